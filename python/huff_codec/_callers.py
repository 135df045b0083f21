"""Libraries that try a method of a file, and expect too much of it if it works.

Each has a sound way to go on if the method refuses. Other callers make the very same call and need
it to work, so only the name of the caller tells them apart.
"""

import sys
from typing import Final

# After a `seek(tell())`, these count on seeking back. `numpy.savez` writes through zipfile.
WOULD_SEEK_BACK: Final = frozenset({"zipfile"})


def calling_package() -> str:
    """The top package of the code that called the caller of this function."""
    frame = sys._getframe(1).f_back
    return str(frame.f_globals.get("__name__")).partition(".")[0] if frame else ""
