import numpy as np
import pytest
from fmpy.validation import validate_fmu

from tests.export.cases import CASES, EXPECTED


@pytest.mark.parametrize("name", EXPECTED)
def test_model_gives_its_closed_form_values_and_slopes(build, name):
    model = build(CASES / "package.mo", f"Cases.{name}").start()
    assert validate_fmu(model.path) == []
    assert model.read(EXPECTED[name]) == pytest.approx(EXPECTED[name], rel=1e-13, abs=1e-14)
    if model.states:
        slopes = model.jacobian(model.rates, model.states)
        np.testing.assert_allclose(slopes, model.differences(model.rates, model.states), atol=1e-6)
