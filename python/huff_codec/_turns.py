"""Sharing a file between threads."""

import sys
import threading
from collections.abc import Callable
from typing import TypeVar, TypeVarTuple

_Result = TypeVar("_Result")
_Arguments = TypeVarTuple("_Arguments")


class Turns:
    """A lock that raises where it would wait for ever.

    The locks of `io.BufferedReader` and `io.BufferedWriter` abort the process at shutdown if a
    daemon thread holds them, which is why this package uses neither.
    """

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._is_taken = False

    def run(self, work: Callable[[*_Arguments], _Result], *arguments: *_Arguments) -> _Result:
        """Call `work` once no other thread is at work."""
        if sys.is_finalizing():
            # No other thread will run again, to give its turn up or to take one.
            if not self._lock.acquire(blocking=False):
                raise OSError("a daemon thread was using the file when the program ended")
            self._lock.release()
        with self._lock:
            if self._is_taken:
                raise RuntimeError("the file was used from inside one of its own calls")
            try:
                self._is_taken = True
                return work(*arguments)
            finally:
                self._is_taken = False
