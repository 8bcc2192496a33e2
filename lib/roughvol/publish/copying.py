"""`roughvol init`: an editable copy of the book."""

import os
import sys
from pathlib import Path

from roughvol.errors import RoughvolError
from roughvol.publish.project import Project


def init(folder: str | os.PathLike[str]) -> Path:
    """Copy the book's sources into `folder`, and return it. A file that is there is left alone."""
    root, target = Project.shipped().root, Path(folder).expanduser().resolve()
    if target.exists() and not target.is_dir():
        raise RoughvolError(f"{target} is a file: name a folder")
    sources = [
        root / "_config.yml",
        root / "_toc.yml",
        *root.glob("book/**/*"),
        *root.glob("notebooks/**/*"),
    ]
    for source in sorted(filter(Path.is_file, sources)):
        name = source.relative_to(root)
        if any(part.startswith((".", "__")) for part in name.parts):
            continue
        (target / name).parent.mkdir(parents=True, exist_ok=True)
        try:
            with (target / name).open("xb") as file:
                file.write(source.read_bytes())
        except FileExistsError:
            if not (target / name).is_file() or (target / name).read_bytes() != source.read_bytes():
                print(f"kept your {name}, which differs from the book's", file=sys.stderr)
    return target
