"""Write the repository's URL into the files from which Binder and Colab find the book.

`make link URL=...` runs this script. It edits _config.yml, which sets the pages' launch buttons,
and the Colab set-up cell of every notebook, which installs the library from that URL. The files are
edited as text, so that nothing else in them changes.
"""

import re
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
# For each glob of files, a regular expression that matches the URL's setting. Its two groups are
# the text before and after the quoted URL.
URL_PATTERNS = {
    "_config.yml": r"(?m)^(repository:\s+url: )[^\r\n]*()",
    "notebooks/**/*.py": r'(?m)^(    repository = )"[^"]*"()',
    "notebooks/**/*.ipynb": r'("    repository = )\\"[^"]*"(\\n")',
}


def link(root: Path, address: str) -> None:
    """Set the repository's URL to `address` in the book at `root`."""
    if not re.fullmatch(r"https://[\w.-]+(/[\w.-]+){2,}/?", address):
        sys.exit("Give the address as in: make link URL=https://github.com/OWNER/NAME")
    address = address.rstrip("/").removesuffix(".git")
    for file_glob, url_pattern in URL_PATTERNS.items():
        quote = r'\\"' if file_glob.endswith("ipynb") else '"'  # a notebook is JSON
        for path in sorted(root.glob(file_glob)):
            if ".ipynb_checkpoints" in path.parts:
                continue
            text = path.read_bytes().decode()  # read_text would change the line endings
            text, n_replaced = re.subn(url_pattern, rf"\1{quote}{address}{quote}\2", text)
            if n_replaced:
                path.write_bytes(text.encode())
            else:
                print(f"{path.name} has no place for the address", file=sys.stderr)


if __name__ == "__main__":
    link(ROOT, sys.argv[1] if len(sys.argv) > 1 else "")
    print("Commit and push the changed files: Binder and Colab read them from the repository.")
