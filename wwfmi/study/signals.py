"""From a study's [inputs] and [sensors] to channels and constants in the model's units."""

from collections.abc import Mapping

from wwfmi.bridge.description import Description
from wwfmi.errors import InputError
from wwfmi.models.protocol import Variable
from wwfmi.sources.replay import Channel
from wwfmi.study.messages import located
from wwfmi.study.spec import Signal, Study
from wwfmi.units import conversion


def channels(
    study: Study, description: Description, signals: Mapping[str, Signal]
) -> list[Channel]:
    found = []
    for name, signal in signals.items():
        variable = description.readable(name).variable
        factor, offset = _conversion(study, signal, variable)
        column = name if signal.column is None else signal.column
        found.append(Channel(variable, column, signal.unit, factor, offset, signal.status))
    return found


def constant_inputs(study: Study, description: Description) -> dict[str, float]:
    constants = {}
    for name, signal in study.inputs.items():
        if signal.value is not None:
            with located(study, "[inputs]"):
                scalar = description.settable(name)
            factor, offset = _conversion(study, signal, scalar.variable)
            with located(study, "[inputs]"):
                constants[name] = float(scalar.accept(factor * signal.value + offset))
    return constants


def _conversion(study: Study, signal: Signal, variable: Variable) -> tuple[float, float]:
    if signal.unit is None:
        return 1.0, 0.0
    with located(study, f"the unit of {variable.name}"):
        if not variable.unit:
            raise InputError(
                f"the FMU declares none, so {signal.unit} cannot be converted to it. Declare the "
                "unit in the model, or remove `unit` if the numbers need no conversion."
            )
        return conversion(signal.unit, variable.unit)
