"""Record what a release promises, in a folder beside this file.

PYTHONPATH=CHECKOUT/lib:tests python tests/compatibility/record.py CHECKOUT COMMIT
"""

import json
import shutil
import sys
from pathlib import Path

import roughvol
import stored
import surface
from roughvol.models.neural import (
    LSTM,
    MLP,
    AdaptivePooled,
    DeepVol,
    load_network,
    sequence_training,
)

checkout, folder = Path(sys.argv[1]).resolve(), Path(__file__).with_name(sys.argv[2])
assert Path(roughvol.__file__).is_relative_to(checkout), "put the release's lib on PYTHONPATH"
(networks := folder / "networks").mkdir(parents=True)

described = surface.of(checkout)
lines = (f"{json.dumps(name)}: {json.dumps(own)}" for name, own in described.pop("names").items())
(folder / "names.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
(folder / "commands.json").write_text(json.dumps(described, indent=0) + "\n")
(folder / "results").mkdir()
for chapter in ("is-it-really-rough", "deepvol"):
    shutil.copy(checkout / "notebooks" / "results" / f"{chapter}.json", folder / "results")

for shipped in (checkout / "lib/roughvol/models/neural/trained").glob("*.npz"):
    shutil.copy(shipped, networks / f"shipped-{shipped.name}")
lstm = LSTM(length=8, reads="volatility", n_seeds=2, steps=50, batch_size=256).fit(stored.panel())
lstm.fine_tune(stored.panel(), steps=5).save(networks / "tuned-lstm.npz")
MLP(n_lags=20, horizon=5, hidden=4, n_seeds=2, steps=50).fit(stored.panel()).save(
    networks / "mlp.npz"
)
AdaptivePooled(hidden=2, steps=50).fit(stored.panel()).save(networks / "own-pooled.npz")

# The checkpoint is of a run that was cut short.
save, sequence_training._SAVE_EVERY = sequence_training._Progress.save, 0
sequence_training._Progress.save = lambda state, path: state.step == 110 and save(state, path)
deepvol = DeepVol(**stored.DEEPVOL).fit(stored.panel(), checkpoints=folder / "checkpoints")
deepvol.save(networks / "deepvol.npz")

made = {path.name: stored.forecasts(load_network(path)) for path in sorted(networks.iterdir())}
(folder / "forecasts.json").write_text(json.dumps(made) + "\n")
