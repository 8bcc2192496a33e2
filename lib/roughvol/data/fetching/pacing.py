"""Asking one host no faster than it allows."""

import email.utils
import sys
import threading
import time
from collections.abc import Mapping

# In seconds. The pause doubles with each refusal in a row.
_FIRST_PAUSE, _FIRST_NAMED_PAUSE = 15.0, 1.0  # if the host names no time; at least, if it does
_PATIENCE = 1860.0  # in all: GitHub's block lasts 30 minutes
_LONGEST = 3600  # that a host may ask for


def _asked(headers: Mapping[str, str]) -> float | None:
    """The seconds in a Retry-After header, which may also hold a date."""
    text = headers.get("Retry-After", "").strip()
    try:
        if text.isdecimal():
            return int(text)
        return max(email.utils.parsedate_to_datetime(text).timestamp() - time.time(), 0)
    except ValueError:
        return None


class Pace:
    """The turns of all threads at one host."""

    def __init__(self, host: str, stop: threading.Event) -> None:
        self.host, self._stop, self._lock = host, stop, threading.Lock()
        self._last = self._resume = self._refused = -float("inf")  # times of time.monotonic
        self._pauses: list[float] = []  # since it last served us
        self._slower = 1

    def turn(self, gap: float) -> float:
        """Wait until `gap` seconds after the last request, and out any throttle. Gives the time."""
        while not self._stop.is_set():
            with self._lock:
                now = time.monotonic()
                wait = max(self._last + gap * self._slower, self._resume) - now
                if wait <= 0:
                    self._last = now
                    return now
            self._stop.wait(wait)
        raise InterruptedError("stopped")

    def served(self, sent: float) -> None:
        with self._lock:
            if sent > self._refused:
                self._pauses.clear()

    def throttled(self, sent: float, headers: Mapping[str, str]) -> bool:
        """Hold back every thread after a refusal. False if waiting is of no more use."""
        with self._lock:
            if sent <= self._refused:  # it was on its way when another thread was refused
                return True
            asked = _asked(headers)
            if sum(self._pauses) >= _PATIENCE or (asked or 0) > _LONGEST:
                return False
            first = _FIRST_PAUSE if asked is None else _FIRST_NAMED_PAUSE
            pause = max(asked or 0, first * 2 ** len(self._pauses))
            self._pauses.append(pause)
            self._refused, self._slower = time.monotonic(), 2
            self._resume = self._refused + pause
        print(
            f"{self.host} is throttling us: waiting {pause:.0f} s. It is safe to interrupt, and "
            "--mirror takes the files from a copy.",
            file=sys.stderr,
        )
        return True
