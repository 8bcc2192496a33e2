"""What the name of a column means."""

import re
import unicodedata

from roughvol.data.reading.options import VALUES

# Each role's names, without case, accents or punctuation. Of several, the earliest is taken.
_NAMES = {
    "symbol": "symbol ticker sym code asset instrument pair tic permno stock security ric name",
    "date": "datetime opentime timestamp date dateid tradedate tradingday datadate day time unix "
    "gmttime localtime datum fecha data t",
    "time": "time hour uhrzeit heure hora",
    "open": "openprice openingprice open opening pxopen o eroffnung eroffnungskurs ouverture ouv "
    "apertura abertura",
    "high": "high highprice pxhigh h max hoch plushaut maximo massimo maxima",
    "low": "low lowprice pxlow l min tief plusbas minimo minima",
    "close": "closeprice closingprice close closelast closing pxlast last lastprice price prc c "
    "schluss schlusskurs zuletzt cloture dernier cierre ultimo chiusura fechamento",
    "adj_close": "adjclose adjustedclose adjusted closeadj adjcloseprice adjustedprice adjprice",
    "return": "return returns ret simplereturn dailyreturn",
    "log_return": "logreturn logreturns logret",
    "variance": "variance rv5 rv rv5min realizedvariance5minute realizedvariance dailyvariance var "
    "rvar rv10 realizedvariance10minute rk rkparzen realizedkernel bv bv5 medrv",
    "volatility": "volatility realizedvolatility realizedvol dailyvolatility rvol sigma "
    "annualizedvolatility vol",
}
RANKS = {role: names.split() for role, names in _NAMES.items()}
ENOUGH = {"close", "adj_close", "return", "log_return", "variance", "volatility"}
LABELS = ("ticker", "tickers", "symbol", "symbols")  # of a header row that names the assets


def plain_name(name: str) -> str:
    plain = unicodedata.normalize("NFKD", name).lower().replace("ised", "ized")
    plain = re.sub(r"^\d[a-z]?\. |[(\[]\s*(?:[a-z]{3}|[$€£¥%]|in .*)\s*[)\]]\s*$", "", plain)
    return re.sub(r"[^a-z0-9]", "", plain)


def find_roles(
    names: dict[int, str], roles: tuple[str, ...], measure: str | None
) -> dict[str, list[int]]:
    """For each role, the columns with its best name."""
    keys, found = {i: plain_name(name) for i, name in names.items()}, {}
    for role in roles:
        ranks = RANKS[role]
        if measure and role == "variance":  # such as rk for rk_parzen, or any column's own name
            alike = [name for name in ranks if name.startswith(plain_name(measure))]
            spelled = {"rv": "realizedvariance5minute", "rk": "realizedkernel"}.get(measure, "?")
            ranks = [plain_name(measure), *alike, spelled]
        if best := next((name for name in ranks if name in keys.values()), None):
            found[role] = [i for i, key in keys.items() if key == best]
    if "volatility" in found and keys[found["volatility"][0]] == "vol" and "close" in found:
        del found["volatility"]  # beside prices it is the volume
    return found


def split_names(names: dict[int, str]) -> dict[int, tuple[str, str]]:
    """The symbol and field of names such as AAPL.Close, Close_AAPL or ('Close', 'AAPL').

    All have their field on the same side, or Open_LOW could be the low of Open.
    """
    known = {key for role in VALUES for key in RANKS[role] if len(key) > 1}
    sides: list[dict[int, tuple[str, str]]] = [{}, {}]
    for i, name in names.items():
        name = re.sub(r"""^\(['"](.*)['"], ['"](.*)['"]\)$""", r"\1|\2", name[:200])
        cuts = [(name[: m.start()], name[m.end() :]) for m in re.finditer(r"[._|:\s]+", name)]
        for side, pairs in zip(sides, (cuts, [(b, a) for a, b in cuts[::-1]]), strict=True):
            if pair := next(
                ((s, part) for s, part in pairs if s and plain_name(part) in known), None
            ):
                side[i] = pair
    return max(sides, key=len)


def count_fields(names: dict[int, str], long: bool) -> int:
    """How many of a row's names are fields; 0 unless they are enough to read a series from."""
    found = find_roles(names, VALUES, None)
    known = [names[i] for columns in found.values() for i in columns]
    # C, LOW and VAR are tickers too.
    tickers = not long and all(name == name.upper() for name in names.values())
    if tickers and 2 * len(known) <= len(names) and all(len(name) < 5 for name in known):
        return 0
    return len(known) if ENOUGH & set(found) else 0


def is_unit(name: str) -> bool:
    """Whether a cell under a heading gives its unit, and not its asset."""
    return name[0] in "([" or plain_name(name) in ("", "usd", "eur", "gbp", "jpy", "chf", "na")
