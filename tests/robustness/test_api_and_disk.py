import resource

from tests.robustness.capped import A, B


def lsp(name):
    return {"name": name, "from": A, "to": B, "setup": "booked", "bandwidth": "1M"}


async def test_a_body_over_a_limit_is_refused_by_name(run):
    pce = run()
    for body, words in (
        (b" " * (16 * 2**20 + 1), "16 MiB"),
        (b'{"lsps": [' + b"[]," * 5_000_000 + b"[]]}", "2,000,000 values"),
        (b"[" * 100_000, "32 deep"),
        (b'{"lsps": ' + b"[" * 40 + b"]" * 40 + b"}", "32 deep"),
        (b'{"lsps": [' + b"{}," * 50_000 + b"{}]}", "and many more"),
        ({str(n): 1 for n in range(50_000)}, "50,000 keys"),
    ):
        status, answer = pce.call("PUT", "lsps", body)
        assert (status, words in answer["error"]) == (400, True), answer


async def test_a_full_disk_gives_an_error_and_loses_nothing_acknowledged(run, tmp_path):
    pce = run()
    (store,) = (path for path in tmp_path.iterdir() if path.read_bytes().startswith(b"SQLite"))
    room = store.stat().st_size + 4096
    resource.prlimit(pce.process.pid, resource.RLIMIT_FSIZE, (room, resource.RLIM_INFINITY))
    acknowledged = []
    while (answer := pce.call("POST", "lsps", lsp(f"x{len(acknowledged):03}")))[0] == 201:
        acknowledged.append(answer[1]["name"])
    assert acknowledged
    assert (answer[0], "cannot write to the store" in answer[1]["error"]) == (422, True)
    pce.kill()
    assert [each["name"] for each in pce.start().call("GET", "lsps")[1]] == acknowledged
