"""From the options of `pced request` to the PCE's replies."""

import asyncio
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial, reduce
from ipaddress import IPv4Network
from operator import or_
from typing import Any, TypeVar

import typer

import pcep
from pced.cli.common import Failure, parsed, parsed_quantity
from pced.cli.protection import read_protection
from pced.files import unit_checks, units
from pced.interdomain.settings import Granularity, Strategy
from pced.paths.metrics import Metric
from pced.paths.path import PathKey
from pced.paths.request import (
    Affinity,
    Balance,
    Diversity,
    Exclusion,
    PathRequest,
    Scope,
    Srlg,
    Waypoint,
)
from pced.speaker.asker import Unanswered
from pced.speaker.pcc import Options, Reply, connect
from pced.speaker.refusal import Refusal
from pced.speaker.sockets import PLAIN, Insecure, Protection, why
from pced.ted.model import Topology
from pced.ted.notation import MAX_32_BITS, parse_domain
from pced.ted.snapshot import Ted

T = TypeVar("T")

_PLAIN = ", and without --balance or --wavelength"
_PROTECTION = "certificate", "key", "ca", "pce_name", "md5_file"
_whole = partial(units.parse_integer, lowest=0, highest=MAX_32_BITS)
_BOUNDS: dict[str, tuple[Metric, Callable[[str], float]]] = {
    "max_te": (Metric.TE, _whole),
    "max_igp": (Metric.IGP, _whole),
    "max_hops": (Metric.HOPS, _whole),
    "max_delay": (Metric.DELAY, units.parse_delay),
    "max_jitter": (Metric.JITTER, units.parse_delay),
    "max_loss": (Metric.LOSS, units.parse_loss),
    "msd": (Metric.LABELS, partial(units.parse_integer, lowest=1, highest=255)),
}
_UNIT_CHECKS: dict[str, tuple[unit_checks.Check, float | None]] = {
    "bandwidth": (unit_checks.bandwidth, None),
    "max_delay": (unit_checks.delay_bound, None),
    "max_jitter": (unit_checks.jitter_bound, None),
    "max_loss": (unit_checks.loss, None),
    "max_load": (unit_checks.share, 1),
}


@dataclass(frozen=True, slots=True)
class Query:
    pce: units.Address
    subject: PathRequest | PathKey
    diversity: Diversity = Diversity.NONE
    bind: str | None = None
    timeout: float = 30
    router_names: Mapping[str, str] = field(default_factory=dict)  # by any of their addresses
    options: Options | None = None
    protection: Protection = PLAIN

    def ask(self) -> list[Reply]:
        try:
            return asyncio.run(asyncio.wait_for(self._ask(), self.timeout))
        except TimeoutError:
            raise Failure(f"no answer from {self.pce} within {self.timeout:g} s") from None
        except OSError as error:
            if isinstance(error, Insecure):
                raise Failure(f"no secure session with {self.pce}: {error}") from None
            reason = why(error)
            mend = "check --bind and --pce" if self.bind else "name it with --pce or --config"
            raise Failure(f"cannot reach a PCE at {self.pce}: {reason}; {mend}") from None
        except Unanswered as error:
            raise Failure(f"no answer from {self.pce}: {error}") from None
        except Refusal as error:
            unsupported = self.diversity and error.code == pcep.ErrorCode.UNSUPPORTED_PARAMETER
            hint = (
                f"pced finds disjoint pairs only inside one domain{_PLAIN}; " if unsupported else ""
            )
            raise Failure(f"{error}; {hint}its log says more") from None

    async def _ask(self) -> list[Reply]:
        async with connect(*self.pce, source=self.bind, protection=self.protection) as pcc:
            if isinstance(self.subject, PathKey):
                return [await pcc.expand(self.subject)]
            if self.diversity:
                return await pcc.request_together([self.subject] * 2, self.diversity)
            return await pcc.request_several(self.subject, self.options)


def read_query(options: Mapping[str, Any]) -> Query:
    def one(name: str, parse: Callable[[str], T], default: T) -> T:
        text = options[name]
        return default if text is None else parsed(_flag(name), parse, text)

    pce = units.Address("127.0.0.1", units.PCEP_PORT)
    names: dict[str, str] = {}
    protection = read_protection(*(options[key] for key in _PROTECTION))
    bind = one("bind", units.parse_ipv4, None)
    if options["config"] is not None:
        from pced.config import EVERY_ADDRESS, LOOPBACK, load_config

        config = load_config(options["config"])
        host, port = config.pcep.listen
        pce = units.Address(LOOPBACK if host == EVERY_ADDRESS else host, port)
        names = router_names(config.load_topology())
    if options["expand"] is not None and (options["source"] or options["disjoint"]):
        raise typer.BadParameter("it takes no end points and no --disjoint", param_hint="--expand")
    if options["disjoint"] and (options["paths"] > 1 or options["nonlinear"] or options["explain"]):
        problem = "it does not go with --paths, --nonlinear or --explain"
        raise typer.BadParameter(problem, param_hint="--disjoint")
    strategy, granularity = options["strategy"], options["granularity"]
    kinds = (Diversity[str(kind).upper()] for kind in options["disjoint"] or ())
    return Query(
        one("pce", units.parse_address, pce),
        one("expand", _parse_key, None) or _read_request(options, names),
        reduce(or_, kinds, Diversity.NONE),
        bind,
        parsed_quantity("--timeout", _parse_timeout, options["timeout"], unit_checks.duration, 10),
        names,
        Options(
            strategy and Strategy(strategy),
            granularity and Granularity(granularity),
            options["explain"],
        ),
        protection,
    )


def router_names(topology: Topology) -> dict[str, str]:
    """Router IDs come last, so that turning this round gives each name its ID."""
    ted = Ted(topology)
    named = {
        address: name for address, id in ted.addresses().items() if (name := ted.nodes[id].name)
    }
    return dict(sorted(named.items(), key=lambda item: item[0] in ted.nodes))


def _read_request(options: Mapping[str, Any], names: Mapping[str, str]) -> PathRequest:
    ids = {name.casefold(): address for address, name in names.items()}

    def address(text: str) -> str:
        if text.casefold() in ids or not any(map(str.isalpha, text)):
            return units.parse_ipv4(ids.get(text.casefold(), text))
        where = "the config's topology has no such router" if names else "names need --config"
        raise ValueError(f"{units.shown(text)} is not an IPv4 address, and {where}")

    def prefix(text: str) -> IPv4Network:
        return units.parse_prefix(text if "/" in text else address(text))

    def one(name: str, parse: Callable[[str], T]) -> T:
        if options[name] is None:
            raise typer.BadParameter("a request needs a source and a destination")
        if name in _UNIT_CHECKS:
            return parsed_quantity(_flag(name), parse, options[name], *_UNIT_CHECKS[name])
        return parsed(_flag(name), parse, options[name])

    def many(name: str, parse: Callable[[str], T]) -> list[T]:
        words = (word.strip() for text in options[name] or () for word in text.split(","))
        return [parsed(_flag(name), parse, word) for word in words]

    bounds = {
        metric: one(name, parse)
        for name, (metric, parse) in _BOUNDS.items()
        if options[name] is not None
    }
    if (options["nonlinear"] or options["paths"] > 1) and not bounds.keys() - {Metric.LABELS}:
        flag = "--nonlinear" if options["nonlinear"] else "--paths"
        problem = "it compares paths by their bounded metrics; add a bound, such as --max-delay 1s"
        raise typer.BadParameter(problem, param_hint=flag)
    segment_routing = options["sr"] or Metric.LABELS in bounds
    priority = one("priority", partial(units.parse_integer, lowest=0, highest=7))
    is_high = options["traffic_class"] == "high"
    for option, fits, problem in (
        ("--class", not (is_high and priority), "the high class has priority 0"),
        ("--wavelength", not (options["wavelength"] and segment_routing), "it does not go with SR"),
        ("--balance", not (options["balance"] and options["nonlinear"]), "or else --nonlinear"),
    ):
        if not fits:
            raise typer.BadParameter(problem, param_hint=option)
    return PathRequest(
        source=one("source", address),
        destination=one("destination", address),
        objective=Metric(options["objective"]),
        bounds=bounds,
        report=frozenset(Metric) - (set() if segment_routing else {Metric.LABELS}),
        bandwidth=one("bandwidth", units.parse_bandwidth),
        setup_priority=priority,
        holding_priority=priority,
        affinity=Affinity(*(one(n, _whole) for n in ("exclude_any", "include_any", "include_all"))),
        exclusions=(
            *map(Exclusion, many("exclude", prefix)),
            *(Exclusion(place, Scope.INTERFACE) for place in many("exclude_link", prefix)),
            *(Exclusion(Srlg(id)) for id in many("exclude_srlg", _whole)),
            *map(Exclusion, many("exclude_domain", parse_domain)),
        ),
        waypoints=tuple(map(Waypoint, many("via", prefix))),
        domains=tuple(many("domains", parse_domain)),
        bidirectional=options["bidirectional"],
        segment_routing=segment_routing,
        count=options["paths"],
        nonlinear=options["nonlinear"],
        is_high=is_high,
        balance=options["balance"] and Balance(options["balance"]),
        max_load=options["max_load"] and 100 * one("max_load", units.parse_share),
        wavelength=options["wavelength"],
    )


def _parse_timeout(text: str) -> float:
    if seconds := units.parse_duration(text):
        return seconds
    raise ValueError("this must be longer than zero; write it like 5s")


def _parse_key(text: str) -> PathKey:
    key, at, pce_id = text.partition("@")
    if not at:
        raise ValueError(f"{units.shown(text)} is not a path key; write it like 4711@192.0.2.1")
    return PathKey(units.parse_ipv4(pce_id), units.parse_integer(key, 0, 2**16 - 1))


def _flag(name: str) -> str:
    return name.upper() if name in ("source", "destination") else f"--{name.replace('_', '-')}"
