"""A very fast compressor for arrays and text. Its files are those of the `huff` command.

>>> decompress(compress(b"ABRACADABRA"))
b'ABRACADABRA'

The codecs for Zarr and numcodecs are in `huff_codec.zarr` and `huff_codec.numcodecs`.
"""

from ._buffers import compress, decompress
from ._file import HuffFile
from ._native import VERSION as _VERSION
from ._native import HuffError
from ._open import open

__all__ = ["HuffError", "HuffFile", "compress", "decompress", "open"]
__version__: str = _VERSION
