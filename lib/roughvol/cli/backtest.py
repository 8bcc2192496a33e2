"""The command that scores models on the past."""

import argparse
import sys
from pathlib import Path

import pandas as pd

from roughvol._files import write_atomically
from roughvol.cli import source
from roughvol.cli.output import check_destination, formatted, tell
from roughvol.cli.sharing import add_sharing
from roughvol.errors import RoughvolError
from roughvol.evaluate import Forecasts, backtest, summary
from roughvol.evaluate.backtesting import has_variance
from roughvol.models.named import DEFAULT, MODELS, by_name, plain_rivals


def add_command(commands: argparse._SubParsersAction) -> None:
    parser = source.command(commands, "backtest", "score forecasts out of sample")
    add = parser.add_argument
    add("--models", metavar="M,M", help=f"of {', '.join(MODELS)} (default: {DEFAULT} and rivals)")
    add("--horizon", metavar="N,N", help="days ahead, such as 5 or 1,5,22 (default: 1)")
    add("--summed", action="store_true", help="score the variance summed up to each horizon")
    add("--forecasts", type=Path, metavar="FILE", help="also write them, as CSV")
    source.add_window(parser)
    add(
        "--min-history",
        type=int,
        metavar="N",
        help="days before an asset's first forecast (default: the window)",
    )
    add_sharing(parser)
    parser.set_defaults(run=_run)


def _horizons(text: str | None) -> list[int]:
    try:
        return [1] if text is None else [int(part) for part in text.split(",")]
    except ValueError as error:
        raise RoughvolError(f"--horizon takes days, such as 5 or 1,5,22, not {text!r}") from error


def _run(arguments: argparse.Namespace) -> None:
    names = [] if arguments.models is None else arguments.models.split(",")
    models, horizons = (
        [by_name(name.strip().lower()) for name in names],
        _horizons(arguments.horizon),
    )
    if arguments.forecasts:
        check_destination(arguments.forecasts, arguments.source)
    panel = source.whole(arguments)
    models = models or [by_name(name) for name in (DEFAULT, *plain_rivals(has_variance(panel)))]
    forecasts = backtest(
        panel,
        models,
        start=arguments.start,
        end=arguments.end,
        window=arguments.window,
        horizons=horizons,
        min_history=arguments.min_history,
        skip_unusable=True,
        summed=arguments.summed,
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
    horizon = ["horizon"] * (arguments.horizon is not None)
    losses = {"mse": forecasts.mse(), "qlike": forecasts.qlike()}
    scores = pd.DataFrame({name: table.stack(future_stack=True) for name, table in losses.items()})
    scores["n"] = forecasts.count().to_numpy().repeat(len(models))
    if len(forecasts.horizons) == 1:
        scores["horizon"] = horizons[0]
    if arguments.forecasts:
        table = forecasts.to_frame().rename(columns={"forecast": "volatility"})
        columns = ["symbol", "date", "model", "volatility", "actual", *horizon]
        write_atomically(arguments.forecasts, formatted(table[columns], "csv"))
    columns = ["symbol", "model", "n", "mse", "qlike", *horizon]
    print(formatted(scores.reset_index()[columns], arguments.format), end="")
    if len(models) > 1:
        sys.stdout.flush()
        _summarise(forecasts)


def _summarise(forecasts: Forecasts) -> None:
    """On stderr, so that stdout stays one table."""
    usual = [name for name in ("tuned-har", "har", "garch") if name in forecasts.models]
    base = (usual or forecasts.models)[0]
    table, n = summary(forecasts, base).drop(base, level="model"), len(forecasts.symbols)
    of = f"the median of {n} assets" if n > 1 else "one asset"
    tell(
        [
            f"\nEach model's loss over that of {base}, for {of}. Below 1 is better.",
            "low to high is a 95% interval over dates, if enough; wins is a share of assets.",
            formatted(table.reset_index().round(3), "table").rstrip(),
        ]
    )
