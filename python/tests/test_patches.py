"""`reference=`."""

import gc
import io
import mmap
import random
from pathlib import Path

import numpy as np
import pytest

import huff_codec

OLD = random.Random(1).randbytes(500_000)
NEW = OLD[:1000] + b"something new" + OLD[2000:]


def test_a_reference_is_any_buffer_or_a_path(tmp_path: Path) -> None:
    path = tmp_path / "old"
    path.write_bytes(OLD)
    patch = huff_codec.compress(NEW, reference=OLD)
    assert len(patch) < 100
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as mapped:
        for old in [bytearray(OLD), np.frombuffer(OLD, np.float32), mapped, path, str(path)]:
            assert huff_codec.compress(NEW, threads=2, reference=old) == patch
            assert huff_codec.decompress(patch, reference=old) == NEW
            assert huff_codec.decompress(patch, bytearray(len(NEW)), reference=old) == NEW


def test_tuned_weights_take_less_than_alone() -> None:
    rng = np.random.default_rng(1)
    base = rng.normal(0, 0.02, 500_000)
    for dtype in [np.float16, np.float32, np.float64]:
        old, new = base.astype(dtype), (base + rng.normal(0, 0.0004, base.size)).astype(dtype)
        patch = huff_codec.compress(new[12_345:], reference=old)
        assert len(patch) < len(huff_codec.compress(new[12_345:])) - 3 * base.size // 8
        assert huff_codec.decompress(patch, reference=old) == new[12_345:].tobytes()


def test_a_file_is_written_read_and_sought_and_keeps_its_reference_alive() -> None:
    packed = io.BytesIO()
    with huff_codec.open(packed, "wb", reference=bytearray(OLD)) as file:
        gc.collect()
        file.write(NEW)
    assert packed.getvalue() == huff_codec.compress(NEW, reference=OLD)
    packed.seek(0)
    old = bytearray(OLD)
    with huff_codec.open(packed, reference=old) as file:
        with pytest.raises(BufferError):
            old.clear()
        assert file.seek(400_000) and file.read(10) == NEW[400_000:400_010]
        assert file.seek(0) == 0 and file.read() == NEW
    old.clear()


def test_a_bad_reference_is_called_so(tmp_path: Path) -> None:
    patch = huff_codec.compress(NEW, reference=OLD)
    changed = bytearray(OLD)
    changed[10_000] ^= 1
    for old, message in [(None, "needs the reference"), (NEW, "wrong ref"), (changed, "changed")]:
        with pytest.raises(huff_codec.HuffError, match=message):
            huff_codec.decompress(patch, reference=old)
        with pytest.raises(huff_codec.HuffError, match=message):
            huff_codec.open(io.BytesIO(patch), reference=old).read()
    with pytest.raises(FileNotFoundError):
        huff_codec.decompress(patch, reference=tmp_path / "gone")
    with pytest.raises(TypeError):
        huff_codec.compress(NEW, reference=5)


def test_the_reference_is_never_written_to(tmp_path: Path) -> None:
    old = bytearray(OLD)
    with pytest.raises(ValueError, match="out overlaps reference"):
        huff_codec.decompress(huff_codec.compress(OLD, reference=old), old, reference=old)
    path = tmp_path / "old"
    path.write_bytes(OLD)
    with pytest.raises(ValueError, match="is the reference"):
        huff_codec.open(path, "wb", reference=str(path))
    assert path.read_bytes() == old == OLD


def test_a_reference_that_is_rewritten_meanwhile_gives_no_whole_patch(tmp_path: Path) -> None:
    path = tmp_path / "old"
    path.write_bytes(OLD)
    file = huff_codec.open(tmp_path / "patch", "wb", reference=path)
    file.write(NEW)
    file.flush()
    path.write_bytes(NEW)
    with pytest.raises(huff_codec.HuffError, match="old: the reference changed while"):
        file.close()
    with pytest.raises(huff_codec.HuffError, match="cut short"):
        huff_codec.decompress((tmp_path / "patch").read_bytes(), reference=OLD)


def test_one_call_notices_that_too(tmp_path: Path) -> None:
    path = tmp_path / "old"
    path.write_bytes(OLD)
    settings = huff_codec._options.options(reference=path)
    path.write_bytes(NEW)
    with pytest.raises(huff_codec.HuffError, match="the reference changed while"):
        huff_codec._native.compress(NEW, settings)


def test_an_error_does_not_keep_a_mapped_reference_from_closing(tmp_path: Path) -> None:
    patch = huff_codec.compress(NEW, reference=OLD)

    def read(reference: mmap.mmap) -> None:
        with huff_codec.open(io.BytesIO(patch), reference=reference) as file:
            file.read()

    for call, error in [
        (lambda wrong: huff_codec.decompress(patch, reference=wrong), huff_codec.HuffError),
        (lambda wrong: huff_codec.compress("text", reference=wrong), TypeError),
        (lambda wrong: huff_codec.open(tmp_path / "gone", reference=wrong), FileNotFoundError),
        (read, huff_codec.HuffError),
    ]:
        with pytest.raises(error), mmap.mmap(-1, 1000) as wrong:
            call(wrong)


def test_a_patch_is_no_more_open_than_its_reference(tmp_path: Path) -> None:
    old, replaced = tmp_path / "old", tmp_path / "replaced"
    old.write_bytes(OLD)
    old.chmod(0o600)
    replaced.touch(0o644)
    for path in (tmp_path / "new", replaced):
        huff_codec.open(path, "wb", reference=old).close()
        assert path.stat().st_mode & 0o777 == 0o600
