"""Display names for the assets, data sets and pricing models that programs know by a code.

`Chapter` passes its text, tables and figures through this module, so that a reader sees "S&P 500"
where the data has ``.SPX``.
"""

import re
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.text import Text

DATA_SETS = {
    "indices": "world indices",
    "indices-2014": "indices as published in 2014",
    "dow30": "Dow stocks",
    "us-stocks": "US stocks",
    "europe-stocks": "European stocks",
    "india-stocks": "Indian stocks",
    "crypto": "coins",
    "crypto-5m": "coins with 5-minute bars",
    "crypto-2023": "coins of 2023",
    "fx": "currencies",
    "us-etfs": "US funds",
    "futures": "US futures",
    "options": "index options",
    "spx-chains": "S&P 500 option chains",
    "spx-surfaces": "smoothed S&P 500 surfaces",
    "deribit": "Bitcoin and Ether options",
    "vix": "the VIX",
    "embedded": "two embedded US indices",
}
_ASSETS = {
    ".AEX": "AEX",
    ".AORD": "All Ordinaries",
    ".BFX": "BEL 20",
    ".BSESN": "Sensex",
    ".BVLG": "PSI All-Share",
    ".BVSP": "Bovespa",
    ".DJI": "Dow Jones",
    ".FCHI": "CAC 40",
    ".FTMIB": "FTSE MIB",
    ".FTSE": "FTSE 100",
    ".GDAXI": "DAX",
    ".GSPTSE": "TSX Composite",
    ".HSI": "Hang Seng",
    ".IBEX": "IBEX 35",
    ".IXIC": "Nasdaq",
    ".KS11": "KOSPI",
    ".KSE": "Karachi 100",
    ".MXX": "IPC Mexico",
    ".N225": "Nikkei 225",
    ".NSEI": "Nifty 50",
    ".OMXC20": "Copenhagen 20",
    ".OMXHPI": "OMX Helsinki",
    ".OMXSPI": "OMX Stockholm",
    ".OSEAX": "Oslo All-Share",
    ".RUT": "Russell 2000",
    ".SMSI": "Madrid General",
    ".SPX": "S&P 500",
    ".SSEC": "Shanghai",
    ".SSMI": "Swiss Market",
    ".STI": "Straits Times",
    ".STOXX50E": "Euro Stoxx 50",
    "BTCUSDT": "Bitcoin",
    "ETHUSDT": "Ether",
}
_MODELS = {
    "rough-bergomi": "rough Bergomi",
    "two-factor-bergomi": "two-factor Bergomi",
    "shifted-bergomi": "shifted Bergomi",
    "lifted-bergomi": "lifted Bergomi",
    "one-factor-bergomi": "one-factor Bergomi",
    "double-exponential-bergomi": "double-exponential Bergomi",
    "rough-heston": "rough Heston",
    "quadratic-rough-heston": "quadratic rough Heston",
    "heston": "Heston",
}
# A code that is a plain word, such as "options", is left out: it cannot be told from that word.
_DISTINCT_DATA_SETS = {code: name for code, name in DATA_SETS.items() if not code.isalpha()}
_NAME_BY_CODE = _ASSETS | _MODELS | _DISTINCT_DATA_SETS
# Matches a whole code, but not one that is part of a longer word, a path or a file name.
_CODE_PATTERN = re.compile(
    rf"(?<![\w./-])({'|'.join(map(re.escape, _NAME_BY_CODE))})(?![\w-]|\.\w)"
)
# Matches an option surface's symbol and date, such as "SPX 2013-08-14".
_SURFACE_PATTERN = re.compile(r"(?<![\w.])SPX (\d{4}-\d\d-\d\d)")


def named(text: str) -> str:
    """Replace the codes of assets, data sets and pricing models in a text by their names.

    Parameters
    ----------
    text : str
        Any text. A code inside a longer word, a path or a file name is left alone.

    Returns
    -------
    str
        The text with names in place of codes.

    Examples
    --------
    >>> from roughvol import report
    >>> report.named("rough-bergomi on .SPX")
    'rough Bergomi on S&P 500'
    """
    text = _SURFACE_PATTERN.sub(r"the S&P 500 on \1", text)
    return _CODE_PATTERN.sub(lambda match: _NAME_BY_CODE[match[1]], text)


def rename_in_table(table: pd.DataFrame) -> pd.DataFrame:
    """Return a copy of the table with names in place of codes in its row and column labels."""

    def rename(label: Any) -> Any:
        return named(label) if isinstance(label, str) else label

    return table.rename(index=rename, columns=rename)


def rename_in_figure(figure: Figure) -> None:
    """Replace codes by names in a figure's titles, axis labels and legends, in place.

    Tick labels are not covered, because a tick gets its text only when the figure is drawn.
    """
    for text in figure.findobj(Text):
        text.set_text(named(text.get_text()))
