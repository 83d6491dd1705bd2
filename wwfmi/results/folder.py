"""Writing an output folder row by row, so that a run that stops keeps its finished steps."""

import csv
import json
import math
import shutil
import tempfile
import weakref
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack, suppress
from datetime import datetime
from pathlib import Path
from typing import IO, Any, Self

from wwfmi.errors import InputError

FORMAT_VERSION = 1
SUMMARY = "summary.json"
REPORT = "report.html"
ESTIMATES = "estimates.csv"
SMOOTHED = "smoothed.csv"
INNOVATIONS = "innovations.csv"
TRUTH = "truth.csv"
OPEN_LOOP = "open_loop.csv"
SENSOR_LOG = "sensors.csv"
SIMULATION = "simulation.csv"
_ALL = [SUMMARY, REPORT, ESTIMATES, SMOOTHED, INNOVATIONS, TRUTH, OPEN_LOOP, SENSOR_LOG, SIMULATION]
FORMULA_STARTS = ("=", "+", "-", "@")


class OutputFolder:
    """Nothing on disk changes before `begin`, so a run that cannot start leaves no trace."""

    def __init__(
        self,
        out: str | Path | None,
        names: Sequence[str],
        overwrite: bool,
        protected: Iterable[Path],
    ) -> None:
        self.is_temporary = self._is_removed_at_exit = out is None
        self.path = path = Path(tempfile.mkdtemp(prefix="wwfmi-") if out is None else out)
        self.names = list(names)
        self._protected = {file.resolve() for file in protected}
        self._files = ExitStack()
        self._tables: dict[str, IO[str]] = {}
        if any(place.exists() and not place.is_dir() for place in (path, *path.parents)):
            raise InputError(f"{path} is not a folder. Give --out a folder, existing or new.")
        for name in self.names:
            if (path / name).resolve() in self._protected:
                raise InputError(f"{path / name} is an input of this study. Choose another --out.")
            if (path / name).exists() and not overwrite and self._earlier().get("steps") != 0:
                raise InputError(
                    f"{path} already holds {name}. Choose another folder, or add --overwrite "
                    "(overwrite=True in Python) to replace the results there."
                )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._is_removed_at_exit:
            shutil.rmtree(self.path, ignore_errors=True)

    def keep_for(self, owner: object) -> None:
        """Let a temporary folder last as long as `owner`."""
        if self.is_temporary:
            self._is_removed_at_exit = False
            weakref.finalize(owner, shutil.rmtree, self.path, ignore_errors=True)

    def begin(self) -> None:
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            for name in _ALL:
                is_ours = name in self.names or name in self._earlier().get("files", [])
                if (
                    is_ours
                    and name != SUMMARY
                    and (self.path / name).resolve() not in self._protected
                ):
                    (self.path / name).unlink(missing_ok=True)
        except OSError as error:
            raise InputError(
                f"Cannot write to {self.path} ({error.strerror}). Choose another --out."
            ) from None

    def append(
        self,
        name: str,
        label: Any,
        row: Mapping[str, float],
        time_column: str = "time",
        exact: bool = False,
    ) -> None:
        """Add a row; the first one gives the header. Unless `exact`, 12 digits are kept."""
        if name not in self._tables:
            file = (self.path / name).open("w", encoding="utf-8", newline="")
            self._tables[name] = self._files.enter_context(file)
            # A leading apostrophe keeps a spreadsheet from running a name as a formula.
            header = [f"'{n}" if n.startswith(FORMULA_STARTS) else n for n in (time_column, *row)]
            csv.writer(file, lineterminator="\n").writerow(header)
        time = label.isoformat() if isinstance(label, datetime) else repr(float(label))
        cells = (",%r" if exact else ",%.12g") * len(row) % tuple(map(float, row.values()))
        self._tables[name].write(time + cells.replace("nan", "") + "\n")
        self._tables[name].flush()

    def write_summary(self, summary: Mapping[str, Any]) -> None:
        content = {"format_version": FORMAT_VERSION, **summary, "files": self.names}
        draft = self.path / f".{SUMMARY}.part"
        draft.write_text(json.dumps(_without_nan(content), indent=2) + "\n", encoding="utf-8")
        draft.replace(self.path / SUMMARY)

    def close(self) -> None:
        with suppress(OSError):  # a row that could not be written has raised already
            self._files.close()

    def _earlier(self) -> dict[str, Any]:
        with suppress(OSError, ValueError):
            summary = json.loads((self.path / SUMMARY).read_bytes())
            if isinstance(summary, dict) and summary.get("status") != "running":
                return summary
        return {}


def _without_nan(content: Any) -> Any:
    """JSON has no NaN or infinity, so they become null."""
    if isinstance(content, Mapping):
        return {key: _without_nan(value) for key, value in content.items()}
    if isinstance(content, list | tuple):
        return [_without_nan(value) for value in content]
    return None if isinstance(content, float) and not math.isfinite(content) else content
