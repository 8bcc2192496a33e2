"""The wheel, the copy that `init` writes, and the files that services read."""

import os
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


def test_the_workflow_only_calls_make_targets():
    jobs = yaml.safe_load(WORKFLOW.read_text())["jobs"].values()
    commands = [step["run"].split()[:2] for job in jobs for step in job["steps"] if "run" in step]
    assert commands == [["make", target] for target in ("lint", "test", "data", "book")]
    assert all(f"\n{target}:" in (ROOT / "Makefile").read_text() for _, target in commands)
