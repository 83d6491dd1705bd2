"""From a study to an estimation problem: the model with its unknowns, the prior and the drift."""

import numpy as np

from wwfmi.bridge.model import FmuModel
from wwfmi.estimators.protocol import Belief, Problem
from wwfmi.models.augmented import Augmented
from wwfmi.models.biased import Biased
from wwfmi.models.protocol import Model
from wwfmi.study import plant
from wwfmi.study.probes import bias_priors
from wwfmi.study.spec import Study


def pose_problem(study: Study, fmu: FmuModel, time: float) -> Problem:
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
    if biases := bias_priors(study, fmu):
        model = Biased(model, list(biases))
        start += [0.0] * len(biases)
        std += [prior[0] for prior in biases.values()]
        drift += [prior[1] for prior in biases.values()]
    prior = Belief(time, np.array(start), np.diag(np.square(std)))
    return Problem(model, prior, plant.drift_rate(study, np.array(drift)))
