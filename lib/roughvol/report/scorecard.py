"""All the chapters' verdicts on one page."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import pandas as pd

from roughvol.report import claims_table, markup
from roughvol.report.claims import VERDICTS
from roughvol.report.names import DATA_SETS


def counts(records: Mapping[str, Mapping[str, Any]], headlines: bool = False) -> pd.DataFrame:
    """Chapters by verdicts, with a last row for all. Our own tests are left out."""
    rows = {
        name: Counter(
            claim["verdict"]
            for claim in record["claims"]
            if not claim.get("own") and (claim.get("headline") or not headlines)
        )
        for name, record in records.items()
    }
    rows["all"] = sum(rows.values(), Counter())
    table = pd.DataFrame(
        [[row[v] for v in VERDICTS] for row in rows.values()], list(rows), VERDICTS
    )
    return table.rename_axis("chapter")


def chapter(record: Mapping[str, Any]) -> str:
    """One chapter's claims in HTML, under what they were run on."""
    data = dict.fromkeys(
        DATA_SETS.get(d["name"], d["name"]) + " (SIMULATED)" * d["simulated"]
        for d in record["data"]
    )
    run = f"From the {record['parameters']['profile']} profile, on {', '.join(data)}."
    return markup.paragraph(run, "rv-caption") + claims_table.claims(record["claims"])
