"""What only OpenModelica does. As root these run a script; as any other user, OMPython."""

import fmpy
import numpy as np
import pytest
from fmpy.validation import validate_fmu

from tests.export.driver import Driver
from wwfmi.errors import InputError
from wwfmi.export import export_fmu

pytestmark = [pytest.mark.openmodelica, pytest.mark.usefixtures("empty_cache")]


@pytest.mark.parametrize("fmu_type", ["cs", "me_cs"])
def test_co_simulation_copes_with_a_stiff_model(tmp_path, fmu_type):
    source = tmp_path / "M.mo"
    source.write_text("""
        model M
          output Real slow(start = 1, fixed = true), fast(start = 0, fixed = true);
        equation
          der(slow) = -slow;
          der(fast) = 1e6*(slow - fast);
        end M;""")
    fmu = str(export_fmu("M", library=source, compiler="openmodelica", fmu_type=fmu_type))
    description = fmpy.read_model_description(fmu)
    assert validate_fmu(fmu) == []
    assert description.coSimulation.providesDirectionalDerivative
    assert (description.modelExchange is not None) == (fmu_type == "me_cs")
    result = fmpy.simulate_fmu(fmu, fmi_type="CoSimulation", stop_time=1, output_interval=0.1)
    assert result["fast"][-1] == pytest.approx(np.exp(-1), rel=1e-3)


def test_a_library_that_the_model_uses_is_loaded_and_watched(tmp_path, monkeypatch):
    rates = tmp_path / "installed" / "Rates 1.0.0" / "package.mo"
    rates.parent.mkdir(parents=True)
    monkeypatch.setenv("OPENMODELICALIBRARY", str(tmp_path / "installed"))
    source = tmp_path / "M.mo"
    source.write_text("""
        model M
          Real x(start = 1, fixed = true);
        equation
          der(x) = -Rates.k*x;
          annotation(uses(Rates(version = "1.0.0")));
        end M;""")
    for k in (2, 35):
        rates.write_text(
            f'package Rates constant Real k = {k}; annotation(version = "1.0.0"); end Rates;'
        )
        fmu = export_fmu("M", library=source, compiler="openmodelica")
        assert Driver(fmu, tmp_path).start()["der(x)"] == -k


def test_a_syntax_error_has_its_line(tmp_path):
    source = tmp_path / "M.mo"
    source.write_text("model M\nReal x = 1 +;\nend M;")
    with pytest.raises(InputError, match=r"M\.mo:2: "):
        export_fmu("M", library=source, compiler="openmodelica")


@pytest.mark.parametrize("visibility", ["protected", "public"])
def test_a_function_in_a_parameter_binding_links(tmp_path, visibility):
    source = tmp_path / "M.mo"
    source.write_text(f"""
        model M
          function root
            input Real square;
            output Real y = 1;
          algorithm
            for i in 1:30 loop
              y := (y + square/y)/2;
            end for;
          end root;
          parameter Real square = 9;
          Real x(start = 1, fixed = true);
        {visibility}
          parameter Real k = root(square);
        equation
          der(x) = -k*x;
        end M;""")
    fmu = export_fmu("M", library=source, compiler="openmodelica")
    assert Driver(fmu, tmp_path).start({"square": 16})["der(x)"] == pytest.approx(-4)


def test_a_jacobian_that_does_not_compile_is_left_out(tmp_path):
    source = tmp_path / "M.mo"
    source.write_text("""
        model M
          function weighted
            input Real offset, amounts[:], weights[size(amounts, 1)];
            output Real total;
          algorithm
            total := offset;
            for i in 1:size(amounts, 1) loop
              total := total + amounts[i]*exp(-weights[i]*total);
            end for;
          end weighted;
          parameter Real weights[2] = {0, 0};
          Real x(start = 1, fixed = true), y(start = 2, fixed = true);
        equation
          der(x) = -weighted(x, {x, y}, weights);
          der(y) = -y;
        end M;""")
    fmu = export_fmu("M", library=source, compiler="openmodelica")
    assert not fmpy.read_model_description(fmu).modelExchange.providesDirectionalDerivative
    assert Driver(fmu, tmp_path).start()["der(x)"] == -4
