"""The settings of compressing and restoring: their defaults and their checks, for every caller."""

from __future__ import annotations

import operator
import os
import sys
from typing import TYPE_CHECKING, Final, SupportsIndex

from ._native import Options, Reference

if TYPE_CHECKING:
    from ._native import _Reference

DEFAULT_LEVEL: Final = 3
_NO_LIMIT: Final = 2**64 - 1
# What `long=True` stands for, as in the command and in zstd.
_USUAL_LONG: Final = 27
# zlib's levels that huff lacks: its default, and no compression.
_ZLIB_LEVELS: Final = {-1: DEFAULT_LEVEL, 0: 1}


def checked_level(level: SupportsIndex) -> int:
    """`level` as a plain integer, so that a wrong one fails before anything is written."""
    number = operator.index(level)
    if not 1 <= number <= 9:
        raise ValueError(f"level must be from 1 to 9, not {level}")
    return int(number)


def chosen_level(level: int, compresslevel: int | None) -> int:
    """The level of a call that may have given it under gzip's name."""
    if compresslevel is None:
        return level
    if level != DEFAULT_LEVEL:
        raise TypeError("give level or compresslevel, not both")
    return _ZLIB_LEVELS.get(operator.index(compresslevel), compresslevel)


def _window_bits(long: int | None) -> int | None:
    if long is None or isinstance(long, bool):
        return _USUAL_LONG if long else None
    if not 18 <= operator.index(long) <= 30:
        raise ValueError(f"long must be True or from 18 to 30, not {long}")
    return operator.index(long)


def _opened(reference: _Reference) -> Reference | None:
    if isinstance(reference, str | os.PathLike):
        # Python's own errors name the file, and have the usual classes.
        with open(reference, "rb"):
            return Reference.of_file(os.fsdecode(reference))
    return None if reference is None else Reference.of_buffer(reference)


def options(
    *,
    level: int = DEFAULT_LEVEL,
    threads: int = 1,
    max_size: int | None = None,
    long: int | None = None,
    inflate: bool | None = None,
    verify: bool = False,
    reference: _Reference = None,
) -> Options:
    """Check the settings, and put them in the form that the native calls take."""
    count = operator.index(threads)
    limit = _NO_LIMIT if max_size is None else operator.index(max_size)
    if count < 0:
        raise ValueError(f"threads must be 0 or more, not {threads}")
    if limit < 0:
        raise ValueError("max_size must not be negative")
    count, limit = min(count, sys.maxsize), min(limit, _NO_LIMIT)
    level, bits = checked_level(level), _window_bits(long)
    opens = None if inflate is None else bool(inflate)
    return Options(level, count, limit, bits, opens, bool(verify), _opened(reference))
