"""What the name of a column means."""

import re
import unicodedata

from roughvol.data.reading.options import VALUES

# Each role's names, without case, accents or punctuation. Of several, the earliest is taken.
_NAMES = {
    "symbol": "symbol ticker sym code tscode asset instrument pair tic permno stock security ric "
    "name",
    "date": "unix datetime opentime timestamp date dates dateid tradedate tradingday datadate "
    "dlycaldt day time gmttime localtime datum fecha data t 日期 日付 дата",
    "time": "time timestamp minute hour uhrzeit heure hora",
    "open": "openprice openingprice open opening pxopen openprc dlyopen prcod o eroffnung eroffn "
    "eroffnungskurs erster ouverture ouv apertura abertura otwarcie 开盘 始値",
    "high": "high highprice pxhigh askhi dlyhigh prchd h max hoch plushaut maximo massimo maxima "
    "hoog najwyzszy 最高 高値",
    "low": "low lowprice pxlow bidlo dlylow prcld l min tief plusbas minimo minima laag najnizszy "
    "最低 安値",
    "close": "closeprice closingprice close closelast closing pxlast last lastprice dlyclose price "
    "prc dlyprc prccd nav c schluss schlusskurs zuletzt kurs cloture dernier cierre ultimo "
    "chiusura fechamento slot zamkniecie 收盘 終値",
    "adj_close": "adjclose adjustedclose adjusted closeadj adjcloseprice adjustedprice adjprice",
    "return": "return returns ret dlyret simplereturn dailyreturn",
    "log_return": "logreturn logreturns logret",
    "variance": "variance rv5 rv rv5min realizedvariance5minute realizedvariance dailyvariance "
    "rvar rv10 realizedvariance10minute rk rkparzen realizedkernel bv bv5 medrv",
    "volatility": "volatility realizedvolatility realizedvol dailyvolatility rvol sigma "
    "annualizedvolatility vol",
}
_VOLUME = re.compile(r"volum|wolumen|turnover|marketcap|sharesout|umsatz|openint")
RANKS = {role: names.split() for role, names in _NAMES.items()}
ENOUGH = {"close", "adj_close", "return", "log_return", "variance", "volatility"}
LABELS = ("ticker", "tickers", "symbol", "symbols")  # of a header row that names the assets


def plain_name(name: str) -> str:
    plain = unicodedata.normalize("NFKD", name).lower().replace("ised", "ized")
    plain = re.sub(r"^\d[a-z]?\. |[(\[]\s*(?:[a-z]{3}|[$€£¥%]|in .*)\s*[)\]]\s*$", "", plain)
    return "".join(filter(str.isalnum, plain))


def is_volume(name: str) -> bool:
    return bool(_VOLUME.search(plain_name(name)))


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
    known = {key for role in VALUES for key in RANKS[role] if len(key) > 1} | {"volume"}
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
    telling = {plain_name(names[found[role][0]]) for role in ENOUGH & set(found)}
    # C, VOL and NAV are tickers too, so they need the company of other fields.
    others = [name for name in names.values() if not is_volume(name)]
    count = sum(map(len, found.values()))
    company = count >= 0.7 * len(others) or (count >= 4 and len(others) <= 8)
    if telling <= {"c", "vol", "nav", "slot"} and not (long or company):
        return 0
    return count if telling else 0


def is_unit(name: str) -> bool:
    """Whether a cell under a heading gives its unit, and not its asset."""
    return name[0] in "([" or plain_name(name) in ("", "usd", "eur", "gbp", "jpy", "chf", "na")
