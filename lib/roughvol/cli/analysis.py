"""The commands that work on a data set or a file."""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

from roughvol import _checks
from roughvol._files import replacing, write_atomically
from roughvol.cli import source
from roughvol.cli.output import check_destination, formatted, tell
from roughvol.cli.sharing import add_sharing
from roughvol.estimate.panels import METHODS, hurst
from roughvol.evaluate import backtest, forecast
from roughvol.evaluate.backtesting import has_variance
from roughvol.models.named import MODELS, by_name
from roughvol.panel import Panel


def add_commands(commands: argparse._SubParsersAction) -> None:
    parser = source.command(commands, "read", "turn prices into daily variance and returns")
    parser.set_defaults(run=_read)

    parser = source.command(commands, "hurst", "estimate the roughness of each asset's volatility")
    parser.add_argument(
        "--max-lag", type=int, default=30, metavar="N", help="the longest lag (default: 30 days)"
    )
    parser.add_argument("--method", choices=METHODS, default="moments", help="default: moments")
    parser.add_argument(
        "--bars", type=float, metavar="M", help="for whittle: the returns in a day's variance"
    )
    parser.add_argument("--interval", action="store_true", help="add a 95%% interval")
    add_sharing(parser)
    parser.set_defaults(run=_hurst)

    parser = source.command(commands, "forecast", "forecast the volatility of the next days")
    parser.add_argument("--model", metavar="M", help=f"of {', '.join(MODELS)} (default: blend)")
    parser.add_argument("--horizon", type=int, default=1, metavar="N", help="days (default: 1)")
    parser.add_argument(
        "--level", type=float, default=0.01, metavar="P", help="of VaR and ES (default: 0.01)"
    )
    parser.add_argument(
        "--plot",
        type=Path,
        nargs="?",
        const=Path("forecast.png"),
        metavar="FILE",
        help="draw it, as PNG, SVG or PDF (default: forecast.png)",
    )
    _add_window(parser)
    add_sharing(parser)
    parser.set_defaults(run=_forecast)

    parser = source.command(commands, "backtest", "score one-day forecasts out of sample")
    parser.add_argument("--models", required=True, metavar="M,M", help=f"of {', '.join(MODELS)}")
    parser.add_argument("--forecasts", type=Path, metavar="FILE", help="also write them, as CSV")
    _add_window(parser)
    add_sharing(parser)
    parser.set_defaults(run=_backtest)


def _add_window(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--window", type=int, default=1000, metavar="N", help="days in a fit (default: 1000)"
    )


def _read(arguments: argparse.Namespace) -> None:
    print(formatted(source.between(arguments).to_frame(), arguments.format), end="")


def _hurst(arguments: argparse.Namespace) -> None:
    table = hurst(
        source.between(arguments),
        arguments.max_lag,
        method=arguments.method,
        n_bars=arguments.bars,
        interval=arguments.interval,
        skip_unusable=True,
    )
    tell(table.attrs["notes"])
    print(formatted(table.reset_index(), arguments.format), end="")


def _default_model(panel: Panel, horizon: int) -> str:
    if not has_variance(panel):
        tell(["The default model, blend, needs a daily variance: using garch, which does not."])
        return "garch"
    if horizon > 1:
        tell(["The default model, blend, forecasts one day only: using rfsv, its rough part."])
        return "rfsv"
    if not any(np.isfinite(asset.returns).any() for asset in panel):
        tell(["The default model, blend, needs returns: using rfsv, its rough part."])
        return "rfsv"
    return "blend"


def _forecast(arguments: argparse.Namespace) -> None:
    model = by_name(arguments.model.lower()) if arguments.model else None
    if plot := arguments.plot:
        check_destination(plot, arguments.source)
        _checks.one_of("kind of figure", plot.suffix.lower(), [".png", ".svg", ".pdf"])
    panel = source.between(arguments)
    table = forecast(
        panel,
        model or by_name(_default_model(panel, arguments.horizon)),
        horizon=arguments.horizon,
        window=arguments.window,
        level=arguments.level,
        skip_unusable=True,
    )
    tell(note for note in table.attrs["notes"] if note not in panel.notes)
    tell(
        [
            f"var and es are returns at the {100 * arguments.level:g}% level, and Gaussian: real "
            f"tails are heavier."
        ]
    )
    if plot:
        from roughvol.report.plots import outlook

        with replacing(plot) as partial:
            outlook(panel, table).savefig(partial, dpi=150)
        tell([f"The figure is {plot}."])
    print(formatted(table, arguments.format), end="")


def _backtest(arguments: argparse.Namespace) -> None:
    models = [by_name(name.strip().lower()) for name in arguments.models.split(",")]
    if arguments.forecasts:
        check_destination(arguments.forecasts, arguments.source)
    panel = source.whole(arguments)
    forecasts = backtest(
        panel,
        models,
        start=arguments.start,
        end=arguments.end,
        window=arguments.window,
        skip_unusable=True,
    )
    tell(forecasts.notes)
    if not has_variance(panel):
        tell(["With no variance, the scores are against the size of each day's return."])
    elif whole_day := [model.label for model in models if model.of_returns]:
        tell(
            [
                f"The forecasts of {', '.join(whole_day)} are close to close. If the measure "
                f"leaves out the night, they will look too high."
            ]
        )
    losses = {"mse": forecasts.mse(), "qlike": forecasts.qlike()}
    scores = pd.DataFrame({name: table.stack(future_stack=True) for name, table in losses.items()})
    scores.insert(0, "n", forecasts.count().reindex(scores.index, level="symbol"))
    if arguments.forecasts:
        table = forecasts.to_frame().rename(columns={"forecast": "volatility"})
        columns = ["symbol", "date", "model", "volatility", "actual"]
        write_atomically(arguments.forecasts, formatted(table[columns], "csv"))
    print(formatted(scores.reset_index(), arguments.format), end="")
