"""What to read (the user's keys and the wanted columns), and what comes back."""

from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import BaseModel, ConfigDict, field_validator


class TableSpec(BaseModel):
    """The keys of `[source]` that say where the data is and how it is written."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    path: list[Path] = []
    time: str | list[str] | None = None
    time_unit: str | None = None
    timezone: str | None = None
    start: float | datetime | date | str | None = None
    stop: float | datetime | date | str | None = None
    header: list[str] | list[list[str]] | None = None

    @field_validator("path", mode="before")
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        return value if isinstance(value, list | tuple) else [value]


@dataclass(frozen=True)
class Column:
    """A wanted column, or tag of the long form, and the column that holds its status."""

    name: str
    status: str | None = None
    optional: bool = False


@dataclass(frozen=True)
class Table:
    """Clean numbers by strictly increasing time, and an account of how they were read."""

    frame: pd.DataFrame
    notes: list[str]
    warnings: list[str]
    units: dict[str, str]


@dataclass(frozen=True)
class Layout:
    """What a file offers: its value columns or tags, their stated units, and its time."""

    names: list[str]
    units: dict[str, str]
    time: str | list[str] | None
    numeric_time: bool
