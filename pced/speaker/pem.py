"""What files of certificates and revocation lists hold. Functions raise InputError."""

import math
import re
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives.hashes import SHA256

from pced.files.errors import InputError

_CRL = re.compile(b"-----BEGIN X509 CRL-----.*?-----END X509 CRL-----", re.DOTALL)


def certificates(path: Path) -> list[x509.Certificate]:
    try:
        return x509.load_pem_x509_certificates(path.read_bytes())
    except (OSError, ValueError):
        raise InputError(path, "it has no certificate in PEM") from None


def fingerprint(path: Path) -> str:
    return certificates(path)[0].fingerprint(SHA256()).hex()


def certificate_expiry(path: Path) -> float:
    return min(each.not_valid_after_utc.timestamp() for each in certificates(path))


def crl_expiry(path: Path) -> float:
    try:
        ends = (x509.load_pem_x509_crl(x).next_update_utc for x in _CRL.findall(path.read_bytes()))
        return min(end.timestamp() if end else math.inf for end in ends)
    except (OSError, ValueError):
        raise InputError(path, "it has no revocation list in PEM") from None
