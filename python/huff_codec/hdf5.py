"""The HDF5 filter. Importing this lets h5py write and read datasets with it."""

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


h5py.h5z.register_filter(hdf5_filter_address())
