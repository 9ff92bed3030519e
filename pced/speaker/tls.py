"""Certificates for PCEPS (RFC 8253): our own, and what the other end's has to show."""

import hashlib
import ssl
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NoReturn

from pced.files.errors import InputError


class Tls:
    """Reads the files now, so that a fault shows at the start. Raises InputError."""

    def __init__(self, certificate: Path, key: Path, ca: Path, crl: Path | None = None) -> None:
        for path in filter(None, (certificate, key, ca, crl)):
            try:
                path.open("rb").close()
            except OSError as error:
                raise InputError(path, f"cannot read it: {error.strerror}") from None
        self.server, self.client = (
            _context(side, certificate, key, ca, crl)
            for side in (ssl.PROTOCOL_TLS_SERVER, ssl.PROTOCOL_TLS_CLIENT)
        )
        from pced.speaker import pem  # slow to import

        pem.certificates(ca)
        self.expiries = {"certificate": pem.certificate_expiry(certificate)}
        if crl is not None:
            self.expiries["crl"] = pem.crl_expiry(crl)


def _context(side: Any, certificate: Path, key: Path, ca: Path, crl: Path | None) -> ssl.SSLContext:
    def refuse_passphrase() -> NoReturn:  # OpenSSL would ask for it on the terminal
        raise InputError(key, "the key has a passphrase; remove that with `openssl pkey`")

    context = ssl.SSLContext(side)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    context.check_hostname = False  # `Certificate.fault` does that, for both sides
    context.verify_mode = ssl.CERT_REQUIRED
    context.verify_flags |= (
        ssl.VERIFY_X509_PARTIAL_CHAIN | (crl is not None) * ssl.VERIFY_CRL_CHECK_LEAF
    )
    try:
        context.load_cert_chain(certificate, key, refuse_passphrase)
    except ssl.SSLError as error:
        fits = error.reason not in ("KEY_VALUES_MISMATCH", "KEY_TYPE_MISMATCH")
        problem = (
            "it or its key, {}, is not PEM" if fits else "{} is the key of another certificate"
        )
        raise InputError(certificate, problem.format(key)) from None
    for path in filter(None, (ca, crl)):
        try:
            context.load_verify_locations(path)
        except ssl.SSLError:
            raise InputError(path, "it has no certificate or revocation list in PEM") from None
    return context


@dataclass(frozen=True, slots=True)
class Expected:
    """Without either, a certificate has to name the address that it comes from."""

    name: str | None = None
    fingerprint: str | None = None


class Certificate:
    """One that a trusted CA has signed."""

    def __init__(self, session: ssl.SSLObject) -> None:
        self._fields: Any = session.getpeercert()
        self.fingerprint = hashlib.sha256(session.getpeercert(binary_form=True) or b"").hexdigest()

    def fault(self, address: str, expected: Expected) -> str | None:
        """Why it is somebody else's."""
        if expected.fingerprint is not None:
            is_it = self.fingerprint == expected.fingerprint
            return None if is_it else f"its certificate has the fingerprint {self.fingerprint}"
        wanted, kind = (expected.name, "DNS") if expected.name else (address, "IP Address")
        names = [name for its, name in self._fields.get("subjectAltName", ()) if its == kind]
        names = names or [name for its, name in self._pairs("subject") if its == "commonName"]
        if wanted.lower() in map(str.lower, names):
            return None
        return f"its certificate is for {', '.join(names) or 'no such name'}, not for {wanted}"

    @cached_property
    def form(self) -> dict[str, Any]:
        return {
            **{key: ", ".join(map("=".join, self._pairs(key))) for key in ("subject", "issuer")},
            "names": [str(name) for _, name in self._fields.get("subjectAltName", ())],
            "fingerprint": self.fingerprint,
            "expires": ssl.cert_time_to_seconds(self._fields["notAfter"]),
        }

    def _pairs(self, key: str) -> list[tuple[str, str]]:
        return [pair for part in self._fields.get(key, ()) for pair in part]
