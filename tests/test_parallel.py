import os

import pandas as pd
import pytest
from distributed import LocalCluster

import roughvol as rv
from roughvol import estimate, simulate
from roughvol.cli import main
from roughvol.models import GARCH, HAR, RFSV
from roughvol.models.neural import pretrained

PANEL = rv.Panel([*simulate.market(12, end="2013-12-31"), simulate.market(13)["SIM012"][:50]])


def results(*more):
    forecasts = rv.backtest(
        PANEL,
        [HAR(), GARCH(), pretrained("pooled"), *more],
        window=300,
        refit=20,
        skip_unusable=True,
    )
    return forecasts.to_frame(), forecasts.notes, estimate.hurst(PANEL, skip_unusable=True)


def assert_same(one, two):
    pd.testing.assert_frame_equal(one[0], two[0], rtol=1e-12, atol=0)
    assert one[1] == two[1] and "SIM012" in one[1][-1]
    pd.testing.assert_frame_equal(one[2], two[2], rtol=1e-12, atol=0)


def watched(folder, fatal):
    """RFSV, which leaves its process's number in `folder`, and if `fatal` kills that once."""

    class Watched(RFSV):
        def forecast(self, asset, plan):
            (folder / f"process-{os.getpid()}").touch()
            if fatal and asset.symbol == "SIM007" and not (folder / "killed").exists():
                (folder / "killed").touch()
                os._exit(1)
            return super().forecast(asset, plan)

    return Watched(name="RFSV")


def test_processes_give_the_serial_results(tmp_path):
    with rv.parallel(jobs=2):
        shared = results(watched(tmp_path, False))
        with pytest.raises(rv.AssetError, match="SIM012: too short"):
            rv.backtest(PANEL, HAR(), window=300)
    assert_same(shared, results(RFSV()))
    assert list(tmp_path.iterdir()) and not (tmp_path / f"process-{os.getpid()}").exists()


def test_a_cluster_gives_the_serial_results_though_a_worker_is_killed(tmp_path, capsys):
    local = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster:
        with rv.parallel(scheduler=cluster.scheduler_address):
            shared = results(watched(tmp_path, True))
        assert main(["hurst", "embedded", "--scheduler", cluster.scheduler_address]) == 0
    assert (tmp_path / "killed").exists()
    assert_same(shared, results(RFSV()))
    assert main(["hurst", "embedded"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert lines[:3] == lines[3:]


@pytest.mark.parametrize(
    ("options", "message"),
    [(["--jobs", "0"], "at least 1"), (["--jobs", "2", "--scheduler", "x"], "not both")],
)
def test_refusals(options, message, capsys):
    assert main(["hurst", "embedded", *options]) == 1
    assert message in capsys.readouterr().err
