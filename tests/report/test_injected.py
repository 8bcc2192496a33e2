from unittest.mock import Mock

import pytest
from papermill.translators import translate_parameters

from roughvol import RoughvolError, report

DECLARED = "import math\nseed: int = 0\nlow, high = 1, 2\n"


@pytest.fixture
def check(monkeypatch):
    def run(before, *used, **given):
        shell = Mock()
        cells = ["", "mistyped(", before, translate_parameters("python3", "python", given), "x = 1"]
        shell.history_manager.input_hist_parsed = cells
        monkeypatch.setattr("roughvol.report.injected.get_ipython", lambda: shell)
        report.check_parameters(*used)

    return run


def test_it_refuses_a_misspelling_and_nothing_that_worked(check):
    check(DECLARED, "extra", high=3, extra=1, profile="quick", PAPERMILL_INPUT_PATH="in.ipynb")
    check('title = "x"', horizon=5)  # a reader's own cell under that heading
    with pytest.raises(RoughvolError, match="Did you mean 'seed'"):
        check(DECLARED, high=3, sede=1)
