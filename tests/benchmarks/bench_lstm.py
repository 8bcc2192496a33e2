"""Ten seeds of the universal LSTM on a simulated pool of the paper's size: 862 stocks, 6 years."""

import numpy as np
from measure import finish, peak_gb, row, timed

from roughvol.models.neural import LSTM
from roughvol.models.neural._backend import keras
from roughvol.simulate import market

STEPS, BATCH = 500, 512
pool = market(862, 11, end="2015-12-31")
LSTM(steps=50).fit(pool)  # compiles; no side is charged for that
ours = timed(lambda: LSTM(steps=4 * STEPS).fit(pool), 2)[0] / (4 * STEPS)
row("LSTM: milliseconds for a step of ten seeds, with the preparation of the pool", 1e3 * ours)
row("LSTM: peak GB for 862 stocks and 6 years", peak_gb(), at_most=3)

windows = np.random.default_rng(0).standard_normal((STEPS * BATCH, 22, 2)).astype("float32")
tuned = {"jit_compile": True, "steps_per_execution": 50}
for name, options, target in [("default", {}, 8), ("compiled", tuned, 2.5)]:
    first = keras.layers.LSTM(2, activation="silu", return_sequences=True)
    layers = [first, keras.layers.LSTM(2, activation="silu"), keras.layers.Dense(1)]
    stock = keras.Sequential([keras.Input((22, 2)), *layers])
    stock.compile("adam", "mse", **options)
    # The ten fits are alike, so one is timed. The first repeat compiles, and the best one counts.
    one = timed(lambda m=stock: m.fit(windows, windows[:, -1, 0], batch_size=BATCH, verbose=0), 2)[
        0
    ]
    row(f"LSTM: times the throughput of ten {name} Keras fits", 10 * one / STEPS / ours, target)
finish()
