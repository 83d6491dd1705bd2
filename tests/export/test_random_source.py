"""Random expressions against Python's arithmetic, and damaged source against tracebacks."""

import math
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.export.cases import CASES, EXPECTED
from wwfmi.errors import InputError
from wwfmi.export.embedded.interface import interface_of
from wwfmi.export.embedded.ode import solve
from wwfmi.export.modelica.flatten import flatten
from wwfmi.export.modelica.tokens import tokenize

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


@settings(max_examples=150)
@given(st.sampled_from(sorted(EXPECTED)), st.randoms())
def test_damaged_source_compiles_or_is_refused(tmp_path_factory, case, random):
    package, name = case.split(".")
    words = [token.text for token in tokenize((CASES / f"{package}.mo").read_text(), "")][3:]
    first = next(i for i, word in enumerate(words) if word == name and words[i - 1] == "model")
    last = next(i for i, word in enumerate(words) if word == name and words[i - 1] == "end")
    position = random.randrange(first + 1, last - 1)
    alike = [word for word in words if word[:1].isalnum() == words[position][0].isalnum()]
    words[position] = random.choice(alike)
    parts = (CASES / "Parts.mo").read_text().removeprefix("within Cases;")
    file = tmp_path_factory.getbasetemp() / "damaged.mo"
    file.write_text(f"package Cases {parts} {' '.join(words)} end Cases;")
    with suppress(InputError):
        interface_of(solve(flatten(f"Cases.{case}", [file])))
