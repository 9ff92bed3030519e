"""The keys of the config that say how sessions are protected."""

import re
from ipaddress import IPv4Address
from typing import Annotated, Self

from pydantic import Field, PlainValidator, model_validator

from pced.files.document import Fault
from pced.files.schema import Conflicts, Many, Prefix, Section, Text
from pced.files.secrets import FilePath, Secret, SecretFile, SecretText, either
from pced.files.units import shown

MAX_MD5_KEY = 80  # bytes, in Linux


def _parse_fingerprint(value: object) -> str:
    digits = str(value).lower().rpartition("=")[2].removeprefix("sha256:").replace(":", "").strip()
    if not re.fullmatch("[0-9a-f]{64}", digits):
        raise ValueError(
            f"{shown(value)} is no SHA-256 fingerprint; "
            "`openssl x509 -noout -fingerprint -sha256 -in FILE` prints one"
        )
    return digits


def md5_fault(key: str) -> str | None:
    return f"a key has at most {MAX_MD5_KEY} bytes" if len(key.encode()) > MAX_MD5_KEY else None


class TlsConfig(Section):
    certificate: FilePath = Field(description="This daemon's certificate and its chain, as PEM.")
    key: FilePath = Field(description="Its private key, as PEM without a passphrase.")
    ca: FilePath = Field(description="The certificates that it trusts, as PEM.")
    crl: FilePath | None = Field(default=None, description="Revocation lists, as PEM.")
    plain: Many[Prefix] = Field(default=(), description="The addresses that speak without TLS.")

    def covers(self, address: str) -> bool:
        return not any(IPv4Address(address) in prefix for prefix in self.plain)


class Party(Section):
    """The other end of a session."""

    md5: SecretText | None = Field(default=None, description="Its TCP-MD5 key.")
    md5_file: SecretFile | None = Field(default=None, description="A file with that key.")
    certificate_name: Text | None = Field(
        default=None, description="The DNS name in its certificate. Absent: its address."
    )
    fingerprint: Annotated[str, PlainValidator(_parse_fingerprint)] | None = Field(
        default=None, description="The SHA-256 of its certificate, in place of a name."
    )
    certificate: FilePath | None = Field(
        default=None, description="Its own certificate as PEM, which then needs no CA."
    )

    @property
    def proofs(self) -> list[str]:
        """The keys that say what its certificate has to be."""
        keys = "certificate_name", "fingerprint", "certificate"
        return [key for key in keys if getattr(self, key)]

    @property
    def md5_key(self) -> Secret | None:
        return self.md5 or self.md5_file

    @model_validator(mode="after")
    def _check_proofs(self) -> Self:
        either("md5", self.md5, self.md5_file)
        if len(proofs := self.proofs) > 1:
            raise Conflicts(Fault((proofs[1],), f"give this or '{proofs[0]}', not both"))
        return self
