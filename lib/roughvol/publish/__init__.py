"""Executing chapters, and building, verifying and copying the book."""

from roughvol.publish.building import build, render
from roughvol.publish.copying import init
from roughvol.publish.verifying import Verification, verify

__all__ = ["Verification", "build", "init", "render", "verify"]
