"""Downloading files so that whatever stops it, the next run goes on from there."""

import errno
import shutil
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar
from urllib.parse import quote, urlsplit

import requests

from roughvol import _progress
from roughvol._files import write_atomically
from roughvol.data.cache import sha256
from roughvol.data.fetching.pacing import Pace
from roughvol.errors import RoughvolError

S = TypeVar("S")
T = TypeVar("T")

_WAITS = (0.5, 1, 2, 4, 8)  # seconds before each retry
_TIMEOUT = (3, 30)  # seconds to connect, and between bytes
_FIRST_TIMEOUT = (3, 8)
_THREADS = 4
_TRANSIENT = (408, 500, 502, 503, 504)
# Seconds between requests to one host: for the pinned files, which GitHub serves, and for
# Binance's archive or a mirror, which are there to be downloaded.
_GAP, _BULK_GAP = 0.5, 0.04


class UnreachableError(RoughvolError):
    """No server answers, or it keeps throttling us, so other files would fail too."""


class UnusableError(RoughvolError):
    """One file is of no use, and the others may be."""


class MissingError(UnusableError):
    """The server has no such file."""


class _RetryError(Exception):
    pass


@dataclass(frozen=True)
class File:
    """`name` is its place under the cache's upstream folder, and under a mirror.

    With no `sha256`, the hash is published beside it, as Binance's are.
    """

    name: str
    url: str
    size: int
    sha256: str | None = None


def _is_remote(address: str) -> bool:
    return address.startswith(("http://", "https://"))


class Downloader:
    def __init__(self, folder: Path, mirror: str | None) -> None:
        self.folder, self.mirror = folder, mirror
        self._answered: set[str] = set()
        self._paces: dict[str, Pace] = {}
        self._local, self._stop = threading.local(), threading.Event()
        if mirror and not _is_remote(mirror) and not Path(mirror).is_dir():
            raise RoughvolError(f"the mirror {mirror} is neither an http(s) address nor a folder")

    def address(self, name: str, url: str) -> str:
        """Where to ask for a file. A mirror is the only place asked."""
        if not self.mirror:
            return url
        if _is_remote(self.mirror):
            return f"{self.mirror.rstrip('/')}/{quote(name)}"
        return str(Path(self.mirror, name))

    def text(self, url: str, query: Mapping[str, str] | None = None) -> bytes:
        """A small document."""
        if not _is_remote(url):
            return self._on_disk(url).read_bytes()
        return self._retrying(url, lambda: self._get(url, _BULK_GAP, query).content)

    def fetch(
        self, files: Sequence[File], label: str, skip: Callable[[UnusableError], None] | None
    ) -> list[File]:
        """Download what the cache lacks. Returns the files that are there now.

        `skip` is told of each file that cannot be had, and may raise. With None, all are needed.
        """

        def one(file: File) -> File | None:
            try:
                self._download(file)
            except UnusableError as error:
                if skip is None:
                    raise
                skip(error)
                return None
            progress.update(file.size)
            return file

        progress = _progress.bar(label, sum(file.size for file in files), "B")
        progress.unit_scale = True
        with progress:
            return [file for file in self.each(one, files) if file]

    def each(self, work: Callable[[S], T], items: Sequence[S]) -> list[T]:
        """`work` on every item, in threads. A failure or an interruption stops them all."""
        with ThreadPoolExecutor(_THREADS) as pool:
            try:
                jobs = [pool.submit(work, item) for item in items]
                for job in as_completed(jobs):
                    job.result()
                return [job.result() for job in jobs]
            finally:
                self._stop.set()
                pool.shutdown(cancel_futures=True)
                self._stop.clear()

    def _download(self, file: File) -> None:
        path, url = self.folder / file.name, self.address(file.name, file.url)
        gap = _BULK_GAP if self.mirror or file.sha256 is None else _GAP
        if file.sha256 is None:
            published = path.with_name(f"{path.name}.CHECKSUM")
            if path.exists() and published.exists() and published.read_text()[:64] == sha256(path):
                return
            write_atomically(published, line := self.text(f"{url}.CHECKSUM"))
            file = replace(file, sha256=line[:64].decode("ascii", "replace"))
        if path.exists() and sha256(path) == file.sha256:
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        part = path.with_name(f"{path.name}.part")
        for _ in range(2):  # the second time from the start, in case an old part was to blame
            if not _is_remote(url):
                shutil.copyfile(self._on_disk(url), part)
            elif not part.exists() or part.stat().st_size < file.size:
                self._retrying(url, lambda: self._continue(url, gap, part, file.size))
            if (found := sha256(part)) == file.sha256:
                part.replace(path)
                return
            part.unlink()
        raise UnusableError(
            f"{url} has the SHA-256 {found}, not the expected {file.sha256}. It changed at the "
            "source or on the way, and was thrown away"
        )

    def _continue(self, url: str, gap: float, part: Path, size: int) -> None:
        have = part.stat().st_size if part.exists() else 0
        headers = {"Range": f"bytes={have}-", "Accept-Encoding": "identity"} if have else {}
        with self._get(url, gap, headers=headers) as response:
            if response.status_code == 416:  # the file is shorter than our part: its hash will tell
                return
            with part.open("ab" if response.status_code == 206 else "wb") as stream:
                for chunk in response.iter_content(2**14):
                    stream.write(chunk)
                    if self._stop.is_set():
                        raise InterruptedError(errno.EINTR, "stopped")
                    if stream.tell() > 2 * size + 2**20:  # not our file, and perhaps endless
                        return

    @staticmethod
    def _on_disk(path: str) -> Path:
        if not Path(path).is_file():
            raise MissingError(f"{path} is not there")
        return Path(path)

    def _get(
        self,
        url: str,
        gap: float,
        query: Mapping[str, str] | None = None,
        headers: Mapping[str, str] | None = None,
    ) -> requests.Response:
        if not hasattr(self._local, "session"):
            self._local.session = requests.Session()
        host = urlsplit(url).netloc
        pace = self._paces.setdefault(host, Pace(host, self._stop))
        while True:
            sent = pace.turn(gap)
            timeout = _TIMEOUT if host in self._answered else _FIRST_TIMEOUT
            response = self._local.session.get(
                url, params=query, headers=headers, stream=True, timeout=timeout
            )
            self._answered.add(host)
            if (status := response.status_code) < 400 or status == 416:
                pace.served(sent)
                return response
            response.close()
            if status != 429 and not (status in (403, 503) and "Retry-After" in response.headers):
                break
            if not pace.throttled(sent, response.headers):
                raise UnreachableError(f"{host} goes on throttling us (HTTP {status})")
        if status in _TRANSIENT:
            raise _RetryError(f"HTTP {status}")
        if status in (404, 410):
            raise MissingError(f"{url} is not there (HTTP {status})")
        # 451 is a takedown, and an unlisted S3 bucket answers 403 for a file that it lacks.
        kind = MissingError if status in (403, 451) else RoughvolError
        raise kind(f"{url} was refused (HTTP {status})")

    def _retrying(self, url: str, attempt: Callable[[], T]) -> T:
        host = urlsplit(url).netloc
        for tries, wait in enumerate((*_WAITS, None), 1):
            started = time.monotonic()
            try:
                return attempt()
            except (_RetryError, requests.RequestException) as error:
                cause = str(error) if isinstance(error, _RetryError) else type(error).__name__
                # A host that has never answered is not worth a wait: there is no network.
                if host not in self._answered and (tries > 1 or time.monotonic() - started > 1):
                    raise UnreachableError(f"cannot reach {host} ({cause})") from error
                if wait is None or self._stop.wait(wait):
                    raise RoughvolError(f"{url} failed {tries} times ({cause})") from error
        raise AssertionError
