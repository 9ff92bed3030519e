"""A request that earns a PCErr instead of a reply."""

import pcep
from pced.interdomain.context import PeerRefusal


class Refusal(PeerRefusal):
    def __init__(self, code: int, detail: str) -> None:
        super().__init__(f"{detail}: {pcep.describe_error(code)}")
        self.code, self.detail = code, detail
