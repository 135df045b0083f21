"""Times level 9 on zip, gzip and PDF files beside xz, as whole processes on one thread.

Usage: python3 benches/deflated.py HUFF FILE...

Prints a row for each file: its size, that with xz and with huff, and the seconds that huff takes to
compress it. Then come the ms to restore it, and those that zlib takes to write its streams.
"""

import gzip
import pathlib
import re
import subprocess
import sys
import time
import zipfile
import zlib
from collections.abc import Callable
from functools import partial

ROUNDS = 7


def texts_of(path: pathlib.Path) -> list[tuple[bytes, int]]:
    """What each stream of a file inflates to, and about how long the stream is."""
    data = path.read_bytes()
    if data.startswith(b"PK"):
        with zipfile.ZipFile(path) as archive:
            members = [member for member in archive.infolist() if member.compress_type]
            return [(archive.read(member), member.compress_size) for member in members]
    if data.startswith(b"%PDF"):
        streams = re.findall(rb"stream\r?\n(x.*?)endstream", data, re.DOTALL)
        return [(zlib.decompressobj().decompress(stream), len(stream)) for stream in streams]
    return [(gzip.decompress(data), len(data))]


def seconds(work: Callable[[], object]) -> float:
    """Of one run."""
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def row(huff: str, path: pathlib.Path) -> str:
    """The cells for one file, having checked its round trip."""
    start = time.perf_counter()
    packed = subprocess.check_output([huff, "-9c", "-T1", path])
    compressing = time.perf_counter() - start
    assert subprocess.check_output([huff, "-d"], input=packed) == path.read_bytes()
    texts = texts_of(path)
    longest, size = max(texts, key=lambda pair: pair[1])
    level = min(range(1, 10), key=lambda level: abs(len(zlib.compress(longest, level, -15)) - size))
    restore = partial(subprocess.run, [huff, "-qt", "-T1"], input=packed, check=True)
    rounds = [
        (seconds(restore), seconds(lambda: [zlib.compress(text, level, -15) for text, _ in texts]))
        for _ in range(ROUNDS)
    ]
    own, other = (1000 * min(times) for times in zip(*rounds, strict=True))
    sizes = [path.stat().st_size, len(subprocess.check_output(["xz", "-c", path])), len(packed)]
    cells = [path.name, *(f"{size:,}" for size in sizes), f"{compressing:.1f}", f"{own:.0f}"]
    return f"| {' | '.join(cells)} | {other:.0f} at level {level} |"


if __name__ == "__main__":
    for name in sys.argv[2:]:
        print(row(sys.argv[1], pathlib.Path(name)), flush=True)
