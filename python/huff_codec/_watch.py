"""Noticing that someone else has written to a file, such as a library that has its descriptor."""

import errno
import io
import os
from typing import IO


class Watch:
    """Knows where the file stood after our last write. A pipe has no place, and cannot be watched.

    What is written before our first bytes is no harm, unless it went through our descriptor.
    """

    def __init__(self, file: IO[bytes], is_own: bool) -> None:
        self._file = file
        # The caller's own file may rightly grow elsewhere, as a container does.
        self._watches_size = is_own
        # The place of an unknown wrapper may move by itself, so that takes a reason to be watched.
        self._is_on = isinstance(
            file, io.FileIO | io.BufferedWriter | io.BufferedRandom | io.BytesIO
        )
        self._place: int | None = None
        self._size: int | None = None

    def note_lent_descriptor(self) -> None:
        """From now on, any write but ours is damage."""
        self._is_on = True
        if self._place is None:
            self._place = self._tell()

    def note_write(self) -> None:
        """The file stands where we have left it."""
        if self._is_on:
            self._place = self._tell()
            self._size = self._measure()

    def note_flush(self) -> None:
        """The same after a flush, which moves some files, if they are being watched yet."""
        if self._place is not None:
            self._place = self._tell()

    def check(self) -> None:
        """Raise OSError if the file is no longer as we left it."""
        has_moved = self._place is not None and self._tell() != self._place
        if has_moved or (self._size is not None and self._measure() != self._size):
            raise OSError(
                errno.EIO,
                "something else has written to the compressed file, perhaps through fileno()",
            )

    def _tell(self) -> int | None:
        try:
            return self._file.tell()
        except (AttributeError, OSError):
            return None

    def _measure(self) -> int | None:
        return os.fstat(self._file.fileno()).st_size if self._watches_size else None
