"""Compressing and restoring in memory."""

from __future__ import annotations

from typing import TYPE_CHECKING, TypeVar, overload

from . import _native
from ._options import DEFAULT_LEVEL, options

if TYPE_CHECKING:
    from ._native import _Data, _Reference

_Out = TypeVar("_Out")

# Checking settings takes longer than restoring a small chunk, so the usual ones are made once.
_DEFAULTS = options()


def compress(
    data: _Data,
    level: int = DEFAULT_LEVEL,
    threads: int = 1,
    *,
    long: int | None = None,
    inflate: bool | None = None,
    verify: bool = False,
    reference: _Reference = None,
) -> bytes:
    """Compress a C-contiguous buffer at a level from 1 to 9. With threads=0, use every core.

    With `long`, from 18 to 30, matches reach through 2**long bytes. True stands for 27.
    With `inflate`, zip, gzip and PDF files are opened, as by default at level 9 and in patches.
    With `verify`, every block is restored and compared with the data before it counts.
    With `reference`, a buffer or a path, the result is a patch: only the changes from that.
    """
    settings = options(
        level=level, threads=threads, long=long, inflate=inflate, verify=verify, reference=reference
    )
    try:
        return _native.compress(data, settings)
    finally:
        settings.release()


@overload
def decompress(
    data: _Data,
    out: None = None,
    *,
    max_size: int | None = None,
    threads: int = 1,
    reference: _Reference = None,
) -> bytes: ...


@overload
def decompress(
    data: _Data,
    out: _Out,
    *,
    max_size: int | None = None,
    threads: int = 1,
    reference: _Reference = None,
) -> _Out: ...


def decompress(
    data: _Data,
    out: object = None,
    *,
    max_size: int | None = None,
    threads: int = 1,
    reference: _Reference = None,
) -> object:
    """Restore data to new bytes, or to `out`, which must have its exact size and is returned.

    A patch needs the `reference` that it was made from.
    Raise HuffError if the data is bad, or restores to more than `max_size` bytes.
    """
    is_usual = max_size is None and threads == 1 and reference is None
    settings = (
        _DEFAULTS if is_usual else options(threads=threads, max_size=max_size, reference=reference)
    )
    try:
        if out is None:
            return _native.decompress(data, settings)
        _native.decompress_into(data, out, settings)
        return out
    finally:
        settings.release()
