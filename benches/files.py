"""Short reads and writes through `huff_codec.open`, as shares of the CPU time of `gzip.open`.

Usage: python benches/files.py
gzip runs at its fastest level, and huff at its default.
"""

import gzip
import io
import random
import time
from collections import deque
from collections.abc import Callable
from functools import partial
from types import ModuleType

import huff_codec

LINE_COUNT = 300_000
ROUNDS = 7
LEVELS = {gzip: 1, huff_codec: 3}


def write(module: ModuleType, mode: str, lines: list[bytes] | list[str]) -> bytes:
    """One call for each line."""
    target = io.BytesIO()
    with module.open(target, mode, LEVELS[module]) as file:
        for line in lines:
            file.write(line)
    return target.getvalue()


def cases(module: ModuleType, lines: list[bytes]) -> dict[str, Callable[[], object]]:
    """What to time, by name."""
    packed, drain = write(module, "wb", lines), partial(deque, maxlen=0)

    def opened(mode: str = "rb") -> io.IOBase:
        return module.open(io.BytesIO(packed), mode)

    return {
        "write bytes": partial(write, module, "wb", lines),
        "write text": partial(write, module, "wt", [line.decode() for line in lines]),
        "iterate over bytes": lambda: drain(opened()),
        "iterate over text": lambda: drain(opened("rt")),
        "readline()": lambda: drain(iter(opened().readline, b"")),
        "read(16)": lambda: drain(iter(partial(opened().read, 16), b"")),
        "read()": lambda: opened().read(),
    }


def cpu_seconds(work: Callable[[], object]) -> float:
    """Of one run."""
    start = time.process_time()
    work()
    return time.process_time() - start


def main() -> None:
    """Print a table of the best of each, running them in turns."""
    dice = random.Random(1)
    lines = [b"%d,sensor %d,%.2f\n" % (n, n % 97, dice.gauss()) for n in range(LINE_COUNT)]
    ours, theirs = cases(huff_codec, lines), cases(gzip, lines)
    print("| case | huff, ms | gzip, ms | share |\n|---|--:|--:|--:|")
    for name in ours:
        rounds = [(cpu_seconds(ours[name]), cpu_seconds(theirs[name])) for _ in range(ROUNDS)]
        own, other = map(min, zip(*rounds, strict=True))
        print(f"| {name} | {1000 * own:.0f} | {1000 * other:.0f} | {own / other:.2f} |")


if __name__ == "__main__":
    main()
