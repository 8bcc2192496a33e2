"""Text in any encoding, as UTF-8."""

import re

from roughvol.data.reading.headings import ENCODINGS
from roughvol.data.reading.names import RANKS, plain_name
from roughvol.data.reading.options import flag
from roughvol.errors import RoughvolError

_MARKS = {
    b"\xff\xfe\0\0": "utf-32",
    b"\0\0\xfe\xff": "utf-32",
    b"\xff\xfe": "utf-16",
    b"\xfe\xff": "utf-16",
}


def _known_headings(raw: bytes, encoding: str) -> int:
    """How many of the first cells are headings that only the right code page can spell."""
    cells = re.split(r"[\r\n\t;|,]", raw[:4096].decode(encoding, errors="replace"))
    foreign = {plain_name(c) for c in cells if not c.isascii() and "\ufffd" not in c}
    return sum(any(name in ranks for ranks in RANKS.values()) for name in foreign)


def _legacy(name: str, raw: bytes, notes: list[str]) -> str:
    best = max(ENCODINGS, key=lambda encoding: _known_headings(raw, encoding))
    if best != ENCODINGS[0] and _known_headings(raw, best) > 1:
        notes.append(f"The headings show the text to be {best}; --encoding says otherwise.")
        return raw.decode(best, errors="replace")
    mended = raw.decode(errors="replace")
    if len(re.findall(r"[^\0-\x7f]", mended)) > 3 * mended.count("\ufffd"):
        line = mended.count("\n", 0, mended.index("\ufffd")) + 1
        raise RoughvolError(f"{name}, line {line}: a damaged byte in UTF-8 text")
    notes.append(
        "Text that is not UTF-8 was read as Windows-1252. If a name looks wrong, give its "
        f"encoding, as in {flag('encoding', 'cp932' if best == ENCODINGS[0] else best)}."
    )
    return raw.decode("cp1252", errors="replace")


def utf8(name: str, raw: bytes, encoding: str | None, notes: list[str]) -> bytes:
    encoding = encoding or next((c for mark, c in _MARKS.items() if raw.startswith(mark)), None)
    if not encoding and raw[:400].count(0) > 0.4 * len(raw[:400]):
        encoding = "utf-16-le" if raw[1:400:2].count(0) > raw[:400:2].count(0) else "utf-16-be"
    try:
        if encoding or not raw.isascii():
            raw = raw.decode(encoding or "utf-8").encode()
    except UnicodeError as error:
        if encoding:
            raise RoughvolError(f"{name} is not {encoding} text: {error}") from error
        raw = _legacy(name, raw, notes).encode()
    raw = raw.removeprefix(b"\xef\xbb\xbf").rstrip(b"\x1a")
    if b"\0" in raw[:4096]:
        raise RoughvolError(f"{name} is not text, JSON, Parquet, a workbook, or a zip or gzip file")
    return raw
