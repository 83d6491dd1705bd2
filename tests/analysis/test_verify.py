import pytest

import wwfmi

# OpenModelica 1.25.7 differentiates the assignment in this loop with the new value of y.
WRONG_DERIVATIVE = """
model Wrong
  function horner
    input Real x;
    output Real y;
  algorithm
    y := 0;
    for k in 1:3 loop
      y := y*x + k;
    end for;
  end horner;

  Real c(start = 2, fixed = true);
equation
  der(c) = -horner(c);
end Wrong;
"""


def test_jacobians_are_checked_against_differences_in_any_case():
    checks = wwfmi.verify_model("WWFMI.Plants.NitrogenRemoval", compiler="embedded")
    assert checks["result"][0] == "passed"
    assert 0 < checks["error"][0] < 1e-6
    assert "failed" not in checks["result"].to_list()


@pytest.mark.openmodelica
@pytest.mark.parametrize("plant", ["BSM1", "BSM1Controlled", "NitrogenRemoval"])
def test_the_compilers_agree_on_the_plants(plant):
    checks = wwfmi.verify_model(f"WWFMI.Plants.{plant}").set_index("check")
    assert checks["result"].to_list() == ["passed"] * 5
    assert checks["error"]["compilers: Jacobians"] < 1e-8


@pytest.mark.openmodelica
def test_a_wrong_directional_derivative_fails(tmp_path):
    (tmp_path / "Wrong.mo").write_text(WRONG_DERIVATIVE)
    checks = wwfmi.verify_model("Wrong", library=tmp_path / "Wrong.mo", compiler="openmodelica")
    assert checks["result"][0] == "failed"
    assert "disagree" in checks["detail"][0]
