"""Running an estimator over a source."""

import copy
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from wwfmi.models.augmented import Augmented
from wwfmi.results import folder as names
from wwfmi.results.folder import OutputFolder
from wwfmi.results.reading import Results
from wwfmi.sources.replay import Replay
from wwfmi.sources.sample import Sample
from wwfmi.sources.twin import Simulation
from wwfmi.study.estimation import Estimation
from wwfmi.study.feeding import Feeder
from wwfmi.study.loading import StudyLike, load_study
from wwfmi.study.loop import Loop
from wwfmi.study.plant import model_time
from wwfmi.study.recorder import Recorder, TwinRecorder
from wwfmi.study.source import input_files, open_twin, read_replay, truth_description
from wwfmi.study.spec import Study

_FILES = [names.ESTIMATES, names.INNOVATIONS, names.SUMMARY, names.REPORT]
_TWIN_FILES = [names.SENSOR_LOG, names.TRUTH, names.OPEN_LOOP]


def run(
    study: StudyLike,
    out: str | Path | None = None,
    *,
    data: pd.DataFrame | None = None,
    overrides: Mapping[str, Any] | None = None,
    overwrite: bool = False,
    progress: bool = False,
) -> Results:
    """Estimate over the study's source, and write the tables, summary and report to `out`.

    Without `out`, they go to a temporary folder that lasts as long as the returned Results.
    `data` stands in for the files of [source]; `overrides` replaces single keys of the study.
    """
    study = load_study(study, overrides)
    is_twin = study.source.kind == "twin"
    files = _FILES + [names.SMOOTHED] * study.estimator.smooth + _TWIN_FILES * is_twin
    with (
        OutputFolder(out, files, overwrite, input_files(study, data)) as folder,
        ExitStack() as stack,
    ):
        replay = read_replay(study, data)
        first = next(iter(replay))
        estimation = Estimation(study, first.time, first.inputs, _reach(study, replay))
        stack.callback(estimation.close)
        feeder = Feeder(estimation)
        samples: Iterable[Sample] = replay
        if is_twin:
            twin = open_twin(study, replay, estimation.fmu, estimation.variables.names)
            samples = stack.enter_context(twin)
            open_loop = _open_loop(estimation, stack)
            true_names = {*truth_description(study).scalars, *study.sensors}
            recorder: Recorder = TwinRecorder(folder, estimation, true_names, open_loop)
        else:
            recorder = Recorder(folder, estimation)
        stack.callback(recorder.close)

        def step(sample: Sample) -> None:
            updates = feeder.feed(sample)
            recorder.add(sample)
            recorder.sensors.add(sample, updates)
            recorder.sensors.settle(feeder.oldest_awaited)

        def findings() -> dict[str, Any]:
            recorder.sensors.settle(np.inf)
            summary = recorder.summary()
            return summary | {"notes": summary["notes"] + feeder.notes}

        loop = Loop(study, folder, replay, f"Estimating ({study.estimator.method})")
        try:
            loop.run(samples, step, findings, progress, recorder.add_smoothed)
        finally:
            stack.close()
            if loop.steps:
                from wwfmi.results.report import write_report  # slow to import

                write_report(Results(folder.path))
        results = Results(folder.path)
        folder.keep_for(results)
        return results


def _reach(study: Study, replay: Replay) -> float:
    """The longest that a late value can wait for the row at which it is taken in."""
    delays = [s.delay for s in study.sensors.values() if isinstance(s.delay, str)]
    longest = max([replay.longest_delay, *(model_time(study, delay) for delay in delays)])
    return longest and longest + float(np.diff(replay.times).max(initial=0))


def _open_loop(estimation: Estimation, stack: ExitStack) -> Simulation:
    """The estimator's model from the estimator's start, on instances of its own."""
    fmu = stack.enter_context(copy.copy(estimation.fmu))
    model = Augmented(fmu, list(estimation.study.estimate))
    return Simulation(model, estimation.problem.prior.mean[: len(model.states)])
