"""The dynamic threshold of Iovanna and others: the fuller a link, the finer its updates."""


def is_crossed(told: float, booked: float, capacity: float, factor: float) -> bool:
    """Whether the booked bandwidth has reached B ± F(C - B), where B is what was told last."""
    return booked != told and abs(booked - told) >= factor * (capacity - told)
