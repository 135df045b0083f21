"""Compressing to a file object."""

from __future__ import annotations

import errno
import io
import sys
from collections.abc import Callable
from typing import IO, TYPE_CHECKING, TypeVarTuple

from ._native import Backlog, Compressor, size_of
from ._turns import Turns

if TYPE_CHECKING:
    from ._native import _Data

_Arguments = TypeVarTuple("_Arguments")

# The most bytes in one native call, which bounds the memory and the wait for Ctrl-C.
_STEP = 32 << 20
# The most zeros that a seek makes at a time.
_PADDING = 1 << 20


class Writer:
    """The writing half of a `HuffFile`. Each public method is safe among threads.

    Anyone may add to `backlog` with no lock. What it refuses comes to `write`.
    """

    def __init__(self, file: IO[bytes], compressor: Compressor) -> None:
        self.backlog = Backlog()
        self._file = file
        self._compressor = compressor
        self._turns = Turns()
        self._failure: BaseException | None = None
        self._has_reraised = False

    def write(self, data: _Data) -> int:
        """Compress all of a buffer, and return its number of bytes."""
        size = size_of(data)
        self._turns.run(self._writing, self._write, data, size)
        return size

    def seek(self, offset: int, whence: int) -> int:
        """Write zeros up to a position, and return it."""
        return self._turns.run(self._pad, offset, whence)

    def flush(self) -> None:
        """End the block, and flush the file."""
        self._turns.run(self._flush)

    def close(self) -> None:
        """End the frame."""
        self._turns.run(self._close)

    def _writing(self, write: Callable[[*_Arguments], None], *arguments: *_Arguments) -> None:
        self._check_no_failure()
        if not self.backlog.is_open:
            raise ValueError("I/O operation on closed file")
        try:
            write(*arguments)
        except BaseException as failure:
            # Bytes may be missing, so the file must never get its end mark.
            self._failure = failure
            self.backlog.is_open = False
            raise

    def _check_no_failure(self) -> None:
        if self._failure is None:
            return
        if sys.exception() is self._failure:
            # It is on its way out of a `with`, where a new exception would hide it.
            self._has_reraised = True
            raise self._failure
        number = getattr(self._failure, "errno", None) or errno.EIO
        reason = getattr(self._failure, "strerror", None) or repr(self._failure)
        raise OSError(number, f"an earlier write to the file failed: {reason}") from self._failure

    def _write(self, data: _Data, size: int) -> None:
        self._drain()
        for start in range(0, size, _STEP):
            self._send(self._compressor.write(data, start, _STEP))
        self.backlog.count(size)

    def _pad(self, offset: int, whence: int) -> int:
        self._check_no_failure()
        position = self.backlog.position
        target = offset + (position if whence == io.SEEK_CUR else 0)
        if whence == io.SEEK_END or target < position:
            raise io.UnsupportedOperation("a file that is being written can only seek forward")
        for start in range(position, target, _PADDING):
            size = min(target - start, _PADDING)
            self._writing(self._write, bytes(size), size)
        return target

    def _flush(self) -> None:
        self._writing(self._end_block)
        if hasattr(self._file, "flush"):
            self._file.flush()

    def _close(self) -> None:
        # A text wrapper flushes and then closes, and would chain the failure to itself.
        is_reported = self._has_reraised and sys.exception() is self._failure
        if not is_reported and (self.backlog.is_open or self._failure is not None):
            self._writing(self._end_frame)

    def _end_block(self) -> None:
        self._drain()
        self._send(self._compressor.flush())

    def _end_frame(self) -> None:
        self.backlog.is_open = False
        self._drain()
        self._send(self._compressor.finish())

    def _drain(self) -> None:
        if data := self.backlog.drain():
            self._send(self._compressor.write(data, 0, len(data)))

    def _send(self, data: bytes) -> None:
        while data:
            count: int | None = self._file.write(data)
            if count is None and not isinstance(self._file, io.RawIOBase):
                break
            if not count:
                raise BlockingIOError(errno.EAGAIN, "the file underneath takes no more bytes")
            data = data[count:]
