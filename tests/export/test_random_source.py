"""Random expressions against Python's arithmetic. tests/fuzz has the damaged source."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

POINT = {"x": 0.7312, "y": -1.2871, "p": 2.1934}
# Each form reads the same in Modelica and in Python, and is defined everywhere.
FORMS = [
    "({} + {})",
    "({} - {})",
    "(-{}*{})",
    "{}/(2 + sin({}))",
    "{}/p/(1 + abs({}))",
    "min({}, {} + 0.0371)",
    "max({} - 0.0173, {})",
    "sqrt(1 + ({})^2)*cos({})",
    "(1.5 + tanh({}))^atan({})",
]
expressions = st.recursive(
    st.sampled_from([*POINT, "2", "0.5"]),
    lambda inner: st.builds(str.format, st.sampled_from(FORMS), inner, inner),
    max_leaves=8,
)


def in_python(expression, **changes):
    return eval(expression.replace("^", "**"), vars(math) | POINT | changes)


@settings(max_examples=5)
@given(st.lists(expressions, min_size=25, max_size=25, unique=True))
def test_random_expressions_have_pythons_values_and_slopes(build, texts):
    names = [f"out{i}" for i in range(len(texts))]
    outputs = "".join(f"output Real {name} = {x};\n" for name, x in zip(names, texts, strict=True))
    model = build(f"model M parameter Real p = 1; input Real x, y; {outputs} end M;").start(POINT)
    assert list(model.read(names).values()) == pytest.approx(list(map(in_python, texts)), rel=1e-11)
    x, step = POINT["x"], 1e-6
    slopes = [(in_python(t, x=x + step) - in_python(t, x=x - step)) / (2 * step) for t in texts]
    np.testing.assert_allclose(model.jacobian(names, ["x"])[:, 0], slopes, rtol=1e-5, atol=1e-7)


def test_constant_corners_have_their_values(build):
    model = build(
        """model M
          parameter Boolean off = false;
          Real fibonacci[2, 2] = [1, 1; 1, 0]^11, mean[2, 2] = [0.5, 0.5; 0.5, 0.5]^2000000000;
          Real y = if off then log10(0) else 2;
        end M;"""
    ).start({})
    assert list(model.read(["fibonacci[1,2]", "mean[1,1]", "y"]).values()) == [89, 0.5, 2]
