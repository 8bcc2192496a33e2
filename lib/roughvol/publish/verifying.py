"""`roughvol verify`: does a new run give the published claims?"""

import os
import sys
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from roughvol._files import write_atomically
from roughvol.data import cache, catalog
from roughvol.errors import RoughvolError
from roughvol.publish.executing import execute
from roughvol.publish.parameters import declared
from roughvol.publish.project import Project
from roughvol.publish.scheduling import how_many, side_by_side
from roughvol.report import results

_MEASURED = ("interval", "bounds", "control")


@dataclass
class Verification:
    """Of one chapter: how many claims were compared, what fails, and what else to know."""

    chapter: str
    compared: int = 0
    failures: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def verify(
    chapters: Iterable[str] = (),
    *,
    out: str | os.PathLike[str] | None = None,
    root: str | os.PathLike[str] | None = None,
    at_once: int | None = None,
) -> list[Verification]:
    """Execute chapters with their published parameters, and compare each claim's number.

    Nothing is skipped as unchanged, and every network is trained. The new results files go to
    ``OUT/verified/``. The arguments are as for `build`.
    """
    start = Path(root or Path.cwd()).resolve()
    project = Project.find(start)
    published = [name for name in project.chapters if project.published_results(name).exists()]
    chosen = project.choose(chapters, published, "published chapter")
    if not chosen:
        raise RoughvolError(f"{project.root} has no published results to compare with")
    folder = project.out(out, start) / "verified"
    folder.mkdir(parents=True, exist_ok=True)
    parameters = (results.load(project.published_results(name))["parameters"] for name in chosen)
    at_once = how_many(at_once, parameters)
    return side_by_side(lambda chapter: _verify(project, chapter, folder), chosen, at_once)


def _verify(project: Project, chapter: str, folder: Path) -> Verification:
    outcome, old = Verification(chapter), results.load(project.published_results(chapter))
    wanted = [data["name"] for data in old["data"] if data["name"] in catalog.CACHED]
    if missing := [name for name in dict.fromkeys(wanted) if name not in catalog.cached()]:
        outcome.failures.append(
            f"not run, because its data is missing from {cache.cache_dir()}. "
            f"Get it with: roughvol data fetch {' '.join(missing)}"
        )
        return outcome
    source = project.source(chapter)
    names = declared(chapter, source)
    try:
        executed = execute(
            chapter, source, {k: v for k, v in old["parameters"].items() if k in names}
        )
    except RoughvolError as error:
        outcome.failures.append(str(error))
        return outcome
    new = results.from_notebook(executed) or {"data": [], "claims": [], "versions": {}}
    write_atomically(folder / f"{chapter}.json", results.dumps(new))
    outcome.notes += _differences(old, new)
    _compare(old["claims"], new["claims"], outcome)
    print(f"{chapter}: {outcome.compared} claims compared", file=sys.stderr)
    return outcome


def _differences(old: Mapping[str, Any], new: Mapping[str, Any]) -> Iterator[str]:
    before, now = ({data["name"]: data["sha256"] for data in run["data"]} for run in (old, new))
    for name in dict.fromkeys([*before, *now]):
        if before.get(name) != now.get(name):
            hashes = (run.get(name, "not used")[:12] for run in (now, before))
            yield "the data differs: {} is {} here, and {} in the published run".format(
                name, *hashes
            )
    if old.get("device", new.get("device")) != new.get("device"):
        yield f"another device: {new.get('device')} for {old['device']}"
    versions = old["versions"].items()
    if others := [
        f"{k} {new['versions'][k]} for {v}" for k, v in versions if new["versions"].get(k, v) != v
    ]:
        yield f"other versions: {', '.join(others)}"


def _same_test(before: Mapping[str, Any], after: Mapping[str, Any]) -> bool:
    """A bound that the run itself measured may drift like the claim's number."""
    if before["paper"] != after["paper"]:
        return False
    if before.get("rule", "").partition(":")[0] not in ("effect", "sampling"):
        return before["tolerance"] == after["tolerance"]
    one, two = before["bounds"], after["bounds"]
    return set(one) == set(two) and all(abs(one[k] - two[k]) <= before["drift"] for k in one)


def _moved(before: Mapping[str, Any], after: Mapping[str, Any]) -> str:
    """What else of a claim of format 2 has gone too far. These are noisier than its number."""
    if "control" not in before:
        return ""

    def numbers(claim: Mapping[str, Any]) -> dict[str, list[float]]:
        control = [claim["control"]["ours"]] if claim["control"] else []
        return {"interval": claim["interval"] or [], "control": control}

    for (what, one), two in zip(numbers(before).items(), numbers(after).values(), strict=True):
        far = (
            abs(a - b) > 3 * before["drift"] * max(abs(a), 1)
            for a, b in zip(one, two, strict=False)
        )
        if len(one) != len(two) or any(far):
            shown = (" to ".join(f"{x:.5g}" for x in own) or "none" for own in (one, two))
            return "its {} was {}, and is {}".format(what, *shown)
    return ""


def _compare(old: list[dict[str, Any]], new: list[dict[str, Any]], outcome: Verification) -> None:
    now = {claim["id"]: claim for claim in new}
    for before in old:
        name = f"claim {before['id']} ({before['statement']})"
        if (after := now.pop(before["id"], None)) is None:
            outcome.failures.append(f"{name} is no longer made")
            continue
        outcome.compared += 1
        one, two, allowed = before["ours"], after["ours"], before["drift"]
        if "leaning" not in before:  # format 1 judged by our number alone
            after = after | {"verdict": after.get("leaning", after["verdict"])}
        verdicts = f"{before['verdict']} to {after['verdict']}"
        if one != two and (None in (one, two) or abs(one - two) > allowed):
            shown = (x if x is None else f"{x:.5g}" for x in (one, two))
            outcome.failures.append(
                "{} drifted from {} to {}".format(name, *shown)
                + f", where {allowed:.2g} is allowed"
                + f"; its verdict went from {verdicts}" * (before["verdict"] != after["verdict"])
            )
        elif not _same_test(before, after) or (
            before["verdict"] != after["verdict"]
            and one == two
            and all(before[key] == after[key] for key in _MEASURED if key in before)
        ):
            outcome.failures.append(f"{name} has another test than the published one")
        elif moved := _moved(before, after):
            outcome.failures.append(f"{name}: {moved}")
        elif before["verdict"] != after["verdict"]:
            outcome.notes.append(f"{name} is so near its threshold that it went from {verdicts}")
    outcome.failures += [f"claim {id} is not in the published edition" for id in now]
