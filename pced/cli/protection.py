"""The options by which `pced request` and `pced agent` protect their session."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from pced.speaker.sockets import Protection


def _file(help: str) -> Any:
    return typer.Option(metavar="FILE", help=help, readable=False, rich_help_panel="Security")


Certificate = Annotated[Path | None, _file("Speak PCEPS with this certificate, in PEM.")]
Key = Annotated[Path | None, _file("The certificate's private key.")]
Ca = Annotated[Path | None, _file("The certificates to trust.")]
Md5File = Annotated[Path | None, _file("Sign the session with the TCP-MD5 key in this file.")]
PceName = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="The DNS name in the PCE's certificate. Default: its address.",
        rich_help_panel="Security",
    ),
]


def read_protection(
    certificate: Path | None,
    key: Path | None,
    ca: Path | None,
    pce_name: str | None,
    md5_file: Path | None,
) -> "Protection":
    from pced.config.security import md5_fault
    from pced.files.errors import InputError
    from pced.files.secrets import Secret
    from pced.speaker.sockets import Protection
    from pced.speaker.tls import Expected, Tls

    md5 = None
    if md5_file and (problem := md5_fault(md5 := Secret.from_file(Path(md5_file)).reveal())):
        raise InputError(md5_file, problem)
    if certificate and key and ca:
        return Protection(md5, Tls(Path(certificate), Path(key), Path(ca)), Expected(pce_name))
    if certificate or key or ca or pce_name:
        raise typer.BadParameter("TLS needs all of --certificate, --key and --ca")
    return Protection(md5)
