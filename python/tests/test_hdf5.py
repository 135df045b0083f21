"""The HDF5 filter in h5py, and with HDF5_TOOLS_PLUGIN_PATH, in HDF5's and netCDF's own tools."""

import os
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest

import huff_codec
from huff_codec.hdf5 import Huff

GRID = np.sin(np.arange(300_000, dtype="<f4") / 1000).reshape(600, 500)


def written(path: Path, **options: object) -> Path:
    with h5py.File(path, "w") as file:
        file.create_dataset("grid", data=GRID, chunks=(250, 250), **options)
    return path


def test_each_chunk_is_a_frame_at_the_level(tmp_path: Path) -> None:
    for level in (1, 3, 9):
        with h5py.File(written(tmp_path / "a.h5", compression=Huff(level))) as file:
            assert (file["grid"][...] == GRID).all()
            skipped, chunk = file["grid"].id.read_direct_chunk((0, 0))
            assert not skipped and chunk == huff_codec.compress(GRID[:250, :250].copy(), level)
    with pytest.raises(ValueError, match="level"):
        Huff(10)


def test_chunks_come_from_the_allocator_of_hdf5() -> None:
    assert huff_codec.hdf5._address_in_hdf5("H5allocate_memory")
    assert not huff_codec.hdf5._address_in_hdf5("H5no_such_function")


def test_a_damaged_chunk_is_an_error(tmp_path: Path) -> None:
    with h5py.File(written(tmp_path / "a.h5", **Huff()), "r+") as file:
        grid = file["grid"]
        chunk = grid.id.read_direct_chunk((0, 0))[1]
        flipped = chunk[:999] + bytes([chunk[999] ^ 1]) + chunk[1000:]
        for bad in (flipped, chunk[:-1], b"junk", huff_codec.compress(b"")):
            grid.id.write_direct_chunk((0, 0), bad)
            with pytest.raises(OSError):
                grid[0, 0]
            assert grid[599, 499] == GRID[599, 499]


@pytest.mark.skipif("HDF5_TOOLS_PLUGIN_PATH" not in os.environ, reason="needs the C library")
def test_the_tools_and_h5py_read_what_the_other_wrote(tmp_path: Path) -> None:
    environment = os.environ | {"HDF5_PLUGIN_PATH": os.environ["HDF5_TOOLS_PLUGIN_PATH"]}

    def run(command: str) -> bytes:
        return subprocess.check_output(command.split(), cwd=tmp_path, env=environment)

    written(tmp_path / "ours.h5", compression=Huff())
    written(tmp_path / "plain.h5")
    run("h5dump -d grid -b LE -o dumped ours.h5")
    assert (tmp_path / "dumped").read_bytes() == GRID.tobytes()
    assert run("ncdump -n grid ours.h5") == run("ncdump -n grid plain.h5")
    run("h5repack -f UD=51285,0,1,3 plain.h5 theirs.h5")
    with h5py.File(tmp_path / "theirs.h5") as file:
        assert (file["grid"][...] == GRID).all()
        assert file["grid"].id.read_direct_chunk((0, 0))[1].startswith(b"\x89HUF")
