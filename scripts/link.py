"""Write the repository's address where the launch buttons and Colab's set-up cells read it."""

import re
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PLACES = {
    "_config.yml": r"(?m)^(repository:\s+url: )[^\r\n]*()",
    "notebooks/*.py": r'(?m)^(    repository = )"[^"]*"()',
    "notebooks/*.ipynb": r'("    repository = )\\"[^"]*"(\\n")',
}


def link(root: Path, address: str) -> None:
    if not re.fullmatch(r"https://[\w.-]+(/[\w.-]+){2,}/?", address):
        sys.exit("Give the address as in: make link URL=https://github.com/OWNER/NAME")
    address = address.rstrip("/").removesuffix(".git")
    for pattern, place in PLACES.items():
        quote = r'\\"' if pattern.endswith("ipynb") else '"'
        for path in sorted(root.glob(pattern)):
            text = path.read_bytes().decode()
            text, found = re.subn(place, rf"\1{quote}{address}{quote}\2", text)
            if found:
                path.write_bytes(text.encode())
            else:
                print(f"{path.name} has no place for the address", file=sys.stderr)


if __name__ == "__main__":
    link(ROOT, "".join(sys.argv[1:2]))
    print("Commit and push the changed files: Binder and Colab read them from the repository.")
