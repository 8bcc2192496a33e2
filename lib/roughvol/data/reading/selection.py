"""Reading only the rows that have given values."""

from collections.abc import Mapping, Sequence

import pandas as pd

from roughvol import _checks
from roughvol.data.reading.cells import TEXT


class Selection:
    """The option `where`, which applies to the files that have its columns.

    It remembers what it met, so that a misspelt column or value is refused in the end.
    """

    def __init__(self, where: Mapping[str, str]) -> None:
        self.where = {name: str(value) for name, value in where.items()}
        self._headings: dict[str, None] = {}
        self._values: dict[str, dict[str, None]] = {}

    def columns(self, headings: Sequence[str]) -> dict[str, int]:
        if not self.where:
            return {}
        self._headings |= dict.fromkeys(filter(None, headings))
        lowered = [heading.lower() for heading in headings]
        return {n: lowered.index(n.lower()) for n in self.where if n.lower() in lowered}

    def rows(self, cells: pd.DataFrame, columns: Mapping[str, int]) -> pd.DataFrame:
        kept = cells
        for name, i in columns.items():
            text = cells[i].astype(TEXT).fillna("").str.strip()
            self._values.setdefault(name, {}).update(dict.fromkeys(text.unique()))
            kept = kept[text[kept.index].str.lower() == self.where[name].lower()]
        return kept

    def check(self) -> None:
        for name, value in self.where.items():
            if name not in self._values:
                _checks.one_of("column", name, self._headings)
            if value.lower() not in map(str.lower, self._values[name]):
                _checks.one_of(f"value of {name}", value, self._values[name])
