"""The Zarr 3 codec `huff`."""

from __future__ import annotations

import asyncio
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

from zarr.abc.codec import BytesBytesCodec

from ._buffers import compress, decompress
from ._options import DEFAULT_LEVEL, checked_level

if TYPE_CHECKING:
    from zarr.core.array_spec import ArraySpec
    from zarr.core.buffer import Buffer
    from zarr.core.common import JSON

__all__ = ["HuffCodec"]


@dataclass(frozen=True)
class HuffCodec(BytesBytesCodec):
    """Compresses each chunk with huff, at a level from 1 to 9."""

    is_fixed_size = False

    level: int = DEFAULT_LEVEL

    def __post_init__(self) -> None:
        """Raise ValueError for any other level."""
        object.__setattr__(self, "level", checked_level(self.level))

    @classmethod
    def from_dict(cls, data: dict[str, JSON]) -> Self:
        """The codec that an array's metadata describes."""
        match {"configuration": {}, **data}:
            case {"name": "huff", "configuration": {"level": int(level), **rest}} if not rest:
                return cls(level)
            case {"name": "huff", "configuration": {**rest}} if not rest:
                return cls()
        raise ValueError(f"expected the codec huff, with a level or no setting, and not {data!r}")

    def to_dict(self) -> dict[str, JSON]:
        """What an array's metadata says about this codec."""
        return {"name": "huff", "configuration": {"level": self.level}}

    def compute_encoded_size(self, input_byte_length: int, chunk_spec: ArraySpec) -> int:
        """Not known beforehand, as with any compressor."""
        raise NotImplementedError

    # With these two, Zarr's synchronous pipeline spares each chunk a trip through its event loop.
    def _encode_sync(self, chunk_bytes: Buffer, chunk_spec: ArraySpec) -> Buffer:
        packed = compress(chunk_bytes.as_numpy_array(), self.level)
        return chunk_spec.prototype.buffer.from_bytes(packed)

    def _decode_sync(self, chunk_bytes: Buffer, chunk_spec: ArraySpec) -> Buffer:
        return chunk_spec.prototype.buffer.from_bytes(decompress(chunk_bytes.as_numpy_array()))

    async def _encode_single(self, chunk_bytes: Buffer, chunk_spec: ArraySpec) -> Buffer:
        return await asyncio.to_thread(self._encode_sync, chunk_bytes, chunk_spec)

    async def _decode_single(self, chunk_bytes: Buffer, chunk_spec: ArraySpec) -> Buffer:
        return await asyncio.to_thread(self._decode_sync, chunk_bytes, chunk_spec)
