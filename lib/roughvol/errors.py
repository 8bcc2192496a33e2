"""The errors that bad input raises."""

__all__ = ["AssetError", "RoughvolError"]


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
