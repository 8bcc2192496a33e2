"""`roughvol verify`, which checks that a new run gives the published claims.

Each chapter and its report are executed with the published parameters, and the new results are
compared with the committed results file, claim by claim. A claim fails if its number has moved by
more than its `drift`, if its test has changed, or if any of its other evidence has moved too far.
Differences in data, device or package versions are only noted.
"""

import os
import sys
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from roughvol._files import write_atomically
from roughvol.data import cache, catalog
from roughvol.errors import RoughvolError
from roughvol.publish import edition
from roughvol.publish.executing import execute
from roughvol.publish.parameters import declared_parameters
from roughvol.publish.project import Project
from roughvol.publish.scheduling import choose_concurrency, run_concurrently
from roughvol.report import results
from roughvol.report.claim_wording import has_single_verdict

# The parts of a claim's record, besides its number, that a run may measure.
_OTHER_MEASURED_KEYS = ("interval", "bounds", "control", "over_dates", "later")
# Under these rules, the run itself measures the bounds of a claim's test.
_RULES_WITH_MEASURED_BOUNDS = ("effect", "sampling")
# An interval or a control is noisier than the claim's number, and may move this many times as far.
_INTERVAL_DRIFT_FACTOR = 3


@dataclass
class Verification:
    """The outcome of `verify` for one chapter.

    Parameters
    ----------
    chapter : str
        The chapter's name.
    compared : int, default 0
        The number of claims that both the published and the new run make.
    failures : list of str, default []
        A message for each claim that disagrees with the published one, or one that says why the
        chapter could not be run. The chapter is verified if this list is empty.
    notes : list of str, default []
        Differences that are not failures, such as other data, another device, other package
        versions, or a verdict that changed because its number is close to a threshold.
    """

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
    """Execute chapters and their reports as they were published, and compare the claims' numbers.

    Unlike `build`, this skips no notebook as unchanged, and trains every network anew, once.

    Parameters
    ----------
    chapters : iterable of str, default ()
        The chapters to verify, by default all that have a published results file.
    out : str or path, optional
        The new results files go to ``OUT/verified/``. The default is ``_build``, as for `build`.
    root : str or path, optional
        The book's folder. The default is as for `build`.
    at_once : int, optional
        The number of chapters that execute concurrently. The default is as many as the cores and
        the memory allow.

    Returns
    -------
    list of Verification
        One for each chapter. A chapter that fails to run, or whose data is missing, is reported
        in its `failures` and raises no error.

    Raises
    ------
    RoughvolError
        If a chapter is unknown or unpublished, or a published results file cannot be read.
    """
    start = Path(root or Path.cwd()).resolve()
    project = Project.find(start)
    published = [name for name in project.chapters if project.published_results(name).exists()]
    chosen = project.select_chapters(chapters, published, "published chapter")
    if not chosen:
        raise RoughvolError(f"{project.root} has no published results to compare with")
    folder = project.output_folder(out, start) / "verified"
    folder.mkdir(parents=True, exist_ok=True)
    parameters = (results.load(project.published_results(name))["parameters"] for name in chosen)
    at_once = choose_concurrency(at_once, parameters)
    return run_concurrently(lambda name: _verify_chapter(project, name, folder), chosen, at_once)


def _verify_chapter(project: Project, chapter: str, folder: Path) -> Verification:
    """Execute a chapter and its report, write the results into `folder`, and compare them."""
    outcome = Verification(chapter)
    old = results.load(project.published_results(chapter))
    needed = [data["name"] for data in old["data"] if data["name"] in catalog.CACHED]
    missing = [name for name in dict.fromkeys(needed) if name not in catalog.cached_names()]
    if missing:
        outcome.failures.append(
            f"not run, because its data is missing from {cache.cache_dir()}. "
            f"Get it with: roughvol data fetch {' '.join(missing)}"
        )
        return outcome
    executed = {}
    try:
        with tempfile.TemporaryDirectory(dir=folder, prefix=".networks-") as network_cache:
            for name in project.notebooks_of(chapter):
                source = project.read_source(name)
                declared = declared_parameters(name, source)
                values = {key: value for key, value in old["parameters"].items() if key in declared}
                executed[name] = execute(name, source, values, Path(network_cache))
    except RoughvolError as error:
        outcome.failures.append(str(error))
        return outcome
    outcome.failures += edition.disagreements(executed)
    new = edition.chapter_records(executed)[chapter] or {"data": [], "claims": [], "versions": {}}
    write_atomically(folder / f"{chapter}.json", results.dumps(new))
    outcome.notes += _provenance_differences(old, new)
    _compare_claims(old["claims"], new["claims"], outcome)
    print(f"{chapter}: {outcome.compared} claims compared", file=sys.stderr)
    return outcome


def _provenance_differences(old: Mapping[str, Any], new: Mapping[str, Any]) -> Iterator[str]:
    """Yield a note for each difference in data, device or versions between two results files."""
    old_hashes = {data["name"]: data["sha256"] for data in old["data"]}
    new_hashes = {data["name"]: data["sha256"] for data in new["data"]}
    for name in dict.fromkeys([*old_hashes, *new_hashes]):
        old_hash = old_hashes.get(name, "not used")
        new_hash = new_hashes.get(name, "not used")
        if old_hash != new_hash:
            yield (
                f"the data differs: {name} is {new_hash[:12]} here, and {old_hash[:12]} in the "
                "published run"
            )
    if "device" in old and old["device"] != new.get("device"):
        yield f"another device: {new.get('device')} for {old['device']}"
    changed_versions = [
        f"{package} {new['versions'][package]} for {version}"
        for package, version in old["versions"].items()
        if package in new["versions"] and new["versions"][package] != version
    ]
    if changed_versions:
        yield f"other versions: {', '.join(changed_versions)}"


def _compare_claims(
    old_claims: list[dict[str, Any]], new_claims: list[dict[str, Any]], outcome: Verification
) -> None:
    """Match claims by id, and add their count, failures and notes to `outcome`."""
    unmatched = {claim["id"]: claim for claim in new_claims}
    # A file of format 1 or 2 has single verdicts, which cannot be compared with three answers.
    rules_changed = _has_answers(new_claims) and not _has_answers(old_claims)
    for old in old_claims:
        name = f"claim {old['id']} ({old['statement']})"
        new = unmatched.pop(old["id"], None)
        if new is None:
            outcome.failures.append(f"{name} is no longer made")
            continue
        outcome.compared += 1
        if "leaning" not in old:  # format 1 took its verdict from the point estimate alone
            new = new | {"verdict": new.get("leaning", new["verdict"])}
        verdict_changed = not rules_changed and _answers(old) != _answers(new)
        verdicts = f"{_answers(old)} to {_answers(new)}"
        if _number_drifted(old, new):
            message = (
                f"{name} drifted from {_format_number(old['ours'])} to "
                f"{_format_number(new['ours'])}, where {old['drift']:.2g} is allowed"
            )
            if verdict_changed:
                message += f"; its verdict went from {verdicts}"
            outcome.failures.append(message)
        elif rules_changed:
            continue
        # If the verdict changed though no measured number did, the way of judging has changed.
        elif not _same_test(old, new) or (verdict_changed and _same_measurements(old, new)):
            outcome.failures.append(f"{name} has another test than the published one")
        elif problem := _interval_or_control_drift(old, new):
            outcome.failures.append(f"{name}: {problem}")
        elif verdict_changed:
            outcome.notes.append(f"{name} is so near its threshold that it went from {verdicts}")
    if rules_changed:
        outcome.notes.append(
            "the published file has single verdicts, and this run has three answers, so only the "
            f"numbers were compared; {len(unmatched)} claims are new"
        )
    else:
        outcome.failures += [f"claim {id} is not in the published edition" for id in unmatched]


def _has_answers(claims: Iterable[Mapping[str, Any]]) -> bool:
    return not all(map(has_single_verdict, claims))


def _answers(claim: Mapping[str, Any]) -> str:
    """Return a claim's verdict, and its two further answers if it has them."""
    answers = (claim.get(key) for key in ("verdict", "other_years", "discriminates"))
    return "/".join(answer for answer in answers if answer)


def _format_number(value: float | None) -> str:
    return "None" if value is None else f"{value:.5g}"


def _number_drifted(old: Mapping[str, Any], new: Mapping[str, Any]) -> bool:
    """Return whether a claim's number appeared, vanished or moved by more than its drift."""
    if old["ours"] is None or new["ours"] is None:
        return old["ours"] != new["ours"]
    return old["ours"] != new["ours"] and abs(old["ours"] - new["ours"]) > old["drift"]


def _same_measurements(old: Mapping[str, Any], new: Mapping[str, Any]) -> bool:
    return old["ours"] == new["ours"] and all(
        old[key] == new.get(key) for key in _OTHER_MEASURED_KEYS if key in old
    )


def _same_test(old: Mapping[str, Any], new: Mapping[str, Any]) -> bool:
    """Return whether a claim's test is unchanged. A measured bound may drift like its number."""
    if old["paper"] != new["paper"]:
        return False
    if old.get("rule", "").partition(":")[0] not in _RULES_WITH_MEASURED_BOUNDS:
        return old["tolerance"] == new["tolerance"]
    if set(old["bounds"]) != set(new["bounds"]):
        return False
    return all(
        abs(bound - new["bounds"][kind]) <= old["drift"] for kind, bound in old["bounds"].items()
    )


def _interval_or_control_drift(old: Mapping[str, Any], new: Mapping[str, Any]) -> str:
    """Return a message if a claim's interval or control has moved too far, or else empty text."""
    if "control" not in old:  # format 1
        return ""
    tolerance = _INTERVAL_DRIFT_FACTOR * old["drift"]  # relative, for a number above 1 in size
    new_parts = _interval_and_control(new)
    for part, old_numbers in _interval_and_control(old).items():
        new_numbers = new_parts[part]
        if len(old_numbers) != len(new_numbers) or any(
            abs(old_number - new_number) > tolerance * max(abs(old_number), 1)
            for old_number, new_number in zip(old_numbers, new_numbers, strict=True)
        ):
            old_text = " to ".join(map(_format_number, old_numbers)) if old_numbers else "none"
            new_text = " to ".join(map(_format_number, new_numbers)) if new_numbers else "none"
            return f"its {part} was {old_text}, and is {new_text}"
    return ""


def _interval_and_control(claim: Mapping[str, Any]) -> dict[str, list[float]]:
    """Return the numbers of a claim's evidence besides `ours`. Any of the lists may be empty."""
    over_dates, later = claim.get("over_dates"), claim.get("later")
    return {
        "interval": claim["interval"] or [],
        "control": [claim["control"]["ours"]] if claim["control"] else [],
        "interval over dates": over_dates["interval"] if over_dates else [],
        "number on later data": [later["ours"]] if later else [],
    }
