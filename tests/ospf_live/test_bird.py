"""HMAC-SHA against BIRD 2, since FRR 8.4 has none. One cable for each case."""

from tests.support.frr import require_tools, wait_until
from tests.support.ospf_live import source

# Shorter than every digest, between digest and block, where RFC 5709 is not HMAC, and longer.
LENGTHS = {1: (9, 40, 70), 256: (9, 40, 70), 384: (9, 70, 130), 512: (9, 70, 130)}
CASES = [(bits, ("0123456789" * 13)[:n]) for bits, lengths in LENGTHS.items() for n in lengths]


def test_every_hmac_with_short_and_long_keys(rig):
    require_tools("bird")
    interfaces, sources = [], []
    for n, (bits, key) in enumerate(CASES, 1):
        rig.cable(n)
        network = "broadcast" if n % 2 else "point-to-point"
        interfaces.append(
            f'interface "eth{n}" {{ type {"broadcast" if n % 2 else "ptp"}; hello 1; dead 4; '
            "wait 2; retransmit 2; authentication cryptographic; "
            f'password "{key}" {{ id {n}; algorithm hmac sha{bits}; }}; }};'
        )
        keys = {"type": f"hmac-sha-{bits}", "key": key, "key_id": n}
        sources.append(source(f"eth{n}", network=network, authentication=keys))
    config = rig.far.folder / "bird.conf"
    config.write_text(
        "router id 192.0.6.200; log stderr all; protocol device {}\n"
        f"protocol ospf v2 {{ area 0 {{ {' '.join(interfaces)} }}; }}"
    )
    rig.far.spawn("bird", "bird", "-f", "-c", config, "-s", rig.far.folder / "bird.ctl")
    rig.start(*sources)

    def all_are_full():
        ports = rig.api("ospf")["interfaces"]
        states = {p["name"]: [each["state"] for each in p["neighbours"]] for p in ports}
        assert states == {f"eth{n}": ["full"] for n in range(1, len(CASES) + 1)}
        return True

    wait_until(all_are_full, "adjacency on every cable", timeout=30)
    rig.wait_for("live", 1)
    assert "ignoring" not in rig.log()
    assert (rig.api("ted")["nodes"][0]["id"], rig.api("ted")["links"]) == ("192.0.6.200", [])
