"""Opening an FMU's zip archive, within limits."""

import hashlib
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from wwfmi.errors import InputError

MAX_UNPACKED_BYTES = 2**30
MAX_DESCRIPTION_BYTES = 2**26
MAX_ENTRIES = 50_000
DESCRIPTION = "modelDescription.xml"


@contextmanager
def open_archive(path: Path) -> Iterator[zipfile.ZipFile]:
    """Open the archive after checking its table of contents; damage becomes an InputError."""
    if not path.is_file():
        problem = "is a folder, not an .fmu file" if path.is_dir() else "does not exist"
        raise InputError(f"{path} {problem}. Check the path, or make the FMU with `wwfmi export`.")
    try:
        with zipfile.ZipFile(path) as archive:
            _check_entries(path, archive.infolist())
            yield archive
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError) as error:
        raise InputError(
            f"{path} is not an intact FMU: its zip archive cannot be read ({error}). "
            "It may be truncated; copy or export it again."
        ) from None


def unpack(path: Path, folder: Path) -> None:
    with open_archive(path) as archive:
        for entry in archive.infolist():
            entry.filename = entry.filename.replace("\\", "/")  # as some Windows tools write them
            archive.extract(entry, folder)


def fingerprint(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _check_entries(path: Path, entries: list[zipfile.ZipInfo]) -> None:
    if len(entries) > MAX_ENTRIES:
        raise InputError(
            f"{path} holds {len(entries):,} files; the limit is {MAX_ENTRIES:,}. "
            "Export it without sources and resources that it does not need."
        )
    for entry in entries:
        name = PurePosixPath(entry.filename.replace("\\", "/"))
        if name.is_absolute() or ".." in name.parts or ":" in entry.filename:
            raise InputError(
                f"{path}: the entry {entry.filename!r} points outside the FMU's folder. "
                "Do not trust this file; export the model again."
            )
    sizes = {entry.filename: entry.file_size for entry in entries}
    if DESCRIPTION not in sizes:
        raise InputError(
            f"{path} is a zip archive but not an FMU: it has no {DESCRIPTION} at its top level. "
            "Export the model again."
        )
    for what, size, limit in [
        (f"its {DESCRIPTION}", sizes[DESCRIPTION], MAX_DESCRIPTION_BYTES),
        ("its content", sum(entry.file_size for entry in entries), MAX_UNPACKED_BYTES),
    ]:
        if size > limit:
            raise InputError(
                f"{path} is too large: {what} unpacks to {size / 2**20:,.0f} MiB, and the limit "
                f"is {limit // 2**20:,} MiB. Export it with fewer variables and resources."
            )
