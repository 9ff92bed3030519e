"""Who may connect to the daemon, and what each has to prove."""

import time
from collections.abc import Iterator
from ipaddress import IPv4Address
from pathlib import Path

from pced.config import Config
from pced.config.security import Party, TlsConfig
from pced.speaker.connection import Connection
from pced.speaker.sockets import Protection
from pced.speaker.tls import Expected, Tls


class Security:
    def __init__(self, config: Config) -> None:
        """Reads the secrets and certificates. Raises InputError."""
        config.check_secrets()
        self._config = config
        self._pces = config.pces
        self._parties: dict[str, Party] = dict(config.parties())
        self.md5_keys = {
            address: party.md5_key.reveal()
            for address, party in self._parties.items()
            if party.md5_key
        }
        files = config.pcep.tls
        self._tls = Tls(files.certificate, files.key, files.ca, files.crl) if files else None
        self.expiries = self._tls.expiries if self._tls else {}
        self._pinned = {
            address: _pinned(files, party.certificate)
            for address, party in self._parties.items()
            if files and party.certificate
        }

    def warnings(self) -> Iterator[str]:
        for key, end in self.expiries.items():
            if end < time.time():
                yield f"pcep.tls.{key} has expired, so no session with TLS will come up; renew it"

    def admits(self, address: str) -> bool:
        allowed = self._config.pcep.allow
        return address in self._pces or any(IPv4Address(address) in prefix for prefix in allowed)

    def protection(self, address: str) -> Protection:
        party, files = self._parties.get(address) or Party(), self._config.pcep.tls
        tls, expected = self._pinned.get(address) or (
            self._tls,
            Expected(party.certificate_name, party.fingerprint),
        )
        covered = files is not None and files.covers(address)
        return Protection(self.md5_keys.get(address), tls if covered else None, expected)

    def would_let_in(self, connection: Connection) -> bool:
        """One that came in under another config."""
        address, certificate = connection.address, connection.certificate
        asked = self.protection(address)
        if not self.admits(address) or asked.md5 != connection.md5:
            return False
        if asked.tls is None:
            return True
        return certificate is not None and certificate.fault(address, asked.expected) is None


def _pinned(files: TlsConfig, certificate: Path) -> tuple[Tls, Expected]:
    """It is trusted for one address alone. In `ca`, it could vouch for any other."""
    from pced.speaker import pem  # slow to import

    tls = Tls(files.certificate, files.key, certificate)
    return tls, Expected(fingerprint=pem.fingerprint(certificate))
