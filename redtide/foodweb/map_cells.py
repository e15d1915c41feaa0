"""ESRI ASCII grids that lie cell for cell on a food web's map, whatever their coordinates."""

from pathlib import Path

import numpy as np

from redtide.arrays import Floats
from redtide.errors import InputError
from redtide.inputs.ascii_grid import (
    MAX_FILE_BYTES,
    MAX_LINE_CHARACTERS,
    _edges,
    _read_cells,
    _read_header,
    _split,
    text_encoding,
)
from redtide.inputs.raster_window import Raster, check_size


def read_cells(path: Path) -> Raster:
    """The whole of an ASCII grid, with its edges as the header gives them, in any unit."""
    try:
        check_size(path, path.stat().st_size, MAX_FILE_BYTES, "bytes of text")
        with path.open("rb") as start:
            encoding = text_encoding(start.read(4))
        with path.open(encoding=encoding, errors="replace") as file:
            lines = _split(path, iter(lambda: file.readline(MAX_LINE_CHARACTERS), ""))
            header, lines = _read_header(path, lines)
            x, y = _edges(path, header, "x", "ncols"), _edges(path, header, "y", "nrows")[::-1]
            values: Floats = _read_cells(path, lines, y.size - 1, x.size - 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from error
    missing = np.isclose(values, header.get("nodata_value", -9999), rtol=1e-7, atol=0)
    values[missing | (abs(values) > 1e30)] = np.nan
    return Raster(path, values[None], x, y)
