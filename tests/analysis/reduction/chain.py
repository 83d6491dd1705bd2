"""Eight tanks in series with decay: linear, so that everything about it has a closed form."""

import numpy as np
from scipy.linalg import expm

from tests.fmus.build import Fmu, Var

SIZE = 8
NAMES = [f"c{tank}" for tank in range(SIZE)]
START = 2 * (2 / 2.1) ** np.arange(1, SIZE + 1) * np.linspace(0.5, 1.5, SIZE)
STEP = 0.5


def chain(names=NAMES, flow=2.0):
    """`names` is the order in which the FMU lists its states."""
    upstream = ["feed", *NAMES]
    return Fmu(
        [
            *(Var(n, "state", float(START[NAMES.index(n)]), attributes={"min": 0}) for n in names),
            Var("feed", "input", 2.0, attributes={"min": 0}),
            Var("decay", "parameter", 0.1, attributes={"min": 0}),
            Var("total", "output"),
        ],
        "".join(f"der_{c} = {flow}*({upstream[i]} - {c}) - decay*{c};" for i, c in enumerate(NAMES))
        + f"total = {' + '.join(NAMES)};",
    )


def exact_step():
    """The transition matrix over STEP, and what the start feed adds."""
    block = 2 * np.eye(SIZE + 1, k=-1) - 2.1 * np.diag([0] + [1] * SIZE)
    solution = expm(block * STEP)
    return solution[1:, 1:], 2 * solution[1:, 0]


def twin(fmu, **reduce):
    return {
        "model": {"fmu": fmu, "isolate": False},
        "source": {"kind": "twin", "duration": "20s", "interval": f"{STEP}s", "seed": 2},
        "sensors": {"c2": {"std": 0.05}, "total": {"std": 0.3}},
        "states": {"*": {"std": "20%", "drift": "0.5%"}},
        "estimator": {"drift_per": f"{STEP}s", "workers": 1},
        "reduce": reduce,
    }
