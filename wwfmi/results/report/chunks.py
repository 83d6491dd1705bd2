"""Reading an output folder's tables a block of rows at a time."""

import csv
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from wwfmi.models.protocol import Array
from wwfmi.results.folder import FORMULA_STARTS
from wwfmi.results.reading import Results

_CELLS_PER_CHUNK = 1_000_000
_ROWS_PER_CHUNK = 50_000
_UTC_OFFSET = r"[+-]\d\d:\d\d(:\d\d)?$"


@dataclass(frozen=True)
class Chunk:
    #: Numbers as in the file or, for dates, milliseconds since 1970 on the plant's own clock.
    time: Array
    _values: Array
    _places: dict[str, int]

    def columns(self, names: Iterable[str], form: str = "{}") -> Array:
        """The columns called `form.format(name)`; NaN for those that the table lacks."""
        headers = (form.format(name) for name in names)
        escaped = (f"'{text}" if text.startswith(FORMULA_STARTS) else text for text in headers)
        places = np.array([self._places.get(text, -1) for text in escaped], int)
        return np.where(places >= 0, self._values[:, places], np.nan)


def read_chunks(results: Results, table: str) -> Iterator[Chunk]:
    """Only finished steps are read: a run that stopped may have left part of another."""
    summary, path = results.summary, results.folder / table
    if table not in summary["files"] or not summary["steps"] or not path.is_file():
        return
    with path.open(encoding="utf-8", newline="") as file:
        header = next(lines := csv.reader(file), [])
        if not next(lines, None):
            return
        file.seek(0)
        next(lines)
        places = {name: place for place, name in enumerate(header[1:])}
        size = min(max(_CELLS_PER_CHUNK // len(header), 1), _ROWS_PER_CHUNK)
        for frame in pd.read_csv(
            file, header=None, index_col=0, nrows=summary["steps"], chunksize=size, low_memory=False
        ):
            has_dates = summary["time_unit"] is None
            time = _wall_clock(frame.index) if has_dates else frame.index.to_numpy(float)
            yield Chunk(time, frame.to_numpy(float), places)


def _wall_clock(labels: pd.Index) -> Array:
    """The tables hold local times with their offsets, so it is enough to drop the offsets."""
    dates = pd.to_datetime(labels.str.replace(_UTC_OFFSET, "", regex=True), format="ISO8601")
    return dates.to_numpy("datetime64[ms]").astype(float)
