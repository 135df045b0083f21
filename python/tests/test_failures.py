"""Files over damaged data, and over file objects that fail."""

import errno
import io
import os
import subprocess
import sys
from pathlib import Path
from pipes import pipe_of

import numpy as np
import pytest

import huff_codec
from huff_codec import HuffError, compress, decompress

PART = np.random.default_rng(1).normal(size=100_000).round(2).tobytes()
DATA, PACKED = PART * 4, compress(PART) * 4
IN_THIRD_FRAME = len(PACKED) * 5 // 8
DAMAGED = PACKED[:IN_THIRD_FRAME] + bytes(50) + PACKED[IN_THIRD_FRAME + 50 :]


def test_a_cut_file_seeks_up_to_the_cut_and_a_failed_seek_stays_put() -> None:
    with huff_codec.open(io.BytesIO(PACKED[:-1000])) as file:
        assert file.seek(2 * len(PART)) == 2 * len(PART) and file.read(10) == PART[:10]
        assert file.seek(10) == 10
        with pytest.raises(HuffError, match="cut short"):
            file.seek(len(DATA) - 1)
        assert file.read(2 * len(PART)) == DATA[10:][: 2 * len(PART)]


@pytest.mark.parametrize("way", ["file", "index", "pipe", "seek on a pipe"])
def test_every_read_after_damage_raises_it_again(way: str) -> None:
    with pipe_of(DAMAGED) as pipe:
        file = huff_codec.open(pipe if "pipe" in way else io.BytesIO(DAMAGED))
        if way == "index":
            file.seek(len(PART))
        first = (lambda: file.seek(len(DATA))) if way == "seek on a pipe" else file.read
        for read in [first, file.read, file.readline, file.read1, file.peek, lambda: file.read(1)]:
            with pytest.raises(HuffError, match="damaged at offset"):
                read()
    if "pipe" not in way:
        assert file.seek(3 * len(PART)) and file.read() == PART


def test_a_file_that_shrinks_under_its_index_is_cut_short(tmp_path: Path) -> None:
    (tmp_path / "data").write_bytes(PACKED)
    with huff_codec.open(tmp_path / "data") as file:
        file.seek(len(PART))
        os.truncate(tmp_path / "data", IN_THIRD_FRAME)
        with pytest.raises(HuffError, match="cut short"):
            file.read()


class Flaky(io.BytesIO):
    """Gives little at a time, and loses the bytes of one read."""

    reads_left = -1

    def read(self, size: int | None = -1) -> bytes:
        data = super().read(min(size, 5000))
        self.reads_left -= 1
        if self.reads_left == 0:
            raise KeyboardInterrupt
        return data


@pytest.mark.parametrize("start", [0, 1])
@pytest.mark.parametrize("reads", [1, 2, 50])
def test_a_read_that_is_cut_off_never_skips_bytes_silently(start: int, reads: int) -> None:
    source = Flaky(PACKED)
    with huff_codec.open(source) as file:
        file.seek(start)
        source.reads_left = reads
        with pytest.raises(KeyboardInterrupt):
            file.read()
        for read in [file.read, file.readline, lambda: file.read(1)]:
            with pytest.raises(OSError, match="seek to go on"):
                read()
        position = file.seek(file.tell())
        assert file.read() == DATA[position:]


def test_a_seek_that_is_cut_off_in_the_index_changes_nothing() -> None:
    source = Flaky(PACKED)
    with huff_codec.open(source) as file:
        assert file.read(5) == DATA[:5]
        source.reads_left = 3
        with pytest.raises(KeyboardInterrupt):
            file.seek(0, io.SEEK_END)
        assert file.read() == DATA[5:] and file.seek(len(PART)) and file.read(5) == PART[:5]


@pytest.mark.parametrize("buffering", [0, -1])
def test_an_empty_non_blocking_pipe_is_not_the_end(buffering: int) -> None:
    reading, writing = os.pipe()
    os.set_blocking(reading, False)
    with open(reading, "rb", buffering) as pipe, huff_codec.open(pipe) as file:
        os.write(writing, compress(b"one"))
        with pytest.raises(BlockingIOError):
            file.read()
        os.write(writing, compress(b"two"))
        os.close(writing)
        assert file.seek(0) == 0 and file.read() == b"onetwo"


def test_odd_file_objects_raise() -> None:
    class Odd:
        def __init__(self, answer: object) -> None:
            self.read = answer

    for answer, error in [
        (lambda size: "text", TypeError),
        (lambda size: bytes(size + 1), OSError),
        (lambda size: 1 / 0, ZeroDivisionError),
        (lambda size: file.read(), RuntimeError),
    ]:
        with huff_codec.open(Odd(answer)) as file, pytest.raises(error):
            file.read()
    with pytest.raises(io.UnsupportedOperation):
        huff_codec.open(Odd(None)).fileno()


def test_the_read_of_a_wrapper_is_not_bypassed() -> None:
    class Inverted(io.BufferedReader):
        def read(self, size: int | None = -1) -> bytes:
            return invert(super().read(size))

    def invert(data: bytes) -> bytes:
        return data.translate(bytes(range(255, -1, -1)))

    with pipe_of(invert(PACKED), 0) as pipe, Inverted(pipe) as inverted:
        with huff_codec.open(inverted) as file:
            assert file.read() == DATA


class Full(io.BytesIO):
    """Takes little at a time, or fails."""

    failure: BaseException | None = None

    def write(self, data: bytes) -> int:
        if self.failure is not None:
            raise self.failure
        return super().write(data[:1000])


def test_a_file_that_takes_little_at_a_time_gets_all() -> None:
    target = Full()
    with huff_codec.open(target, "wb") as file:
        file.write(DATA)
    assert decompress(target.getvalue()) == DATA


@pytest.mark.parametrize("failure", [OSError(errno.ENOSPC, "no space"), KeyboardInterrupt()])
def test_after_a_failed_write_nothing_reports_success(failure: BaseException) -> None:
    target = Full()
    file = huff_codec.open(target, "wb")
    file.write(b"short")
    target.failure = failure
    with pytest.raises(type(failure)):
        file.flush()
    target.failure = None
    for call in [lambda: file.write(b"more"), lambda: file.seek(5), file.flush, file.close]:
        with pytest.raises(OSError, match="earlier write") as raised:
            call()
        assert raised.value.errno == getattr(failure, "errno", errno.EIO)
    assert file.closed
    with pytest.raises(HuffError):
        decompress(target.getvalue())


@pytest.mark.parametrize(("mode", "data"), [("wb", b"line\n"), ("wt", "line\n")])
def test_leaving_a_with_does_not_hide_why_a_write_failed(mode: str, data: bytes | str) -> None:
    target = Full()
    target.failure = KeyboardInterrupt()
    with pytest.raises(KeyboardInterrupt) as raised, huff_codec.open(target, mode) as file:
        while True:
            file.write(data * 1000)
    assert raised.value is target.failure and raised.value.__context__ is None and file.closed


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
@pytest.mark.parametrize(("mode", "data"), [("wb", b"short"), ("wt", "short")])
def test_a_full_disk_is_reported_by_close(mode: str, data: bytes | str) -> None:
    file = huff_codec.open("/dev/full", mode)
    file.write(data)
    with pytest.raises(OSError, match="No space"):
        file.close()
    assert file.closed


@pytest.mark.parametrize("mode", ["wb", "ab"])
@pytest.mark.parametrize("is_flushed", [False, True])
@pytest.mark.parametrize("call", ["close", "flush", "write"])
def test_a_write_by_something_else_is_noticed(
    tmp_path: Path, mode: str, is_flushed: bool, call: str
) -> None:
    with open(tmp_path / "data", "ab", buffering=0) as other:
        file = huff_codec.open(tmp_path / "data", mode, level=1)
        file.write(b"head")
        if is_flushed:
            file.flush()
        other.write(b"plain bytes")
        file.write(b"more")
        # Before its frame starts, a writer that appends asks only that the file is whole.
        is_waiting = mode == "ab" and not is_flushed
        message = "cannot append.*not a huff file" if is_waiting else "something else has written"
        with pytest.raises(HuffError if is_waiting else OSError, match=message):
            getattr(file, call)(*[DATA] * (call == "write"))
        if call != "close":
            with pytest.raises(OSError, match="earlier write"):
                file.close()


def test_a_second_writer_is_noticed_only_inside_a_frame(tmp_path: Path) -> None:
    first, second = (huff_codec.open(tmp_path / "log", "ab") for _ in range(2))
    for file in (first, second):
        file.write(b"line\n")
    second.close()
    first.flush()
    with huff_codec.open(tmp_path / "log") as file:
        assert file.read(10) == b"line\nline\n"
    with huff_codec.open(tmp_path / "log", "ab") as third:
        third.write(b"line\n")
    with pytest.raises(OSError, match="something else has written"):
        first.close()
    assert decompress((tmp_path / "log").read_bytes()) == b"line\n" * 3


def test_a_log_goes_on_after_its_writer_was_killed(tmp_path: Path) -> None:
    script = """if True:
        import huff_codec, os, sys
        log = huff_codec.open(sys.argv[1], "at")
        for line in sys.argv[2:]:
            print(line, file=log, flush=True)
        os._exit(0)
    """
    path, before = tmp_path / "log", b""
    for lines in (["one"], ["two", "three"], []):
        subprocess.run([sys.executable, "-c", script, path, *lines], check=True)
        assert path.read_bytes().startswith(before)
        before = path.read_bytes()
    with huff_codec.open(path, "at") as log:
        log.write("four\n")
    assert decompress(path.read_bytes()) == b"one\ntwo\nthree\nfour\n"


def test_nothing_is_appended_to_a_torn_block(tmp_path: Path) -> None:
    (tmp_path / "log").write_bytes(PACKED[:IN_THIRD_FRAME])
    with pytest.raises(HuffError, match=r"cannot append to .*log: cut short.*--recover"):
        huff_codec.open(tmp_path / "log", "at")
    assert (tmp_path / "log").read_bytes() == PACKED[:IN_THIRD_FRAME]


def test_the_owner_may_drain_its_buffer_between_flushes() -> None:
    target, sent = io.BytesIO(), b""
    with huff_codec.open(target, "wb") as file:
        for _ in range(4):
            file.write(PART)
            file.flush()
            sent += target.getvalue()
            target.seek(0)
            target.truncate()
    assert decompress(sent + target.getvalue()) == DATA


def test_the_owner_may_write_before_and_after_the_frame() -> None:
    target = io.BytesIO()
    with huff_codec.open(target, "wb") as file:
        target.write(b"head")
        file.write(DATA)
    target.write(b"tail")
    assert decompress(target.getvalue()[4:-4]) == DATA


def test_nobody_gets_a_descriptor_to_bypass_huff_with(tmp_path: Path) -> None:
    with huff_codec.open(tmp_path / "a", "wb") as file:
        file.write(PART)
        with pytest.raises(io.UnsupportedOperation):
            np.arange(9).tofile(file)
    assert decompress((tmp_path / "a").read_bytes()) == PART
    with huff_codec.open(tmp_path / "a") as file, pytest.raises(io.UnsupportedOperation):
        np.fromfile(file)
    for mode in ("rb", "rt", "ab", "wt"):
        with huff_codec.open(tmp_path / "a", mode) as file, pytest.raises(io.UnsupportedOperation):
            file.fileno()


@pytest.mark.parametrize("refusal", [ValueError, OSError, io.UnsupportedOperation])
def test_a_file_that_only_claims_to_seek_still_goes_forward(refusal: type[Exception]) -> None:
    class Stream(io.BytesIO):
        def seek(self, offset: int, whence: int = 0) -> int:
            raise refusal("cannot seek a stream")

    with huff_codec.open(Stream(PACKED)) as file:
        assert file.read(5) == DATA[:5]
        assert file.seek(3 * len(PART)) == 3 * len(PART) and file.read() == PART


def test_seeks_need_no_thread() -> None:
    script = """if True:
        import io, huff_codec
        file = huff_codec.open(io.BytesIO(huff_codec.compress(bytes(range(256)) * 9999)))
        assert file.seek(2_000_001) and file.read(1) == bytes([129])
        assert file.seek(7) and file.read(1) == bytes([7])
    """
    # No system has room for such a stack.
    environment = os.environ | {"RUST_MIN_STACK": str(1 << 60)}
    subprocess.run([sys.executable, "-c", script], env=environment, check=True)
