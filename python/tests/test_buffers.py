import array
import ctypes
import gzip
import io
import mmap
import pickle
import random
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest

import huff_codec
from huff_codec import HuffError, compress, decompress

TEXT = b"".join(b"line %d of a log\n" % (number * 7919 % 1000) for number in range(100_000))


def test_every_kind_of_buffer(tmp_path: Path) -> None:
    (tmp_path / "text").write_bytes(TEXT)
    with open(tmp_path / "text", "rb") as file:
        with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as mapped:
            kinds = [bytearray(TEXT), memoryview(TEXT), pickle.PickleBuffer(TEXT), mapped]
            assert {compress(data) for data in [*kinds, array.array("B", TEXT)]} == {compress(TEXT)}
    assert decompress(np.frombuffer(compress(TEXT), "u1")) == TEXT
    assert decompress(compress(b"")) == b""


@pytest.mark.parametrize(
    "dtype", ["?", "f2", ">f4", "c16", "g", "M8[ns]", "m8[s]", "U3", "S5", "V7", "i2,M8[D]"]
)
@pytest.mark.parametrize("shape", [(), (0,), (3, 0), (40, 50)])
def test_arrays_of_any_dtype(dtype: str, shape: tuple[int, ...]) -> None:
    data = np.ndarray(shape, dtype, TEXT)
    out = np.zeros(shape, dtype)
    assert decompress(compress(data), out) is out
    assert out.tobytes() == decompress(compress(data)) == TEXT[: data.nbytes]


@pytest.mark.parametrize("size", [3000, 5000, 3_000_000])
def test_results_that_were_shortened_in_place_are_ordinary_bytes(size: int) -> None:
    data = np.random.default_rng(1).integers(1, 150, size, "u1")
    packed = compress(data)
    assert 0.8 * size < len(packed) < size
    copy = bytes(bytearray(packed))
    assert packed == copy and hash(packed) == hash(copy) and packed + b"x" == copy + b"x"
    assert ctypes.string_at(packed, len(packed) + 1) == copy + b"\0"
    assert decompress(packed) == data.tobytes()


def test_a_field_may_be_named_like_the_code_for_objects() -> None:
    assert decompress(compress(np.zeros(2, [("O", "u1")]))) == bytes(2)


@pytest.mark.parametrize(
    ("data", "error", "message"),
    [
        ("text", TypeError, "bytes-like"),
        (np.arange(8)[::2], ValueError, "not C-contiguous"),
        (np.arange(8).astype("M8[s]")[::-1], ValueError, "not C-contiguous"),
        (np.zeros((2, 4), order="F"), ValueError, "Fortran"),
        (np.zeros(4, object), TypeError, "objects"),
        (np.zeros(2, "O,M8[s]"), TypeError, "objects"),
        (np.array(["a", "b"], np.dtypes.StringDType()), TypeError, "objects"),
        ((ctypes.py_object * 4)(), TypeError, "objects"),
        ((ctypes.c_char_p * 4)(), TypeError, "pointers"),
    ],
    ids=range(9),
)
def test_other_buffers_are_refused(data: object, error: type[Exception], message: str) -> None:
    with pytest.raises(error, match=message):
        compress(data)
    with pytest.raises(error, match=message):
        decompress(compress(bytes(32)), data)


def test_out_must_be_writable_apart_and_exact() -> None:
    packed = compress(TEXT)
    with pytest.raises(TypeError, match="read-only"):
        decompress(packed, bytes(len(TEXT)))
    both = memoryview(bytearray(packed.ljust(len(TEXT))))
    with pytest.raises(ValueError, match="overlaps"):
        decompress(both[: len(packed)], both)
    for size, message in [(len(TEXT) - 1, "larger than"), (len(TEXT) + 1, "but out has")]:
        with pytest.raises(HuffError, match=message):
            decompress(packed, bytearray(size))


def test_out_is_asked_for_as_writable() -> None:
    # numpy gives a read-only view of such an array to all who do not ask to write.
    out = np.broadcast_arrays(np.zeros(3, "u1"), np.zeros((1, 3)))[0]
    with pytest.warns(DeprecationWarning, match="broadcast_arrays"):
        assert decompress(compress(b"abc"), out).tobytes() == b"abc"
    for dtype in ["u8", "M8[s]"]:
        with pytest.raises(TypeError, match="read-only"):
            decompress(compress(bytes(8)), np.frombuffer(bytes(8), dtype))


def test_levels_and_threads() -> None:
    assert len(compress(TEXT, 9)) < len(compress(TEXT)) < len(compress(TEXT, level=1))
    assert compress(TEXT, threads=0) == compress(TEXT, threads=3) == compress(TEXT)
    assert decompress(compress(TEXT), threads=2) == TEXT
    for settings in [{"level": 0}, {"level": 10}, {"threads": -1}]:
        with pytest.raises(ValueError, match="must be"):
            compress(TEXT, **settings)


def test_bad_data_raises_one_class_with_the_librarys_message() -> None:
    packed = compress(TEXT)
    flipped = packed[:99] + bytes([packed[99] ^ 1]) + packed[100:]
    for data, message in [
        (TEXT, "not a huff file"),
        (b"", "cut short"),
        (packed[:-1], "cut short"),
        (flipped, "damaged at offset 5"),
        (packed + b"x", "trailing bytes"),
        (b"\x89HUF\x09", "newer huff"),
    ]:
        for out in [None, bytearray(len(TEXT))]:
            with pytest.raises(HuffError, match=message) as raised:
                decompress(data, out)
    assert type(pickle.loads(pickle.dumps(raised.value))) is HuffError


def test_max_size() -> None:
    packed = compress(TEXT) * 2
    assert decompress(packed, max_size=2 * len(TEXT)) == TEXT * 2
    for limit in [0, 2 * len(TEXT) - 1]:
        with pytest.raises(HuffError, match=f"limit of {limit} bytes"):
            decompress(packed, max_size=limit)


def test_the_size_is_found_without_decoding_and_only_up_to_max_size() -> None:
    frame = bytearray(compress(TEXT[:5000]))
    frame[len(frame) // 2] ^= 1
    with pytest.raises(HuffError, match="damaged"):
        decompress(frame)
    # Decoding would meet the damage first, and walking on would meet the trailing bytes.
    with pytest.raises(HuffError, match="limit of 12000 bytes"):
        decompress(frame * 4 + b"trailing", max_size=12_000)


def test_past_2_gib() -> None:
    data = np.zeros(2**31 + 99, "u1")
    data[-5:] = 7
    restored = decompress(compress(data, threads=2), threads=2)
    assert len(restored) == len(data) and restored[-6:] == b"\0" + b"\7" * 5


def test_other_threads_run_meanwhile_and_cannot_resize_the_buffer() -> None:
    data, refusals = bytearray(TEXT), 0
    worker = threading.Thread(target=compress, args=(data, 9))
    worker.start()
    while worker.is_alive():
        try:
            data.append(0)
        except BufferError:
            refusals += 1
    assert refusals > 0


@pytest.mark.parametrize("threads", [1, 2])
def test_a_buffer_that_changes_meanwhile_crashes_nothing(
    threads: int, capfd: pytest.CaptureFixture[str]
) -> None:
    text, expected = np.frombuffer(TEXT * 2, "u1"), compress(TEXT)
    data, is_done = text.copy(), threading.Event()

    def scribble() -> None:
        # The model of fields counts bytes of this value first, and makes room for just so many.
        while not is_done.is_set():
            data[::997] = 0xFF
            data[:] = text

    scribbler = threading.Thread(target=scribble)
    scribbler.start()
    try:
        for level in [1, 3, 6] * 10:
            try:
                assert len(decompress(compress(data, level, threads, long=20))) == len(data)
            except HuffError as error:
                assert "damaged" in str(error)
    finally:
        is_done.set()
        scribbler.join()
    assert capfd.readouterr().err == ""
    assert compress(TEXT) == expected


def test_running_out_of_memory_is_an_exception() -> None:
    script = """
import resource, pytest, huff_codec
zeros, bomb = bytes(600 << 20), huff_codec.compress(bytes(1 << 20)) * 4000
resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))
pytest.raises(MemoryError, huff_codec.compress, zeros)
pytest.raises(MemoryError, huff_codec.decompress, bomb)
pytest.raises(MemoryError, huff_codec.compress, memoryview(zeros)[: 40 << 20], 9, 8)
"""
    subprocess.run([sys.executable, "-P", "-c", script], check=True)


def test_a_small_input_with_little_memory_left_never_aborts() -> None:
    script = """
import itertools, os, resource, sys, huff_codec
text, statuses = sys.stdin.buffer.read(), set()
cases = itertools.product([5000, 70_000, 300_000], [1, 3, 6, 9], [1 << n for n in range(17, 26)])
for size, level, spare in cases:
    if os.fork() == 0:
        data = text[:size]
        limit = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize() + spare
        resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
        try:
            huff_codec.compress(data, level)
        except MemoryError:
            os._exit(1)
        os._exit(0)
    statuses.add(os.waitstatus_to_exitcode(os.wait()[1]))
assert statuses == {0, 1}, statuses
"""
    subprocess.run([sys.executable, "-P", "-c", script], input=TEXT, check=True)


def test_long_finds_a_far_copy_that_a_file_can_seek_in() -> None:
    data = random.Random(1).randbytes(9 << 20) * 2
    packed = compress(data, long=True)
    assert len(packed) < 0.51 * len(data) < 0.52 * len(compress(data))
    written = io.BytesIO()
    with huff_codec.open(written, "wb", long=27) as file:
        file.write(data)
    assert written.getvalue() == packed
    with huff_codec.open(io.BytesIO(packed)) as file:
        for position in [len(data) - 99, 5, 10 << 20]:
            assert (file.seek(position), file.read(99)) == (position, data[position:][:99])
    with pytest.raises(ValueError, match="from 18 to 30"):
        compress(data, long=31)


def test_deflate_is_opened_on_request_at_level_9_and_in_patches() -> None:
    rng = random.Random(1)
    text = "".join(f"{row},{rng.randrange(999)},ok\n" for row in range(20_000)).encode()
    old, new = gzip.compress(text), gzip.compress(b"row,value,state\n" + text)
    opened = compress(new, inflate=True)
    assert 2 * len(opened) < len(compress(new)) and decompress(opened) == new
    assert 2 * len(compress(new, 9)) < len(compress(new, 9, inflate=False))
    patch = compress(new, reference=old)
    assert len(patch) < 200 < len(compress(new, reference=old, inflate=False))
    assert decompress(patch, reference=old) == new
    written = io.BytesIO()
    with huff_codec.open(written, "wb", inflate=True) as file:
        file.write(new)
    assert written.getvalue() == opened
