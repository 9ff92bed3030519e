"""Puts names and domains to the hops of a path, for a PCC that shows them to a person."""

from collections.abc import Mapping
from dataclasses import replace

from pced.interdomain.context import Context
from pced.interdomain.sequence import domains_of
from pced.paths.path import AddressHop, Hop, LabelHop, Path, PathKey
from pced.speaker.extensions import HopNote
from pced.ted.model import Domain

_MAX_NOTES = 255


def hop_notes(path: Path, context: Context, pces: Mapping[str, Domain]) -> list[HopNote]:
    """`pces` are the domains of the PCE-IDs that may stand in path keys."""

    def note(position: int, hop: Hop) -> HopNote:
        match hop:
            case PathKey(pce_id):
                return HopNote(position, domain=pces.get(pce_id))
            case AddressHop(address) | LabelHop(_, str(address)):
                router = context.ted.owner(address)
                domains = [d for d in domains_of(address, context) if d in path.domains]
                name = context.ted.nodes[router].name if router else None
                return HopNote(position, router, domains[0] if domains else None, name)
        return HopNote(position)

    places = [AddressHop(path.start), *path.hops][:_MAX_NOTES]
    notes = [note(position, hop) for position, hop in enumerate(places)]
    # The routers on both sides of a key are in its domain.
    for position, hop in enumerate(places):
        for beside in notes[position - 1 : position + 2] if isinstance(hop, PathKey) else ():
            if beside.domain is None:
                notes[beside.position] = replace(beside, domain=notes[position].domain)
    return notes
