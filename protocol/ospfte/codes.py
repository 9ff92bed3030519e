"""Code points, flags and architectural constants."""

from enum import IntEnum, IntFlag

IP_PROTOCOL = 89
ALL_SPF_ROUTERS = "224.0.0.5"
ALL_DESIGNATED_ROUTERS = "224.0.0.6"

# RFC 2328 appendix B. Times are in seconds, and sequence numbers are signed.
MAX_AGE = 3600
MAX_AGE_DIFF = 900
MIN_LS_INTERVAL = 5
INITIAL_SEQUENCE = -0x7FFFFFFF
MAX_SEQUENCE = 0x7FFFFFFF

DO_NOT_AGE = 0x8000  # RFC 1793: the top bit of the age field
FIRST_LABEL = 16  # those below are reserved (RFC 7274)
MAX_LABEL = 2**20 - 1
LOSS_UNIT = 0.000003  # RFC 7471: percent
SPF_ALGORITHM = 0  # RFC 8665
BASE_MPLS_MSD = 1  # RFC 8491


class PacketType(IntEnum):
    HELLO = 1
    DATABASE_DESCRIPTION = 2
    LS_REQUEST = 3
    LS_UPDATE = 4
    LS_ACKNOWLEDGEMENT = 5


class AuthType(IntEnum):
    NONE = 0
    SIMPLE = 1
    CRYPTOGRAPHIC = 2
    CRYPTOGRAPHIC_EXTENDED = 3  # RFC 7474


class Option(IntFlag):
    EXTERNAL = 0x02
    NSSA = 0x08  # RFC 3101
    OPAQUE = 0x40  # RFC 5250


class DescriptionFlag(IntFlag):
    MASTER = 0x01
    MORE = 0x02
    INITIAL = 0x04


class LsType(IntEnum):
    ROUTER = 1
    NETWORK = 2
    SUMMARY = 3
    ASBR_SUMMARY = 4
    EXTERNAL = 5
    NSSA = 7  # RFC 3101
    LINK_OPAQUE = 9  # RFC 5250
    AREA_OPAQUE = 10
    AS_OPAQUE = 11


class OpaqueType(IntEnum):
    TE = 1  # RFC 3630
    GRACE = 3  # RFC 3623
    ROUTER_INFORMATION = 4  # RFC 7770
    INTER_AS_TE = 6  # RFC 5392
    EXTENDED_PREFIX = 7  # RFC 7684
    EXTENDED_LINK = 8


class RouterLinkType(IntEnum):
    POINT_TO_POINT = 1
    TRANSIT = 2
    STUB = 3
    VIRTUAL = 4


class TeLinkType(IntEnum):
    POINT_TO_POINT = 1
    MULTI_ACCESS = 2


class RouteType(IntEnum):
    UNSPECIFIED = 0
    INTRA_AREA = 1
    INTER_AREA = 3
    EXTERNAL = 5
    NSSA = 7


class RouterFlag(IntFlag):
    AREA_BORDER = 0x01
    AS_BOUNDARY = 0x02
    VIRTUAL_LINK_END = 0x04


class PrefixFlag(IntFlag):
    ATTACHED = 0x80
    NODE = 0x40


class PrefixSidFlag(IntFlag):
    NO_PHP = 0x40
    MAPPING_SERVER = 0x20
    EXPLICIT_NULL = 0x10
    VALUE = 0x08
    LOCAL = 0x04


class AdjSidFlag(IntFlag):
    BACKUP = 0x80
    VALUE = 0x40
    LOCAL = 0x20
    GROUP = 0x10
    PERSISTENT = 0x08
