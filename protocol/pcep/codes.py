"""Code points. Decoded fields hold plain ints, which compare equal to these members."""

from enum import IntEnum

PORT = 4189
VERSION = 1
MAX_MESSAGE_SIZE = 65535


class MessageType(IntEnum):
    OPEN = 1  # RFC 5440, to 7
    KEEPALIVE = 2
    PCREQ = 3
    PCREP = 4
    PCNTF = 5
    PCERR = 6
    CLOSE = 7
    PCMONREQ = 8  # RFC 5886
    PCMONREP = 9  # RFC 5886
    PCRPT = 10  # RFC 8231
    PCUPD = 11  # RFC 8231
    PCINITIATE = 12  # RFC 8281
    STARTTLS = 13  # RFC 8253


class ObjectClass(IntEnum):
    OPEN = 1  # RFC 5440, to 15
    RP = 2
    NO_PATH = 3
    END_POINTS = 4
    BANDWIDTH = 5
    METRIC = 6
    ERO = 7
    RRO = 8
    LSPA = 9
    IRO = 10
    SVEC = 11
    NOTIFICATION = 12
    ERROR = 13
    LOAD_BALANCING = 14
    CLOSE = 15
    PATH_KEY = 16  # RFC 5520
    XRO = 17  # RFC 5521
    MONITORING = 19  # RFC 5886
    PCC_REQ_ID = 20  # RFC 5886
    OF = 21  # RFC 5541
    CLASSTYPE = 22  # RFC 5455
    GLOBAL_CONSTRAINTS = 24  # RFC 5557
    PCE_ID = 25  # RFC 5886
    PROC_TIME = 26  # RFC 5886
    OVERLOAD = 27  # RFC 5886
    UNREACH_DESTINATION = 28  # RFC 8306, to 31
    SERO = 29
    SRRO = 30
    BNC = 31
    LSP = 32  # RFC 8231
    SRP = 33  # RFC 8231
    VENDOR_INFORMATION = 34  # RFC 7470
    BU = 35  # RFC 8233
    INTER_LAYER = 36  # RFC 8282
    SWITCH_LAYER = 37  # RFC 8282
    ASSOCIATION = 40  # RFC 8697
    WA = 42  # RFC 8780
    CCI = 44  # RFC 9050


class TlvType(IntEnum):
    NO_PATH_VECTOR = 1  # RFC 5440
    OVERLOADED_DURATION = 2  # RFC 5440
    REQ_MISSING = 3  # RFC 5440
    OF_LIST = 4  # RFC 5541
    ORDER = 5  # RFC 5557
    VENDOR_INFORMATION = 7  # RFC 7470
    WAVELENGTH_SELECTION = 8  # RFC 8780
    H_PCE_CAPABILITY = 13  # RFC 8685, to 15
    DOMAIN_ID = 14
    H_PCE_FLAG = 15
    STATEFUL_PCE_CAPABILITY = 16  # RFC 8231, to 21
    SYMBOLIC_PATH_NAME = 17
    IPV4_LSP_IDENTIFIERS = 18
    IPV6_LSP_IDENTIFIERS = 19
    LSP_ERROR_CODE = 20
    RSVP_ERROR_SPEC = 21
    LSP_DB_VERSION = 23  # RFC 8232
    SPEAKER_ENTITY_ID = 24  # RFC 8232
    SR_PCE_CAPABILITY = 26  # RFC 8664
    PATH_SETUP_TYPE = 28  # RFC 8408
    OP_CONF_ASSOC_RANGE = 29  # RFC 8697
    GLOBAL_ASSOCIATION_SOURCE = 30  # RFC 8697
    EXTENDED_ASSOCIATION_ID = 31  # RFC 8697
    PATH_SETUP_TYPE_CAPABILITY = 34  # RFC 8408
    ASSOC_TYPE_LIST = 35  # RFC 8697
    IPV4_ADDRESS = 39  # RFC 8779
    DISJOINTNESS_CONFIGURATION = 46  # RFC 8800
    DISJOINTNESS_STATUS = 47  # RFC 8800
    TE_PATH_BINDING = 55  # RFC 9604
    SRPOLICY_CPATH_ID = 57  # RFC 9862
    SRPOLICY_CPATH_PREFERENCE = 59  # RFC 9862
    SRPOLICY_CAPABILITY = 71  # RFC 9862


class AssociationType(IntEnum):
    DISJOINT = 2  # RFC 8800
    SR_POLICY = 6  # RFC 9862


class SubobjectType(IntEnum):
    IPV4_PREFIX = 1  # RFC 3209
    IPV6_PREFIX = 2  # RFC 3209
    LABEL = 3  # RFC 3209, 3473
    UNNUMBERED = 4  # RFC 3477
    FOUR_BYTE_AS = 5  # RFC 7897; the drafts of RFC 8664 used it for SR
    OSPF_AREA = 6  # RFC 7897
    ISIS_AREA = 7  # RFC 7897
    TWO_BYTE_AS = 32  # RFC 3209
    EXRS = 33  # RFC 5521
    SRLG = 34  # RFC 5521
    SR = 36  # RFC 8664
    IPV4_PATH_KEY = 64  # RFC 5520
    IPV6_PATH_KEY = 65  # RFC 5520


class MetricType(IntEnum):
    IGP = 1  # RFC 5440
    TE = 2  # RFC 5440
    HOP_COUNT = 3  # RFC 5440
    AGGREGATE_BANDWIDTH = 4  # RFC 5541, to 7
    MOST_LOADED_LINK = 5
    CUMULATIVE_IGP = 6
    CUMULATIVE_TE = 7
    SID_DEPTH = 11  # RFC 8664
    DELAY = 12  # RFC 8233, microseconds
    DELAY_VARIATION = 13  # RFC 8233, microseconds
    LOSS = 14  # RFC 8233, percent
    DOMAIN_COUNT = 20  # RFC 8685
    BORDER_NODE_COUNT = 21  # RFC 8685


class ObjectiveCode(IntEnum):
    MINIMUM_COST_PATH = 1  # RFC 5541, to 6
    MINIMUM_LOAD_PATH = 2
    MAXIMUM_RESIDUAL_BANDWIDTH_PATH = 3
    MINIMUM_AGGREGATE_BANDWIDTH = 4
    MINIMUM_MOST_LOADED_LINK = 5
    MINIMUM_CUMULATIVE_COST = 6
    MINIMUM_LOSS_PATH = 9  # RFC 8233, to 11
    MAXIMUM_UNDER_UTILIZED_PATH = 10
    MAXIMUM_RESERVED_UNDER_UTILIZED_PATH = 11
    MINIMUM_TRANSIT_DOMAINS = 12  # RFC 8685, to 14
    MINIMUM_BORDER_NODES = 13
    MINIMUM_COMMON_TRANSIT_DOMAINS = 14


class UtilizationType(IntEnum):  # RFC 8233
    LINK = 1
    LINK_RESERVED = 2


class NatureOfIssue(IntEnum):  # RFC 5440
    NO_PATH_FOUND = 0
    CHAIN_BROKEN = 1


class ExcludeAttribute(IntEnum):  # RFC 5521
    INTERFACE = 0
    NODE = 1
    SRLG = 2


class SetupType(IntEnum):
    RSVP_TE = 0  # RFC 8408
    SR = 1  # RFC 8664
    PCECC = 2  # RFC 9050
    SRV6 = 3  # RFC 9603


class OperationalStatus(IntEnum):  # RFC 8231
    DOWN = 0
    UP = 1
    ACTIVE = 2
    GOING_DOWN = 3
    GOING_UP = 4


class LspFailure(IntEnum):  # RFC 8231
    UNKNOWN = 1
    LSP_LIMIT_REACHED = 2
    TOO_MANY_PENDING_UPDATES = 3
    UNACCEPTABLE_PARAMETERS = 4
    INTERNAL_ERROR = 5
    ADMINISTRATIVELY_DOWN = 6
    PREEMPTED = 7
    RSVP_SIGNALING_ERROR = 8


class CloseReason(IntEnum):  # RFC 5440
    NO_EXPLANATION = 1
    DEAD_TIMER_EXPIRED = 2
    MALFORMED_MESSAGE = 3
    TOO_MANY_UNKNOWN_REQUESTS = 4
    TOO_MANY_UNKNOWN_MESSAGES = 5


class NotificationCode(IntEnum):
    """The notification type in the high byte and its value in the low one."""

    PCC_CANCELS_REQUESTS = 1 << 8 | 1  # RFC 5440
    PCE_CANCELS_REQUESTS = 1 << 8 | 2  # RFC 5440
    PCE_OVERLOADED = 2 << 8 | 1  # RFC 5440
    PCE_NO_LONGER_OVERLOADED = 2 << 8 | 2  # RFC 5440
    RESOURCE_LIMIT_EXCEEDED = 4 << 8 | 1  # RFC 8231


class ErrorCode(IntEnum):
    """The Error-Type in the high byte and the Error-value in the low one."""

    # RFC 5440
    INVALID_OPEN = 1 << 8 | 1  # also any malformed message
    OPEN_WAIT_EXPIRED = 1 << 8 | 2
    OPEN_NOT_NEGOTIABLE = 1 << 8 | 3
    OPEN_NEGOTIABLE = 1 << 8 | 4
    OPEN_STILL_UNACCEPTABLE = 1 << 8 | 5
    PROPOSAL_UNACCEPTABLE = 1 << 8 | 6
    KEEP_WAIT_EXPIRED = 1 << 8 | 7
    VERSION_NOT_SUPPORTED = 1 << 8 | 8
    CAPABILITY_NOT_SUPPORTED = 2 << 8
    UNKNOWN_OBJECT_CLASS = 3 << 8 | 1
    UNKNOWN_OBJECT_TYPE = 3 << 8 | 2
    UNSUPPORTED_OBJECT_CLASS = 4 << 8 | 1
    UNSUPPORTED_OBJECT_TYPE = 4 << 8 | 2
    COMPUTED_METRIC_NOT_ALLOWED = 5 << 8 | 1
    STRICT_PATH_NOT_ALLOWED = 5 << 8 | 2
    RP_MISSING = 6 << 8 | 1
    RRO_MISSING = 6 << 8 | 2
    END_POINTS_MISSING = 6 << 8 | 3
    SYNCHRONIZED_REQUEST_MISSING = 7 << 8
    UNKNOWN_REQUEST = 8 << 8
    SECOND_SESSION = 9 << 8 | 1
    P_FLAG_NOT_SET = 10 << 8 | 1
    # RFC 5441
    UNSUPPORTED_PARAMETER = 4 << 8 | 4
    BRPC_NOT_SUPPORTED = 13 << 8 | 1
    # RFC 5541
    OBJECTIVE_NOT_ALLOWED = 5 << 8 | 3
    SUPPLY_OF_NOT_ALLOWED = 5 << 8 | 4
    # RFC 8231
    LSP_MISSING = 6 << 8 | 8
    ERO_MISSING = 6 << 8 | 9
    SRP_MISSING = 6 << 8 | 10
    LSP_IDENTIFIERS_MISSING = 6 << 8 | 11
    LSP_NOT_DELEGATED = 19 << 8 | 1
    UPDATE_WITHOUT_CAPABILITY = 19 << 8 | 2
    UNKNOWN_PLSP_ID = 19 << 8 | 3
    REPORT_WITHOUT_CAPABILITY = 19 << 8 | 5
    CANNOT_PROCESS_REPORT = 20 << 8 | 1
    CANNOT_COMPLETE_SYNCHRONIZATION = 20 << 8 | 5
    # RFC 8233
    UNSUPPORTED_PERFORMANCE_CONSTRAINT = 4 << 8 | 5
    PERFORMANCE_CONSTRAINT_NOT_ALLOWED = 5 << 8 | 8
    # RFC 8281
    SYMBOLIC_PATH_NAME_MISSING = 10 << 8 | 8
    INITIATED_LSP_LIMIT_REACHED = 19 << 8 | 6
    DELEGATION_NOT_REVOCABLE = 19 << 8 | 7
    NONZERO_PLSP_ID = 19 << 8 | 8
    LSP_NOT_PCE_INITIATED = 19 << 8 | 9
    INITIATION_RATE_LIMIT_REACHED = 19 << 8 | 10
    SYMBOLIC_PATH_NAME_IN_USE = 23 << 8 | 1
    UNEXPECTED_SPEAKER_IDENTITY = 23 << 8 | 2
    UNACCEPTABLE_INSTANTIATION = 24 << 8 | 1
    INSTANTIATION_INTERNAL_ERROR = 24 << 8 | 2
    INSTANTIATION_SIGNALING_ERROR = 24 << 8 | 3
    # RFC 8306
    P2MP_NOT_SUPPORTED = 16 << 8 | 2
    FRAGMENTED_REQUEST_FAILURE = 18 << 8 | 1
    # RFC 8408
    MALFORMED_OBJECT = 10 << 8 | 11
    UNSUPPORTED_SETUP_TYPE = 21 << 8 | 1
    MISMATCHED_SETUP_TYPE = 21 << 8 | 2
    # RFC 8664
    BAD_LABEL_VALUE = 10 << 8 | 2
    TOO_MANY_SR_HOPS = 10 << 8 | 3
    BAD_LABEL_FORMAT = 10 << 8 | 4
    ERO_MIXES_SR = 10 << 8 | 5
    ERO_SID_AND_NAI_ABSENT = 10 << 8 | 6
    RRO_SID_AND_NAI_ABSENT = 10 << 8 | 7
    MSD_EXCEEDED = 10 << 8 | 9
    RRO_MIXES_SR = 10 << 8 | 10
    SR_CAPABILITY_MISSING = 10 << 8 | 12
    UNSUPPORTED_NAI_TYPE = 10 << 8 | 13
    UNKNOWN_SID = 10 << 8 | 14
    NAI_UNRESOLVABLE = 10 << 8 | 15
    SRGB_NOT_FOUND = 10 << 8 | 16
    SID_INDEX_EXCEEDS_SRGB = 10 << 8 | 17
    SRLB_NOT_FOUND = 10 << 8 | 18
    SID_INDEX_EXCEEDS_SRLB = 10 << 8 | 19
    INCONSISTENT_SIDS = 10 << 8 | 20
    MSD_MUST_BE_NONZERO = 10 << 8 | 21
    # RFC 5455
    UNSUPPORTED_CLASS_TYPE = 12 << 8 | 1
    INVALID_CLASS_TYPE = 12 << 8 | 2
    NO_SUCH_TE_CLASS = 12 << 8 | 3
    # RFC 8780
    WAVELENGTHS_NOT_SUPPORTED = 27 << 8 | 2
    WAVELENGTH_ENCODING_ERROR = 27 << 8 | 3
    # RFC 8685
    INCOMPATIBLE_HPCE_OBJECTIVES = 10 << 8 | 23
    HPCE_NOT_ADVERTISED = 28 << 8 | 1
    PARENT_NOT_PROVIDED = 28 << 8 | 2
    # RFC 8697
    UNSUPPORTED_ASSOCIATION_TYPE = 26 << 8 | 1
    ASSOCIATION_MISMATCH = 26 << 8 | 6
    CANNOT_JOIN_ASSOCIATION = 26 << 8 | 7
    # RFC 8800
    DISJOINTNESS_CONFIGURATION_MISSING = 6 << 8 | 15
    INCOMPATIBLE_OBJECTIVE = 10 << 8 | 32
    # RFC 8253
    STARTTLS_TOO_LATE = 25 << 8 | 1
    MESSAGE_BEFORE_STARTTLS = 25 << 8 | 2
    TLS_FAILED = 25 << 8 | 3
    TLS_FAILED_PLAIN_POSSIBLE = 25 << 8 | 4
    STARTTLS_WAIT_EXPIRED = 25 << 8 | 5
    # RFC 9050
    CCI_MISSING = 6 << 8 | 17
    PCECC_CAPABILITY_MISSING = 10 << 8 | 33
    PCECC_WITHOUT_CAPABILITY = 19 << 8 | 16
    PCECC_WITHOUT_STATEFUL = 19 << 8 | 17
    UNKNOWN_LABEL = 19 << 8 | 18
    LABEL_OUT_OF_RANGE = 31 << 8 | 1
    INSTRUCTION_FAILED = 31 << 8 | 2
    INVALID_CCI = 31 << 8 | 3
    CCI_NOT_ALLOCATED = 31 << 8 | 4
    INVALID_NEXT_HOP = 31 << 8 | 5

    @property
    def error_type(self) -> int:
        return self >> 8

    @property
    def error_value(self) -> int:
        return self & 0xFF


def code_name(codes: type[IntEnum], value: int) -> str | None:
    """The name of a code point, or None for one that this library does not list."""
    try:
        return codes(value).name
    except ValueError:
        return None


def describe_error(code: int) -> str:
    """For example `error 6/3 (END_POINTS_MISSING)`."""
    name = code_name(ErrorCode, code)
    return f"error {code >> 8}/{code & 0xFF}" + (f" ({name})" if name else "")


_MESSAGE_NAMES = {
    1: "Open",
    2: "Keepalive",
    3: "PCReq",
    4: "PCRep",
    5: "PCNtf",
    6: "PCErr",
    7: "Close",
    8: "PCMonReq",
    9: "PCMonRep",
    10: "PCRpt",
    11: "PCUpd",
    12: "PCInitiate",
    13: "StartTLS",
}


def message_name(message_type: int) -> str:
    """The usual spelling, or `Unknown`: a bounded set, so it can label a metric."""
    return _MESSAGE_NAMES.get(message_type, "Unknown")
