"""Puts names and domains to the hops of a path, for a PCC that shows them to a person."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

from pced.interdomain.context import Context
from pced.interdomain.sequence import domains_of
from pced.paths.path import AddressHop, Hop, LabelHop, Path, PathKey
from pced.speaker.extensions import HopNote

_MAX_NOTES = 255


def hop_notes(paths: Sequence[Path], context: Context) -> list[HopNote]:
    notes = (replace(n, path=at) for at, path in enumerate(paths) for n in _notes(path, context))
    return list(islice(notes, _MAX_NOTES))


def _notes(path: Path, context: Context) -> list[HopNote]:
    def note(position: int, hop: Hop) -> HopNote:
        match hop:
            case PathKey(pce_id):
                return HopNote(position, domain=context.map.pces.get(pce_id))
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
