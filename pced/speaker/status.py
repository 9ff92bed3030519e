"""The speaker's state as plain data, for the API."""

import asyncio
from typing import Any

from pced.interdomain.hybrid import current_k
from pced.interdomain.summaries.forms import abstraction_form, dpv_form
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
            "dpv": advert.summary.dpv and dpv_form(advert.summary.dpv),
            "abstraction": advert.summary.abstraction
            and abstraction_form(advert.summary.abstraction),
        }
        for advert in sorted(speaker.flooding.adverts(), key=lambda a: str(a.summary.domain))
    ]


def hierarchy(speaker: Speaker) -> dict[str, Any]:
    family, context = speaker.family, speaker.context()
    kin = [
        _kin("child", child.address, family.session_with(child), str(child.domain), None)
        for child in speaker.config.children
    ]
    if (link := family.link) is not None:
        kin.append(_kin("parent", str(link.peer.address), family.parent, None, link.problem))
    own = next((summary.k for summary in context.map.summaries if summary.k), None)
    return {"k": current_k(context) if link else own, "sessions": kin}


def _kin(
    role: str, address: str, session: Conversation | None, domain: str | None, problem: str | None
) -> dict[str, Any]:
    state = {"state": "up", "problem": None} if session else {"state": "down", "problem": problem}
    return {"role": role, "address": address, "domain": domain, **state}


def _session(conversation: Conversation) -> dict[str, Any]:
    session, since = conversation.session, conversation.up_since
    theirs, stateful = session.peer_open, conversation.stateful
    is_agent = isinstance(stateful, AgentSession)
    return {
        "address": conversation.address,
        "port": conversation.port,
        "role": "agent" if is_agent else conversation.role,
        "profile": stateful.profile if isinstance(stateful, RouterSession) else None,
        "domain": conversation.domain and str(conversation.domain),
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
