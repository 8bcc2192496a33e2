"""A trained network and its model card, carried in a notebook's output until a build saves them."""

import base64
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from roughvol.panel import Panel

if TYPE_CHECKING:
    from roughvol.models.neural import Network

KEY = "roughvol-model"


def _markdown(table: pd.DataFrame) -> str:
    rows = [["", *map(str, table.columns)], ["---"] * (table.shape[1] + 1)]
    for name, row in table.iterrows():
        rows.append([str(name), *(x if isinstance(x, str) else f"{x:.3f}" for x in row)])
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def card(
    network: "Network", panels: Sequence[Panel], scores: pd.DataFrame, caption: str, command: str
) -> str:
    """In Markdown. `panels` hold the training days and, after them, any days that were scored."""
    assets = [asset for panel in panels for asset in panel]
    used = [source for panel in panels for source in panel.sources]
    until = pd.Timestamp(network.trained_until)
    first, last = min(a.dates[0] for a in assets), max(a.dates[-1] for a in assets)
    sources = "; ".join(
        f"`{s.name}` ({'SIMULATED' if s.simulated else s.credit or 'no credit given'}; "
        f"SHA-256 {s.sha256[:12]})"
        for s in {source.name: source for source in used}.values()
    )
    measures = ", ".join(dict.fromkeys(source.measure for source in used))
    learned = "close-to-close returns" if network.of_returns else measures
    tested = f"the days after that, to {last:%Y-%m-%d}" if last > until else "no later day"
    return (
        f"- **Model:** `{network!r}`\n"
        f"- **Data:** {len({asset.symbol for asset in assets})} assets of {sources}\n"
        f"- **Learned from:** {learned}\n"
        f"- **Trained on:** {first:%Y-%m-%d} to {until:%Y-%m-%d}\n"
        f"- **Tested on:** {tested}\n"
        f"- **To train it again:** `{command}`\n\n"
        f"{_markdown(scores)}\n{caption}\n"
    )


def pack(name: str, network: "Network", text: str) -> dict[str, str]:
    with tempfile.TemporaryDirectory() as folder:
        network.save(path := Path(folder) / "network.npz")
        return {"name": name, "card": text, "weights": base64.b64encode(path.read_bytes()).decode()}


def files(notebook: Mapping[str, Any]) -> Iterator[tuple[str, bytes]]:
    """The name and content of each file that an executed notebook carries."""
    for cell in notebook["cells"]:
        for output in cell.get("outputs", ()):
            if kept := output.get("metadata", {}).get(KEY):
                name = Path(kept["name"]).name
                yield f"{name}.npz", base64.b64decode(kept["weights"])
                yield f"{name}.md", kept["card"].encode()
