"""The compressed bytes of a file object, by offset."""

import errno
import io
from collections.abc import Callable
from typing import IO

# The fewest bytes to ask of a file that can seek, so that small blocks share a call.
_LEAST_READ = 8 << 10


class Source:
    """Reads a file object. Offsets count from where it stood at first."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._start = _position_if_seekable(file)
        self.can_seek = self._start is not None
        self._read_ready = _own_read1(file)
        # Where the file stands, or None if an exception may have left it anywhere.
        self._offset: int | None = 0

    def size(self) -> int:
        """The number of bytes. Raise UnsupportedOperation if the file refuses to seek there."""
        offset, self._offset = self._offset, None
        start = self._start or 0
        try:
            self._file.seek(0, io.SEEK_END)
        except (OSError, ValueError) as refusal:
            if self._file.tell() - start != offset:
                raise
            # fsspec's HTTP streams say that they can, and then raise ValueError.
            self._offset = offset
            raise io.UnsupportedOperation("the file underneath cannot seek") from refusal
        return max(0, self._file.tell() - start)

    def read(self, offset: int, size: int) -> bytes:
        """Some bytes at `offset`, and none only at the end.

        A file that can seek gives at least `size` if it has them. A pipe gives what has come.
        """
        if self._start is None:
            return self._read_pipe(offset, size)
        is_there, self._offset = self._offset == offset, None
        if not is_there:
            self._file.seek(self._start + offset)
        parts: list[bytes] = []
        count = 0
        while count < size and (part := _call(self._file.read, max(size - count, _LEAST_READ))):
            parts.append(part)
            count += len(part)
        self._offset = offset + count
        return b"".join(parts)

    def _read_pipe(self, offset: int, size: int) -> bytes:
        if offset != self._offset:
            raise OSError("an earlier read was cut off, and the file underneath cannot go back")
        data = b""
        if self._read_ready is not None:
            try:
                data = _call(self._read_ready, size)
            except io.UnsupportedOperation:
                self._read_ready = None
        # Only `read` tells the end from a non-blocking pipe that is empty for now.
        data = data or _call(self._file.read, size)
        self._offset = offset + len(data)
        return data


def _position_if_seekable(file: IO[bytes]) -> int | None:
    try:
        can_seek = file.seekable() if hasattr(file, "seekable") else hasattr(file, "seek")
        return file.tell() if can_seek else None
    except (AttributeError, OSError):
        return None


def _own_read1(file: IO[bytes]) -> Callable[[int], bytes] | None:
    """`read1`, which does not wait for more, unless it would bypass a wrapper's own `read`."""
    for owner in (file, *type(file).__mro__):
        names = getattr(owner, "__dict__", ())
        if "read1" in names:
            return getattr(file, "read1", None)
        if "read" in names:
            break
    return None


def _call(read: Callable[[int], bytes | None], size: int) -> bytes:
    """What `read(size)` returns, checked."""
    data = read(size)
    if data is None:
        raise BlockingIOError(errno.EAGAIN, "the file underneath has no bytes ready")
    if type(data) is not bytes:
        data = memoryview(data).tobytes()
    if len(data) > size:
        raise OSError("read() returned more bytes than were asked for")
    return data
