"""The parts of the book's scorecard page, which collects the verdicts of all chapters.

The directives in `roughvol.publish.extension` call these functions with the records that they load
from the chapters' results files.
"""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import pandas as pd

from roughvol.report import claim_cards, claims_table, markup, results
from roughvol.report.claim_wording import has_single_verdict, headline_cards, is_measurement
from roughvol.report.claims import VERDICTS
from roughvol.report.names import DATA_SETS


def count_verdicts(
    records: Mapping[str, Mapping[str, Any]], headlines: bool = False
) -> pd.DataFrame:
    """Count the verdicts on the papers' claims, with a row for each chapter and a last row "all".

    `records` maps a chapter's name to its results. Measurements and the tests that the book adds
    are left out. If `headlines` is true, only headline claims are counted.
    """
    tallies = {}
    for name, record in records.items():
        claims = [
            claim
            for claim in record["claims"]
            if not claim.get("own") and not is_measurement(claim)
        ]
        if headlines:
            claims = [claim for claim in claims if claim.get("headline")]
        tallies[name] = Counter(claim["verdict"] for claim in claims)
    tallies["all"] = sum(tallies.values(), Counter())
    rows = [[tally[verdict] for verdict in VERDICTS] for tally in tallies.values()]
    return pd.DataFrame(rows, index=list(tallies), columns=VERDICTS).rename_axis("chapter")


def headlines(record: Mapping[str, Any], sentences: Mapping[str, str], address: str) -> str:
    """Return a chapter's headline claims in HTML, as cards if they have three answers.

    `sentences` says by id what was found, and `address` is that of the page with the evidence.
    """
    claims = [claim for claim in record["claims"] if claim.get("headline")]
    single_verdicts = [claim for claim in claims if has_single_verdict(claim)]
    html = "".join(
        claim_cards.brief_card(claim, sentences.get(claim["id"], ""), address)
        for claim in headline_cards(claims)
    )
    if single_verdicts or not claims:
        html += claims_table.headlines_html(single_verdicts)
    return html


def headlines_with_answers(
    chapter_record: Mapping[str, Any], combined_record: Mapping[str, Any], address: str
) -> str:
    """Return the cards of a chapter's own headline numbers, with its report's answers.

    A number that is not the report's, as after an edit of the chapter, gets no answers.
    """
    judged = {claim["id"]: claim for claim in combined_record["claims"]}
    cards = []
    for claim in headline_cards(chapter_record["claims"]):
        in_report = judged.get(claim["id"], claim)
        if is_measurement(in_report) or has_single_verdict(in_report) or not is_measurement(claim):
            cards.append(claim_cards.brief_card(claim))
        elif results.same_number(claim["ours"], in_report["ours"]):
            cards.append(claim_cards.brief_card(in_report, address=address))
        else:
            sentence = "The report's run has another number, so its answers do not apply here."
            cards.append(claim_cards.brief_card(claim, sentence, address))
    return "".join(cards)


def chapter_claims(record: Mapping[str, Any]) -> str:
    """Return one chapter's claims tables in HTML, under a line that names the profile and data."""
    data_names = dict.fromkeys(map(_display_name, record["data"]))
    caption = f"From the {record['parameters']['profile']} profile, on {', '.join(data_names)}."
    return markup.paragraph(caption, "rv-caption") + claims_table.claims_html(record["claims"])


def _display_name(source: Mapping[str, Any]) -> str:
    name = DATA_SETS.get(source["name"], source["name"])
    return f"{name} (SIMULATED)" if source["simulated"] else name
