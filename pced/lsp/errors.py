"""Why an LSP could not be set up, changed or found."""

from pced.paths.path import NoPath


class SetupError(Exception):
    """What was asked for has not happened. Its text is for the operator."""


class Unplaceable(SetupError):
    def __init__(self, no_path: NoPath, hint: str = "") -> None:
        super().__init__(f"no path: {no_path}{hint}")
        self.no_path = no_path


class Outdated(SetupError):
    """The path was right when it was computed, so it is worth computing another."""


class Unconfirmed(SetupError):
    """There was no answer, so it may have happened all the same."""


class Rejected(Exception):
    """An intent that cannot stand beside the others."""


class UnknownLsp(LookupError):
    pass
