from benchmarks.soak import soak
from tests.support.domains import AS1
from tests.support.fabric import A1, C2, Fabric, ladder
from tests.support.stateful_pcc import StatefulPcc


async def test_a_short_soak_ends_clean(caplog):
    done, _ = await soak(seconds=1.5, seed=1, rounds=1)
    assert done["add"]
    assert [record.getMessage() for record in caplog.records if record.exc_info] == []


async def test_a_stored_lsp_of_a_router_that_stays_away_times_out_as_configured(make, tmp_path):
    fabric = await make(ladder(), Fabric, state_dir=str(tmp_path)).start()
    pcc = await StatefulPcc.connect(fabric, A1)
    pcc.report(1, "x", C2, sr=False)
    await pcc.update()
    await fabric.stop(AS1)
    await fabric.start(AS1, lsp={"state_timeout": "0.1s"})
    assert fabric.plant(AS1).store.contents.lsps
    assert await fabric.is_left_clean()
