"""Turning each step of a run into rows and scores."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from wwfmi.errors import ModelError
from wwfmi.models.protocol import Array
from wwfmi.results import folder as names
from wwfmi.results.consistency import Consistency
from wwfmi.results.folder import OutputFolder
from wwfmi.results.scores import Errors, Rcse
from wwfmi.sources.sample import Sample
from wwfmi.sources.twin import Simulation
from wwfmi.study.estimation import Estimation
from wwfmi.study.source import log_time_column


class Recorder:
    """Writes the estimates and innovations, and scores them against the measurements."""

    def __init__(self, folder: OutputFolder, estimation: Estimation) -> None:
        self._folder, self._estimation = folder, estimation
        self._names = estimation.variables.names
        sensors = estimation.study.sensors
        self._sensors = {name: spec for name, spec in sensors.items() if spec.use != "report"}
        self._outputs = [list(sensors).index(name) for name in self._sensors]
        self._estimate_columns = [c for name in self._names for c in (name, f"std({name})")]
        self._innovation_columns = [
            column
            for name in self._sensors
            for column in (name, f"expected({name})", f"std({name})")
        ]
        self._consistency = Consistency(len(self._sensors))
        self._validation = Errors(len(self._sensors))

    def add(self, sample: Sample) -> None:
        update, outputs = self._estimation.latest, self._outputs
        mean, std = self._estimation.mean_and_std()
        measured = _pick(sample.measurements, self._sensors)
        expected, innovation_std = update.expected[outputs], update.innovation_std[outputs]
        innovations = _row(self._innovation_columns, measured, expected, innovation_std)
        totals = {"nis(all)": update.nis if update.count else np.nan, "count(all)": update.count}
        self._folder.append(names.ESTIMATES, sample.label, _row(self._estimate_columns, mean, std))
        self._folder.append(names.INNOVATIONS, sample.label, innovations | totals)
        self._consistency.add((measured - expected) / innovation_std)
        # A probe is compared with a band that allows for the probe's own noise.
        band = np.hypot(update.output_std, self._estimation.sensor_std)[outputs]
        self._validation.add(update.outputs[outputs] - measured, band)

    def summary(self) -> dict[str, Any]:
        study = self._estimation.study
        states = set(self._estimation.fmu.states.names)
        variables, sensors, validation = {}, {}, {}
        for variable in self._estimation.variables:
            name = variable.name
            role = (
                "estimated" if name in study.estimate else "state" if name in states else "sensor"
            )
            variables[name] = {
                "role": role,
                "unit": variable.unit,
                "description": variable.description,
                "lower": variable.lower,
                "upper": variable.upper,
            }
        for place, (name, sensor) in enumerate(self._sensors.items()):
            std = float(self._estimation.sensor_std[self._outputs[place]])
            sensors[name] = {"use": sensor.use, "std": std, **self._consistency.of(place)}
            if sensor.use == "validate":
                validation[name] = self._validation.of(place)
        return {
            "method": study.estimator.method,
            "validation": validation,
            "warnings": self._estimation.tracker.warnings,
            "notes": self._estimation.fmu.notes,
            "sensors": sensors,
            "variables": variables,
        }


class TwinRecorder(Recorder):
    """Also writes the truth, the sensor log and the open loop, and scores against the truth."""

    def __init__(
        self,
        folder: OutputFolder,
        estimation: Estimation,
        open_loop: Simulation,
        true_names: Iterable[str],
    ) -> None:
        super().__init__(folder, estimation)
        self._open_loop: Simulation | None = open_loop
        self._known = [name for name in self._names if name in true_names]
        states = estimation.fmu.states
        scored = [place for place, name in enumerate(states.names) if name in self._known]
        self._scored = [self._names.index(states.names[place]) for place in scored]
        self._errors, self._open_loop_errors = Errors(len(self._names)), Errors(len(self._names))
        self._rcse, self._open_loop_rcse = Rcse(states.scale[scored]), Rcse(states.scale[scored])
        self._warnings = []
        if len(scored) < len(states):
            self._warnings.append(
                f"The twin's plant has only {len(scored)} of the model's {len(states)} states "
                "by name; the scores cover those alone."
            )

    def add(self, sample: Sample) -> None:
        super().add(sample)
        label, scored = sample.label, self._scored
        time_column = log_time_column(self._estimation.study)
        self._folder.append(names.SENSOR_LOG, label, sample.log, time_column, exact=True)
        self._folder.append(names.TRUTH, label, {name: sample.truth[name] for name in self._known})
        truth, unaided = _pick(sample.truth, self._names), self._follow_open_loop(sample)
        self._folder.append(names.OPEN_LOOP, label, _row(self._names, unaided))
        mean, std = self._estimation.mean_and_std()
        self._errors.add(mean - truth, std)
        self._open_loop_errors.add(unaided - truth, std)
        self._rcse.add(mean[scored], truth[scored])
        self._open_loop_rcse.add(unaided[scored], truth[scored])

    def summary(self) -> dict[str, Any]:
        summary = super().summary()
        summary["warnings"] += self._warnings
        for name in self._known:
            place = self._names.index(name)
            summary["variables"][name] |= self._errors.of(place)
            summary["variables"][name]["rmse_open_loop"] = self._open_loop_errors.of(place)["rmse"]
        scores = {"rcse": self._rcse.value, "rcse_open_loop": self._open_loop_rcse.value}
        return {
            "scores": scores | {"coverage95": self._errors.of(self._scored)["coverage95"]}
        } | summary

    def _follow_open_loop(self, sample: Sample) -> Array:
        try:
            if self._open_loop:
                return _pick(self._open_loop.follow(sample), self._names)
        except ModelError as error:
            self._open_loop = None
            self._warnings.append(f"The open loop failed at time {sample.label}. {error}")
        return np.full(len(self._names), np.nan)


def _pick(values: Mapping[str, float], wanted: Iterable[str]) -> Array:
    return np.array([values.get(name, np.nan) for name in wanted], float)


def _row(columns: list[str], *parts: Array) -> dict[str, float]:
    """The parts' elements in turn: first of each, then second of each, and so on."""
    return dict(zip(columns, np.column_stack(parts).ravel().tolist(), strict=True))
