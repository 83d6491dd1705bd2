"""The one loop over a source's samples, with its progress bar and its account in summary.json."""

import platform
import time
from collections.abc import Callable, Iterable
from contextlib import closing
from importlib import metadata
from typing import Any

import pandas as pd
from rich import progress as bars
from rich.console import Console

from wwfmi.bridge.archive import fingerprint
from wwfmi.errors import WwfmiError
from wwfmi.results.folder import OutputFolder
from wwfmi.sources.replay import Replay
from wwfmi.sources.sample import Sample
from wwfmi.study import plant
from wwfmi.study.interrupts import Interrupts
from wwfmi.study.source import truth_description
from wwfmi.study.spec import Study

_LIBRARIES = ["wwfmi", "fmpy", "numba", "numpy", "pandas", "scipy"]


class Loop:
    """Calls `step` for each sample. However that ends, the folder gets a summary that says so."""

    def __init__(self, study: Study, folder: OutputFolder, replay: Replay, activity: str) -> None:
        self._study, self._folder, self._replay, self._activity = study, folder, replay, activity
        self._provenance = _provenance(study)
        self.steps = 0

    def run(
        self,
        samples: Iterable[Sample],
        step: Callable[[Sample], None],
        findings: Callable[[], dict[str, Any]],
        progress: bool,
        finish: Callable[[pd.Index, Callable[..., Iterable[Any]]], None] | None = None,
    ) -> None:
        """`finish` gets the times, and a function that shows progress over as many items."""
        self._folder.begin()
        self._write_summary("running", None, 0.0, findings())
        status, problem, began = "failed", None, time.perf_counter()
        try:
            with _progress_bar(progress) as bar, Interrupts() as interrupts:

                def track(items: Iterable[Any], description: str) -> Iterable[Any]:
                    shown = bar.track(items, len(self._replay), description=description)
                    return interrupts.between(shown)

                for sample in track(samples, description=self._activity):
                    step(sample)
                    self.steps += 1
                if finish:
                    finish(self._replay.labels, track)
            status = "complete"
        except KeyboardInterrupt:
            status, problem = "interrupted", f"The run was interrupted.{self._what_is_kept()}"
            raise KeyboardInterrupt(problem) from None
        except WwfmiError as error:
            label = self._replay.labels[min(self.steps, len(self._replay) - 1)]
            problem = f"The run stopped at time {label}. {error}{self._what_is_kept()}"
            raise type(error)(problem) from None
        finally:
            with closing(self._folder):
                self._write_summary(status, problem, time.perf_counter() - began, findings())

    def _what_is_kept(self) -> str:
        is_kept = self.steps and not self._folder.is_temporary
        return f"\nThe {self.steps:,} finished steps are in {self._folder.path}." if is_kept else ""

    def _write_summary(
        self, status: str, problem: str | None, seconds: float, findings: dict[str, Any]
    ) -> None:
        study, labels = self._study, self._replay.labels
        has_dates = isinstance(labels, pd.DatetimeIndex)
        self._folder.write_summary(
            {
                "study": study.name,
                "status": status,
                "error": problem,
                "steps": self.steps,
                "seconds": round(seconds, 3),
                "time_unit": None if has_dates else study.source.time_unit or study.model.time_unit,
                "timezone": str(labels.tz) if has_dates and labels.tz else None,
                **findings,
                "warnings": self._replay.warnings + findings.get("warnings", []),
                "notes": self._replay.notes + findings.get("notes", []),
                "provenance": self._provenance,
            }
        )


def _provenance(study: Study) -> dict[str, Any]:
    model, is_twin = plant.describe(study.model), study.source.kind == "twin"
    versions = {name: metadata.version(name) for name in _LIBRARIES}
    return {
        "versions": versions | {"python": platform.python_version()},
        "model": model.name,
        "fmu_tool": model.tool,
        "fmu_sha256": fingerprint(model.path),
        "truth_fmu_sha256": fingerprint(truth_description(study).path) if is_twin else None,
        "seed": study.source.seed if is_twin else None,
        "study": study.model_dump(mode="json", exclude_none=True),
    }


def _progress_bar(shown: bool) -> bars.Progress:
    return bars.Progress(
        bars.TextColumn("{task.description}"),
        bars.BarColumn(),
        bars.MofNCompleteColumn(),
        bars.TimeRemainingColumn(elapsed_when_finished=True),
        console=Console(stderr=True),
        disable=not shown,
    )
