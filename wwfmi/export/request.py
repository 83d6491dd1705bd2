"""What an export is asked for, and what it gives."""

from pathlib import Path
from typing import NamedTuple


class Request(NamedTuple):
    model: str
    files: list[Path]
    fmu_type: str
    omc: Path | None  # None for the embedded compiler


class Product(NamedTuple):
    fmu: Path
    other_libraries: list[Path]  # the files from which OpenModelica loaded them
