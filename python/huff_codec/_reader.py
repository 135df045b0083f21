"""Reading restored bytes by sizes and by lines."""

import io
from collections.abc import Callable
from typing import IO, Final, TypeVar, TypeVarTuple

from ._native import HuffError, Options, Piece
from ._restored import Restored
from ._source import Source
from ._turns import Turns

_Result = TypeVar("_Result")
_Arguments = TypeVarTuple("_Arguments")

# A size and a position past the end of any file.
ENDLESS: Final = 2**64 - 1
NO_PIECE: Final = Piece(0, b"", 0)


class Reader:
    """The reading half of a `HuffFile`. Each public method is safe among threads.

    `ready` has the next bytes, which anyone may take with no lock. It is empty while a method is at
    work, and after an exception, so that the caller comes here instead.
    """

    def __init__(self, file: IO[bytes], options: Options) -> None:
        source = Source(file)
        self.can_seek = source.can_seek
        self.ready = NO_PIECE
        self._piece = NO_PIECE
        self._restored = Restored(source, options)
        self._turns = Turns()
        self._has_lost_bytes = False

    def tell(self) -> int:
        """The position. It never waits, so another thread can show progress."""
        piece = self._piece
        return piece.start + piece.taken

    def read(self, size: int, is_line: bool) -> bytes:
        """Up to `size` bytes, and for a line no more than up to a newline."""
        return self._turns.run(self._reading, self._gather, size, is_line)

    def read1(self, size: int) -> bytes:
        """Up to `size` bytes, decoding one block at most."""
        return self._turns.run(self._reading, lambda: self._take(size).tobytes() if size else b"")

    def readinto(self, target: memoryview) -> int:
        """Fill `target` as far as the file goes, and return how many bytes that took."""
        return self._turns.run(self._reading, self._fill, target)

    def peek(self, size: int) -> bytes:
        """Up to `size` bytes, which stay to be read."""
        return self._turns.run(self._reading, self._look, size)

    def seek(self, offset: int, whence: int) -> int:
        """Go to a position, or to the end if that comes first, and return where that is."""
        return self._turns.run(self._move, offset, whence)

    def _reading(self, read: Callable[[*_Arguments], _Result], *arguments: *_Arguments) -> _Result:
        if self._has_lost_bytes:
            raise OSError("an earlier read was cut off, and lost some bytes: seek to go on")
        self.ready = NO_PIECE
        try:
            result = read(*arguments)
        except HuffError:
            # The next read meets the damage again.
            raise
        except BaseException:
            self._has_lost_bytes = True
            raise
        self.ready = self._piece
        return result

    def _next_piece(self) -> Piece:
        """A piece with the next bytes, which has none left only at the end."""
        if self._piece.taken == len(self._piece.data):
            self._piece = self._restored.piece_at(self.tell())
        return self._piece

    def _take(self, size: int, is_line: bool = False) -> memoryview:
        piece = self._next_piece()
        data, start = piece.data, piece.taken
        end = min(start + size, len(data))
        piece.taken = (is_line and data.find(b"\n", start, end) + 1) or end
        return memoryview(data)[start : piece.taken]

    def _look(self, size: int) -> bytes:
        piece = self._next_piece()
        return piece.data[piece.taken : piece.taken + size]

    def _gather(self, size: int, is_line: bool) -> bytes:
        result = io.BytesIO()
        while size and (part := self._take(size, is_line)):
            size -= result.write(part)
            if is_line and part[-1] == ord("\n"):
                break
        return result.getvalue()

    def _fill(self, target: memoryview) -> int:
        count = 0
        while count < len(target) and (part := self._take(len(target) - count)):
            target[count : count + len(part)] = part
            count += len(part)
        return count

    def _move(self, offset: int, whence: int) -> int:
        self.ready = NO_PIECE
        try:
            if whence != io.SEEK_SET:
                offset += self.tell() if whence == io.SEEK_CUR else self._restored.reach(ENDLESS)
            if offset < 0:
                raise ValueError(f"negative seek position {offset}")
            position = self._restored.reach(min(offset, ENDLESS))
        except HuffError:
            if not self.can_seek:
                # A pipe cannot come back, so it stays at the damage, for the next read to meet.
                self._piece = Piece(self._restored.frontier(), b"", 0)
            raise
        self._piece = Piece(position, b"", 0)
        # A step from a position that the caller does not know mends nothing.
        self._has_lost_bytes &= whence == io.SEEK_CUR
        return position
