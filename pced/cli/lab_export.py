"""`pced lab export`: a lab's files for containerlab."""

import re
import shlex
from ipaddress import IPv4Network
from pathlib import Path
from typing import Annotated

import typer

from pced.cli import lab_options
from pced.cli.common import AsJson, parsed, print_json, print_table, printable, warn

_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,62}")


def export(
    network: lab_options.NetworkName,
    folder: Annotated[
        Path, typer.Argument(metavar="FOLDER", readable=False, help="Where to write the files.")
    ],
    name: Annotated[
        str | None, typer.Option("--name", "-n", help="The lab's name. Default: the network's.")
    ] = None,
    management: Annotated[
        str, typer.Option(metavar="PREFIX", help="The subnet of Docker's network for the lab.")
    ] = "172.20.89.0/24",
    monitoring: Annotated[
        bool, typer.Option("--monitoring", help="Add Prometheus and Grafana.")
    ] = False,
    mpls: Annotated[
        bool, typer.Option("--mpls", help="Forward labels: add agents and end hosts.")
    ] = False,
    pathd: lab_options.Pathd = None,
    authentication: lab_options.Authenticate = None,
    listen_on_lan: lab_options.ListenOnLan = False,
    ospf_only: lab_options.OspfOnly = False,
    confidential: lab_options.Confidential = True,
    as_json: AsJson = False,
) -> None:
    """Write the lab as a topology for containerlab, with every node's files. It needs no root."""
    from pced.lab.clab.export import export_lab
    from pced.lab.clab.folder import write_files
    from pced.lab.network import Network, find_network
    from pced.lab.plan import Options

    path, subnet = find_network(network), parsed("--management", _parse_subnet, management)
    if not _NAME.fullmatch(name := path.stem if name is None else name):
        problem = f"{name!r} cannot name a lab; give one of letters, digits, '-' and '_'"
        raise typer.BadParameter(problem, param_hint="--name")
    kind = authentication and str(authentication)
    options = Options(kind, listen_on_lan, ospf_only, confidential, mpls, tuple(pathd or ()))
    whole = Network(path)
    warn(f"{path}: {warning}" for warning in whole.topology.warnings)
    lab = export_lab(whole, options, name, subnet, monitoring)
    write_files(folder, lab.files)
    topology = str(folder / lab.topology)
    if as_json:
        print_json({"topology": topology, "files": list(lab.files), "pages": lab.pages})
        return
    typer.echo(f"Wrote {len(lab.files)} files. With the images pced and pced-frr built, run:")
    if mpls:
        typer.echo("  sudo modprobe -a mpls_router mpls_iptunnel")
    typer.echo(printable(f"  sudo containerlab deploy -t {shlex.quote(topology)}"))
    print_table(("node", "web page"), lab.pages.items())


def _parse_subnet(text: str) -> IPv4Network:
    from pced.files.units import parse_prefix

    subnet = parse_prefix(text)
    special = subnet.is_loopback or subnet.is_link_local or subnet.is_multicast
    if special or subnet.is_reserved or subnet.overlaps(IPv4Network("0.0.0.0/8")):
        raise ValueError(f"{subnet} cannot be a LAN's; give one like 172.20.89.0/24")
    return subnet
