"""Opening files as binary or as text."""

from __future__ import annotations

import io
from functools import partial
from typing import TYPE_CHECKING, Literal, overload

from ._file import HuffFile
from ._options import DEFAULT_LEVEL

if TYPE_CHECKING:
    from ._file import File
    from ._native import _Reference


@overload
def open(
    file: File,
    mode: Literal["r", "w", "a", "x", "rb", "wb", "ab", "xb"] = "rb",
    level: int = DEFAULT_LEVEL,
    *,
    threads: int = 1,
    compresslevel: int | None = None,
    long: int | None = None,
    inflate: bool | None = None,
    verify: bool = False,
    reference: _Reference = None,
) -> HuffFile: ...


@overload
def open(
    file: File,
    mode: Literal["rt", "wt", "at", "xt"],
    level: int = DEFAULT_LEVEL,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    *,
    threads: int = 1,
    compresslevel: int | None = None,
    long: int | None = None,
    inflate: bool | None = None,
    verify: bool = False,
    reference: _Reference = None,
) -> io.TextIOWrapper: ...


@overload
def open(
    file: File,
    mode: str,
    level: int = DEFAULT_LEVEL,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    *,
    threads: int = 1,
    compresslevel: int | None = None,
    long: int | None = None,
    inflate: bool | None = None,
    verify: bool = False,
    reference: _Reference = None,
) -> HuffFile | io.TextIOWrapper: ...


def open(
    file: File,
    mode: str = "rb",
    level: int = DEFAULT_LEVEL,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    *,
    threads: int = 1,
    compresslevel: int | None = None,
    long: int | None = None,
    inflate: bool | None = None,
    verify: bool = False,
    reference: _Reference = None,
) -> HuffFile | io.TextIOWrapper:
    """Open a path or a file object as `gzip.open` does. A "t" in `mode` gives text."""
    binary = partial(
        HuffFile,
        file,
        level=level,
        threads=threads,
        compresslevel=compresslevel,
        long=long,
        inflate=inflate,
        verify=verify,
        reference=reference,
    )
    if mode not in ("rt", "wt", "at", "xt"):
        if (encoding, errors, newline) != (None, None, None):
            raise ValueError("encoding, errors and newline are for text modes only")
        return binary(mode)
    encoding = io.text_encoding(encoding)
    # A wrong encoding must not cost the contents of an existing file either.
    io.TextIOWrapper(io.BytesIO(), encoding, errors, newline)
    return io.TextIOWrapper(binary(mode[0]), encoding, errors, newline)
