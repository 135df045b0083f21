"""The binary file object, in the manner of the gzip module's."""

from __future__ import annotations

import io
import operator
import os
from typing import IO, TYPE_CHECKING, Final, TypeAlias, cast

from ._callers import WOULD_SEEK_BACK, calling_package
from ._native import Compressor
from ._options import DEFAULT_LEVEL, chosen_level, options
from ._path import OutputFile
from ._reader import ENDLESS, Reader
from ._writer import Writer

if TYPE_CHECKING:
    from typing_extensions import Buffer

    from ._native import Options, _Reference
    from ._path import Path

    File: TypeAlias = Path | IO[bytes] | io.IOBase

# What `peek` gives at least, if it is at hand.
_LEAST_PEEK: Final = 8 << 10
# The longest read that tries the fast path.
_SHORT_READ: Final = 256 << 10


class HuffFile(io.BufferedIOBase):
    """A binary file object that restores what it reads, or compresses what is written to it.

    `file` is a path, or a file object, which is left open. `mode` is "r", "w", "a" or "x", with or
    without "b". `level`, which gzip calls `compresslevel`, `threads`, `long`, `inflate` and
    `verify` are for writing. With `reference`, a buffer or a path, the file is a patch: the changes
    from that.
    """

    def __init__(
        self,
        file: File,
        mode: str = "rb",
        level: int = DEFAULT_LEVEL,
        threads: int = 1,
        *,
        compresslevel: int | None = None,
        long: int | None = None,
        inflate: bool | None = None,
        verify: bool = False,
        reference: _Reference = None,
    ) -> None:
        """Open `file`."""
        # An open file has one of these two, and a closed one neither.
        self._reader: Reader | None = None
        self._writer: Writer | None = None
        self._owned: IO[bytes] | None = None
        self._settings: Options | None = None
        if mode not in ("r", "w", "a", "x", "rb", "wb", "ab", "xb"):
            raise ValueError(f"invalid mode: {mode!r}")
        self.mode = mode[0] + "b"
        # A wrong level must not cost the contents of an existing file.
        if self.mode == "rb":
            self._settings = options(reference=reference)
        else:
            level = chosen_level(level, compresslevel)
            self._settings = options(
                level=level,
                threads=threads,
                long=long,
                inflate=inflate,
                verify=verify,
                reference=reference,
            )
        try:
            self._open(file, self._settings, reference)
        except BaseException:
            self.close()
            raise

    def _open(self, file: File, settings: Options, reference: _Reference) -> None:
        compressor = None if self.mode == "rb" else Compressor(settings)
        underneath: IO[bytes]
        if isinstance(file, str | bytes | os.PathLike):
            underneath = self._owned = (
                OutputFile(file, self.mode, reference) if compressor else open(file, "rb", 0)
            )
        elif hasattr(file, "write" if compressor else "read"):
            underneath = cast("IO[bytes]", file)
        else:
            raise TypeError(f"file must be a path or a file object, not {type(file).__name__}")
        self.name = getattr(underneath, "name", "")
        if compressor is None:
            self._reader = Reader(underneath, settings)
        else:
            self._writer = Writer(underneath, compressor)

    def readable(self) -> bool:
        """Whether the file was opened for reading."""
        return self.mode == "rb"

    def writable(self) -> bool:
        """Whether the file was opened for writing."""
        return self.mode != "rb"

    def seekable(self) -> bool:
        """False for reading a pipe, where `seek` cannot go far back. A writer seeks forward."""
        return self._reader is None or self._reader.can_seek

    def fileno(self) -> int:
        """Always raise UnsupportedOperation, as a caller would bypass huff with a descriptor."""
        raise io.UnsupportedOperation("no descriptor holds the restored bytes")

    def read(self, size: int | None = -1) -> bytes:
        """Read up to `size` restored bytes, or all that are left."""
        reader = self._reader or self._reading()
        if type(size) is int and 0 < size <= _SHORT_READ and (data := reader.ready.take(size)):
            return data
        if size is not None and operator.index(size) < -1:
            raise ValueError("size must be -1 or more")
        return reader.read(_limit(size), is_line=False)

    def read1(self, size: int = -1) -> bytes:
        """Read up to `size` bytes, decoding one block at most."""
        return self._reading().read1(_limit(size))

    def readinto(self, buffer: Buffer) -> int:
        """Fill `buffer` as far as the file goes, and return how many bytes that took."""
        with memoryview(buffer) as view:
            if view.readonly or not view.c_contiguous:
                raise TypeError("buffer must be writable and C-contiguous")
            reader = self._reading()
            if not view.nbytes:
                return 0
            with view.cast("B") as target:
                return reader.readinto(target)

    def readline(self, size: int | None = -1) -> bytes:
        """Read up to the next newline, but no more than `size` bytes."""
        reader = self._reader or self._reading()
        return (size == -1 and reader.ready.take_line()) or reader.read(_limit(size), is_line=True)

    def __next__(self) -> bytes:
        """The next line."""
        reader = self._reader or self._reading()
        if line := reader.ready.take_line() or reader.read(ENDLESS, is_line=True):
            return line
        raise StopIteration

    def peek(self, size: int = 0) -> bytes:
        """Return some of the next bytes, without moving on."""
        return self._reading().peek(max(operator.index(size), _LEAST_PEEK))

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        """Go to a place among the restored bytes. A writer goes only forward, by writing zeros."""
        half = self._writer or self._reading()
        if whence not in (io.SEEK_SET, io.SEEK_CUR, io.SEEK_END):
            raise ValueError(f"whence must be 0, 1 or 2, not {whence}")
        if half is self._writer and calling_package() in WOULD_SEEK_BACK:
            raise io.UnsupportedOperation("a file that is being written cannot seek back")
        return half.seek(operator.index(offset), whence)

    def rewind(self) -> None:
        """Go back to the start of a file that is being read."""
        self._reading().seek(0, io.SEEK_SET)

    def tell(self) -> int:
        """The place among the restored bytes, or how many have been written."""
        writer = self._writer
        return writer.backlog.position if writer else self._reading().tell()

    def write(self, data: Buffer) -> int:
        """Compress all of a C-contiguous buffer, and return its number of bytes."""
        if (writer := self._writer) is None:
            self._check_open()
            raise io.UnsupportedOperation("the file is not open for writing")
        return writer.backlog.add(data) or writer.write(data)

    def flush(self, zlib_mode: int | None = None) -> None:
        """Let a reader restore all that has been written so far, at a cost of about 20 bytes.

        `zlib_mode` is taken as gzip takes it, and makes no difference.
        """
        self._check_open()
        if writer := self._writer:
            writer.flush()

    def close(self) -> None:
        """Write the end of the file, and close the one underneath if it was given as a path."""
        try:
            if writer := self._writer:
                writer.close()
        finally:
            self._reader = self._writer = None
            super().close()
            if self._settings is not None:
                self._settings.release()
            if self._owned is not None:
                self._owned.close()

    def _check_open(self) -> None:
        if self.closed:
            raise ValueError("I/O operation on closed file")

    def _reading(self) -> Reader:
        if (reader := self._reader) is None:
            self._check_open()
            raise io.UnsupportedOperation("the file is not open for reading")
        return reader


def _limit(size: int | None) -> int:
    """The most bytes that a read may return, where None and negative sizes mean all."""
    number = -1 if size is None else operator.index(size)
    return ENDLESS if number < 0 else number
