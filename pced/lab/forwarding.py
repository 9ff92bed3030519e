"""What a router needs to forward labels: its sysctls and its agents."""

from pced.lab.plan import Agent, Plan, Router
from pced.ted.model import MAX_LABEL


def sysctls(router: Router) -> dict[str, int]:
    """Labels are taken only from other routers: not from end hosts, nor from management."""
    inputs = ["lo", *(port.name for port in router.ports if port.link)]
    every = ["all", "lo", *(port.name for port in router.ports)]
    return {
        "net.mpls.platform_labels": MAX_LABEL,
        **{f"net.mpls.conf.{name}.input": 1 for name in inputs},
        # There is no IP route back to a sender in another domain.
        **{f"net.ipv4.conf.{name}.rp_filter": 0 for name in every},
    }


def agent_arguments(plan: Plan, router: Router, agent: Agent) -> list[str]:
    pce = plan.pces[agent.pce]
    words = ["agent", "--pce", pce.address, "--source", router.node.id]
    words += ["--labels", pce.labels] if pce.labels else []
    return words + (["--protocol", str(agent.protocol)] if agent.protocol else [])
