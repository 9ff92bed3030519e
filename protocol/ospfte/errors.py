"""What goes wrong with bytes from the network."""


class MalformedError(ValueError):
    """A packet, LSA or TLV breaks its format, or holds a value that cannot be true."""


class ChecksumError(MalformedError):
    """An LSA was damaged on its way, so not even its header can be trusted."""
