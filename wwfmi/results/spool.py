"""Rows of numbers that wait on disk, so that a long run's memory stays flat."""

import os
import tempfile

import numpy as np

from wwfmi.models.protocol import Array


class Spool:
    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 (closed by `close`)
        self._width = self.count = 0

    def append(self, row: Array) -> None:
        self._file.seek(0, os.SEEK_END)
        self._width = self._file.write(np.asarray(row, float).tobytes())
        self.count += 1

    def __getitem__(self, position: int) -> Array:
        """A negative position counts from the end."""
        self._file.seek(position * self._width, os.SEEK_END if position < 0 else os.SEEK_SET)
        return np.frombuffer(self._file.read(self._width))

    def close(self) -> None:
        self._file.close()
