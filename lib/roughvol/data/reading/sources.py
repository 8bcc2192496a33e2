"""The files in a path, a folder or an archive, unpacked one at a time and within limits."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import IO

from roughvol.errors import RoughvolError

MAX_FILE_BYTES = 2 * 2**30  # of one file, unpacked
MAX_ARCHIVE_BYTES = 16 * 2**30  # of all that one zip holds
MAX_FILES = 200_000
MAX_CELLS = 200_000_000  # of a worksheet or a Parquet file
MAX_COLUMNS = 50_000

_DEPTH = 2  # a zip of zips, as Binance's files get passed around
_SUFFIXES = {".csv", ".tsv", ".tab", ".txt", ".dat", ".json", ".parquet", ".pq", ".zip", ".gz"}
_SUFFIXES |= {".xlsx", ".xlsm", ".xls", ".ods"}
_PROSE = ("readme", "license", "licence", "notes")
DAMAGED = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, NotImplementedError)


def check_size(name: str, size: int, limit: int) -> None:
    if size > limit:
        raise RoughvolError(
            f"{name} is over the limit of {limit / 2**30:g} GiB, unpacked: "
            "split it into several files in one folder"
        )


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return bool({"xl/workbook.xml", "xl/workbook.bin", "content.xml"} & set(archive.namelist()))


def _wanted(names: list[str], where: str, notes: list[str]) -> list[str]:
    """The names that look like tables, in order. What systems leave behind goes unmentioned."""
    if len(names) > MAX_FILES:
        raise RoughvolError(f"{where} holds more than the limit of {MAX_FILES:,} files")
    paths = [PurePosixPath(name) for name in sorted(names)]
    paths = [
        p for p in paths if not any(s.startswith((".", "__MACOSX", "~$")) for s in p.parts[:-1])
    ]
    paths = [p for p in paths if not p.name.startswith(("._", "~$", ".DS_Store", ".~lock"))]
    tables = [p for p in paths if p.suffix.lower() in _SUFFIXES and p.stem.lower() not in _PROSE]
    if not tables:
        raise RoughvolError(f"{where} holds no file that ends in {', '.join(sorted(_SUFFIXES))}")
    if others := sorted(set(paths) - set(tables)):
        notes.append(
            f"Skipped files of other kinds in {where}: {len(others)}, as {others[0].name}."
        )
    return [str(path) for path in tables]


def files(path: Path, notes: list[str]) -> Iterator[tuple[str, bytes]]:
    """The name and the content of each table's file."""
    paths = {path.name: path}
    if path.is_dir():
        found = {p.relative_to(path).as_posix(): p for p in path.rglob("*") if p.is_file()}
        paths = {name: found[name] for name in _wanted(list(found), path.name, notes)}
    for name, file in paths.items():
        try:
            check_size(name, file.stat().st_size, MAX_FILE_BYTES)
            with file.open("rb") as stream:  # a pipe has no size to check
                content = stream.read() if file.is_file() else _limited(name, stream)
        except OSError as error:
            raise RoughvolError(f"cannot read {file}: {error.strerror}") from error
        try:
            yield from _unpacked(name, content, _DEPTH, notes)
        except DAMAGED as error:
            raise RoughvolError(f"{name} is a damaged or unsupported archive: {error}") from error


def _limited(name: str, stream: IO[bytes] | gzip.GzipFile) -> bytes:
    """A stream's stated size can be false, so count while reading."""
    parts, size = [], 0
    while part := stream.read(2**26):
        check_size(name, size := size + len(part), MAX_FILE_BYTES)
        parts.append(part)
    return b"".join(parts)


def _unpacked(name: str, raw: bytes, depth: int, notes: list[str]) -> Iterator[tuple[str, bytes]]:
    zipped = raw.startswith((b"PK\x03\x04", b"PK\x05\x06"))
    archive = zipfile.ZipFile(io.BytesIO(raw)) if zipped else None
    if not raw.startswith(b"\x1f\x8b") and (archive is None or is_workbook(archive)):
        yield name, raw
    elif not depth:
        raise RoughvolError(f"{name} is in archives nested over {_DEPTH} deep: unpack it")
    elif archive is None:
        with gzip.GzipFile(fileobj=io.BytesIO(raw)) as stream:
            inner = _limited(name, stream)
        yield from _unpacked(name.removesuffix(".gz"), inner, depth - 1, notes)
    else:
        members = {str(PurePosixPath(m.filename)): m for m in archive.infolist() if not m.is_dir()}
        check_size(name, sum(m.file_size for m in members.values()), MAX_ARCHIVE_BYTES)
        for inside in members if len(members) == 1 else _wanted(list(members), name, notes):
            check_size(f"{name}/{inside}", members[inside].file_size, MAX_FILE_BYTES)
            if members[inside].flag_bits & 1:
                raise RoughvolError(f"{name} needs a password: unpack it first")
            inner = archive.read(members[inside])
            yield from _unpacked(f"{name}/{inside}", inner, depth - 1, notes)
