"""What the name of a US contract says, and when Cboe's options are quoted and settle."""

import re

import pandas as pd

from roughvol.data import sessions
from roughvol.data.reading import dates

NEW_YORK = "America/New_York"
# Cboe's cash-settled European options, by root: the underlying, and if they settle at the open.
ROOTS = {
    **{root: (root, True) for root in ("SPX", "VIX", "NDX", "RUT", "DJX")},
    **{root: (root, False) for root in ("XSP", "XND", "XEO", "MRUT", "MXEA", "MXEF", "NANOS")},
    **dict.fromkeys(("SPXW", "SPXQ", "SPXPM"), ("SPX", False)),
    "VIXW": ("VIX", True),
    "NDXP": ("NDX", False),
    "RUTW": ("RUT", False),
}
_OVERNIGHT = ("SPX", "VIX", "XSP")  # which have a session before the open
# SPXW230914C01200000; and until 2019, with the month and the type in one letter, SPXW1814L1200-E.
_CODE = r"^(?:O:)?(?P<root>[A-Z]+\d?)\s*(?P<day>\d{6})(?P<type>[CP])(?P<strike>\d{8})$"
_OLD = (
    r"\((?P<root>[A-Z]+\d?)(?P<y>\d\d)(?P<d>\d\d)(?P<m>[A-X])(?P<strike>[\d.]+)(?P<venue>-\w+)?\)"
)
_ZONES = {
    **dict.fromkeys(("CT", "CDT", "CST"), "America/Chicago"),
    **dict.fromkeys(("MT", "MDT", "MST"), "America/Denver"),
    **dict.fromkeys(("PT", "PDT", "PST"), "America/Los_Angeles"),
    **dict.fromkeys(("CET", "CEST", "MEZ", "MESZ"), "Europe/Berlin"),
    **dict.fromkeys(("UTC", "GMT"), "UTC"),
    **dict.fromkeys(("ET", "EDT", "EST"), NEW_YORK),
    **dict.fromkeys(("AEST", "AEDT"), "Australia/Sydney"),
    **dict.fromkeys(("SGT", "HKT"), "Asia/Singapore"),
    **dict.fromkeys(("JST", "KST"), "Asia/Tokyo"),
    "BST": "Europe/London",
    "HST": "Pacific/Honolulu",
}


def underlying(symbol: str) -> str:
    """SPX for ^SPX, spx or SPXW."""
    bare = symbol.lstrip("^_$.")
    return ROOTS.get(bare.upper(), (bare,))[0]


def decode(codes: pd.Series) -> pd.DataFrame:
    """The `root`, `expiry`, `strike`, `call` and `venue` of each name, or NaN."""
    codes = codes.astype(object).fillna("").str.strip().str.upper()
    new, old = codes.str.extract(_CODE), codes.str.extract(_OLD).dropna(subset="root")
    table = new[["root", "day"]].assign(
        strike=new["strike"].astype(float) / 1000, call=new["type"] == "C", venue=""
    )
    if len(old):
        letter = old["m"].map(ord) - ord("A")
        day = old["y"] + (letter % 12 + 1).map("{:02d}".format) + old["d"]
        facts = {"strike": old["strike"].astype(float), "call": letter < 12, "day": day}
        table.loc[old.index] = old.assign(**facts).fillna("")[table.columns]
    expiry = pd.to_datetime("20" + table.pop("day").fillna(""), format="%Y%m%d", errors="coerce")
    return table.assign(expiry=expiry)


def saved_at(lines: list[list[str]]) -> pd.Timestamp | None:
    """New York's time, from the lines above a download's header, in the browser's language."""
    for line in lines:
        text = " ".join(line).split("Bid")[0].replace("\u2212", "-").replace("\u202f", " ")
        clock = re.search(r"(\d{1,2})[:h](\d\d)(?::\d\d)?\s*(?:([AaPp])\.?\s?[Mm]\b)?", text)
        if not clock or "Last" in text or not re.search(r"(?<!\d)(19|20)\d\d(?!\d)", text):
            continue
        offset = re.search(r"(?:GMT|UTC)([+-])(\d\d?)(?::(\d\d))?(?!\d)", text)
        if offset:  # whose own digits may look like a clock
            text = text.replace(offset[0], " ")
            clock = re.search(clock.re, text) or clock
        words = re.sub(r"^\W*Date:|\bde\b", " ", text[: text.find(clock[0])])
        if (day := dates.written_day(words)) is None:
            continue
        half = "p" if re.search("下午|午後|오후", text) else (clock[3] or "").lower()
        hour = int(clock[1]) % 12 + 12 * (half == "p") if half else int(clock[1])
        local = pd.Timestamp(day) + pd.Timedelta(hours=hour, minutes=int(clock[2]))
        if offset:
            ahead = pd.Timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
            return in_new_york(local - int(f"{offset[1]}1") * ahead, "UTC")
        zone, *_ = [*re.findall(r"\b(?:UTC|[A-Z]{1,4}[TZ])\b", text[text.find(clock[0]) :]), "ET"]
        return in_new_york(local, _ZONES[zone]) if zone in _ZONES else None
    return None


def in_new_york(time: pd.Timestamp, zone: str) -> pd.Timestamp:
    placed = time.tz_localize(zone, ambiguous=True, nonexistent="shift_forward")
    return placed.tz_convert(NEW_YORK).tz_localize(None)


def last_traded(time: pd.Timestamp, symbol: str) -> pd.Timestamp:
    """That time if the options were being quoted, or else New York's latest close."""
    hours = sessions.sessions("XNYS", time, time)
    near = hours[(hours.index > time - pd.Timedelta(days=10)) & (hours.index <= time)]
    opens = near.index + pd.Timedelta("03:00:00" if symbol in _OVERNIGHT else "09:30:00")
    return min(time, in_new_york(near["close"][opens <= time].iloc[-1], "UTC"))
