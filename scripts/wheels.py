"""Check that the pinned packages have wheels, and fit each other, on every supported system."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from install import ROOT, SUPPORTED
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

# The oldest releases that the manual promises: glibc 2.28, and macOS 14.
_GLIBC = ["manylinux1", "manylinux2010", "manylinux2014", *(f"manylinux_2_{n}" for n in range(29))]
TAGS = {
    "linux x86_64": [f"{name}_x86_64" for name in _GLIBC],
    "linux aarch64": [f"{name}_aarch64" for name in _GLIBC],
    "darwin arm64": ["macosx_14_0_arm64"],
    "darwin x86_64": ["macosx_14_0_x86_64"],
    "win32 amd64": ["win_amd64"],
}


def applying(lines: list[str], system: str, minor: int) -> dict[str, Requirement]:
    """The requirements that hold there. pip's --platform would judge their markers as here."""
    platform, machine = system.split()
    there = {
        "sys_platform": platform,
        "platform_system": {"win32": "Windows"}.get(platform, platform.title()),
        "platform_machine": machine.replace("amd", "AMD"),
        "os_name": "nt" if platform == "win32" else "posix",
        "python_version": f"3.{minor}",
        "python_full_version": f"3.{minor}.9",
        "extra": "",
    }
    wanted = (r for r in map(Requirement, lines) if not r.marker or r.marker.evaluate(there))
    return {canonicalize_name(r.name): r for r in wanted}


def problems(system: str, minor: int) -> list[str]:
    pins = applying((ROOT / "requirements.txt").read_text().splitlines(), system, minor)
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder, "report.json")
        command = [sys.executable, "-m", "pip", "install", "--dry-run", "--quiet", "--no-deps"]
        command += ["--only-binary=:all:", f"--target={folder}", f"--report={report}"]
        command += [f"--python-version=3.{minor}.9", *(f"--platform={tag}" for tag in TAGS[system])]
        names = [f"{name}{pin.specifier}" for name, pin in pins.items()]
        run = subprocess.run([*command, *names], capture_output=True, text=True)
        if run.returncode:
            return run.stderr.splitlines()[-1:]
        packages = [entry["metadata"] for entry in json.loads(report.read_bytes())["install"]]
    versions = {canonicalize_name(package["name"]): package["version"] for package in packages}
    return [
        f"{package['name']} needs {name}{need.specifier}, and has {versions.get(name)}"
        for package in packages
        for name, need in applying(package.get("requires_dist", []), system, minor).items()
        if name not in versions or not need.specifier.contains(versions[name], prereleases=True)
    ]


if __name__ == "__main__":
    failed = False
    for system, (full, partial) in SUPPORTED.items():
        for minor in (*full, *partial):
            found = problems(system, minor)
            verdict = "all wheels" if minor in full else "all wheels but TensorFlow's"
            print(f"{system}, Python 3.{minor}: {'; '.join(found) or verdict}", flush=True)
            failed |= bool(found)
    sys.exit(failed)
