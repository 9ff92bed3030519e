"""The `ted` section."""

from functools import partial
from typing import Annotated, Self, get_args

from pydantic import Field, PlainValidator, model_validator

from pced.files.document import Fault
from pced.files.schema import (
    Bandwidth,
    Conflicts,
    Delay,
    Section,
    parse_choice,
)
from pced.files.secrets import FilePath
from pced.ted.notation import parse_igp_metric, parse_te_metric
from pced.ted.ospf_config import OspfConfig
from pced.ted.sources import Adds, Source


class LinkDefaults(Section):
    bandwidth: Bandwidth | None = Field(default=None, description="For links with no bandwidth.")
    delay: Delay | None = Field(default=None, description="For links with no delay.")
    te_metric: Annotated[int, PlainValidator(parse_te_metric)] | None = Field(
        default=None, description="For links with no TE metric."
    )
    igp_metric: Annotated[int, PlainValidator(parse_igp_metric)] | None = Field(
        default=None, description="For links with no IGP metric."
    )


class SourceConfig(Section):
    file: FilePath | None = Field(
        default=None, description="A topology file, or GraphML, GML or node-link JSON."
    )
    capture: FilePath | None = Field(default=None, description="A pcap or pcapng file of OSPF.")
    ospf: OspfConfig | None = Field(default=None, description="An interface to hear OSPF on.")
    adds: Annotated[Adds, PlainValidator(partial(parse_choice, choices=get_args(Adds)))] = Field(
        default="border-links", description="Which of its links count although OSPF lacks them."
    )
    defaults: LinkDefaults | None = Field(
        default=None, description="Values for the links of this file that no source gives one."
    )

    @model_validator(mode="after")
    def _check_kind(self) -> Self:
        if [self.file, self.capture, self.ospf].count(None) != 2:
            raise ValueError(
                "give each source its own '-', with one of 'file', 'capture' and 'ospf'"
            )
        if self.ospf and "adds" in self.model_fields_set:
            raise Conflicts(Fault(("adds",), "this is for the files beside OSPF; remove it"))
        if self.defaults and not self.file:
            raise Conflicts(Fault(("defaults",), "only a 'file' source has defaults; remove them"))
        return self

    def to_source(self) -> Source:
        path = self.file or self.capture
        assert path is not None
        stated = {key: value for key, value in self.defaults or () if value is not None}
        return Source(path, is_capture=self.capture is not None, defaults=stated, adds=self.adds)
