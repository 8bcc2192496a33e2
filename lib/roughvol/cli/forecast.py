"""The command that forecasts the next days."""

import argparse
import functools
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from roughvol import _checks
from roughvol._files import replacing, write_atomically
from roughvol.cli import source
from roughvol.cli.output import add_plot, check_destination, check_figure, formatted, tell
from roughvol.cli.sharing import add_sharing
from roughvol.errors import RoughvolError
from roughvol.evaluate import forecast
from roughvol.evaluate.backtesting import has_variance
from roughvol.evaluate.forecasting import TAILS
from roughvol.models import Forecaster
from roughvol.models.base import sees_market
from roughvol.models.named import DEFAULT, MODELS, by_name

_FAN = 22  # days that a figure or a report looks ahead, unless the table does


def add_command(commands: argparse._SubParsersAction) -> None:
    parser = source.command(commands, "forecast", "forecast the volatility of the next days")
    add = parser.add_argument
    add("--model", metavar="M", help=f"of {', '.join(MODELS)} (default: {DEFAULT})")
    add("--horizon", type=int, default=1, metavar="N", help="days (default: 1)")
    add("--interval", type=float, default=0.9, metavar="P", help="its coverage (default: 0.9)")
    add("--level", type=float, default=0.01, metavar="P", help="of VaR and ES (default: 0.01)")
    add("--tails", choices=TAILS, default="empirical", help="of VaR and ES (default: empirical)")
    add_plot(parser, "it", "forecast.png")
    add("--report", type=Path, metavar="FILE.html", help="write a page that also tests the model")
    source.add_window(parser)
    add_sharing(parser)
    parser.set_defaults(run=_run)


def _further(
    make: Callable[..., pd.DataFrame], model: Forecaster, table: pd.DataFrame
) -> pd.DataFrame:
    """Enough days for a fan, if the model and every asset's history allow."""
    try:
        longer = make(horizon=min(model.max_horizon or _FAN, _FAN))
    except RoughvolError:
        return table
    return longer if longer["symbol"].nunique() == table["symbol"].nunique() else table


def _run(arguments: argparse.Namespace) -> None:
    model = by_name((arguments.model or DEFAULT).lower())
    plot, page = arguments.plot, arguments.report
    if plot:
        check_figure(plot, arguments.source)
    if page:
        check_destination(page, arguments.source)
        _checks.one_of("kind of report", page.suffix.lower(), [".html", ".htm"])
    panel = source.between(arguments)
    options = {name: getattr(arguments, name) for name in ("window", "level", "tails", "interval")}
    make = functools.partial(forecast, panel, model, skip_unusable=True, **options)
    table = make(horizon=arguments.horizon)
    tell(note for note in table.attrs["notes"] if note not in panel.notes)
    if sees_market(model) and len(panel) > 1:
        tell(
            [f"{model.label} reads the other assets too, so one alone would get another forecast."]
        )
    what = "volatility" if has_variance(panel) and not model.of_returns else "the return's size"
    tails = {
        "empirical": "from this model's own record where no note says otherwise",
        "gaussian": "and Gaussian: real tails are heavier",
    }
    tell(
        [
            f"low to high is a {100 * arguments.interval:g}% interval for {what}. var and es "
            f"are returns at the {100 * arguments.level:g}% level, {tails[arguments.tails]}."
        ]
    )
    shown = _further(make, model, table) if (plot or page) and arguments.horizon == 1 else table
    if plot:
        from roughvol.report.outlook import outlook

        with replacing(plot) as partial:
            outlook(panel, shown, interval=arguments.interval).savefig(partial, dpi=150)
        tell([f"The figure is {plot}."])
    if page:
        from roughvol.report.page import forecast_page

        write_atomically(page, forecast_page(panel, model, shown, **options))
        tell([f"The report is {page}."])
    if arguments.format == "table":  # which people read, on a screen of some width
        totals = list(table.filter(like="total_")) if table["horizon"].max() == 1 else []
        table = table.drop(columns=["q25", "q75", *totals])
    print(formatted(table, arguments.format), end="")
