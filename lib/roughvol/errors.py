"""The errors that bad input raises."""

from collections.abc import Sequence

__all__ = ["AssetError", "RoughvolError"]


def listed(symbols: Sequence[str]) -> str:
    """The first few, for a message."""
    return ", ".join(symbols[:5]) + (f" and {len(symbols) - 5} more" if len(symbols) > 5 else "")


class RoughvolError(ValueError):
    """A mistake in the input. The message names the cause."""


class AssetError(RoughvolError):
    """One asset cannot be used; the others of its panel may be fine."""

    def __init__(self, symbol: str, cause: str) -> None:
        super().__init__(symbol, cause)
        self.symbol = symbol
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.symbol}: {self.cause}"
