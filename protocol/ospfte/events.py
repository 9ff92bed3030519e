"""What an interface has to tell."""

from dataclasses import dataclass

from ospfte.states import NeighbourState


@dataclass(frozen=True, slots=True)
class NeighbourChanged:
    router_id: str
    before: NeighbourState
    after: NeighbourState
    reason: str = ""


@dataclass(frozen=True, slots=True)
class Trouble:
    """Something for the operator to mend. It is told once while it lasts."""

    text: str


Event = NeighbourChanged | Trouble
