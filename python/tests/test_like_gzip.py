"""The same operations on huff's files and on gzip's."""

import contextlib
import gzip
import io
import os
import random
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from pipes import pipe_of
from types import ModuleType
from typing import IO

import pytest

import huff_codec

# A higher number compares more random operations with gzip's.
SEEDS = range(int(os.environ.get("HUFF_TEST_SEEDS", 4)))
LINES = b"".join(b"%d,%s\n" % (n, "é".encode() * (n * n % 61)) for n in range(12_000))
DATA = LINES + b"a long line " * 30_000 + b"\n\n" + LINES + b"no newline"
SIZES = [0, 1, 2, 7, 100, 8192, 70_000, 300_000]

Operation = Callable[[IO[bytes]], object]


@cache
def packed(module: ModuleType, is_ragged: bool) -> bytes:
    """DATA as one stream, or as several, with flushes and empty ones among them."""
    target = io.BytesIO()
    ends = [3, 3, 10, 500_000, 500_001, len(DATA)] if is_ragged else [len(DATA)]
    for start, end in zip([0, *ends], ends, strict=False):
        with module.open(target, "wb", compresslevel=1) as file:
            for at in range(start, end, 99_999):
                file.write(DATA[at : min(at + 99_999, end)])
                if is_ragged:
                    file.flush()
    return target.getvalue()


def outcome(operation: Operation, file: IO[bytes]) -> object:
    """The result, or the kind of exception."""
    try:
        return operation(file)
    except (huff_codec.HuffError, EOFError, gzip.BadGzipFile):
        return "bad data"
    except (OSError, ValueError, TypeError, StopIteration) as error:
        return type(error)


def read_into(size: int, file: IO[bytes]) -> tuple[int, bytearray]:
    buffer = bytearray(size)
    return file.readinto(buffer), buffer


def read_in_parts(size: int, file: IO[bytes]) -> bytes:
    data = b""
    while len(data) < size and (part := file.read1(size - len(data))):
        data += part
    return data


def random_read(dice: random.Random) -> Operation:
    size = dice.choice(SIZES)
    return dice.choice(
        [
            lambda file: file.read(size),
            lambda file: file.readline(),
            lambda file: file.readline(size),
            lambda file: file.readlines(size + 1),
            lambda file: file.peek(size)[:1],
            lambda file: file.seek(size, io.SEEK_CUR),
            next,
            partial(read_into, size),
            partial(read_in_parts, size),
        ]
    )


def random_jump(dice: random.Random, limit: int, can_see_end: bool) -> Operation:
    position = dice.choice([0, dice.randrange(limit), dice.randrange(limit)])
    jumps = [
        lambda file: file.seek(position),
        lambda file: file.seek(position - file.tell(), io.SEEK_CUR),
        lambda file: file.seek(position - len(DATA), io.SEEK_END),
    ]
    return dice.choice(jumps if can_see_end else jumps[:2])


def assert_alike(operation: Operation, ours: IO[bytes], theirs: IO[bytes]) -> None:
    assert outcome(operation, ours) == outcome(operation, theirs)
    assert ours.tell() == theirs.tell()


@pytest.mark.parametrize("is_ragged", [False, True])
@pytest.mark.parametrize("seed", SEEDS)
def test_reading_files(tmp_path: Path, seed: int, is_ragged: bool) -> None:
    dice = random.Random(seed)
    (tmp_path / "huf").write_bytes(packed(huff_codec, is_ragged))
    (tmp_path / "gz").write_bytes(packed(gzip, is_ragged))
    with huff_codec.open(tmp_path / "huf") as ours, gzip.open(tmp_path / "gz") as theirs:
        for _ in range(150):
            jump = random_jump(dice, len(DATA) + 200_000, can_see_end=True)
            assert_alike(jump if dice.random() < 0.1 else random_read(dice), ours, theirs)
        assert_alike(lambda file: (file.rewind(), file.read(None), file.read()), ours, theirs)


@pytest.mark.parametrize("buffering", [0, -1])
@pytest.mark.parametrize("seed", SEEDS)
def test_reading_pipes(seed: int, buffering: int) -> None:
    dice, is_ragged = random.Random(seed), seed % 2 == 1
    with (
        pipe_of(packed(huff_codec, is_ragged), buffering) as our_pipe,
        pipe_of(packed(gzip, is_ragged)) as their_pipe,
        huff_codec.open(our_pipe) as ours,
        gzip.open(their_pipe) as theirs,
    ):
        for _ in range(60):
            assert_alike(random_read(dice), ours, theirs)
        assert_alike(lambda file: file.seek(0, io.SEEK_END), ours, theirs)
        for file in (ours, theirs):
            with pytest.raises(OSError):
                file.seek(0)


@pytest.mark.parametrize("seed", SEEDS)
def test_reading_cut_files(seed: int) -> None:
    dice, lost = random.Random(seed), [1, 5, 40, 1000][seed % 4]
    ours, theirs = (
        module.open(io.BytesIO(packed(module, True)[:-lost])) for module in (huff_codec, gzip)
    )
    # The formats lose different amounts at the cut, so this stays well before it.
    limit = len(DATA) // 2
    for _ in range(100):
        must_jump = dice.random() < 0.1 or ours.tell() > limit
        jump = random_jump(dice, limit, can_see_end=False)
        assert_alike(jump if must_jump else random_read(dice), ours, theirs)
    for operation in [
        lambda file: file.read(),
        lambda file: file.read(),
        lambda file: file.readline(),
        lambda file: file.seek(0, io.SEEK_END),
    ]:
        assert outcome(operation, ours) == outcome(operation, theirs) == "bad data"
    assert_alike(lambda file: (file.seek(0), file.read(1000)), ours, theirs)


@pytest.mark.parametrize("seed", SEEDS)
def test_reading_text(seed: int) -> None:
    dice, places = random.Random(seed), [0]
    ours, theirs = (
        module.open(io.BytesIO(packed(module, True)), "rt", encoding="utf-8")
        for module in (huff_codec, gzip)
    )
    for _ in range(30):
        size, place = dice.choice(SIZES), dice.choice(places)
        assert ours.read(size) == theirs.read(size) and ours.readline() == theirs.readline()
        places.append(ours.tell())
        if dice.random() < 0.2:
            assert ours.seek(place) == theirs.seek(place)
    assert list(ours) == list(theirs)


def pad(file: IO[bytes], offset: int, whence: int) -> None:
    position = file.seek(offset, whence)
    # What gzip returns leaves out its write buffer, in Python 3.13 at least.
    assert isinstance(file, gzip.GzipFile) or position == file.tell()


def random_write(dice: random.Random) -> Operation:
    size, start = dice.choice(SIZES), dice.randrange(len(LINES))
    data = dice.choice([bytes, bytearray, memoryview])(DATA[start : start + size])
    return dice.choice(
        [
            lambda file: file.write(data),
            lambda file: file.writelines([data, b"\n"]),
            lambda file: file.flush(),
            lambda file: pad(file, file.tell() + size, io.SEEK_SET),
            lambda file: pad(file, size, io.SEEK_CUR),
            lambda file: file.write("text"),
        ]
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_writing(seed: int) -> None:
    dice, targets = random.Random(seed), (io.BytesIO(), io.BytesIO())
    with huff_codec.open(targets[0], "wb") as ours, gzip.open(targets[1], "wb", 1) as theirs:
        for _ in range(60):
            assert_alike(random_write(dice), ours, theirs)
    assert huff_codec.decompress(targets[0].getvalue()) == gzip.decompress(targets[1].getvalue())


@pytest.mark.parametrize("mode", ["rb", "wb"])
@pytest.mark.parametrize("is_closed", [False, True])
@pytest.mark.parametrize(
    "call",
    "read(-2) read(1.5) read(True) read1() readline(None) readline(-7) readinto(b'ab') peek(1)"
    " write(b'a') write(None) seek(0,7) seek(0,2) seek(-1,1) rewind() tell() flush() close()"
    " isatty() truncate() detach() readable() writable() seekable() __enter__().closed"
    " name[-4:]".split(),
)
def test_odd_calls(tmp_path: Path, mode: str, is_closed: bool, call: str) -> None:
    outcomes = []
    for module in (huff_codec, gzip):
        (tmp_path / "file").write_bytes(module.compress(b"one\ntwo"))
        with contextlib.closing(module.open(str(tmp_path / "file"), mode)) as file:
            file.seek(1)
            if is_closed:
                file.close()
            try:
                outcomes.append(eval(f"file.{call}"))
            except Exception as error:
                outcomes.append(error)
    ours, theirs = outcomes
    if isinstance(theirs, AttributeError):
        # gzip trips over its own insides in some calls that it should refuse.
        assert isinstance(ours, ValueError)
    elif isinstance(theirs, Exception):
        assert isinstance(ours, (type(theirs), ValueError) if is_closed else type(theirs))
    else:
        assert ours == theirs


def test_the_differences_that_the_manual_lists() -> None:
    assert gzip.open(io.BytesIO()).read() == b""
    with pytest.raises(huff_codec.HuffError, match="cut short"):
        huff_codec.open(io.BytesIO()).read()
    with pytest.raises(ValueError, match="negative"):
        huff_codec.open(io.BytesIO(packed(huff_codec, False))).seek(-1)
    with pipe_of(packed(huff_codec, True)) as pipe, huff_codec.open(pipe) as file:
        assert not file.seekable()
        while len(file.read(70_000)) == 70_000:
            start = file.seek(-64 << 10, io.SEEK_CUR)
            assert file.read(64 << 10) == DATA[start : file.tell()]
