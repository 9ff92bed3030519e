"""The config of each domain's daemon in a network."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from pced.files.units import Address
from pced.lab.network import Network
from pced.ted.model import Domain


@dataclass(frozen=True, slots=True)
class Sockets:
    pcep: Address
    metrics: Address
    api: Address


def daemon_config(
    network: Network,
    domain: Domain,
    sockets: Mapping[Domain, Sockets],
    sources: Sequence[Mapping[str, Any]],
) -> dict[str, Any]:
    own = sockets[domain]
    return {
        "domain": str(domain),
        "prefixes": list(map(str, network.prefixes(domain))),
        "pcep": {"listen": str(own.pcep)},
        "ted": list(sources),
        "peers": [
            {"domain": str(other), "address": str(sockets[other].pcep)}
            for other in network.neighbours(domain)
        ],
        "metrics": {"listen": str(own.metrics)},
        "api": {"listen": str(own.api)},
    }


def file_stem(domain: Domain) -> str:
    return str(domain).lower().replace("/", "-area-")


def write_yaml(path: Path, content: object) -> None:
    path.write_text(yaml.safe_dump(content, sort_keys=False))
