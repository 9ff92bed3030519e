"""`pced agent`: programs a Linux router's labels."""

from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from pced.cli import protection
from pced.cli.common import Failure, parsed, parsed_quantity

if TYPE_CHECKING:
    from pced.agent.announcer import Announcer
    from pced.agent.settings import Settings


def agent(
    pce: Annotated[
        str | None, typer.Option(metavar="HOST[:PORT]", help="The one PCE that it obeys.")
    ] = None,
    source: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Where to connect from: best the router ID."),
    ] = None,
    interface: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME...", help="Let it take labelled packets. 'eth*' is a pattern."),
    ] = None,
    labels: Annotated[
        str, typer.Option(metavar="FIRST-LAST", help="Its labels: the PCE's lsp.labels.")
    ] = "100000-199999",
    protocol: Annotated[
        int, typer.Option(metavar="N", min=1, max=255, help="What marks its routes as its own.")
    ] = 210,
    timeout: Annotated[
        str, typer.Option(metavar="TIME", help="How long routes outlive the PCE. 0: for ever.")
    ] = "300s",
    announce: Annotated[
        str | None,
        typer.Option(
            metavar="F", help="Have FRR flood bookings that reach B ± F(C - B), like 0.5."
        ),
    ] = None,
    vtysh: Annotated[
        str, typer.Option(metavar="COMMAND", help="How --announce reaches FRR.")
    ] = "vtysh",
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Print the routes, and leave the kernel alone.")
    ] = False,
    flush: Annotated[bool, typer.Option("--flush", help="Remove its routes, and end.")] = False,
    certificate: protection.Certificate = None,
    key: protection.Key = None,
    ca: protection.Ca = None,
    pce_name: protection.PceName = None,
    md5_file: protection.Md5File = None,
    log_format: Annotated[str, typer.Option(metavar="plain|json", help="How to log.")] = "plain",
    verbose: Annotated[bool, typer.Option("--verbose", help="Log every instruction.")] = False,
) -> None:
    """Take label instructions from a PCE, and program this Linux router with them."""
    import asyncio

    from pced import logs
    from pced.agent.settings import TAKEN_PROTOCOLS, Settings
    from pced.agent.table import TableError
    from pced.files import unit_checks, units
    from pced.ted.notation import parse_label_range

    if pce is None and not flush:
        raise typer.BadParameter("name the PCE, as in --pce 192.0.2.2", param_hint="--pce")
    if flush and dry_run:
        raise typer.BadParameter(
            f"to see its routes, use 'ip -M route' and 'ip route show proto {protocol}'",
            param_hint="--flush",
        )
    if protocol in TAKEN_PROTOCOLS:
        problem = f"{protocol} marks the routes of the kernel or a routing daemon; use 200 to 255"
        raise typer.BadParameter(problem, param_hint="--protocol")
    address = partial(units.parse_address, default_port=units.PCEP_PORT)
    settings = Settings(
        pce=parsed("--pce", address, pce or "127.0.0.1"),
        source=None if source is None else parsed("--source", units.parse_ipv4, source),
        labels=parsed("--labels", parse_label_range, labels),
        protocol=protocol,
        interfaces=tuple(name.strip() for text in interface or () for name in text.split(",")),
        timeout=parsed_quantity("--timeout", units.parse_duration, timeout, unit_checks.duration),
        protection=protection.read_protection(certificate, key, ca, pce_name, md5_file),
    )
    announcer = None if announce is None else _announcer(announce, vtysh, dry_run)
    if log_format not in ("plain", "json"):
        raise typer.BadParameter("write plain or json", param_hint="--log-format")
    logs.start_logging()
    logs.configure("debug" if verbose else "info", "json" if log_format == "json" else "plain")
    try:
        asyncio.run(_flush(settings) if flush else _serve(settings, announcer, dry_run))
    except TableError as error:
        raise Failure(error) from None


def _announcer(factor: str, vtysh: str, dry_run: bool) -> "Announcer":
    import shlex

    from pced.agent.announcer import Announcer, by_vtysh
    from pced.files import unit_checks
    from pced.files.units import parse_share

    if (share := parsed_quantity("--announce", parse_share, factor, unit_checks.share, 0.5)) == 1:
        raise typer.BadParameter("at 1 nothing would be told in time", param_hint="--announce")
    if not (command := parsed("--vtysh", shlex.split, vtysh)):
        raise typer.BadParameter("name the command, like 'vtysh -N r1'", param_hint="--vtysh")
    return Announcer(share, by_vtysh(command, typer.echo if dry_run else None))


async def _serve(settings: "Settings", announcer: "Announcer | None", dry_run: bool) -> None:
    import asyncio
    import signal
    from contextlib import closing, suppress

    from pced.agent.agent import Agent
    from pced.agent.memory import PrintedTable
    from pced.agent.probes import LoopbackWire
    from pced.ops import systemd

    task = asyncio.current_task()
    assert task is not None
    for number in signal.SIGTERM, signal.SIGINT:
        asyncio.get_running_loop().add_signal_handler(number, task.cancel)
    with suppress(asyncio.CancelledError):
        if dry_run:
            await Agent(
                settings, PrintedTable(settings.protocol, typer.echo), None, announcer
            ).run()
        else:
            from pced.agent.kernel import kernel_table

            async with kernel_table(settings) as table:
                with closing(LoopbackWire()) as wire:
                    await Agent(settings, table, wire, announcer).run()
    systemd.stopping()


async def _flush(settings: "Settings") -> None:
    from pced.agent.holdings import Holdings
    from pced.agent.kernel import kernel_table

    async with kernel_table(settings) as table:
        await (holdings := Holdings(table)).take_over()
        count = len(holdings.held)
        await holdings.clear()
    typer.echo(f"removed {count} routes")
