"""A certification authority for a test."""

from itertools import count

import trustme

from pced.speaker.sockets import Protection
from pced.speaker.tls import Expected, Tls

_NUMBERS = count()


class Authority:
    def __init__(self, folder):
        self._folder, self.ca = folder, trustme.CA()
        self.file = self._write(self.ca.cert_pem)

    def files(self, *names, trusting=None, **details):
        """The keys of `pcep.tls`."""
        issued = self.ca.issue_cert(*names, **details)
        return {
            "certificate": self._write(issued.cert_chain_pems[0]),
            "key": self._write(issued.private_key_pem),
            "ca": (trusting or self).file,
        }

    def protection(self, *names, pce_name=None, **details):
        return Protection(tls=Tls(**self.files(*names, **details)), expected=Expected(pce_name))

    def _write(self, blob):
        blob.write_to_path(path := self._folder / f"{next(_NUMBERS)}.pem")
        return path
