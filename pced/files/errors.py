"""The one error for anything wrong with a file that a user gave."""

from pathlib import Path


class InputError(Exception):
    """Says what is wrong and how to mend it. Commands print it as it is and exit with 2."""

    def __init__(self, path: Path | str, problem: str, *, line: int | None = None) -> None:
        super().__init__(f"{path}: {problem}" if line is None else f"{path}:{line}: {problem}")
        self.path = path
        self.problem = problem
        self.line = line
