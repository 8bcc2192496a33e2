"""Section 3.4 of Volatility is rough at the paper's size: 40 million points."""

from measure import finish, peak_gb, row, timed

from roughvol.papers.volatility_is_rough import SETTINGS
from roughvol.simulate import rfsv_proxies

seconds, _ = timed(lambda: rfsv_proxies(2000, SETTINGS["paper"].steps_per_day), repeats=1)
row("40-million-point simulation: seconds", seconds)
row("40-million-point simulation: peak GB", peak_gb(), at_most=6)
finish()
