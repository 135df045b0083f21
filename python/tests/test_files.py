import gc
import io
import mmap
import os
import shutil
import subprocess
import weakref
import zlib
from pathlib import Path

import numpy as np
import pytest

import huff_codec
from huff_codec import compress, decompress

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
        ("wb", {"compresslevel": 10}),
        ("wb", {"encoding": "ascii"}),
        ("wt", {"encoding": "none"}),
    ]:
        with pytest.raises((ValueError, LookupError)):
            huff_codec.open(tmp_path / "old", mode, **settings)
    assert (tmp_path / "old").read_bytes() == b"old"


class Counting(io.BytesIO):
    count = calls = 0

    def read(self, size: int | None = -1) -> bytes:
        data = super().read(size)
        self.count += len(data)
        self.calls += 1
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


@pytest.mark.skipif(not shutil.which("huff"), reason="the command is not installed")
def test_the_command_through_pipes() -> None:
    with subprocess.Popen(["huff", "-c", __file__], stdout=subprocess.PIPE) as command:
        with huff_codec.open(command.stdout) as file:
            assert not file.seekable() and file.read() == Path(__file__).read_bytes()
    assert subprocess.check_output(["huff", "-d"], input=compress(DATA)) == DATA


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


def test_the_wrong_direction_and_a_closed_file() -> None:
    with huff_codec.open(io.BytesIO(), "wb") as file, pytest.raises(io.UnsupportedOperation):
        file.read()
    with pytest.raises(ValueError, match="closed"):
        file.write(b"late")
    with huff_codec.open(io.BytesIO()) as file, pytest.raises(io.UnsupportedOperation):
        file.write(b"wrong")


@pytest.mark.parametrize(("compresslevel", "level"), [(-1, 3), (0, 1), (1, 1), (6, 6)])
def test_compresslevel_is_another_name_for_the_level(compresslevel: int, level: int) -> None:
    text, target = Path(__file__).read_bytes(), io.BytesIO()
    with huff_codec.open(target, "wb", compresslevel=compresslevel) as file:
        file.write(text)
    assert target.getvalue() == compress(text, level)
    with pytest.raises(TypeError, match="not both"):
        huff_codec.open(target, "wt", 9, "ascii", compresslevel=compresslevel)


@pytest.mark.parametrize("frame_size", [10, 100_000])
def test_the_index_of_many_frames_is_read_once(frame_size: int) -> None:
    frame = np.random.default_rng(1).bytes(frame_size)
    count = 2_000_000 // (frame_size + 20)
    source = Counting(compress(frame) * count)
    with huff_codec.open(source) as file:
        assert file.seek(-5, io.SEEK_END) == count * frame_size - 5 and file.read() == frame[-5:]
    share = 3 if frame_size == 10 else 1 / 4
    assert source.count < share * len(source.getvalue()) and source.calls < 1000


def test_a_source_that_holds_its_reader_is_freed() -> None:
    source = Counting(compress(DATA))
    source.reader = huff_codec.open(source)
    assert source.reader.seek(3_000_000) and source.reader.read(5)
    alive = weakref.ref(source)
    del source
    gc.collect()
    assert alive() is None


def test_a_mapped_file_can_seek(tmp_path: Path) -> None:
    (tmp_path / "data").write_bytes(compress(DATA))
    with open(tmp_path / "data", "r+b") as raw, mmap.mmap(raw.fileno(), 0) as mapped:
        with huff_codec.open(mapped) as file:
            assert file.read() == DATA and file.seek(5) == 5 and file.read(5) == DATA[5:10]


def test_a_frame_that_is_appended_after_the_end_was_seen_is_read(tmp_path: Path) -> None:
    (tmp_path / "log").write_bytes(compress(b"one"))
    with huff_codec.open(tmp_path / "log") as file:
        assert file.read() == b"one"
        with huff_codec.open(tmp_path / "log", "ab") as appender:
            appender.write(b"two")
        assert file.read() == b"two"


def test_short_writes_of_any_buffer_keep_their_order_and_are_copied() -> None:
    target, scratch = io.BytesIO(), bytearray(b"first")
    with huff_codec.open(target, "wb") as file:
        assert file.write(scratch) == 5
        scratch[:] = b"other"
        assert file.write(np.ones(2, "<u2")) == 4 and file.write(b"") == 0
        for wrong, error in [("text", TypeError), (np.arange(8)[::2], ValueError)]:
            with pytest.raises(error):
                file.write(wrong)
        file.writelines([DATA, b"last"])
    assert decompress(target.getvalue()) == b"first\1\0\1\0" + DATA + b"last"


@pytest.mark.parametrize("level", [1, 3, 9])
def test_verify_changes_no_byte(level: int) -> None:
    data = b"".join(b"%d,%d,row\n" % (row, row * row % 977) for row in range(30_000))
    target = io.BytesIO()
    with huff_codec.open(target, "wb", level, verify=True) as file:
        file.write(data)
    assert target.getvalue() == compress(data, level, verify=True) == compress(data, level)


def test_flush_takes_the_modes_of_zlib() -> None:
    target = io.BytesIO()
    with huff_codec.open(target, "wb") as file:
        file.write(b"one")
        file.flush(zlib.Z_SYNC_FLUSH)
        file.write(b"two")
        file.flush(zlib_mode=zlib.Z_FULL_FLUSH)
        assert huff_codec.open(io.BytesIO(target.getvalue())).read(6) == b"onetwo"
