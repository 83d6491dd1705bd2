"""The FMI behaviour of embedded FMUs."""

from concurrent.futures import ThreadPoolExecutor

import fmpy
import numpy as np
import pytest
from fmpy.fmi1 import FMICallException
from fmpy.validation import validate_fmu

from tests.export.driver import Driver

TANK = """
model M "A tank"
  type Law = enumeration(Linear, Square);
  record Kinetics parameter Real mu = 2; end Kinetics;
  model Part parameter Kinetics r; Real y = r.mu; end Part;
  parameter Kinetics shared;
  Part part(r = shared);
  parameter Real k(unit = "1/s") = 0.5 "Decay rate, <100 % µ>";
  parameter Real doubled = 2*k;
  parameter Real x0 = 4;
  parameter Real load = 6;
  final parameter Real sealed = 3;
  parameter Integer n = 2, copies = 1;
  parameter Boolean fed = true, dynamic = false;
  parameter Law law = Law.Linear;
  parameter String label = "east \\"1\\"";
  input Real u(start = 3);
  input Boolean open(start = true);
  Real x(start = x0, fixed = true, unit = "g/m3", min = 0, max = 10*x0, nominal = 5) "Substrate";
  Real z[n](each start = 1, each fixed = true);
  Real settled, lag;
  Real alias(start = 9) = x;
  output Real y = x*z[2] + u;
initial equation
  settled = load + x;
equation
  der(x) = -doubled*(if law == Law.Linear then x else x^2) + (if fed and open then copies*u else 0);
  der(z) = -shared.mu*z;
  der(settled) = sealed;
  if dynamic then der(lag) = x - lag; else lag = x; end if;
  annotation(experiment(StartTime = 0, StopTime = 2*1.5, Tolerance = 1e-8, Interval = 0.5));
end M;
"""

KINKS = """
model M
  parameter Real p = 1;
  Real x(start = 1, fixed = true);
  output Real clipped = sqrt(max(x, 0)), weir = max(x, 0)*sqrt(max(x, 0)), hill = abs(x)^1.5;
  output Real power = x^p, smaller = min(x, 1), guarded = noEvent(if x > 0 then x*log(x) else 0);
equation
  der(x) = 0;
end M;
"""

FAULTS = """
model M
  parameter Real V = 1;
  Real x(start = 1, fixed = true);
initial equation
  assert(V > 0, "V must be positive.");
equation
  der(x) = 1/x + max(sqrt(x + 5), 0);
  assert(x < 100, "x is above 100 %s.");
  assert(x < 10, "x is high.", AssertionLevel.warning);
end M;
"""


@pytest.fixture(scope="module")
def tank(build):
    return build(TANK)


@pytest.fixture(scope="module")
def kinks(build):
    return build(KINKS)


@pytest.fixture(scope="module")
def faults(build):
    return build(FAULTS)


def test_description_carries_the_declarations(tank):
    assert validate_fmu(tank.path) == []
    x, experiment = tank.variables["x"], tank.description.defaultExperiment
    assert (x.unit, x.description, x.initial) == ("g/m3", "Substrate", "exact")
    assert [float(number) for number in (x.start, x.min, x.max, x.nominal)] == [4, 0, 40, 5]
    assert tank.variables["k"].description == "Decay rate, <100 % µ>"
    assert (float(experiment.stopTime), float(experiment.stepSize)) == (3, 0.5)
    assert tank.states == ["x", "z[1]", "z[2]", "settled"]
    assert tank.start()["label"] == b'east "1"'


def test_only_parameters_that_act_look_settable(tank):
    kinds = {name: (v.causality, v.variability) for name, v in tank.variables.items()}
    expected = {
        **dict.fromkeys(("k", "shared.mu"), ("parameter", "tunable")),
        **dict.fromkeys(("x0", "load", "copies", "fed", "law"), ("parameter", "fixed")),
        **dict.fromkeys(("doubled", "part.r.mu"), ("calculatedParameter", "tunable")),
        **dict.fromkeys(("n", "dynamic", "sealed", "label"), ("local", "constant")),
    }
    assert {name: kinds[name] for name in expected} == expected


@pytest.mark.parametrize("name", ["doubled", "part.r.mu", "n", "sealed", "settled", "y"])
def test_setting_what_is_calculated_fails(tank, name):
    with pytest.raises(FMICallException):
        tank.start({name: 1})


def test_dependencies_are_exact(tank):
    description = tank.description
    found = {
        unknown.variable.name: {known.name for known in unknown.dependencies}
        for unknown in description.derivatives + description.outputs
    }
    assert found == {
        "der(x)": {"x", "u", "open"},
        "der(z[1])": {"z[1]"},
        "der(z[2])": {"z[2]"},
        "der(settled)": set(),
        "y": {"x", "z[2]", "u"},
    }


def test_start_values_follow_what_was_set(tank):
    names = ["x", "settled", "alias"]
    assert tank.start().read(names) == {"x": 4, "settled": 10, "alias": 4}
    assert tank.start({"x0": 5, "load": 1}).read(names) == {"x": 5, "settled": 6, "alias": 5}
    assert tank.start({"x": 7, "x0": 5}).read(names) == {"x": 7, "settled": 13, "alias": 7}
    assert tank.start()["x"] == 4


@pytest.mark.parametrize(
    ("values", "rate"),
    [({}, -1), ({"law": 2}, -13), ({"fed": False}, -4), ({"open": False}, -4), ({"copies": 3}, 5)],
)
def test_discrete_parameters_and_inputs_act(tank, values, rate):
    assert tank.start(values)["der(x)"] == rate


def test_tunable_parameters_act_at_once_and_fixed_ones_are_refused(tank):
    assert tank.start().jacobian(["der(x)"], ["x"]) == -1
    tank.set({"k": 2, "shared.mu": 5})
    assert tank.read(["doubled", "der(x)", "part.y"]) == {"doubled": 4, "der(x)": -13, "part.y": 5}
    assert tank.jacobian(["der(x)"], ["x"]) == -4
    with pytest.raises(FMICallException):
        tank.set({"x0": 1})
    with pytest.raises(FMICallException):
        tank.start({"law": 3})


def test_directional_derivatives_take_any_subset_and_seed(tank):
    def references(*names):
        return [tank.variables[name].valueReference for name in names]

    slopes = tank.start().fmu.getDirectionalDerivative
    knowns = references("u", "z[2]", "x")
    assert slopes(references("y", "der(x)"), knowns, [10, 100, 2]) == [412, 8]
    tank.set({"x": 1})
    assert slopes(references("y"), knowns, [10, 100, 2]) == [112]
    for unknown, known in (("y", "k"), ("lag", "x")):
        with pytest.raises(FMICallException):
            slopes(references(unknown), references(known), [1])


def test_runs_in_plain_fmpy(tank):
    result = fmpy.simulate_fmu(tank.path, start_values={"k": 1.0}, output=["x"])
    np.testing.assert_allclose(result["x"], 1.5 + 2.5 * np.exp(-2 * result["time"]), rtol=1e-5)


def test_snapshots_restore_everything(tank):
    snapshot = tank.start().fmu.getFMUstate()
    tank.set({"k": 9, "x": 1})
    assert tank["der(x)"] == -15
    tank.fmu.setFMUstate(snapshot)
    tank.fmu.freeFMUstate(snapshot)
    assert tank["der(x)"] == -1


def test_instances_of_one_library_share_nothing(tank, tmp_path):
    first = Driver(tank.path, tmp_path)
    second = Driver(tank.path, tmp_path, unzipped=first.fmu.unzipDirectory)

    def rates(model, k):
        model.start({"k": k, "u": 0})
        points = (dict.fromkeys(model.states, x) for x in range(500))
        return [model.move_to(point).derivatives()[0] for point in points]

    with ThreadPoolExecutor() as pool:
        found = list(pool.map(rates, (first, second), (1, 2)))
    assert found == [[-2 * k * x for x in range(500)] for k in (1, 2)]


@pytest.mark.parametrize(
    ("x", "slopes"),
    [
        (4, {"clipped": 0.25, "weir": 3, "hill": 3, "smaller": 0, "guarded": np.log(4) + 1}),
        (-4, {"clipped": 0, "weir": 0, "hill": -3, "smaller": 1, "guarded": 0, "power": 1}),
        (0, {"weir": 0, "hill": 0, "smaller": 1, "power": 1}),
    ],
)
def test_slopes_on_each_side_of_a_kink_and_at_zero(kinks, x, slopes):
    found = kinks.start({"x": x}).jacobian(slopes, ["x"])[:, 0]
    np.testing.assert_allclose(found, list(slopes.values()), atol=1e-100)


def test_an_infinite_slope_is_not_passed_off_as_a_number(kinks):
    assert kinks.start({"x": 0, "p": 0.5})["power"] == 0
    with pytest.raises(FMICallException):
        kinks.jacobian(["power"], ["x"])


@pytest.mark.parametrize("x", [0, -6, 200, np.nan])
def test_a_failed_evaluation_is_discarded_and_leaves_no_trace(faults, x):
    with pytest.raises(FMICallException) as error:
        faults.start().move_to({"x": x}).derivatives()
    assert error.value.status == fmpy.fmi2.fmi2Discard
    assert faults.move_to({"x": 4}).derivatives() == [3.25]


def test_assertions_give_their_message_and_place(faults, capsys):
    with pytest.raises(FMICallException):
        faults.start({"V": -1})
    with pytest.raises(FMICallException):
        faults.start({"x": 200})
    assert faults.start({"x": 20}).derivatives() == [5.05]
    log = capsys.readouterr().out
    for message in ("M.mo:6: V must be positive.", "M.mo:9: x is above 100 %s.", "x is high."):
        assert message in log


def test_an_integer_never_holds_a_fraction(build):
    model = build("model M parameter Integer n = 4; Integer k; equation 2*k = n; end M;")
    assert model.start()["k"] == 2
    with pytest.raises(FMICallException):
        model.start({"n": 3})


def test_a_long_chain_is_split_over_several_c_functions(build):
    model = build("""
        model M
          Real x[120](start = 1:120, each fixed = true);
          output Real total = sum(x);
        equation
          der(x[1]) = 0;
          for i in 2:120 loop
            der(x[i]) = x[i - 1]^2/(1 + x[i]) - x[i]*x[1] + 3*x[i]/(x[i] + 2*x[i - 1]);
          end for;
        end M;""").start()
    x, before = np.arange(2.0, 121), np.arange(1.0, 120)
    expected = before**2 / (1 + x) - x + 3 * x / (x + 2 * before)
    np.testing.assert_allclose(model.derivatives()[1:], expected, atol=1e-12)
    unknowns, knowns = [*model.rates, "total"], model.states[::17]
    np.testing.assert_allclose(
        model.jacobian(unknowns, knowns), model.differences(unknowns, knowns), atol=1e-5
    )


def test_dividing_by_a_parameter_does_not_tip_a_rounding(build):
    model = build("""
        model M
          parameter Real period = 49;
          input Real u(start = 49);
          output Real cycle = noEvent(floor(u/period));
        end M;""")
    assert model.start()["cycle"] == 1
