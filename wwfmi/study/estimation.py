"""A study's model and estimator, put together and ready for the first step."""

import copy
import math
from collections.abc import Mapping

import numpy as np
import pandas as pd
from threadpoolctl import ThreadpoolController

from wwfmi.bridge.cosimulation import why_states_cannot_be_set
from wwfmi.bridge.model import FmuModel
from wwfmi.errors import InputError, suggest
from wwfmi.estimators import make_estimator
from wwfmi.estimators.protocol import Belief, Problem
from wwfmi.estimators.tracker import Tracker, Update
from wwfmi.models.augmented import Augmented
from wwfmi.models.protocol import Array, Model, Variables
from wwfmi.study import plant
from wwfmi.study.messages import located
from wwfmi.study.signals import constant_inputs
from wwfmi.study.spec import Study

# Below this size, BLAS threads cost more than they gain and take cores from the FMU's workers.
_STATES_FOR_BLAS_THREADS = 600


class Estimation:
    """Translates between names and the vectors of a Tracker. `SoftSensor` is its public face."""

    def __init__(self, study: Study, start_time: float | None, inputs: Mapping[str, float]) -> None:
        description = plant.describe(study.model)
        if reason := why_states_cannot_be_set(description):
            raise InputError(f"{study.name}: {reason}")
        time = description.start_time if start_time is None else float(start_time)
        self.study = study
        self.fmu = plant.open_model(study, time, constant_inputs(study, description) | dict(inputs))
        try:
            with located(study):
                self.problem = _pose_problem(study, self.fmu, time)
                options = study.estimator.model_dump()
                estimator = make_estimator(study.estimator.method, self.problem, options)
        except BaseException:
            self.close()
            raise
        self.model = model = self.problem.model
        self.sensor_std = plant.sensor_std(study, self.fmu)
        self.tracker = Tracker(estimator, self.problem, self.sensor_std)
        self._extra = [i for i, y in enumerate(model.outputs) if y.name not in model.states.names]
        #: The quantities under [estimate], the states, then the sensors that are neither.
        self.variables = Variables([*model.states, *model.outputs.take(self._extra)])
        self._is_withheld = np.array([s.use != "filter" for s in study.sensors.values()], bool)
        self._inputs = model.inputs.start
        self._latest: Update | None = None
        self._blas = ThreadpoolController().select(user_api="blas")
        self._blas_threads = 1 if len(model.states) < _STATES_FOR_BLAS_THREADS else None

    def hold(self, inputs: Mapping[str, float]) -> None:
        known = {name: value for name, value in inputs.items() if name not in self.study.estimate}
        self._inputs = _fill(self._inputs, self.model.inputs, known, "inputs")

    def predict(self, time: float) -> None:
        now = self.tracker.belief.time
        if not now <= time < math.inf:
            raise InputError(f"Time must go forward, not from {now:g} to {time:g}.")
        if time > now:
            with self._blas.limit(limits=self._blas_threads):
                self.tracker.predict(self._inputs, float(time))
            self._latest = None

    def update(self, measurements: Mapping[str, float]) -> None:
        measured = _fill(self._nothing(), self.model.outputs, measurements, "sensors")
        measured[self._is_withheld] = np.nan
        with self._blas.limit(limits=self._blas_threads):
            self._latest = self.tracker.update(self._inputs, measured)

    @property
    def latest(self) -> Update:
        """The last update or, straight after a prediction, what one without measurements gives."""
        return self._latest or copy.copy(self.tracker).update(self._inputs, self._nothing())

    def mean_and_std(self) -> tuple[Array, Array]:
        """Of `variables`."""
        belief, update = self.tracker.belief, self.latest
        return (
            np.concatenate([belief.mean, update.outputs[self._extra]]),
            np.concatenate([belief.std, update.output_std[self._extra]]),
        )

    def close(self) -> None:
        self.fmu.close()

    def _nothing(self) -> Array:
        return np.full(len(self.model.outputs), np.nan)


def _pose_problem(study: Study, fmu: FmuModel, time: float) -> Problem:
    model: Model = Augmented(fmu, list(study.estimate)) if study.estimate else fmu
    start, std, drift = [], [], []
    for section, rules, variables in [
        ("estimate", study.estimate, fmu.inputs.take(range(len(study.estimate)))),
        ("states", study.states, fmu.states),
    ]:
        variables = plant.started(section, rules, variables)
        start += [*variables.start]
        std += [*plant.spread(section, rules, variables, "std", plant.DEFAULTS.std)]
        drift += [*plant.spread(section, rules, variables, "drift", plant.DEFAULTS.drift)]
    prior = Belief(time, np.array(start), np.diag(np.square(std)))
    return Problem(model, prior, plant.drift_rate(study, np.array(drift)))


def _fill(vector: Array, variables: Variables, given: Mapping[str, float], section: str) -> Array:
    """A copy of the vector with the given values in their places; missing values change nothing."""
    filled = vector.copy()
    for name, value in given.items():
        if name not in variables.names:
            hint = suggest(str(name), variables.names) or f" Add it to the study's [{section}]."
            raise InputError(f"{name!r} is not among the {section}.{hint}")
        try:
            number = math.nan if pd.isna(value) else float(value)
        except (TypeError, ValueError):
            number = math.inf
        if math.isinf(number):
            raise InputError(f"{name} is {value!r}. Give a finite number, or NaN if it is missing.")
        if not math.isnan(number):
            filled[variables.names.index(name)] = number
    return filled
