"""The numcodecs codec `huff`, which also serves Zarr format 2."""

from numcodecs.abc import Codec
from numcodecs.compat import ensure_contiguous_ndarray

from ._buffers import compress, decompress
from ._options import DEFAULT_LEVEL, checked_level

__all__ = ["Huff"]


class Huff(Codec):  # type: ignore[misc]
    """Compresses with huff, at a level from 1 to 9."""

    codec_id = "huff"

    def __init__(self, level: int = DEFAULT_LEVEL) -> None:
        """Raise ValueError for any other level."""
        self.level = checked_level(level)

    def encode(self, buf: object) -> bytes:
        """Compress the memory of a contiguous buffer."""
        return compress(ensure_contiguous_ndarray(buf), self.level)

    def decode(self, buf: object, out: object = None) -> object:
        """Restore to new bytes or to `out`. Raise `huff_codec.HuffError` if `buf` is damaged."""
        if out is None:
            return decompress(ensure_contiguous_ndarray(buf))
        decompress(ensure_contiguous_ndarray(buf), ensure_contiguous_ndarray(out))
        return out
