"""What the book calls the assets, data sets and pricing models that programs know by a code."""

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
    "options": "index options",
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
    "rough-heston": "rough Heston",
    "quadratic-rough-heston": "quadratic rough Heston",
    "heston": "Heston",
}
# A data set whose code is a plain word, such as "options", cannot be told from that word.
_NAMES = _ASSETS | _MODELS | {code: name for code, name in DATA_SETS.items() if not code.isalpha()}
_CODE = re.compile(rf"(?<![\w./-])({'|'.join(map(re.escape, _NAMES))})(?![\w-]|\.\w)")
_SURFACE = re.compile(r"(?<![\w.])SPX (\d{4}-\d\d-\d\d)")


def named(text: str) -> str:
    """`text` with the codes of indices and data sets replaced, such as ``.SPX`` by "S&P 500"."""
    text = _SURFACE.sub(r"the S&P 500 on \1", text)
    return _CODE.sub(lambda found: _NAMES[found[1]], text)


def in_table(table: pd.DataFrame) -> pd.DataFrame:
    def label(value: Any) -> Any:
        return named(value) if isinstance(value, str) else value

    return table.rename(index=label, columns=label)


def in_figure(figure: Figure) -> None:
    """Its titles, labels and legends. A tick gets its text only when it is drawn."""
    for text in figure.findobj(Text):
        text.set_text(named(text.get_text()))
