import json
import os
import pickle
import re
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numcodecs
import numpy as np
import pytest
import zarr

from huff_codec import HuffError, compress
from huff_codec.numcodecs import Huff
from huff_codec.zarr import HuffCodec

GRID = np.random.default_rng(1).normal(size=(600, 500)).cumsum(axis=1).astype("f4")
DOCS = Path(os.environ.get("HUFF_TEST_DOCS", Path(__file__).parents[2] / "docs"))


def run(script: str, *arguments: object, folder: Path) -> str:
    (folder / "script.py").write_text(script)
    command = [sys.executable, "script.py", *map(str, arguments)]
    return subprocess.check_output(command, cwd=folder, text=True, timeout=300)


@pytest.mark.parametrize(("zarr_format", "codec"), [(2, Huff(6)), (3, HuffCodec(6))])
def test_a_reader_needs_no_import_and_damage_raises(
    tmp_path: Path, zarr_format: int, codec: object
) -> None:
    settings = {"chunks": (256, 500), "compressors": codec, "zarr_format": zarr_format}
    stored = zarr.create_array(tmp_path / "a", data=GRID, **settings)
    run("import zarr, numpy; numpy.save('b', zarr.open_array('a')[:])", folder=tmp_path)
    assert (np.load(tmp_path / "b.npy") == GRID).all()

    chunk = tmp_path / "a" / ("0.0" if zarr_format == 2 else "c/0/0")
    packed = bytearray(chunk.read_bytes())
    assert len(packed) < 0.8 * GRID[:256].nbytes
    packed[1000] ^= 1
    chunk.write_bytes(packed)
    with pytest.raises(HuffError, match="damaged"):
        stored[:]


def test_shards_and_fortran_order(tmp_path: Path) -> None:
    settings = {"chunks": (100, 100), "shards": (300, 500), "compressors": {"name": "huff"}}
    assert (zarr.create_array(tmp_path / "a", data=GRID, **settings)[7:] == GRID[7:]).all()
    codecs = json.loads((tmp_path / "a/zarr.json").read_text())["codecs"][0]["configuration"]
    assert codecs["codecs"][1] == {"name": "huff", "configuration": {"level": 3}}
    settings = {"order": "F", "compressors": Huff(), "zarr_format": 2}
    assert (zarr.create_array(tmp_path / "b", data=GRID, **settings)[:] == GRID).all()


def test_zarr_can_call_the_codec_without_its_event_loop() -> None:
    assert isinstance(HuffCodec(), zarr.abc.codec.SupportsSyncCodec)
    prototype = zarr.core.buffer.default_buffer_prototype()
    spec, chunk = SimpleNamespace(prototype=prototype), prototype.buffer.from_bytes(GRID.tobytes())
    packed = HuffCodec(1)._encode_sync(chunk, spec)
    assert packed.to_bytes() == compress(GRID, 1)
    assert HuffCodec()._decode_sync(packed, spec).to_bytes() == GRID.tobytes()


@pytest.mark.skipif(
    not hasattr(zarr.core.codec_pipeline, "FusedCodecPipeline"), reason="this Zarr is too old"
)
def test_shards_go_through_the_synchronous_pipeline(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(HuffCodec, "_encode_single", None)
    monkeypatch.setattr(HuffCodec, "_decode_single", None)
    settings = {"chunks": (100, 100), "shards": (300, 500), "compressors": HuffCodec()}
    with zarr.config.set({"codec_pipeline.path": "zarr.core.codec_pipeline.FusedCodecPipeline"}):
        assert (zarr.create_array({}, data=GRID, **settings)[7:] == GRID[7:]).all()


def test_settings() -> None:
    assert numcodecs.get_codec({"id": "huff"}) == Huff(3) != Huff(np.int64(4))
    assert json.dumps(Huff(np.int64(4)).get_config()) == '{"id": "huff", "level": 4}'
    assert HuffCodec.from_dict(HuffCodec(9).to_dict()) == pickle.loads(pickle.dumps(HuffCodec(9)))
    for make in [Huff, HuffCodec]:
        with pytest.raises(ValueError, match="level"):
            make(10)
    with pytest.raises(ValueError, match="expected"):
        HuffCodec.from_dict({"name": "huff", "configuration": {"shuffle": 1}})


def test_numcodecs_decodes_into_an_array() -> None:
    out = np.zeros_like(GRID.T)
    assert Huff().decode(Huff().encode(GRID.T), out) is out and (out == GRID.T).all()


def test_the_package_imports_none_of_them(tmp_path: Path) -> None:
    script = "import sys, huff_codec; print({'numpy', 'zarr', 'numcodecs'} & set(sys.modules))"
    assert run(script, folder=tmp_path) == "set()\n"


def test_the_examples_of_the_manual(tmp_path: Path) -> None:
    pages = (DOCS / "c.md").read_text() + (DOCS / "python.md").read_text()
    *short, cluster = re.findall(r"```python\n(.*?)```", pages, re.DOTALL)
    run("\n".join(short), folder=tmp_path)

    big = np.tile(GRID, (17, 1))
    np.save(tmp_path / "big.npy", big)
    mean = run(cluster, "big.npy", "big.zarr", folder=tmp_path)
    stored = zarr.open_array(tmp_path / "big.zarr")
    assert float(mean) == pytest.approx(big.mean(dtype="f8"))
    assert stored.nchunks > 2 and stored.compressors == (HuffCodec(),) and (stored[:] == big).all()
