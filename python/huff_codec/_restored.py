"""The restored bytes of a file, by position."""

import contextlib
import io
from typing import Protocol, TypeVar

from ._native import Decompressor, HuffError, IndexReader, Options, Piece, Wanted
from ._source import Source

_Result = TypeVar("_Result", covariant=True)

# How far a seek can go back on a pipe. Readers of formats do, after a look at the first bytes.
_LOOK_BACK = 64 << 10


class _Work(Protocol[_Result]):
    """Native work that stops whenever it wants input."""

    def step(self) -> _Result | Wanted: ...

    def supply(self, data: bytes) -> None: ...


class Restored:
    """Decodes in order until a seek, and from then on through the index.

    A pipe or a cut file has no index at hand, so there it skips, and starts again to go back.
    """

    def __init__(self, source: Source, options: Options) -> None:
        self._options = options
        self._source = source
        self._decompressor = Decompressor(self._options)
        self._can_try_index = source.can_seek
        # The bytes that were decoded last, after their position.
        self._latest = (0, b"")

    def piece_at(self, position: int) -> Piece:
        """A piece that stands at `position`, and has bytes left unless the file ends there."""
        start, data = self._latest
        if not start <= position < start + len(data):
            if self.reach(position) < position:
                return Piece(position, b"", 0)
            if self._decompressor.position == position and not self._decode():
                return Piece(position, b"", 0)
            start, data = self._latest
        return Piece(start, data, position - start)

    def reach(self, position: int) -> int:
        """Get ready to read at `position`. Return it, or the size of the file if that is less."""
        start, data = self._latest
        if start <= position < start + len(data) or position == self._decompressor.position:
            return position
        if self._can_try_index and position > 0:
            self._try_index()
        if (size := self._decompressor.size) is not None:
            self._decompressor.seek(min(position, size))
            return self._decompressor.position
        if position < self._decompressor.position:
            if not self._source.can_seek:
                raise io.UnsupportedOperation("the file underneath cannot seek back that far")
            self._decompressor = Decompressor(self._options)
        while self._decompressor.position < position and self._decode():
            pass
        return min(position, self._decompressor.position)

    def frontier(self) -> int:
        """The position up to which it has decoded."""
        return self._decompressor.position

    def _try_index(self) -> None:
        # Without the index, all that comes before any damage can still be read in order.
        with contextlib.suppress(HuffError, io.UnsupportedOperation):
            if reader := _start_index_reader(self._source.size(), self._options):
                self._decompressor = self._finish(reader)
        self._can_try_index = False

    def _decode(self) -> bool:
        """Decode the next bytes, and return whether there were any."""
        position = self._decompressor.position
        new = self._finish(self._decompressor)
        if new:
            start, old = self._latest
            must_keep = not self._source.can_seek and start + len(old) == position
            kept = old[-_LOOK_BACK:] if must_keep else b""
            self._latest = (position - len(kept), kept + new)
        return bool(new)

    def _finish(self, work: _Work[_Result]) -> _Result:
        while isinstance(outcome := work.step(), Wanted):
            work.supply(self._source.read(outcome.offset, outcome.size))
        return outcome


def _start_index_reader(size: int, options: Options) -> IndexReader | None:
    """None if the system refuses the thread that it works on."""
    try:
        return IndexReader(size, options)
    except OSError:
        return None
