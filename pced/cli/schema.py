"""`pced schema`: what the files and the API look like, for programs."""

from enum import StrEnum
from typing import Annotated

import typer

from pced.cli.common import print_json


class Subject(StrEnum):
    CONFIG = "config"
    TOPOLOGY = "topology"
    LSPS = "lsps"
    STUDY = "study"
    API = "api"


def schema(subject: Annotated[Subject, typer.Argument(case_sensitive=False)]) -> None:
    """Print the JSON Schema of a kind of file, or the API's OpenAPI description."""
    from pced.config import Config
    from pced.files.json_schema import json_schema
    from pced.files.schema import Section
    from pced.lsp.spec import LspFile
    from pced.ops.openapi import description
    from pced.study.spec import Study
    from pced.ted.topology_schema import TopologyFile

    files: dict[Subject, type[Section]]
    files = {
        Subject.CONFIG: Config,
        Subject.TOPOLOGY: TopologyFile,
        Subject.LSPS: LspFile,
        Subject.STUDY: Study,
    }
    is_file = subject in files
    print_json(json_schema(files[subject], f"pced {subject}") if is_file else description())
