"""File objects, in the manner of the gzip module."""

from __future__ import annotations

import builtins
import contextlib
import io
import os
import threading
from collections.abc import Callable, Iterator
from typing import IO, TYPE_CHECKING, Literal, TypeAlias, TypeVar, cast, overload

from ._native import Compressor, HuffError, Reader, size_of

if TYPE_CHECKING:
    from typing_extensions import Buffer

    _File: TypeAlias = str | bytes | os.PathLike[str] | os.PathLike[bytes] | IO[bytes] | io.IOBase

_Result = TypeVar("_Result")

# The most bytes in one native call.
_STEP = 32 << 20
_READ_BUFFER = 64 << 10


class _RawReader(io.RawIOBase):
    """The restored bytes of a file, for `io.BufferedReader` to cut into lines and sizes."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._start = file.tell() if hasattr(file, "seekable") and file.seekable() else None
        self._reader = Reader(file)

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return self._start is not None

    def readinto(self, buffer: Buffer) -> int:
        with memoryview(buffer) as view, view.cast("B") as target:
            data = self._reader.read(len(target))
            target[: len(data)] = data
        return len(data)

    def readall(self) -> bytes:
        return b"".join(iter(lambda: self._reader.read(_STEP), b""))

    def tell(self) -> int:
        return self._reader.position

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if whence not in (io.SEEK_SET, io.SEEK_CUR, io.SEEK_END):
            raise ValueError(f"whence must be 0, 1 or 2, not {whence}")
        if whence != io.SEEK_SET:
            offset += self.tell() if whence == io.SEEK_CUR else self._size()
        if offset < 0:
            raise ValueError(f"negative seek position {offset}")
        if offset != self.tell():
            self._size()
            self._reader.seek(offset)
        return offset

    def _size(self) -> int:
        """The number of restored bytes. The first call turns the reader to the index."""
        if self._start is None:
            raise io.UnsupportedOperation("the file underneath cannot seek")
        if self._reader.size is None:
            resume = self._file.tell()
            try:
                self._file.seek(self._start)
                return self._reader.use_index(self._file)
            except BaseException:
                # A file with no index can still be read on, up to the damage.
                self._file.seek(resume)
                raise
        return self._reader.size


class HuffFile(io.BufferedIOBase):
    """A binary file object that restores what it reads, or compresses what is written to it.

    `file` is a path, or a file object, which is left open. `mode` is "r", "w", "a" or "x", with or
    without "b". `level` and `threads` are for writing.
    """

    def __init__(self, file: _File, mode: str = "rb", level: int = 3, threads: int = 1) -> None:
        """Open `file`."""
        self._reader: io.BufferedReader[_RawReader] | None = None
        self._compressor: Compressor | None = None
        self._owned: IO[bytes] | None = None
        self._lock = threading.RLock()
        self._position = 0
        self._has_lost_bytes = False
        if mode not in ("r", "w", "a", "x", "rb", "wb", "ab", "xb"):
            raise ValueError(f"invalid mode: {mode!r}")
        self.mode = mode[0] + "b"
        # A wrong level must not cost the contents of an existing file.
        compressor = None if mode[0] == "r" else Compressor(level, threads)
        if isinstance(file, str | bytes | os.PathLike):
            self._file = self._owned = builtins.open(file, self.mode)
        elif hasattr(file, "write" if compressor else "read"):
            self._file = cast("IO[bytes]", file)
        else:
            raise TypeError(f"file must be a path or a file object, not {type(file).__name__}")
        self.name = getattr(self._file, "name", "")
        self._compressor = compressor
        if compressor is None:
            self._reader = io.BufferedReader(_RawReader(self._file), _READ_BUFFER)

    def readable(self) -> bool:
        """Whether the file was opened for reading."""
        return self._reader is not None

    def writable(self) -> bool:
        """Whether the file was opened for writing."""
        return self._reader is None

    def seekable(self) -> bool:
        """For reading, whether the file underneath can seek.

        For writing, true though only `tell` works, as text gets its byte-order mark only then.
        """
        return self._reader is None or self._reader.seekable()

    def read(self, size: int | None = -1) -> bytes:
        """Read up to `size` restored bytes, or all that are left."""
        if size is not None and size < -1:
            raise ValueError("size must be -1 or more")
        return self._take(lambda reader: reader.read(size))

    def read1(self, size: int = -1) -> bytes:
        """Read up to `size` bytes, decoding one block at most."""
        return self._take(lambda reader: reader.read1(size))

    def readinto(self, buffer: Buffer) -> int:
        """Fill `buffer` as far as the file goes, and return how many bytes that took."""
        return self._take(lambda reader: reader.readinto(buffer))

    def readline(self, size: int | None = -1) -> bytes:
        """Read up to the next newline."""
        return self._take(lambda reader: reader.readline(size))

    def peek(self, size: int = 0) -> bytes:
        """Return some of the next bytes, without moving on."""
        return self._take(lambda reader: reader.peek(size))

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        """Go to a place among the restored bytes, decoding nothing on the way."""
        if self._has_lost_bytes and whence != io.SEEK_CUR:
            # Its idea of the position is no longer to be trusted.
            raw = cast("_RawReader", self._reading().detach())
            self._reader = io.BufferedReader(raw, _READ_BUFFER)
        position = self._reading().seek(offset, whence)
        self._has_lost_bytes &= whence == io.SEEK_CUR
        return position

    def tell(self) -> int:
        """The place among the restored bytes, or how many have been written."""
        self._check_open()
        return self._position if self._reader is None else self._reader.tell()

    def write(self, data: Buffer) -> int:
        """Compress all of a C-contiguous buffer, and return its number of bytes."""
        with self._lock:
            size = size_of(data)
            with self._writing() as compressor:
                for start in range(0, size, _STEP):
                    self._send(compressor.write(data, start, _STEP))
            self._position += size
            return size

    def flush(self) -> None:
        """End the block, so that a reader can restore all that has been written so far."""
        with self._lock:
            self._check_open()
            if self._compressor is not None:
                with self._writing() as compressor:
                    self._send(compressor.flush())
                if hasattr(self._file, "flush"):
                    self._file.flush()

    def close(self) -> None:
        """Write the end of the file, and close the one underneath if it was given as a path."""
        with self._lock:
            try:
                if self._compressor is not None:
                    self._send(self._compressor.finish())
            finally:
                self._compressor = None
                super().close()
                if self._reader is not None:
                    self._reader.close()
                if self._owned is not None:
                    self._owned.close()

    def _send(self, data: bytes) -> None:
        while data:
            count: int | None = self._file.write(data)
            if count is None and not isinstance(self._file, io.RawIOBase):
                break
            if not count:
                raise BlockingIOError("the file underneath takes no more bytes")
            data = data[count:]

    def _check_open(self) -> None:
        if self.closed:
            raise ValueError("I/O operation on closed file")

    def _reading(self) -> io.BufferedReader[_RawReader]:
        self._check_open()
        if self._reader is None:
            raise io.UnsupportedOperation("the file is not open for reading")
        return self._reader

    def _take(self, read: Callable[[io.BufferedReader[_RawReader]], _Result]) -> _Result:
        reader = self._reading()
        if self._has_lost_bytes:
            raise OSError("an earlier read was cut off, and lost some bytes: seek to go on")
        try:
            return read(reader)
        except (HuffError, TypeError):
            # Damage is met again by the next read, and a wrong argument has taken nothing.
            raise
        except BaseException:
            self._has_lost_bytes = True
            raise

    @contextlib.contextmanager
    def _writing(self) -> Iterator[Compressor]:
        self._check_open()
        if self._reader is not None:
            raise io.UnsupportedOperation("the file is not open for writing")
        if self._compressor is None:
            raise OSError("an earlier write to the file failed")
        # After any exception bytes may be missing, so the file must never get its end mark.
        compressor, self._compressor = self._compressor, None
        yield compressor
        self._compressor = compressor


@overload
def open(
    file: _File,
    mode: Literal["r", "w", "a", "x", "rb", "wb", "ab", "xb"] = "rb",
    level: int = 3,
    *,
    threads: int = 1,
) -> HuffFile: ...


@overload
def open(
    file: _File,
    mode: Literal["rt", "wt", "at", "xt"],
    level: int = 3,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    *,
    threads: int = 1,
) -> io.TextIOWrapper: ...


@overload
def open(
    file: _File,
    mode: str,
    level: int = 3,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    *,
    threads: int = 1,
) -> HuffFile | io.TextIOWrapper: ...


def open(
    file: _File,
    mode: str = "rb",
    level: int = 3,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    *,
    threads: int = 1,
) -> HuffFile | io.TextIOWrapper:
    """Open a path or a file object as `gzip.open` does. A "t" in `mode` gives text."""
    if mode not in ("rt", "wt", "at", "xt"):
        if (encoding, errors, newline) != (None, None, None):
            raise ValueError("encoding, errors and newline are for text modes only")
        return HuffFile(file, mode, level, threads)
    encoding = io.text_encoding(encoding)
    # A wrong encoding must not cost the contents of an existing file either.
    io.TextIOWrapper(io.BytesIO(), encoding, errors, newline)
    return io.TextIOWrapper(HuffFile(file, mode[0], level, threads), encoding, errors, newline)
