import io
import os
import shutil
import subprocess
import tarfile
from pathlib import Path

import numpy as np
import pytest

import huff_codec
from huff_codec import HuffError, compress, decompress

DATA = np.random.default_rng(1).normal(size=700_000).round(2).tobytes()


def test_write_append_and_exclusive(tmp_path: Path) -> None:
    path = tmp_path / "data.huf"
    with huff_codec.open(path, "x") as file:
        assert file.write(np.frombuffer(DATA, "M8[s]")) == file.tell() == len(DATA)
    assert path.read_bytes() == compress(DATA)
    with huff_codec.open(os.fsencode(path), "ab", 1, threads=2) as file:
        file.write(b"more")
    with huff_codec.open(str(path)) as file:
        assert file.read() == DATA + b"more" and file.read() == b""
    with pytest.raises(FileExistsError):
        huff_codec.open(path, "xb")


def test_a_write_of_several_steps() -> None:
    data, target = DATA * 13, io.BytesIO()
    with huff_codec.open(target, "wb", 1) as file:
        assert file.write(data) == len(data)
    assert decompress(target.getvalue()) == data


def test_text(tmp_path: Path) -> None:
    with huff_codec.open(tmp_path / "t", "wt", encoding="utf-16", newline="\r\n") as file:
        print("één\ntwee", file=file)
    assert decompress((tmp_path / "t").read_bytes()) == "één\r\ntwee\r\n".encode("utf-16")
    with huff_codec.open(tmp_path / "t", "rt", encoding="utf-16") as file:
        assert list(file) == ["één\n", "twee\n"]


def test_wrong_arguments_leave_an_existing_file_alone(tmp_path: Path) -> None:
    (tmp_path / "old").write_bytes(b"old")
    for mode, settings in [
        ("w+", {}),
        ("wbt", {}),
        ("wb", {"level": 0}),
        ("wb", {"encoding": "ascii"}),
        ("wt", {"encoding": "none"}),
    ]:
        with pytest.raises((ValueError, LookupError)):
            huff_codec.open(tmp_path / "old", mode, **settings)
    assert (tmp_path / "old").read_bytes() == b"old"


class Counting(io.BytesIO):
    count = 0

    def read(self, size: int | None = -1) -> bytes:
        data = super().read(size)
        self.count += len(data)
        return data


def test_seeking_reads_only_what_it_needs() -> None:
    source = Counting(b"header" + compress(DATA) * 8)
    source.seek(6)
    with huff_codec.open(source) as file:
        assert file.read(10) == DATA[:10]
        assert file.seek(-20, io.SEEK_END) == 8 * len(DATA) - 20 and file.read() == DATA[-20:]
        assert file.seek(3_000_000) == 3_000_000 and file.read(9) == DATA[3_000_000:][:9]
        assert file.seek(100_000, io.SEEK_CUR) == file.tell() == 3_100_009
        assert file.read(9) == DATA[3_100_009:][:9]
    assert not source.closed and source.count < len(source.getvalue()) / 8


def test_numpy_and_tarfile(tmp_path: Path) -> None:
    array = np.frombuffer(DATA).reshape(700, 1000)
    with huff_codec.open(tmp_path / "a.npz", "wb") as file:
        np.savez(file, array=array)
    with huff_codec.open(tmp_path / "a.npz") as file:
        assert (np.load(file)["array"] == array).all()
    with huff_codec.open(tmp_path / "a.tar", "wb") as file:
        with tarfile.open(fileobj=file, mode="w") as tar:
            tar.add(__file__, "first")
            tar.add(tmp_path / "a.npz", "second")
    with huff_codec.open(tmp_path / "a.tar") as file, tarfile.open(fileobj=file) as tar:
        assert tar.getnames() == ["first", "second"]
        assert tar.extractfile("first").read() == Path(__file__).read_bytes()


@pytest.mark.skipif(not shutil.which("huff"), reason="the command is not installed")
def test_the_command_through_pipes() -> None:
    with subprocess.Popen(["huff", "-c", __file__], stdout=subprocess.PIPE) as command:
        with huff_codec.open(command.stdout) as file:
            assert not file.seekable() and file.read() == Path(__file__).read_bytes()
    assert subprocess.check_output(["huff", "-d"], input=compress(DATA)) == DATA


def test_a_cut_file_is_read_up_to_the_cut_even_after_a_failed_seek() -> None:
    with huff_codec.open(io.BytesIO(compress(DATA)[:-1000])) as file:
        assert file.read(10) == DATA[:10]
        with pytest.raises(HuffError, match="cut short"):
            file.seek(2_000_000)
        assert file.read(3_000_000) == DATA[10:3_000_010]
        with pytest.raises(HuffError, match="cut short"):
            file.read()


@pytest.mark.parametrize("size", [-1, 5_000_000])
def test_a_read_that_is_cut_off_never_skips_bytes_silently(size: int) -> None:
    class Flaky(Counting):
        has_failed = False

        def read(self, size: int | None = -1) -> bytes:
            if self.count > 400_000 and not self.has_failed:
                self.has_failed = True
                raise KeyboardInterrupt
            return super().read(size)

    with huff_codec.open(Flaky(compress(DATA))) as file:
        with pytest.raises(KeyboardInterrupt):
            file.read(size)
        with pytest.raises(OSError, match="seek to go on"):
            file.read()
        assert file.seek(0) == 0 and file.read() == DATA


def test_a_wrong_size_does_not_stop_reading() -> None:
    with huff_codec.open(io.BytesIO(compress(DATA))) as file:
        with pytest.raises(ValueError, match="size"):
            file.read(-5)
        assert file.read(5) == DATA[:5]


def test_flush_makes_all_so_far_readable() -> None:
    target = io.BytesIO()
    with huff_codec.open(target, "wb") as file:
        file.write(b"so far")
        file.flush()
        assert huff_codec.open(io.BytesIO(target.getvalue())).read1() == b"so far"


class Full(io.BytesIO):
    is_full = False

    def write(self, data: bytes) -> int:
        if self.is_full:
            raise OSError("no space")
        return super().write(data[:1000])


def test_short_writes_go_on_and_a_failed_one_leaves_no_whole_file() -> None:
    target = Full()
    with huff_codec.open(target, "wb") as file:
        file.write(DATA)
    assert decompress(target.getvalue()) == DATA

    target = Full()
    with huff_codec.open(target, "wb") as file:
        target.is_full = True
        with pytest.raises(OSError, match="no space"):
            file.write(DATA)
        target.is_full = False
        with pytest.raises(OSError, match="earlier write"):
            file.write(b"more")
    with pytest.raises(HuffError):
        decompress(target.getvalue())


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


def test_the_wrong_direction_and_a_closed_file() -> None:
    with huff_codec.open(io.BytesIO(), "wb") as file, pytest.raises(io.UnsupportedOperation):
        file.read()
    with pytest.raises(ValueError, match="closed"):
        file.write(b"late")
    with huff_codec.open(io.BytesIO()) as file, pytest.raises(io.UnsupportedOperation):
        file.write(b"wrong")
