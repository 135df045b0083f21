"""Libraries that take a file object. The manual's examples cover pandas, fsspec and xarray."""

import io
import tarfile
from pathlib import Path
from pipes import pipe_of

import nibabel
import numpy as np
import pandas as pd
import PIL.Image
import pytest
import scipy.io.wavfile

import huff_codec
from huff_codec import HuffError, compress, decompress

ARRAY = np.random.default_rng(1).normal(size=(70, 100, 30)).round(2)


def test_numpy_loads_from_a_pipe() -> None:
    target = io.BytesIO()
    with huff_codec.open(target, "wb") as file:
        np.save(file, ARRAY)
        np.save(file, ARRAY[3])
    with pipe_of(target.getvalue()) as pipe, huff_codec.open(pipe) as file:
        assert (np.load(file) == ARRAY).all() and (np.load(file) == ARRAY[3]).all()


def test_numpy_saves_an_archive(tmp_path: Path) -> None:
    with huff_codec.open(tmp_path / "a.npz", "wb") as file:
        np.savez(file, array=ARRAY, row=ARRAY[3])
    with huff_codec.open(tmp_path / "a.npz") as file, np.load(file) as archive:
        assert (archive["array"] == ARRAY).all() and (archive["row"] == ARRAY[3]).all()


def packed_tar(level: int = 3) -> bytes:
    target = io.BytesIO()
    with (
        huff_codec.open(target, "wb", level=level) as file,
        tarfile.open(fileobj=file, mode="w") as tar,
    ):
        for name in ["first", "second", "third"]:
            member = tarfile.TarInfo(name)
            member.size = ARRAY.nbytes
            tar.addfile(member, io.BytesIO(ARRAY.tobytes()))
            file.flush()
    return target.getvalue()


def test_tarfile_on_a_file_and_on_a_pipe() -> None:
    packed = packed_tar()
    with tarfile.open(fileobj=huff_codec.open(io.BytesIO(packed))) as tar:
        assert tar.getnames() == ["first", "second", "third"]
        assert tar.extractfile("first").read() == ARRAY.tobytes()
    with pipe_of(packed) as pipe, tarfile.open(fileobj=huff_codec.open(pipe)) as tar:
        assert [tar.extractfile(member).read() for member in tar] == [ARRAY.tobytes()] * 3


def test_tarfile_gets_what_comes_before_a_cut() -> None:
    # Without matches, each copy of the array takes a third of the file.
    packed = packed_tar(level=1)
    with tarfile.open(fileobj=huff_codec.open(io.BytesIO(packed[: len(packed) * 5 // 6]))) as tar:
        first, second = tar.next(), tar.next()
        assert tar.extractfile(second).read() == tar.extractfile(first).read() == ARRAY.tobytes()
        with pytest.raises(HuffError, match="cut short"):
            tar.getnames()


def test_nibabel(tmp_path: Path) -> None:
    # Noise grows when compressed, so a map of the file underneath would seem to be long enough.
    noise = np.random.default_rng(1).integers(0, 256, (100, 100, 100), "u1")
    image = nibabel.Nifti1Image(noise, np.eye(4))
    with huff_codec.open(tmp_path / "a.nii.huf", "wb") as file:
        image.to_stream(file)
    assert decompress((tmp_path / "a.nii.huf").read_bytes()) == image.to_bytes()
    with huff_codec.open(tmp_path / "a.nii.huf") as file:
        assert (nibabel.Nifti1Image.from_stream(file).get_fdata() == noise).all()


def test_libraries_that_like_descriptors_get_the_restored_bytes(tmp_path: Path) -> None:
    path, sound, plain = tmp_path / "a.huf", np.arange(9999, dtype="i2"), io.BytesIO()
    scipy.io.wavfile.write(plain, 8000, sound)
    path.write_bytes(compress(plain.getvalue()))
    with huff_codec.open(path) as file:
        assert np.array_equal(scipy.io.wavfile.read(file)[1], sound)

    path.write_bytes(compress(b"a,b\n1,2\n"))
    with huff_codec.open(path) as file, pytest.raises(io.UnsupportedOperation):
        np.memmap(file, mode="r")
    with huff_codec.open(path) as file, pytest.raises(ValueError, match="descriptor"):
        pd.read_csv(file, memory_map=True)

    picture = PIL.Image.linear_gradient("L")
    with huff_codec.open(path, "wb") as file:
        picture.save(file, "BMP")
    with huff_codec.open(path) as file:
        assert PIL.Image.open(file).tobytes() == picture.tobytes()
