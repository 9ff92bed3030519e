"""The commands, against a daemon's API and PCEP port."""

import asyncio

import pytest

from tests.support.command import pced, pced_json
from tests.support.domains import AS1
from tests.support.fabric import A1, A2, Fabric, ladder


@pytest.fixture
async def run(make, tmp_path):
    fabric = make(ladder(), Fabric, state_dir=str(tmp_path))
    fabric.change(A1, A2, channels=2)
    api, pce = ("{}:{}".format(*each) for each in (fabric.hold_port(), fabric.addresses[AS1]))
    await fabric.start(AS1, api={"listen": api})

    def run(line, status=0):
        words = line.replace("ENDS", f"{A1} {A2}").split()
        words += ["--pce", pce] if words[0] == "request" else ["--api", api]
        command = pced_json if "--json" in words else pced
        words = [word for word in words if word != "--json"]
        return asyncio.to_thread(command, *words, status=status)

    return run


async def test_tunnels_and_flows(run):
    shown = await run("lsp add t ENDS --tunnel --class high --max-bandwidth 1G --protect link")
    assert {"class: high, up to 1 Gbit/s", "steers: 0 flow(s)", "standby:"} <= set(
        shown.stdout.split("\n")
    )
    flow = "ENDS --class high --prefix 192.0.2.0/24 --rate"
    assert "only 1 Gbit/s is left" in (await run(f"flow add f {flow} 2G", status=1)).stderr
    assert (await run(f"flow add f {flow} 100M --json"))["tunnel"] == "t"
    assert "100 Mbit/s" in (await run("flow list")).stdout
    assert "MAXIMA" in (await run("show ledger")).stdout


async def test_lightpaths_and_balance(run):
    await run("lsp add x ENDS --wavelength --bandwidth 6G")
    (light,) = (await run("request ENDS --wavelength --json"))["paths"]
    assert [hop["channel"] for hop in light["hops"]] == [1]
    for option in "--balance least-load", "--max-load 50%":
        assert len((await run(f"request ENDS {option} --json"))["paths"][0]["hops"]) == 2
    await run("request ENDS --class high --bandwidth 10G")
