"""The commands that work on a data set or a file."""

import argparse

from roughvol.cli.output import FORMATS, formatted, tell
from roughvol.data import load
from roughvol.estimate import hurst
from roughvol.panel import Panel


def add_commands(commands: argparse._SubParsersAction) -> None:
    parser = _command(commands, "hurst", "estimate the roughness of each asset's volatility")
    parser.add_argument(
        "--max-lag", type=int, default=30, metavar="N", help="the longest lag (default: 30 days)"
    )
    parser.set_defaults(run=_hurst)


def _command(commands: argparse._SubParsersAction, name: str, does: str) -> argparse.ArgumentParser:
    parser = commands.add_parser(name, help=does, description=does)
    parser.add_argument("source", metavar="SOURCE", help="a data set's name, or a file")
    parser.add_argument("--start", metavar="YYYY-MM-DD", help="the first day")
    parser.add_argument("--end", metavar="YYYY-MM-DD", help="the last day")
    parser.add_argument("--measure", help="the measure of variance, where there is a choice")
    parser.add_argument("--format", choices=FORMATS, default="table", help="default: table")
    return parser


def _load(arguments: argparse.Namespace) -> Panel:
    panel = load(arguments.source, measure=arguments.measure)
    tell(f"{source.name}: {source.measure}." for source in panel.sources)
    tell(panel.notes)
    return panel


def _hurst(arguments: argparse.Namespace) -> None:
    whole = _load(arguments)
    panel = whole.between(arguments.start, arguments.end)
    table = hurst(panel, arguments.max_lag, skip_unusable=True)
    tell([*panel.notes[len(whole.notes) :], *table.attrs["notes"]])
    print(formatted(table.reset_index(), arguments.format), end="")
