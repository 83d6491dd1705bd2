"""A table on disk that holds whole lines only."""

import os
from contextlib import suppress
from pathlib import Path


class TableFile:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._file = path.open("a+b", buffering=0)
        self._file.seek(0)
        self._length = 0

    def write(self, text: bytes) -> None:
        """In one piece, for those who read along; a full disk leaves no half line behind."""
        try:
            rest = text
            while rest:
                rest = rest[self._file.write(rest) :]
        except OSError as error:
            with suppress(OSError):
                self.cut()
            raise OSError(error.errno, error.strerror, os.fspath(self._path)) from None
        self._length += len(text)

    def confirm(self, text: bytes) -> None:
        """Pass over this text if the file goes on with it, and else put it there."""
        if self._file.read(len(text)) == text:
            self._length += len(text)
        else:
            self.cut()
            self.write(text)

    def cut(self) -> None:
        """Drop what follows the text that was written or confirmed."""
        self._file.truncate(self._length)

    def close(self) -> None:
        self._file.close()
