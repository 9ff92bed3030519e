"""What `pced lab up` and `pced lab export` both take."""

from enum import StrEnum
from typing import Annotated

import typer


class Authentication(StrEnum):
    SIMPLE = "simple"
    MD5 = "md5"


NetworkName = Annotated[
    str, typer.Argument(metavar="NETWORK", help="A topology file, four-domains or single-domain.")
]
Authenticate = Annotated[
    Authentication | None, typer.Option(help="Authenticate OSPF, with the key pced-lab.")
]
ListenOnLan = Annotated[
    bool, typer.Option("--listen-on-lan", help="Put a daemon on its area's first LAN, if any.")
]
OspfOnly = Annotated[
    bool, typer.Option("--ospf-only", help="Give the daemons only what FRR floods.")
]
Confidential = Annotated[bool, typer.Option(help="Whether hops leave a domain only as path keys.")]
Pathd = Annotated[
    list[str] | None,
    typer.Option(metavar="ROUTER", help="Run FRR's pathd there, as a PCC. May be repeated."),
]
