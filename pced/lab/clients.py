"""Plans the PCCs of a lab: the agents, and FRR's pathd."""

from itertools import count

from pced.files.errors import InputError
from pced.lab.plan import Agent, Pathd, Plan

_BLOCK = 100_000  # the first is the default range of the daemon and the agent
_BLOCKS = 9
_SPARE_PROTOCOLS = 220  # from here on, clear of FRR's and of the agent's default


def add_agents(plan: Plan) -> None:
    """One for each PCE of a router. PCEs that share a router get different labels."""
    blocks: dict[str, int] = {}
    local = {name: plan.network.views[pce.domain].local for name, pce in plan.pces.items()}
    for name, pce in plan.pces.items():
        taken = {block for other, block in blocks.items() if local[other] & local[name]}
        blocks[name] = block = next(number for number in count(1) if number not in taken)
        if block > _BLOCKS:
            problem = f"the lab has labels for only {_BLOCKS} areas that share routers; join some"
            raise InputError(plan.network.path, problem)
        if block > 1:
            pce.labels = f"{block * _BLOCK}-{(block + 1) * _BLOCK - 1}"
    for router in plan.routers.values():
        pces = [name for name in plan.pces if router.node.id in local[name]]
        router.agents = [
            Agent(
                f"agent-{name}" if pces[1:] else "agent",
                name,
                _SPARE_PROTOCOLS + blocks[name] if blocks[name] > 1 else None,
            )
            for name in pces
        ]


def add_pathd(plan: Plan) -> None:
    for name in plan.options.pathd:
        named = (r for r in plan.routers.values() if name in (r.name, r.node.id))
        if (router := next(named, None)) is None:
            problem = f"no router is named {name}; --pathd may be {', '.join(plan.routers)}"
            raise InputError(plan.network.path, problem)
        router.pathd = Pathd(plan.pces[router.pce].address, str(router.ports[0].address.ip))
