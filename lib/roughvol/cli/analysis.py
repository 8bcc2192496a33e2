"""The commands that work on a data set or a file."""

import argparse
from pathlib import Path

import pandas as pd

from roughvol._files import write_atomically
from roughvol.cli.output import FORMATS, check_destination, formatted, tell
from roughvol.data import load
from roughvol.estimate import hurst
from roughvol.evaluate import backtest
from roughvol.models.named import MODELS, by_name
from roughvol.panel import Panel


def add_commands(commands: argparse._SubParsersAction) -> None:
    parser = _command(commands, "hurst", "estimate the roughness of each asset's volatility")
    parser.add_argument(
        "--max-lag", type=int, default=30, metavar="N", help="the longest lag (default: 30 days)"
    )
    parser.set_defaults(run=_hurst)

    parser = _command(commands, "backtest", "score one-day volatility forecasts out of sample")
    parser.add_argument("--models", required=True, metavar="M,M", help=f"of {', '.join(MODELS)}")
    parser.add_argument(
        "--window", type=int, default=1000, metavar="N", help="days in a fit (default: 1000)"
    )
    parser.add_argument("--forecasts", type=Path, metavar="FILE", help="also write them, as CSV")
    parser.set_defaults(run=_backtest)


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


def _backtest(arguments: argparse.Namespace) -> None:
    models = [by_name(name.strip().lower()) for name in arguments.models.split(",")]
    if arguments.forecasts:
        check_destination(arguments.forecasts, arguments.source)
    forecasts = backtest(
        _load(arguments),
        models,
        start=arguments.start,
        end=arguments.end,
        window=arguments.window,
        skip_unusable=True,
    )
    tell(forecasts.notes)
    scores = pd.DataFrame({"mse": forecasts.mse().stack(), "qlike": forecasts.qlike().stack()})
    scores.insert(0, "n", forecasts.count().reindex(scores.index, level="symbol"))
    if arguments.forecasts:
        table = forecasts.to_frame().rename(columns={"forecast": "volatility"})
        columns = ["symbol", "date", "model", "volatility", "actual"]
        write_atomically(arguments.forecasts, formatted(table[columns], "csv"))
    print(formatted(scores.reset_index(), arguments.format), end="")
