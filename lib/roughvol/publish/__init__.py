"""Executing chapters and building the book."""

from roughvol.publish.building import build

__all__ = ["build"]
