"""`pced lab`: a network of real routers in namespaces."""

import os
import signal
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

import typer

from pced.cli import lab_options
from pced.cli.common import AsJson, Failure, parsed, print_json, print_table, printable, warn
from pced.cli.lab_export import export
from pced.files.units import parse_duration
from pced.lab.errors import LabError

if TYPE_CHECKING:
    from pced.lab.site import Site

lab = typer.Typer(
    no_args_is_help=True, help="Run a network of FRR routers and daemons in namespaces (as root)."
)

DEFAULT_NAME = "lab"
_STATES = {
    "degraded": "degraded: a process has stopped",
    "busy": "being started or removed",
    "abandoned": "half built; `pced lab down` or the next `up` removes it",
}


def _check_name(name: str | None) -> str | None:
    if name is not None and not (
        name.isascii() and name.replace("-", "").replace("_", "").isalnum()
    ):
        raise typer.BadParameter("use letters, digits, '-' and '_'")
    return name


def _name_option(help: str) -> Any:
    return typer.Option("--name", "-n", envvar="PCED_LAB", callback=_check_name, help=help)


Which = Annotated[str | None, _name_option("Which lab, if there are several.")]


@lab.command()
def up(
    network: lab_options.NetworkName,
    name: Annotated[str, _name_option("A name, so that several labs can run.")] = DEFAULT_NAME,
    authentication: lab_options.Authenticate = None,
    listen_on_lan: lab_options.ListenOnLan = False,
    ospf_only: lab_options.OspfOnly = False,
    confidential: lab_options.Confidential = True,
    mpls: Annotated[
        bool,
        typer.Option("--mpls", help="Forward labels, in a guest if this kernel cannot."),
    ] = False,
    pathd: lab_options.Pathd = None,
    timeout: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="How long to wait: 120s, or 300s with --mpls."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Start the routers and one daemon for each domain, and wait until every TED is complete."""
    from pced.lab.launch import launch
    from pced.lab.marks import VARIABLE as MARK
    from pced.lab.network import Network, find_network
    from pced.lab.plan import Options
    from pced.lab.planner import make_plan
    from pced.lab.site import Site, labs_folder
    from pced.lab.status import lab_status

    seconds = parsed("--timeout", parse_duration, timeout or ("300s" if mpls else "120s"))
    kind = authentication and str(authentication)
    options = Options(kind, listen_on_lan, ospf_only, confidential, mpls, tuple(pathd or ()))
    whole = Network(find_network(network))
    warn(f"{whole.path}: {warning}" for warning in whole.topology.warnings)
    plan, site = make_plan(whole, options), Site(labs_folder() / name)
    if MARK in os.environ:  # its mounts would be visible only to that command
        raise Failure("this runs inside a lab; leave `pced lab exec` first")
    for number in signal.SIGINT, signal.SIGTERM, signal.SIGHUP:
        signal.signal(number, signal.default_int_handler)  # each leads to a clean-up
    with _as_failure():
        try:
            launch(plan, site, seconds, lambda text: typer.echo(text, err=True))
        except KeyboardInterrupt:
            raise Failure("interrupted; the lab is removed") from None
    (print_json if as_json else _print_lab)(lab_status(site))
    if not as_json:
        which = "" if name == DEFAULT_NAME else f" --name {name}"
        typer.echo(f"Try: pced lab exec{which} {next(iter(plan.pces))} pced show ted")
        typer.echo(f"End: pced lab down{which}")


@lab.command()
def status(name: Which = None, as_json: AsJson = False) -> None:
    """List the labs, with their hosts, processes and TEDs."""
    from pced.lab.site import check_root, existing_sites
    from pced.lab.status import lab_status

    with _as_failure():
        check_root()
        labs = [lab_status(site) for site in ([_site(name)] if name else existing_sites())]
    if as_json:
        print_json(labs)
    elif not labs:
        typer.echo("There is no lab.")
    else:
        for number, each in enumerate(labs):
            typer.echo("\n" * bool(number), nl=False)
            _print_lab(each)


@lab.command("exec", context_settings={"allow_interspersed_args": False})
def execute(
    host: Annotated[str, typer.Argument(metavar="HOST", help="As `status` lists it.")],
    command: Annotated[
        list[str] | None, typer.Argument(metavar="[COMMAND]...", help="Default: a shell.")
    ] = None,
    name: Which = None,
) -> None:
    """Run a command on a host, with PCED_CONFIG naming the config of its domain's daemon."""
    from pced.lab import guest_exec
    from pced.lab.plan import PCED_CONFIG

    with _as_failure():
        site = _site(name)
    hosts = site.record().get("hosts", [])
    entry = next((h for h in hosts if host.lower() in (h["name"].lower(), h["address"])), None)
    if entry is None:
        known = ", ".join(each["name"] for each in hosts)
        raise typer.BadParameter(f"the lab {site.name} has {known}", param_hint="HOST")
    if not site.is_ready:
        raise Failure(f"the lab {site.name} is not up; see `pced lab status`")
    words = command[command[0] == "--" :] if command else []
    place = site.host(entry["name"])
    words = words or [os.environ.get("SHELL", "sh")]
    config = site.host(entry["pce"]).folder / PCED_CONFIG
    variables = {**place.environment("exec"), "PCED_CONFIG": str(config)}
    if site.guest:
        with _as_failure():
            _end_as(guest_exec.execute(site.guest, place.folder, words, variables))
    line = place.inside(*words)
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # Python ignores it, and that would be inherited
    os.execvpe(line[0], line, variables)


@lab.command()
def down(name: Which = None) -> None:
    """Stop a lab and remove all that it made, also after a crash."""
    from pced.lab.site import check_root, existing_sites

    with _as_failure():
        check_root()
        if not any(name in (None, site.name) for site in existing_sites()):
            typer.echo(f"There is no lab{f' {name}' if name else ''}.", err=True)
            return
        _site(name).remove()


lab.command()(export)


def _end_as(status: int) -> NoReturn:
    """As the command did, also if that was by a signal."""
    if status < 0:
        with suppress(OSError):  # SIGKILL has no handler to reset
            signal.signal(-status, signal.SIG_DFL)
        signal.raise_signal(-status)
    raise typer.Exit(status)


@contextmanager
def _as_failure() -> Iterator[None]:
    try:
        yield
    except LabError as error:
        raise Failure(error) from None


def _site(name: str | None) -> "Site":
    from pced.lab.site import check_root, existing_sites

    check_root()
    sites = {site.name: site for site in existing_sites()}
    wanted = name or (next(iter(sites)) if len(sites) == 1 else DEFAULT_NAME)
    if wanted in sites:
        return sites[wanted]
    if not sites:
        raise Failure("there is no lab; start one with `pced lab up four-domains`")
    if name:
        raise Failure(f"there is no lab {name}; --name may be {', '.join(sites)}")
    raise Failure(f"say which lab with --name: {', '.join(sites)}")


def _print_lab(lab: dict[str, Any]) -> None:
    typer.echo(f"The lab {lab['name']} is {_STATES.get(lab['state'], lab['state'])}.")
    print_table(
        ("host", "address", "pce", "running", "stopped", "ted"),
        (
            (
                *(host[key] for key in ("name", "address")),
                host["pce"] if host["kind"] == "router" else None,
                " ".join(job for job, pid in host["processes"].items() if pid),
                " ".join(job for job, pid in host["processes"].items() if not pid),
                host["ted"] and "{state}: {nodes} routers, {links} links".format(**host["ted"]),
            )
            for host in lab["hosts"]
        ),
    )
    if lab["guest"]:
        typer.echo("note: It runs in a user-mode Linux guest, since this kernel has no MPLS.")
    for note in lab["notes"]:
        typer.echo(printable(f"note: {note}"))
    typer.echo(f"Configs and logs: {lab['folder']}/hosts")
