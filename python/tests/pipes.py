"""Real pipes for the tests to read."""

import contextlib
import os
import threading
from collections.abc import Iterator
from typing import BinaryIO


@contextlib.contextmanager
def pipe_of(data: bytes, buffering: int = -1) -> Iterator[BinaryIO]:
    """The reading end of a pipe, to which a thread writes `data`."""
    reading, writing = os.pipe()

    def write() -> None:
        with contextlib.suppress(BrokenPipeError), open(writing, "wb") as end:
            end.write(data)

    writer = threading.Thread(target=write)
    writer.start()
    try:
        with open(reading, "rb", buffering) as end:
            yield end
    finally:
        writer.join()
