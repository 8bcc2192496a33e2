"""No GPU is at hand, so a stand-in answers for TensorFlow where one is needed."""

import os
import subprocess
import sys
from unittest.mock import Mock

import pytest

from helpers import rough_asset, without
from roughvol import Panel, _device, report


@pytest.fixture
def cards(monkeypatch):
    tf = Mock()
    tf.config.get_visible_devices.return_value = cards = []
    tf.config.experimental.get_device_details = lambda card: {"device_name": card}
    monkeypatch.setitem(sys.modules, "tensorflow", tf)
    monkeypatch.delenv("TF_DETERMINISTIC_OPS", raising=False)
    monkeypatch.setattr("roughvol.report.chapter._PACKAGES", ())
    return cards


def test_the_provenance_names_the_device_and_says_when_a_run_may_not_repeat(
    cards, capsys, monkeypatch
):
    def shown():
        report.Chapter("mine", profile="quick", data="auto", seed=0).provenance()
        return capsys.readouterr().out

    assert "Device: CPU (" in (text := shown()) and "repeat" not in text
    cards += ["Tesla T4"] * 2
    assert "Device: GPU (2 × Tesla T4)." in (text := shown()) and "need not repeat" in text
    monkeypatch.setenv("TF_DETERMINISTIC_OPS", "1")
    assert "repeat" not in shown()


def test_a_chapter_of_weeks_says_so_unless_there_is_a_gpu(cards, capsys):
    def warns(name, profile):
        report.Chapter(name, profile=profile, data="auto", seed=0)
        return "weeks" in capsys.readouterr().err

    assert warns("deepvol", "paper") and warns("horse-race", "paper")
    assert not warns("deepvol", "standard") and not warns("universality", "paper")
    cards.append("Tesla T4")
    assert not warns("deepvol", "paper")


@pytest.mark.tensorflow
def test_training_names_the_device_once_and_workers_inherit_memory_growth(capsys):
    from roughvol.models.neural import MLP

    _device.announce.cache_clear()
    for _ in range(2):
        MLP(n_seeds=1, steps=50).fit(Panel([rough_asset()]))
    assert capsys.readouterr().err.count(f"Training on the {_device.name()}.") == 1
    assert os.environ["TF_FORCE_GPU_ALLOW_GROWTH"] == "true"


def test_without_tensorflow_a_network_says_why_and_another_model_runs(tmp_path):
    environment = os.environ | without(tmp_path / "site", ["tensorflow", "keras"])
    code = "from roughvol.cli import main\nfor model in 'har', 'lstm':\n"
    code += "    print(main(['forecast', 'embedded', '--model', model]))"
    run = subprocess.run(
        [sys.executable, "-c", code], env=environment, capture_output=True, text=True
    )
    assert run.stdout.split()[-2:] == ["0", "1"]
    assert "error: the networks need TensorFlow, which is not installed" in run.stderr
