"""Chapters side by side, and the networks that a build keeps."""

import copy
import os
import signal
import sys
import threading
import time

import joblib
import numpy as np
import psutil
import pytest

import roughvol as rv
from helpers import edit, ragged_panel
from roughvol import _device, _parallel
from roughvol.models.neural import LSTM, AdaptivePooled, DeepVol
from roughvol.publish import fingerprint, runs, scheduling, verify
from roughvol.publish.project import Project
from roughvol.report import results

TRAINS = """
from roughvol.models.neural import LSTM
ours = float(LSTM(n_seeds=1, steps=20).fit(panel)._weights[0].sum())"""


def update(book, shared, chapters, at_once=1):
    project = Project(book)
    sources = {name: project.read_source(name) for name in chapters}
    parameters = {name: {"profile": "quick", "data": "embedded", "seed": 0} for name in chapters}
    return runs.update_runs(sources, parameters, shared, book / "_build" / ".roughvol", at_once)[0]


def test_a_changed_figure_does_not_train_again_but_verify_does(book, monkeypatch):
    def run():
        notebook = update(book, shared, ["one"])["one"]
        said = (out.get("text", "") for cell in notebook.cells for out in cell.get("outputs", ()))
        return notebook, "Training on" in "".join(said)

    edit(book / "notebooks" / "one.py", "\nours = 1 / (13 - seed)", TRAINS)
    shared = fingerprint.environment()
    first, trained = run()
    assert trained
    edit(book / "notebooks" / "one.py", "A caption.", "Another caption.")
    second, trained = run()
    assert not trained and results.from_notebook(second) == results.from_notebook(first)

    # Spoil the kept network, and point to it. Only a new training gives the published number.
    results.save(results.from_notebook(first), Project(book).published_results("one"))
    (folder,) = book.glob("_build/.roughvol/trained/*")
    (kept,) = folder.rglob("output.pkl")
    weights, seconds = joblib.load(kept)
    joblib.dump(([weight + 1 for weight in weights], seconds), kept)
    monkeypatch.setenv(_device.CACHE_FOLDER_VARIABLE, str(folder))
    (outcome,) = verify()
    assert (outcome.compared, outcome.failures) == (1, [])


@pytest.mark.parametrize(
    ("file", "stale"),
    [
        ("models/neural/kernel.py", True),
        ("simulate/portfolios.py", True),
        ("report/style.py", False),
    ],
)
def test_kept_networks_go_when_the_code_that_trains_changes(book, file, stale):
    before = fingerprint.environment()
    kept = book / "_build/.roughvol/trained" / fingerprint.training_fingerprint(before)
    kept.mkdir(parents=True)
    after = copy.deepcopy(before)
    after["library"][file] += "edited"
    update(book, after, [])
    assert kept.exists() != stale


@pytest.mark.parametrize(
    ("kind", "size"), [(LSTM, {"n_seeds": 1}), (DeepVol, {"units": 2, "crop": 30})]
)
def test_only_the_same_settings_and_data_reuse_a_network(kind, size, tmp_path, monkeypatch):
    def fit(panel=None, steps=5, **changes):
        return kind(steps=steps, **size, **changes).fit(panel or ragged_panel())

    monkeypatch.setenv(_device.CACHE_FOLDER_VARIABLE, str(tmp_path))
    first, again = fit(), fit(name="another label")
    assert again.seconds == first.seconds > 0
    assert all(map(np.array_equal, first._weights, again._weights))

    (kept,) = tmp_path.rglob("output.pkl")
    os.truncate(kept, 200)
    assert all(map(np.array_equal, first._weights, fit()._weights))

    *same, last = ragged_panel()
    moved = rv.Asset("C", last.dates, last.variance, np.r_[0, 0.05, last.returns[2:]])
    others = fit(seed=1), fit(steps=6), fit(learning_rate=0.5), fit(rv.Panel([*same, moved]))
    assert len({model.seconds for model in (first, *others)}) == 5
    assert len(list(tmp_path.rglob("output.pkl"))) == 5


def test_a_subclass_that_trains_in_its_own_way_is_not_given_its_parents_network(
    tmp_path, monkeypatch
):
    class Tripled(DeepVol):
        def _batches(self, returns):
            return super()._batches(3 * returns)

    monkeypatch.setenv(_device.CACHE_FOLDER_VARIABLE, str(tmp_path))
    one, other = (
        kind(units=2, crop=30, steps=5).fit(ragged_panel()) for kind in (DeepVol, Tripled)
    )
    assert not np.array_equal(one._weights[0], other._weights[0])


def test_after_a_failure_the_chapter_under_way_finishes_and_no_other_starts():
    both, ended = threading.Barrier(2, timeout=20), []

    def work(chapter):
        both.wait()  # so the first two do run side by side
        if chapter == "bad":
            raise rv.RoughvolError("bad failed")
        time.sleep(0.3)
        ended.append(chapter)

    with pytest.raises(rv.RoughvolError, match="bad failed"):
        scheduling.run_concurrently(work, ["first", "second", "bad", "good"], 2)  # last first
    assert ended == ["good"]


@pytest.mark.skipif(sys.platform == "win32", reason="sends itself a signal")
def test_an_interrupt_ends_every_kernel(book):
    waits = "import os, time\nopen(f'{os.getpid()}.pid', 'w').close()\ntime.sleep(100)\n"
    for name in ("one", "two"):
        edit(book / "notebooks" / f"{name}.py", "import sys\n", waits)

    def interrupt():
        while not over.wait(0.05):
            if len(list(book.glob("*.pid"))) == 2:
                return signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    shared, over = fingerprint.environment(), threading.Event()
    threading.Thread(target=interrupt).start()
    try:
        with pytest.raises(KeyboardInterrupt):
            update(book, shared, ["one", "two"], at_once=2)
    finally:
        over.set()
    kernels = [int(path.stem) for path in book.glob("*.pid")]
    assert len(kernels) == 2 and not any(map(psutil.pid_exists, kernels))
    assert not list(book.glob("_build/.roughvol/executed/*"))


def test_the_cores_and_the_memory_say_how_many_chapters_run_at_once(monkeypatch):
    def how_many(cores, gb, asked=None, **parameters):
        monkeypatch.setattr(_parallel, "cores", lambda: cores)
        monkeypatch.setattr(scheduling, "_available_memory", lambda: gb * 1e9)
        return scheduling.choose_concurrency(
            asked, [{"profile": "standard", "data": "auto"} | parameters]
        )

    assert [how_many(2, 64), how_many(16, 13), how_many(8, 2), how_many(1, 2, 3)] == [2, 3, 1, 3]
    assert how_many(8, 64, profile="paper") == how_many(8, 64, data="mine.csv") == 1
    with rv.parallel(jobs=2):
        assert how_many(8, 64) == 1


def test_the_pooled_model_from_the_cache_is_the_one_that_training_gives(tmp_path, monkeypatch):
    def fit(panel, **changes):
        return AdaptivePooled(rows=500, steps=3, closes=False, **changes).fit(panel)

    panel = ragged_panel()
    trained = fit(panel)
    monkeypatch.setenv(_device.CACHE_FOLDER_VARIABLE, str(tmp_path))
    first, cached = fit(panel), fit(ragged_panel(), har_weight=0)
    assert cached.seconds == first.seconds and cached._ranges == trained._ranges
    assert all(map(np.array_equal, cached._weights, trained._weights))
    fit(panel, seed=1), fit(panel, inputs=("returns",)), fit(panel.between(end="2011-06-30"))
    assert len(list(tmp_path.rglob("output.pkl"))) == 4
