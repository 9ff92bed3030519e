"""Who may connect to the daemon, and what each has to prove."""

from ipaddress import IPv4Address

from pced.config import Config
from pced.config.security import Party
from pced.speaker.connection import Connection
from pced.speaker.sockets import Protection
from pced.speaker.tls import Expected, Tls


class Security:
    def __init__(self, config: Config) -> None:
        """Reads the secrets and certificates. Raises InputError."""
        config.check_secrets()
        self._config = config
        self._peers = {peer.address.host for peer in config.peers}
        self._parties: dict[str, Party] = dict(config.parties())
        self.md5_keys = {
            address: party.md5_key.reveal()
            for address, party in self._parties.items()
            if party.md5_key
        }
        files = config.pcep.tls
        self._tls = Tls(files.certificate, files.key, files.ca, files.crl) if files else None

    def admits(self, address: str) -> bool:
        allowed = self._config.pcep.allow
        return address in self._peers or any(IPv4Address(address) in prefix for prefix in allowed)

    def protection(self, address: str) -> Protection:
        party, files = self._parties.get(address) or Party(), self._config.pcep.tls
        return Protection(
            self.md5_keys.get(address),
            self._tls if files and files.covers(address) else None,
            Expected(party.certificate_name, party.fingerprint),
        )

    def would_let_in(self, connection: Connection) -> bool:
        """One that came in under another config."""
        address, certificate = connection.address, connection.certificate
        asked = self.protection(address)
        if not self.admits(address) or asked.md5 != connection.md5:
            return False
        if asked.tls is None:
            return True
        return certificate is not None and certificate.fault(address, asked.expected) is None
