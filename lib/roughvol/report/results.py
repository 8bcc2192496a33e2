"""Reading and writing a chapter's results file, the JSON record of one run.

`Chapter.results` makes the record, and `Chapter.provenance` stores it in the metadata of a cell's
output. A build extracts the records from a chapter and its replication report, combines them, and
saves the result. The scorecard and ``roughvol verify`` load the saved files.
"""

import json
import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from roughvol._files import write_atomically
from roughvol.errors import RoughvolError

# In format 2, each claim has a single verdict and none is a measurement. In format 1, no claim is
# inconclusive either. Each format only adds keys, so no file needs to be migrated.
FORMAT = 3
METADATA_KEY = "roughvol"  # under which the provenance box's output holds the record


def from_notebook(notebook: Mapping[str, Any]) -> dict[str, Any] | None:
    """Return an executed notebook's record, or None if it displayed no provenance box."""
    records = [
        output["metadata"][METADATA_KEY]
        for cell in notebook["cells"]
        for output in cell.get("outputs", ())
        if METADATA_KEY in output.get("metadata", {})
    ]
    return records[-1] if records else None


def same_number(first: float | None, second: float | None) -> bool:
    """Return whether two notebooks computed the same number, give or take rounding error."""
    if first is None or second is None:
        return first is second
    return math.isclose(first, second, rel_tol=1e-5, abs_tol=1e-5)


def _same_parameters(first: Mapping[str, Any], second: Mapping[str, Any]) -> bool:
    """Return whether two records agree on all the parameters that both have."""
    left, right = first["parameters"], second["parameters"]
    return all(left[name] == right[name] for name in left.keys() & right.keys())


def combine(chapter: dict[str, Any] | None, report: dict[str, Any] | None) -> dict[str, Any] | None:
    """Return one record from those of a chapter and its report, either of which may be missing.

    Where both have a claim of one id, the report's is kept. If the two are of runs with different
    parameters, the report's record stands alone.
    """
    if chapter is None or report is None or not _same_parameters(chapter, report):
        return report or chapter
    ids = {claim["id"] for claim in report["claims"]}
    return report | {
        "parameters": chapter["parameters"] | report["parameters"],
        "data": report["data"] + [data for data in chapter["data"] if data not in report["data"]],
        "versions": chapter["versions"] | report["versions"],
        "claims": report["claims"] + [row for row in chapter["claims"] if row["id"] not in ids],
    }


def disagreements(part: Mapping[str, Any], whole: Mapping[str, Any]) -> Iterator[str]:
    """Yield a message for each claim that has one number in `part` and another in `whole`.

    `part` is a chapter's record, and `whole` its report's or the combined one.
    """
    numbers = {claim["id"]: claim["ours"] for claim in whole["claims"]}
    for claim in part["claims"]:
        if claim["id"] in numbers and not same_number(claim["ours"], numbers[claim["id"]]):
            yield (
                f"claim {claim['id']} is {claim['ours']} in the chapter, and "
                f"{numbers[claim['id']]} in its report"
            )


def is_part_of(part: Mapping[str, Any], whole: Mapping[str, Any]) -> bool:
    """Return whether one notebook's record could have gone into the combined record `whole`."""
    return (
        part["parameters"].items() <= whole["parameters"].items()
        and part["versions"].items() <= whole["versions"].items()
        and all(data in whole["data"] for data in part["data"])
        and {claim["id"] for claim in part["claims"]} <= {claim["id"] for claim in whole["claims"]}
        and not any(disagreements(part, whole))
    )


def dumps(results: Mapping[str, Any]) -> str:
    """Return the text of a results file. Its keys are sorted, so that diffs stay small."""
    return json.dumps(results, indent=1, ensure_ascii=False, allow_nan=False, sort_keys=True) + "\n"


def save(record: Mapping[str, Any] | None, path: Path) -> None:
    """Write a record to `path`, or remove that file if there is no record."""
    if record:
        write_atomically(path, dumps(record))
    else:
        path.unlink(missing_ok=True)


def load(path: Path) -> dict[str, Any]:
    """Read a results file of this or an earlier format. Raise `RoughvolError` for any other."""
    try:
        record = json.loads(path.read_text(encoding="utf-8"))
        if record["format"] not in range(1, FORMAT + 1):
            raise RoughvolError(
                f"it has format {record['format']}, and this release reads up to {FORMAT}: "
                "upgrade roughvol"
            )
        if missing := {"parameters", "data", "versions", "claims"} - set(record):
            raise RoughvolError(f"it lacks {', '.join(sorted(missing))}")
    except (ValueError, KeyError, TypeError) as error:
        raise RoughvolError(f"{path} is not a results file that can be read: {error}") from error
    return record
