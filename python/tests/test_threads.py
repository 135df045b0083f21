"""Files that threads share, and threads that outlive the program."""

import gc
import io
import os
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import pytest

import huff_codec
from huff_codec import _native, compress, decompress

LINES = [b"line %d\n" % number for number in range(200_000)]
# A higher number ends more programs under daemon threads.
EXITS = int(os.environ.get("HUFF_TEST_EXITS", 1))
# Seconds after which a test is taken to hang.
PATIENCE = 60

Result = TypeVar("Result")


def run(script: str) -> str:
    """The output of a program, which must end well and quietly."""
    command = [sys.executable, "-P", "-c", script]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE)
    assert (ended.returncode, ended.stderr) == (0, "")
    return ended.stdout


def test_tell_answers_while_another_thread_waits_in_a_read() -> None:
    is_waiting, may_go_on = threading.Event(), threading.Event()

    class Slow(io.BytesIO):
        def read(self, size: int | None = -1) -> bytes:
            if not (data := super().read(size)):
                is_waiting.set()
                may_go_on.wait(PATIENCE)
            return data

    with huff_codec.open(Slow(compress(bytes(99)) + bytes(99_999))) as file:
        with ThreadPoolExecutor() as pool:
            reading = pool.submit(file.read)
            is_waiting.wait(PATIENCE)
            position = file.tell()
            may_go_on.set()
        assert position == 99 and reading.result() == bytes(99)


@pytest.mark.parametrize("buffering", [0, -1])
@pytest.mark.parametrize(("mode", "line"), [("rb", b"line\n"), ("rt", "line\n")])
def test_a_flushed_line_comes_out_of_a_pipe(buffering: int, mode: str, line: bytes | str) -> None:
    reading, writing = os.pipe()
    with open(reading, "rb", buffering) as source, ThreadPoolExecutor() as pool:
        reader = huff_codec.open(source, mode)
        with open(writing, "wb") as target, huff_codec.open(target, "wb") as writer:
            for _ in range(3):
                writer.write(b"line\n")
                writer.flush()
                assert pool.submit(reader.readline).result(PATIENCE) == line


def test_threads_that_share_a_file_tear_no_line() -> None:
    target, interval = io.BytesIO(), sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with huff_codec.open(target, "wb") as file, ThreadPoolExecutor(4) as pool:
            list(pool.map(file.writelines, [LINES[start::4] for start in range(4)]))
        with huff_codec.open(io.BytesIO(target.getvalue())) as file, ThreadPoolExecutor(4) as pool:
            shares = list(pool.map(list, [file] * 4))
    finally:
        sys.setswitchinterval(interval)
    assert sorted(decompress(target.getvalue()).splitlines(keepends=True)) == sorted(LINES)
    assert sorted(sum(shares, [])) == sorted(LINES)


DAEMONS = """
import gc, io, os, sys, threading, time, huff_codec as h

data = b"".join(b"line %d\\n" % number for number in range(100_000))
packed = h.compress(data)

class Sleepy(io.BytesIO):
    def read(self, size): time.sleep(0.001); return super().read(size)
    def write(self, data): time.sleep(0.001); return super().write(data)

class Odd:
    def __index__(self): time.sleep(0.001); return 1
    def __buffer__(self, flags): time.sleep(0.001); return memoryview(packed)
    def __release_buffer__(self, view): time.sleep(0.001)
    @property
    def dtype(self): time.sleep(0.001)

def while_collecting(call):
    gc.set_threshold(1)
    gc.callbacks[:] = [lambda *_: time.sleep(0.0001)]
    try:
        raise KeyError
    except KeyError:
        while True:
            try: call()
            except (TypeError, ValueError): pass

def work():
    while True:
        try: CALL
        except TypeError: pass

class Lingering:
    # It lets go of the GIL during shutdown, so that every daemon gets to ask for it.
    def __del__(self, sleep=time.sleep): sleep(0.05)

sys.lingering = Lingering()
for _ in range(3):
    threading.Thread(target=work, daemon=True).start()
time.sleep(0.03)
"""


@pytest.mark.parametrize(
    "call",
    [
        "h.compress(data)",
        "h.compress(data, threads=2)",
        "h.compress(b'', Odd())",
        "h.compress(Odd())",
        "h.decompress(packed)",
        "h.decompress(packed, bytearray(len(data)), threads=2)",
        "h.decompress(packed, Odd())",
        "while_collecting(lambda: h.decompress(b'junk'))",
        "while_collecting(lambda: h.compress(None))",
        "h.open(io.BytesIO(packed)).read()",
        "h.open(Sleepy(packed)).read(Odd())",
        "list(h.open(Sleepy(packed), 'rt'))",
        "h.open(Sleepy(packed * 9)).seek(-1, 2)",
        "h.open(f'/dev/fd/{os.pipe()[0]}').read()",
        "h.open(os.devnull, 'wb', threads=2).write(data)",
        "h.open(Sleepy(), 'wb').writelines([b'short', Odd(), data])",
        "print(data, file=h.open(Sleepy(), 'wt'), flush=True)",
    ],
)
def test_a_daemon_thread_does_not_spoil_the_exit(call: str) -> None:
    for _ in range(EXITS):
        assert run(DAEMONS.replace("CALL", call)) == ""


def without_collection(function: Callable[..., Result], *arguments: object) -> Result:
    """The result of a call, in which any new container would start a collection. None may."""
    phases, thresholds = [], gc.get_threshold()
    gc.disable()
    gc.set_threshold(1)
    overdue = [{1} for _ in range(99)]
    gc.callbacks.append(lambda phase, _: phases.append(phase))
    try:
        gc.enable()
        result = function(*arguments)
        gc.disable()
    finally:
        gc.callbacks.pop()
        gc.set_threshold(*thresholds)
        gc.enable()
    del overdue
    assert phases == [], function
    return result


@pytest.mark.skipif(sys.version_info >= (3, 12), reason="collections start only between bytecodes")
def test_no_collection_starts_on_top_of_rust() -> None:
    """The daemons above meet such a moment only by chance."""
    packed = compress(b"words")
    without_collection(_native.Reference.of_buffer, packed)
    without_collection(_native.Reference.of_file, __file__)
    without_collection(_native.Backlog)
    without_collection(_native.Piece, 0, packed, 0)
    options = without_collection(_native.Options, 3, 1, 99, None, None, False, None)
    without_collection(_native.Compressor, options)
    decompressor = without_collection(_native.Decompressor, options)
    assert isinstance(without_collection(decompressor.step), _native.Wanted)
    index = without_collection(_native.IndexReader, len(packed), options)
    while isinstance(step := without_collection(index.step), _native.Wanted):
        index.supply(packed[step.offset :][: step.size])
    assert step.size == 5


def test_files_work_in_a_finalizer_at_shutdown() -> None:
    script = """
import io, sys, huff_codec as h

class Late:
    def __del__(self):
        target = io.BytesIO()
        with h.open(target, "wb") as file:
            file.write(b"late words")
        file = h.open(io.BytesIO(target.getvalue()))
        print(sys.is_finalizing(), file.seek(5), file.read())
        for bad in [lambda: h.open(io.BytesIO(b"junk")).read(), lambda: h.compress(None)]:
            try: bad()
            except Exception as error: print(type(error).__name__)

late = Late()
"""
    assert run(script) == "True 5 b'words'\nHuffError\nTypeError\n"


def test_a_finalizer_does_not_wait_for_a_daemon_thread() -> None:
    script = """
import os, threading, huff_codec as h

class Late:
    def __del__(self):
        for call in [reader.read, reader.close, writer.close]:
            try: call()
            except OSError as error: print(call.__name__, "daemon" in str(error))

# Each daemon waits for ever on a pipe, in the middle of a call.
(read_end, feed), (drain, write_end) = os.pipe(), os.pipe()
reader, writer = h.open(open(read_end, "rb", 0)), h.open(open(write_end, "wb", 0), "wb")
threading.Thread(target=reader.read, daemon=True).start()
threading.Thread(target=writer.write, args=[os.urandom(20 << 20)], daemon=True).start()
os.write(feed, h.compress(b"some"))
os.read(drain, 1)
while reader.tell() == 0:
    pass
late = Late()
"""
    assert run(script) == "read True\nclose True\n"
