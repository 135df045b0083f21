"""The one setting of the codecs."""

import operator
from typing import SupportsIndex


def checked_level(level: SupportsIndex) -> int:
    """`level` as a plain integer, so that a wrong one fails before any metadata is written."""
    if not 1 <= operator.index(level) <= 9:
        raise ValueError(f"level must be from 1 to 9, not {level}")
    return int(level)
