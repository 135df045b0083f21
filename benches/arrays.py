"""huff beside the compressors of numbers, which are told each file's type and shape.

Usage: python benches/arrays.py zarr|hdf5|specialists|binding CORPUS
Needs huff-codec, zarr, h5py, hdf5plugin, pcodec, blosc2, imagecodecs, and the flac command.
"""

import io
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from statistics import geometric_mean

import numpy as np

import huff_codec

# Each file's header length, element type, and the shape of a row or a frame.
LAYOUTS = {
    "numbers/music.wav": (44, "<i2", (2,)),
    "numbers/drums24.wav": (80, "V3", (2,)),
    "numbers/flower.ppm": (17, "u1", (2268, 3)),
    "large/mr": (9092, "<u2", (512,)),
    "numbers/spectrum.fits": (5760, ">u2", (4007,)),
    "numbers/geoid.gtx": (40, ">f4", (1440,)),
    "numbers/ocean.nc": (0, ">f4", ()),
    "numbers/weather.f64": (0, "<f8", ()),
    "numbers/flights.i64": (0, "<i8", ()),
    "large/minilm.f32": (0, "<f4", ()),
    "numbers/lidar.las": (2038, "V34", ()),
    "numbers/mesh.stl": (84, "V50", ()),
    "numbers/smollm.q4": (0, "V20", ()),
}
ZARR_FILES = ["large/mr", "large/minilm.f32", "numbers/geoid.gtx", "numbers/weather.f64"]
HDF5_FILES = [
    "large/mr",
    "numbers/spectrum.fits",
    "numbers/flower.ppm",
    "numbers/geoid.gtx",
    "numbers/ocean.nc",
]
CHUNK = 4_200_000

Codec = tuple[Callable[[], bytes], Callable[[bytes], object]]


def load(name: str) -> np.ndarray:
    """The whole rows of a file, in this machine's byte order."""
    header, dtype, shape = LAYOUTS[name]
    data, row = Path(sys.argv[2], name).read_bytes()[header:], np.dtype((dtype, shape))
    array = np.frombuffer(data, row, len(data) // row.itemsize)
    return array.astype(array.dtype.newbyteorder("="))


def best_seconds(works: list[Callable[[], object]], rounds: int) -> list[float]:
    """The least time that each takes, running them in turns."""
    best = [float("inf")] * len(works)
    for _ in range(rounds):
        for index, work in enumerate(works):
            start = time.perf_counter()
            work()
            best[index] = min(best[index], time.perf_counter() - start)
    return best


def figures(array: np.ndarray, size: int, write: float, read: float) -> list[float]:
    """Percent of the input, and MB/s both ways."""
    return [100 * size / array.nbytes, array.nbytes / write / 1e6, array.nbytes / read / 1e6]


def cell(size: float, write: float, read: float) -> str:
    """Figures for a table."""
    return f"{size:.1f} / {write:.0f} / {read:.0f}"


def zarr_arrays() -> None:
    """Writing and reading whole Zarr arrays in memory, on Zarr's own threads."""
    import zarr

    from huff_codec.zarr import HuffCodec

    blosc = partial(zarr.codecs.BloscCodec, cname="zstd", shuffle="shuffle")
    print("| array | huff | Zarr's zstd | Blosc |\n|---|--:|--:|--:|")
    table = []
    for name in ZARR_FILES:
        array = load(name)
        chunks = (-(-len(array) // -(-array.nbytes // CHUNK)), *array.shape[1:])
        create = partial(zarr.create_array, shape=array.shape, dtype=array.dtype, chunks=chunks)
        stored = [create({}, compressors=codec) for codec in [HuffCodec(), "auto", blosc()]]
        writes = best_seconds([partial(each.__setitem__, ..., array) for each in stored], 15)
        reads = best_seconds([partial(each.__getitem__, ...) for each in stored], 15)
        assert all(each[...].tobytes() == array.tobytes() for each in stored)
        sizes = [each.nbytes_stored() for each in stored]
        table.append([figures(array, *each) for each in zip(sizes, writes, reads, strict=True)])
        print(f"| {Path(name).name} |", *(f"{cell(*each)} |" for each in table[-1]))
    means = np.apply_along_axis(geometric_mean, 0, table)
    print("| geometric mean |", *(f"{cell(*each)} |" for each in means))


def hdf5_datasets() -> None:
    """Writing and reading whole datasets in memory, in chunks of about 1 MB."""
    import h5py
    import hdf5plugin

    from huff_codec.hdf5 import Huff

    def write(file: io.BytesIO, array: np.ndarray, options: Mapping[str, object]) -> None:
        chunks = (min(len(array), 1_000_000 // array[:1].nbytes), *array.shape[1:])
        file.truncate(0)
        with h5py.File(file, "w") as hdf:
            hdf.create_dataset("data", data=array, chunks=chunks, **options)

    def read(file: io.BytesIO) -> np.ndarray:
        with h5py.File(file) as hdf:
            return hdf["data"][...]

    filters = [Huff(), {"compression": "gzip", "shuffle": True}, hdf5plugin.Blosc2("zstd")]
    print("| array | huff | gzip | Blosc2 |\n|---|--:|--:|--:|")
    for name in HDF5_FILES:
        array, files = load(name), [io.BytesIO() for _ in filters]
        pairs = zip(files, filters, strict=True)
        writes = best_seconds([partial(write, file, array, options) for file, options in pairs], 5)
        reads = best_seconds([partial(read, file) for file in files], 15)
        assert all(read(file).tobytes() == array.tobytes() for file in files)
        rows = zip((len(file.getvalue()) for file in files), writes, reads, strict=True)
        print(f"| {Path(name).name} |", *(f"{cell(*figures(array, *each))} |" for each in rows))


def flac(array: np.ndarray) -> Codec:
    """The flac command at its default level, through pipes."""
    raw = "flac -sc --force-raw-format --endian=little --sign=signed".split()
    layout = [f"--bps={8 * array.itemsize}", "--channels=2", "--sample-rate=44100", "--no-padding"]
    run = partial(subprocess.check_output, stderr=subprocess.DEVNULL)
    return (
        lambda: run([*raw, *layout, "-"], input=array.tobytes()),
        lambda packed: run([*raw, "-d", "-"], input=packed),
    )


def codecs_for(name: str, array: np.ndarray) -> dict[str, Codec]:
    """Those that can take this array."""
    import blosc2
    import imagecodecs
    from pcodec import ChunkConfig, standalone

    settings = {"codec": blosc2.Codec.ZSTD, "clevel": 5, "typesize": array.itemsize, "nthreads": 1}
    filters = {"filters": [blosc2.Filter.SHUFFLE, blosc2.Filter.BYTEDELTA]}
    codecs: dict[str, Codec] = {
        "huff": (partial(huff_codec.compress, array), huff_codec.decompress),
        "Blosc2": (
            partial(blosc2.compress2, array.tobytes(), **settings, **filters, filters_meta=[0, 0]),
            partial(blosc2.decompress2, nthreads=1),
        ),
    }
    if array.dtype.kind != "V" and array.itemsize > 1:
        encode = partial(standalone.simple_compress, array.ravel(), ChunkConfig())
        codecs["pcodec"] = (encode, standalone.simple_decompress)
    if name.endswith(".wav"):
        codecs["flac"] = flac(array)
    elif array.dtype.kind == "u":
        encode = partial(imagecodecs.jpegxl_encode, array, lossless=True, effort=1, numthreads=1)
        codecs["JPEG XL"] = (encode, partial(imagecodecs.jpegxl_decode, numthreads=1))
    return codecs


def specialists() -> None:
    """One call on each whole array, on one thread."""
    names = ["huff", "Blosc2", "pcodec", "flac", "JPEG XL"]
    print("| array |", *(f"{name} |" for name in names), "\n|---|" + "--:|" * len(names))
    for name in LAYOUTS:
        array = load(name)
        codecs = codecs_for(name, array)
        packed = [encode() for encode, _ in codecs.values()]
        decoders = [
            partial(codec[1], data) for codec, data in zip(codecs.values(), packed, strict=True)
        ]
        assert all(bytes(memoryview(decode())) == array.tobytes() for decode in decoders)
        writes = best_seconds([encode for encode, _ in codecs.values()], 5)
        rows = zip(codecs, map(len, packed), writes, best_seconds(decoders, 5), strict=True)
        cells = {codec: cell(*figures(array, *row)) for codec, *row in rows}
        print(f"| {Path(name).name} |", *(f"{cells.get(codec, '')} |" for codec in names))


def calls_in_a_second(threads: int, work: Callable[[], object]) -> int:
    """How often so many threads together get `work` done."""
    end = time.perf_counter() + 1

    def count(_: int) -> int:
        return sum(bool(work()) for _ in iter(lambda: time.perf_counter() < end, False))

    with ThreadPoolExecutor(threads) as pool:
        return sum(pool.map(count, range(threads)))


def binding() -> None:
    """The two functions on 4 MB, beside the library alone, and on two Python threads.

    Each figure is the median of its rounds: the best would need both cores to be quiet at once.
    """
    compare = Path(__file__).parent / "compare/target/release/huff-compare"
    print("| file | compress | decompress | on two threads |\n|---|--:|--:|--:|")
    for name in ZARR_FILES:
        data = Path(sys.argv[2], name).read_bytes()[:4_000_000]
        works = [
            partial(huff_codec.compress, data),
            partial(huff_codec.decompress, huff_codec.compress(data)),
        ]
        shares = []
        for _ in range(31):
            own = len(data) / 1e6 / np.array(best_seconds(works, 9))
            lines = subprocess.check_output([compare, "huff-3", "/dev/stdin"], input=data)
            shares.append(own / [float(word) for word in lines.splitlines()[4].split()[5:8:2]])
        gains = [
            [calls_in_a_second(2, work) / calls_in_a_second(1, work) for work in works]
            for _ in range(5)
        ]
        medians = [*np.median(shares, axis=0), *np.median(gains, axis=0)]
        print("| {} | {:.2f} | {:.2f} | {:.2f} / {:.2f} |".format(Path(name).name, *medians))


if __name__ == "__main__":
    {"zarr": zarr_arrays, "hdf5": hdf5_datasets, "specialists": specialists, "binding": binding}[
        sys.argv[1]
    ]()
