"""The test FMUs, with what is known about them in closed form."""

import numpy as np
from scipy.linalg import expm

from tests.fmus.build import Fmu, Var

# A damped oscillator driven through a fast lag.
A = np.array([[0.0, 1.0, 0.0], [-2.0, -0.5, 1.0], [0.0, 0.0, -40.0]])
B = np.array([0.0, 0.0, 40.0])
C = np.array([[1.0, 0.0, 0.5], [0.0, 1.0, 0.0]])
D = np.array([0.1, 0.0])
START = np.array([1.0, -0.5, 0.2])

LINEAR = Fmu(
    [
        Var("x1", "state", 1.0),
        Var("x2", "state", -0.5),
        Var("x3", "state", 0.2),
        Var("u", "input", 0.0, attributes={"unit": "m3/d"}),
        Var("y", "output", attributes={"unit": "g/m3"}),
        Var("hidden", "local"),
    ],
    "der_x1 = x2; der_x2 = -2*x1 - 0.5*x2 + x3; der_x3 = 40*(u - x3);"
    "y = x1 + 0.5*x3 + 0.1*u; hidden = x1*x2;",
    dependencies={"der_x1": ["x2"], "der_x3": ["x3", "u"], "y": ["x1", "x3", "u"]},
)

LINEAR_ARRAYS = Fmu(
    [Var("x", "state", list(START)), Var("u", "input", [7.0, 0.0]), Var("y", "output", [0.0, 0.0])],
    "der_x[0] = x[1]; der_x[1] = -2*x[0] - 0.5*x[1] + x[2]; der_x[2] = 40*(u[1] - x[2]);"
    "y[0] = x[0] + 0.5*x[2] + 0.1*u[1] + (u[0] - 7); y[1] = x[1];",
    version=3,
)


def linear_step(length):
    """The linear model's exact transition matrix and input vector."""
    block = np.zeros((4, 4))
    block[:3, :3], block[:3, 3] = A, B
    solution = expm(block * length)
    return solution[:3, :3], solution[:3, 3]


CHEMOSTAT = Fmu(
    [
        Var("S", "state", 4.0, attributes={"min": 0}),
        Var("X", "state", 3.0, attributes={"min": 0}),
        Var("dilution", "input", 0.3, attributes={"min": 0}),
        Var("feed", "input", 10.0, attributes={"min": 0}),
        Var("mu", "parameter", 0.8, attributes={"min": 0}),
        Var("gas", "output"),
    ],
    "gas = mu*S/(2 + S)*X; der_S = dilution*(feed - S) - 2*gas; der_X = gas - dilution*X;",
)


def chemostat_gas(state, mu=0.8):
    return mu * state[0] / (2 + state[0]) * state[1]


def chemostat_rates(time, state, dilution=0.3, mu=0.8):
    gas = chemostat_gas(state, mu)
    return np.array([dilution * (10 - state[0]) - 2 * gas, gas - dilution * state[1]])


# A state event that resets a state.
BALL = Fmu(
    [Var("h", "state", 1.0), Var("v", "state", 0.0)],
    "der_h = v; der_v = -10;",
    events="if (creal(h) <= 0 && creal(v) < 0) { h = 1e-12; v = -0.8*v; }",
    indicators=("h",),
)

# Hysteresis: between 1 and 2, only the memory says which way the level goes.
_SWITCH = "if (creal(level) >= 2) on = 0; if (creal(level) <= 1) on = 1;"


def pump(memory="memory"):
    return Fmu(
        [Var("level", "state", 1.5), Var("on", memory, True, "Boolean")],
        "der_level = creal(on) ? 1 : -1;",
        events=_SWITCH,
        indicators=("level - 2", "level - 1"),
    )


# A time event at each whole second adds a dose.
DOSING = Fmu(
    [Var("c", "state", 0.0), Var("doses", "memory", 0, "Integer")],
    "der_c = -c;",
    events="if (t >= creal(doses) + 1) { c += 1; doses += 1; } data->next_event = doses + 1;",
)

VALVE = Fmu(
    [
        Var("c", "state", 1.0),
        Var("is_open", "discrete input", False, "Boolean"),
        Var("gear", "discrete input", 1, "Integer"),
    ],
    "der_c = is_open*gear - c;",
)

# c(t − 1), which nothing in the description gives away.
DELAY = Fmu(
    [Var("c", "state", 1.0)],
    "der_c = -recall(data, t - 1);",
    initialize="remember(data, c);",
    step_completed="remember(data, c);",
)


def failing(action, condition="creal(c) > 2"):
    """dc/dt = u − c, which does `action` where `condition` holds."""
    return Fmu(
        [Var("c", "state", 1.0), Var("u", "input", 1.0)],
        f"der_c = u - c; if ({condition}) {{ {action} }}",
    )
