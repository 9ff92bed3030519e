"""The lab's own error."""


class LabError(Exception):
    """The machine would not do what the lab needs."""
