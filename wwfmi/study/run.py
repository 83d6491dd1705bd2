"""Running an estimator over a source."""

import copy
from collections.abc import Iterable, Mapping
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

import pandas as pd

from wwfmi.models.augmented import Augmented
from wwfmi.results import folder as names
from wwfmi.results.folder import OutputFolder
from wwfmi.results.reading import Results
from wwfmi.sources.sample import Sample
from wwfmi.sources.twin import Simulation
from wwfmi.study.estimation import Estimation
from wwfmi.study.loading import StudyLike, load_study
from wwfmi.study.loop import Loop
from wwfmi.study.recorder import Recorder, TwinRecorder
from wwfmi.study.source import open_twin, read_replay, truth_description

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
    files = _FILES + _TWIN_FILES if is_twin else _FILES
    with OutputFolder(out, files, overwrite, study.source.path) as folder, ExitStack() as stack:
        replay = read_replay(study, data)
        first = next(iter(replay))
        estimation = stack.enter_context(closing(Estimation(study, first.time, first.inputs)))
        samples: Iterable[Sample] = replay
        if is_twin:
            twin = open_twin(study, replay, estimation.fmu, estimation.variables.names)
            samples = stack.enter_context(twin)
            open_loop = _open_loop(estimation, stack)
            true_names = truth_description(study).scalars
            recorder: Recorder = TwinRecorder(folder, estimation, open_loop, true_names)
        else:
            recorder = Recorder(folder, estimation)

        def step(sample: Sample) -> None:
            estimation.predict(sample.time)
            estimation.hold(sample.inputs)
            estimation.update(sample.measurements)
            recorder.add(sample)

        loop = Loop(study, folder, replay, f"Estimating ({study.estimator.method})")
        try:
            loop.run(samples, step, recorder.summary, progress)
        finally:
            stack.close()
            if loop.steps:
                from wwfmi.results.report import write_report  # slow to import

                write_report(Results(folder.path))
        results = Results(folder.path)
        folder.keep_for(results)
        return results


def _open_loop(estimation: Estimation, stack: ExitStack) -> Simulation:
    """The estimator's model from the estimator's start, on instances of its own."""
    fmu = stack.enter_context(copy.copy(estimation.fmu))
    model = Augmented(fmu, list(estimation.study.estimate))
    return Simulation(model, estimation.problem.prior.mean)
