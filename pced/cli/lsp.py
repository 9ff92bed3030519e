"""`pced lsp`: set up, change and show LSPs, through a daemon's API."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from pced.cli.common import Api, AsJson, ConfigFile

lsp = typer.Typer(no_args_is_help=True, help="Set up, change and show LSPs.")

Name = Annotated[str, typer.Argument(metavar="NAME", help="The LSP's name.")]
KeepTrying = Annotated[
    bool, typer.Option("--keep-trying", help="If it fails now, keep the intent and try again.")
]
_END = "An address, or a router's name."
# The key of an LSP: its option's panel, metavar and help. With "..." it may be repeated.
# Without a metavar it is a flag.
_TERMS = {
    "prefix": ("Traffic", "PREFIX...", "What the first router's agent steers into the LSP."),
    "bandwidth": ("Links", "RATE", "What to book on each link, like 1G."),
    "max_bandwidth": ("Links", "RATE", "Of the high class: what it may always be raised to."),
    "pre_reserve": ("Links", "", "Have other domains hold bandwidth while its path is computed."),
    "priority": ("Links", "0-7", "The setup and holding priority. Default: 7."),
    "exclude_any": ("Links", "MASK", "Admin groups that bar a link."),
    "include_any": ("Links", "MASK", "Admin groups of which it needs one."),
    "include_all": ("Links", "MASK", "Admin groups that it needs all of."),
    "objective": ("Metrics", "METRIC", "What to minimise: te, igp, hops, delay, jitter or loss."),
    "balance": ("Metrics", "least-load|most-residual", "First see to the path's worst link."),
    "max_te": ("Metrics", "N", "A bound on the TE metric."),
    "max_igp": ("Metrics", "N", "A bound on the IGP metric."),
    "max_hops": ("Metrics", "N", "A bound on the number of links."),
    "max_delay": ("Metrics", "TIME", "A bound on the delay, like 20ms."),
    "max_jitter": ("Metrics", "TIME", "A bound on the jitter, like 500us."),
    "max_loss": ("Metrics", "PERCENT", "A bound on the loss, like 0.1%."),
    "via": ("Route", "ADDRESS...", "A router or link to pass, in order."),
    "route": ("Route", "ADDRESS...", "Strict hops. The low class leaves them when it must."),
    "domains": ("Route", "AS...", "Forces the domain sequence."),
    "exclude": ("Route", "PREFIX...", "Routers to keep off."),
    "exclude_link": ("Route", "ADDRESS...", "A link to keep off."),
    "exclude_srlg": ("Route", "N...", "An SRLG to keep off."),
    "exclude_domain": ("Route", "AS...", "A domain to keep off."),
    "disjoint": ("Route", "GROUP", "Keep apart from the other LSPs of this group."),
    "disjoint_by": ("Route", "link|node|srlg...", "What they may not share. Default: link."),
    "protect": ("Route", "link|node|srlg", "Keep a standby path that shares none of these."),
    "probe_interval": ("Route", "TIME", "Between two probes of a protected LSP. Default: 100ms."),
}
_FIXED_TERMS = {
    "setup": ("Traffic", "labels|sr|rsvp-te|booked", "Default: labels if it begins at an agent."),
    "traffic_class": ("Traffic", "low|high", "The high class pre-empts the low one. Default: low."),
    "tunnel": ("Traffic", "", "Admit flows of its class into it."),
    "wavelength": ("Traffic", "", "Book a lightpath."),
    "color": ("Traffic", "N", "The colour of an SR policy. Default: 1."),
    "binding_sid": ("Traffic", "LABEL", "The binding SID of a router's policy."),
}


def _with_options(terms: dict[str, tuple[str, str, str]]) -> Callable[[Any], Any]:
    """Gives a command an option for each term, which it gets as keyword arguments."""

    def extend(command: Any) -> Any:
        signature = inspect.signature(command)
        parameters = [p for p in signature.parameters.values() if p.kind is not p.VAR_KEYWORD]
        for key, (panel, metavar, help) in terms.items():
            kind: Any = list[str] | None if metavar.endswith("...") else str | None
            kind, flag = kind if metavar else bool | None, key.removeprefix("traffic_")
            name = f"--{flag.replace('_', '-')}"
            option = typer.Option(name, metavar=metavar or None, help=help, rich_help_panel=panel)
            annotation = Annotated[kind, option]
            only = inspect.Parameter.KEYWORD_ONLY
            parameters.append(inspect.Parameter(key, only, default=None, annotation=annotation))
        command.__signature__ = signature.replace(parameters=parameters)
        command.__annotations__ = {each.name: each.annotation for each in parameters}
        return command

    return extend


@lsp.command()
@_with_options(_FIXED_TERMS | _TERMS)
def add(
    name: Name,
    source: Annotated[str, typer.Argument(metavar="FROM", help=_END)],
    destination: Annotated[str, typer.Argument(metavar="TO", help=_END)],
    keep_trying: KeepTrying = False,
    api: Api = None,
    config: ConfigFile = None,
    as_json: AsJson = False,
    **terms: Any,
) -> None:
    """Set up an LSP, and keep it right. If that fails, nothing is left of it."""
    from pced.cli.lsp_client import LspClient
    from pced.cli.lsp_output import print_lsp

    terms |= {"name": name, "from": source, "to": destination}
    print_lsp(LspClient(api, config).add(terms, keep_trying=keep_trying), as_json)


@lsp.command()
@_with_options(_TERMS)
def modify(
    name: Name,
    unset: Annotated[
        list[str] | None,
        typer.Option(metavar="OPTION...", help="Give an option its default again."),
    ] = None,
    keep_trying: KeepTrying = False,
    api: Api = None,
    config: ConfigFile = None,
    as_json: AsJson = False,
    **terms: Any,
) -> None:
    """Change an LSP without losing a packet. If that fails, it stays as it was."""
    from pced.cli.lsp_client import LspClient
    from pced.cli.lsp_output import print_lsp

    print_lsp(LspClient(api, config).modify(name, terms, unset or [], keep_trying), as_json)


@lsp.command()
def delete(name: Name, api: Api = None, config: ConfigFile = None, as_json: AsJson = False) -> None:
    """Remove an LSP, with its labels and bookings in every domain."""
    from pced.cli.lsp_client import LspClient
    from pced.cli.lsp_output import print_deleted

    print_deleted(LspClient(api, config).delete(name), as_json)


@lsp.command()
def apply(
    file: Annotated[Path, typer.Argument(metavar="FILE", readable=False, help="YAML or JSON.")],
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only say what would change.")] = False,
    api: Api = None,
    config: ConfigFile = None,
    as_json: AsJson = False,
) -> None:
    """Make the LSPs of a file stand, and delete those that an earlier apply made."""
    from pced.cli.lsp_client import LspClient
    from pced.cli.lsp_output import print_changes

    changes = LspClient(api, config).apply(file, dry_run)
    print_changes(changes, as_json)
    if not dry_run and any(each["lsp"] and each["lsp"]["state"] != "up" for each in changes):
        raise typer.Exit(1)


@lsp.command("list")
def list_all(api: Api = None, config: ConfigFile = None, as_json: AsJson = False) -> None:
    """List the LSPs that begin in this domain, the routers' own among them."""
    from pced.cli.lsp_client import LspClient
    from pced.cli.lsp_output import print_list

    print_list(LspClient(api, config).every(), as_json)


@lsp.command()
def show(name: Name, api: Api = None, config: ConfigFile = None, as_json: AsJson = False) -> None:
    """Show an LSP's state, path and labels."""
    from pced.cli.lsp_client import LspClient
    from pced.cli.lsp_output import print_lsp

    print_lsp(LspClient(api, config).one(name), as_json)
