"""A request that earns a PCErr instead of a reply."""

import pcep


class Refusal(Exception):
    def __init__(self, code: int, detail: str) -> None:
        super().__init__(f"{detail}: {pcep.describe_error(code)}")
        self.code = code
