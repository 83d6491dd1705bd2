"""From the runs and a chosen basis to the reduced model that is saved, and its errors."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from wwfmi.analysis.reduction import truncation
from wwfmi.analysis.reduction.excitation import Excitation
from wwfmi.analysis.reduction.refit import fit_outputs, worth_refitting
from wwfmi.analysis.reduction.runs import Run, Runs, repeat
from wwfmi.bridge.archive import fingerprint
from wwfmi.bridge.model import FmuModel
from wwfmi.errors import ModelError
from wwfmi.models.protocol import Array
from wwfmi.models.reduced import Basis
from wwfmi.models.reduced_file import FORMAT_VERSION, Header, ReducedFile
from wwfmi.sources.sample import Sample
from wwfmi.study import plant
from wwfmi.study.spec import Study
from wwfmi.units import seconds

_CHECKS = 6
_REFITTED_RUNS = 3
_FADING_POINTS = 8


@dataclass(frozen=True)
class Built:
    stored: ReducedFile
    states: pd.DataFrame
    outputs: pd.DataFrame
    series: pd.DataFrame

    def saving(self, stored: ReducedFile) -> "Built":
        """With the model's final form, and what that adds to the bands."""
        of_states = np.sqrt(stored.state_error.diagonal() + stored.filter_error)
        states = self.states.assign(truncation_std=of_states)
        outputs = self.outputs.assign(truncation_std=np.sqrt(stored.output_error))
        return Built(stored, states, outputs, self.series)


def build(
    study: Study,
    fmu: FmuModel,
    first: Sample,
    excitation: Excitation,
    runs: Runs,
    basis: Basis,
    sizes: Array,
    track: Callable[..., Iterable[Run]],
) -> Built:
    truth, sensors = runs.validation, pd.Index(fmu.outputs.names, name="sensor")
    free = repeat(fmu, truth, basis, sizes)
    pairs, repeated = [], runs.training[: _REFITTED_RUNS if sensors.size else 0]
    for run in track(repeated, description="Refitting the outputs"):
        with suppress(ModelError):
            pairs.append((run, repeat(fmu, run, basis, sizes)))
    # Where no training run can be repeated, a run compared with itself gives no correction.
    full, reduced = zip(*pairs or [(truth, truth)], strict=True)
    correction, modes = fit_outputs(basis, full, reduced), basis.project(free.states)
    refitted = free.outputs + correction.at(modes)
    before, after = _rms(free.outputs - truth.outputs), _rms(refitted - truth.outputs)
    noise = plant.sensor_std(study, fmu)
    is_refitted = worth_refitting(study, before, after, noise)
    correction = correction.only(is_refitted)

    step_error, missed = truncation.errors_at_true_modes(fmu, basis, truth)
    output_noise = truncation.mean_square(missed - correction.at(basis.project(truth.states)))
    output_error = truncation.mean_square(free.outputs + correction.at(modes) - truth.outputs)
    states = fmu.states.clip(free.states)
    state_error = truncation.state_error(basis, runs.snapshots, states - truth.states)
    # The validation run has no drift, but the snapshots do.
    jacobian = fmu.output_jacobian(
        truth.states[-1], truth.experiment.schedule.inputs[-1], truth.experiment.schedule.times[-1]
    )
    drifted = truncation.mean_square(basis.lost(np.vstack(runs.snapshots)) @ jacobian.T)
    output_noise = np.maximum(output_noise, drifted)
    draws = excitation.normal(_FADING_POINTS, 0, "fading")
    stored = ReducedFile(
        _header(study, fmu, first),
        basis.centre,
        basis.lifting,
        basis.projection,
        state_error,
        np.zeros(len(sizes)),
        step_error,
        truncation.fading(fmu, basis, truth, draws, sizes),
        output_noise,
        np.maximum(output_error, output_noise),
        correction.offsets,
        correction.gains,
        *_checks(fmu, first, truth, excitation),
    )
    errors = _rms(states - truth.states)
    of_states = {
        "unit": [state.unit for state in fmu.states],
        "size": sizes,
        "rmse": errors,
        "relative_rmse": errors / sizes,
    }
    of_sensors = {
        "unit": [output.unit for output in fmu.outputs],
        "noise": noise,
        "rmse": before,
        "rmse_refitted": after,
        "refitted": is_refitted,
    }
    series = {}
    for names, columns in [
        (
            fmu.outputs.names,
            {"{}": truth.outputs, "reduced({})": free.outputs, "refitted({})": refitted},
        ),
        (fmu.states.names, {"{}": truth.states, "reduced({})": states}),
    ]:
        for place, name in enumerate(names):
            series |= {label.format(name): rows[:, place] for label, rows in columns.items()}
    elapsed = truth.experiment.schedule.times - truth.experiment.schedule.times[0]
    return Built(
        stored,
        pd.DataFrame(of_states, pd.Index(fmu.states.names, name="state")),
        pd.DataFrame(of_sensors, sensors),
        pd.DataFrame(series, pd.Index(elapsed, name="time")),
    )


def _header(study: Study, fmu: FmuModel, first: Sample) -> Header:
    return Header(
        format_version=FORMAT_VERSION,
        model=fmu.description.name,
        fmu_sha256=fingerprint(fmu.description.path),
        parameters=study.model.parameters,
        start_inputs={name: u for name, u in first.inputs.items() if name not in study.estimate},
        start_time=first.time,
        time_unit=seconds(study.model.time_unit),
        states=fmu.states.names,
        inputs=fmu.inputs.names,
        outputs=list(study.sensed.values()),
        tried_with=[],
    )


def _checks(fmu: FmuModel, first: Sample, truth: Run, excitation: Excitation) -> list[Array]:
    """The start values, then inputs and states with the rates and outputs that they give.

    The states lie off the run, where no balance is near 0 and every term shows.
    """
    near = truth.states[np.linspace(0, len(truth.states) - 1, _CHECKS).astype(int)]
    change = 0.05 * excitation.normal(_CHECKS, 0, "checks") * (np.abs(near) + fmu.states.floor)
    points = np.vstack([fmu.states.start, fmu.states.clip(near + change)])
    # So are the inputs, lest one that starts at 0 hide a term.
    inputs, fmu.memory = truth.experiment.schedule.inputs.max(axis=0), {}
    rates, outputs = (f(points, inputs, first.time) for f in (fmu.derivatives, fmu.measure))
    works = np.isfinite(np.hstack([rates, outputs])).all(axis=1)
    return [fmu.states.start, inputs, points[works], rates[works], outputs[works]]


def _rms(errors: Array) -> Array:
    return np.sqrt(np.square(errors).mean(axis=0))
