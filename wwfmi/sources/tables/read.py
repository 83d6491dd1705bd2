"""Read the wanted columns of a plain CSV file."""

from collections.abc import Sequence

import pandas as pd

from wwfmi.errors import InputError, suggest
from wwfmi.sources.tables.spec import Column, Layout, Table, TableSpec


def read_table(
    spec: TableSpec, columns: Sequence[Column], frame: pd.DataFrame | None = None
) -> Table:
    """Return the wanted columns of the files in `spec`, or of `frame`, by increasing time."""
    if frame is None:
        frame = _load(spec)
    elif spec.time is None:
        frame = frame.rename_axis("time").reset_index()
    time = spec.time if isinstance(spec.time, str) else _time_column(frame)
    for name in [time or "time", *(column.name for column in columns if not column.optional)]:
        if name not in frame:
            raise InputError(f"The data has no column {name!r}.{suggest(name, frame.columns)}")
    times = frame[time].astype(float) if spec.time_unit else pd.to_datetime(frame[time])
    names = list(dict.fromkeys(column.name for column in columns if column.name in frame))
    values = frame[names].apply(pd.to_numeric, errors="coerce").astype(float)
    values = values.set_axis(pd.Index(times, name="time")).sort_index()
    return Table(values.loc[spec.start : spec.stop], [], [], {})


def list_columns(spec: TableSpec) -> Layout:
    """Return what the files in `spec` offer."""
    frame = _load(spec)
    time = _time_column(frame)
    numeric = time is not None and pd.api.types.is_numeric_dtype(frame[time])
    return Layout([name for name in frame if name != time], {}, time, numeric)


def _load(spec: TableSpec) -> pd.DataFrame:
    try:
        return pd.concat(pd.read_csv(path, float_precision="round_trip") for path in spec.path)
    except (OSError, ValueError) as error:
        raise InputError(f"source.path cannot be read: {error}") from None


def _time_column(frame: pd.DataFrame) -> str | None:
    return next((name for name in frame if name.lower() in ("t", "time", "timestamp")), None)
