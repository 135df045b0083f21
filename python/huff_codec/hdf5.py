"""The HDF5 filter. Importing this lets h5py write and read datasets with it."""

import ctypes
import os

import h5py

from ._native import HDF5_FILTER_ID, hdf5_filter_address
from ._options import DEFAULT_LEVEL, checked_level

__all__ = ["Huff"]


class Huff(h5py.filters.FilterRefBase):  # type: ignore[misc]
    """What `create_dataset` takes as `compression`, to compress at a level from 1 to 9."""

    filter_id = HDF5_FILTER_ID

    def __init__(self, level: int = DEFAULT_LEVEL) -> None:
        """Raise ValueError for any other level."""
        self.filter_options = (checked_level(level),)


def _address_in_hdf5(name: str) -> int:
    """Where a function is in the copy of HDF5 that h5py has loaded, or 0 if that is hidden."""
    try:
        # Only on Windows does a search of a library leave out those that it links to.
        library = ctypes.CDLL("hdf5.dll" if os.name == "nt" else h5py.h5z.__file__)
        return ctypes.cast(library[name], ctypes.c_void_p).value or 0
    except (OSError, AttributeError):
        return 0


h5py.h5z.register_filter(
    hdf5_filter_address(_address_in_hdf5("H5allocate_memory"), _address_in_hdf5("H5free_memory"))
)
