"""Times huff's patches beside those of zstd, xdelta3 and bsdiff, as whole processes on one thread.

Usage: python3 benches/patches.py HUFF OLD NEW [OLD NEW]...

Prints a row for each pair: the size of each patch in bytes, and the ms to make and to apply it.
"""

import filecmp
import pathlib
import subprocess
import sys
import tempfile
import time

# bsdiff takes minutes and gigabytes on longer files.
MOST_FOR_BSDIFF = 100_000_000
# A command is run again until it has had this many seconds, or this many runs.
SECONDS, RUNS = 2.0, 7


def milliseconds(command: list[str]) -> float:
    """The best of a few runs."""
    times: list[float] = []
    while sum(times) < SECONDS and len(times) < RUNS:
        start = time.perf_counter()
        subprocess.run(command, check=True, capture_output=True)
        times.append(time.perf_counter() - start)
    return 1000 * min(times)


def row(huff: str, old: str, new: str, folder: pathlib.Path) -> str:
    """The cells for one pair, having checked each round trip."""
    patch, out = str(folder / "patch"), str(folder / "out")
    tools = [
        (
            [tool, "-qf", "-T1", "--patch-from", old, new, "-o", patch],
            [tool, "-qfd", "-T1", "--patch-from", old, patch, "-o", out],
        )
        for tool in (huff, "zstd")
    ]
    tools.append((["xdelta3", "-efs", old, new, patch], ["xdelta3", "-dfs", old, patch, out]))
    if pathlib.Path(new).stat().st_size < MOST_FOR_BSDIFF:
        tools.append((["bsdiff", old, new, patch], ["bspatch", old, out, patch]))
    cells = [pathlib.Path(new).stem]
    for make, apply in tools:
        making, applying = milliseconds(make), milliseconds(apply)
        filecmp.clear_cache()
        assert filecmp.cmp(new, out, shallow=False), make
        cells.append(f"{pathlib.Path(patch).stat().st_size:,} / {making:.0f} / {applying:.0f}")
    return f"| {' | '.join(cells)} |"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as work:
        for pair in zip(sys.argv[2::2], sys.argv[3::2], strict=True):
            print(row(sys.argv[1], *pair, pathlib.Path(work)), flush=True)
