"""The speaker's state as plain data, for the API."""

import asyncio
from typing import Any

from pced.speaker.agent_session import AgentSession
from pced.speaker.conversation import Conversation
from pced.speaker.extensions import message_name
from pced.speaker.router_session import RouterSession
from pced.speaker.speaker import Speaker


def sessions(speaker: Speaker) -> list[dict[str, Any]]:
    return [_session(conversation) for conversation in speaker.roster]


def peers(speaker: Speaker) -> list[dict[str, Any]]:
    return [
        {
            "domain": str(link.peer.domain),
            "address": str(link.peer.address),
            "state": "up" if link.conversation else "down",
            "problem": None if link.conversation else link.problem,
            "exits": sorted(speaker.ted.exits_to(link.peer.domain)),
        }
        for link in speaker.links.values()
    ]


def domains(speaker: Speaker) -> list[dict[str, Any]]:
    return [
        {
            "domain": str(advert.summary.domain),
            "pce_id": advert.origin,
            "sequence": advert.sequence,
            "expires_in": round(advert.lifetime, 3),
            "prefixes": list(map(str, advert.summary.prefixes)),
            "neighbours": sorted(map(str, advert.summary.neighbours)),
            "silent": sorted(map(str, advert.summary.silent)),
        }
        for advert in sorted(speaker.flooding.adverts(), key=lambda a: str(a.summary.domain))
    ]


def _session(conversation: Conversation) -> dict[str, Any]:
    session, since = conversation.session, conversation.up_since
    theirs, stateful = session.peer_open, conversation.stateful
    is_agent = isinstance(stateful, AgentSession)
    return {
        "address": conversation.address,
        "port": conversation.port,
        "role": "peer" if conversation.peer else "agent" if is_agent else "pcc",
        "profile": stateful.profile if isinstance(stateful, RouterSession) else None,
        "domain": str(conversation.peer.domain) if conversation.peer else None,
        "state": "up" if conversation.is_up else "opening",
        "md5": conversation.md5 is not None,
        "certificate": conversation.certificate.form if conversation.certificate else None,
        "uptime": None if since is None else round(asyncio.get_running_loop().time() - since, 3),
        "keepalive": theirs.keepalive if theirs else None,
        "dead": theirs.dead_timer if theirs else None,
        "segment_routing": bool(theirs and theirs.sr_capability),
        "msd": theirs.msd if theirs else None,
        "open_requests": len(conversation.responder or ())
        + (conversation.explorer.open_trees if conversation.explorer else 0),
        "sent": _by_name(session.sent),
        "received": _by_name(session.received),
    }


def _by_name(counts: dict[int, int]) -> dict[str, int]:
    named: dict[str, int] = {}
    for kind, number in sorted(counts.items()):
        name = message_name(kind)
        named[name] = named.get(name, 0) + number
    return named
