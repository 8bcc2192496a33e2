"""The wheel, the copy that `init` writes, and the files that services read."""

import os
import re
import subprocess
import sys
import zipfile

import pytest
import yaml

from helpers import ROOT
from roughvol.cli import main

WORKFLOW = ROOT / ".github" / "workflows" / "book.yml"


def test_a_wheel_builds_the_book_in_an_empty_folder(tmp_path, empty_cache):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path],
        cwd=ROOT,
        check=True,
    )
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site := tmp_path / "site")
        assert not [name for name in wheel.namelist() if name.endswith(".parquet")]
    (folder := tmp_path / "mes données").mkdir()
    script = (
        f"import roughvol.cli as c; assert c.__file__.startswith({str(site)!r}); exit(c.main())"
    )
    environment = os.environ | {"PYTHONPATH": str(site)}
    for command in (["build", "your-own-data"], ["init", "copy"]):
        subprocess.run(
            [sys.executable, "-c", script, *command], cwd=folder, env=environment, check=True
        )
    assert "Garman-Klass" in (folder / "_build/html/notebooks/your-own-data.html").read_text(
        "utf-8"
    )
    assert (folder / "copy/notebooks/deepvol.py").read_bytes() == (
        ROOT / "notebooks/deepvol.py"
    ).read_bytes()
    assert not list(site.rglob("_build"))


def test_init_overwrites_nothing(tmp_path, capsys):
    (tmp_path / "_toc.yml").write_text("mine")
    assert main(["init", str(tmp_path)]) == 0
    assert (tmp_path / "_toc.yml").read_text() == "mine"
    assert "kept your _toc.yml" in capsys.readouterr().err
    assert (tmp_path / "notebooks" / "horse-race.py").exists()


@pytest.mark.parametrize(
    ("schema", "path"),
    [("github-workflows", WORKFLOW), ("citation-file-format", ROOT / "CITATION.cff")],
)
def test_it_fits_its_schema(schema, path):
    command = [
        sys.executable,
        "-m",
        "check_jsonschema",
        "--builtin-schema",
        f"vendor.{schema}",
        path,
    ]
    assert subprocess.run(command).returncode == 0


def test_the_workflow_calls_make_targets_that_exist():
    targets = re.findall(r"run: make (\w+)", WORKFLOW.read_text())
    assert targets == ["lint", "test", "data", "book", "read"]
    assert all(f"\n{target}:" in (ROOT / "Makefile").read_text() for target in targets)


@pytest.mark.parametrize(
    ("outcome", "target", "folder"), [("success", "book", "html"), ("failure", "read", "published")]
)
def test_the_workflow_saves_its_cache_and_deploys_with_or_without_data(outcome, target, folder):
    def value(expression):
        words = {"steps.data.outcome": repr(outcome), "steps.cache.outputs.cache-hit": "''"}
        for word, python in (words | {"always()": "True", "&&": "and", "||": "or"}).items():
            expression = expression.replace(word, python)
        return eval(expression.strip("${} "))

    steps = yaml.safe_load(WORKFLOW.read_text())["jobs"]["book"]["steps"]
    fetch = next(step for step in steps if step.get("id") == "data")
    later = [step for step in steps[steps.index(fetch) + 1 :] if value(step.get("if", "True"))]
    *_, save, make, upload = later
    assert fetch["continue-on-error"] and save["uses"].startswith("actions/cache/save")
    assert make["run"].startswith(f"make {target}")
    assert value(upload["with"]["path"]) == f"_build/{folder}"
