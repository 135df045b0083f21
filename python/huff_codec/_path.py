"""A file that is written by its path, and so is ours to keep whole."""

from __future__ import annotations

import errno
import io
import os
import stat
from functools import partial
from typing import TYPE_CHECKING, Final, TypeAlias

from ._native import HuffError, missing_end

if TYPE_CHECKING:
    from typing_extensions import Buffer

    from ._native import _Reference

    Path: TypeAlias = str | bytes | os.PathLike[str] | os.PathLike[bytes]

_EVERYONE_READS: Final = 0o044
_PRIVATE: Final = 0o600


class OutputFile(io.FileIO):
    """A file in which a frame starts only after a whole one, and has no other bytes inside it."""

    def __init__(self, path: Path, mode: str, reference: _Reference) -> None:
        """Open `path`, unless it is `reference`. To append, first finish an unfinished frame."""
        is_private = False
        if isinstance(reference, str | os.PathLike):
            if os.path.exists(path) and os.path.samefile(path, reference):
                raise ValueError(f"{os.fsdecode(path)} is the reference, and is not written to")
            # A patch gives away bytes of its reference.
            is_private = os.stat(reference).st_mode & _EVERYONE_READS != _EVERYONE_READS
        rights = _PRIVATE if is_private else 0o666
        super().__init__(os.fspath(path), mode, opener=partial(os.open, mode=rights))
        self._path = os.path.abspath(os.fsdecode(path))
        status = os.fstat(self.fileno())
        self._is_regular = stat.S_ISREG(status.st_mode)
        self._may_append = mode == "ab"
        self._size = 0
        try:
            if is_private and self._is_regular and status.st_mode & 0o077:
                os.chmod(path, status.st_mode & 0o700)
            self._catch_up()
        except BaseException:
            self.close()
            raise

    def write(self, data: Buffer, /) -> int:
        """Raise OSError if something else has written since the last call."""
        self._catch_up()
        self._may_append = False
        count = super().write(data)
        self._size += count
        return count

    def _catch_up(self) -> None:
        size = os.fstat(self.fileno()).st_size
        if size == self._size or not self._is_regular:
            return
        if not self._may_append:
            raise OSError(errno.EIO, "something else has written to the compressed file", self.name)
        try:
            end = missing_end(self._path)
        except HuffError as error:
            advice = "`huff -d --recover` saves what is intact"
            raise HuffError(f"cannot append to {self._path}: {error}; {advice}") from None
        self._size = size + len(end)
        while end:
            end = end[super().write(end) :]
