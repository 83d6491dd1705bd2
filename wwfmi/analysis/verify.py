"""Checking an export: its Jacobians against differences, and one compiler against the other."""

from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from wwfmi.bridge.model import FmuModel
from wwfmi.errors import ModelError, WwfmiError
from wwfmi.export import export_fmu
from wwfmi.models.differences import FINE_STEP, central_differences
from wwfmi.models.protocol import Array

COMPILER_TOLERANCE = 1e-8
DIFFERENCE_TOLERANCE = 1e-5
_POINTS = 3

_Row = dict[str, Any]


def verify_model(
    model: str,
    *,
    library: str | Path | None = None,
    compiler: Literal["auto", "openmodelica", "embedded"] = "auto",
) -> pd.DataFrame:
    """A row for each check, with its result ("passed", "failed" or "skipped") and worst error.

    The checks are made at a few random points near the start values. An error is relative to the
    largest term of its equation.
    """
    with ExitStack() as stack:
        fmu = export_fmu(model, library=library, compiler=compiler)
        first = stack.enter_context(FmuModel(fmu, workers=1))
        rows = [*_against_differences(first)]
        other: Any = "openmodelica" if first.description.is_embedded else "embedded"
        try:
            fmu = export_fmu(model, library=library, compiler=other)
        except WwfmiError as error:
            rows.append(_skipped(str(error)))
        else:
            second = stack.enter_context(FmuModel(fmu, workers=1))
            rows += [*_against_differences(second), *_against_each_other(first, second)]
    return pd.DataFrame(rows, columns=["check", "result", "error", "tolerance", "detail"])


def _against_differences(model: FmuModel) -> Iterator[_Row]:
    compiler = "embedded" if model.description.is_embedded else "OpenModelica"
    check = f"{compiler}: Jacobians against differences"
    if faults := [note for note in model.notes if "comes from differences" in note]:
        yield {"check": check, "result": "failed", "detail": " ".join(faults)}
        return
    errors = []
    for state, inputs in _points(model):
        values, exact = _linearize(model, state, inputs)
        # Either step may straddle a kink or drown in rounding, so the closer one counts.
        candidates = [
            central_differences(lambda x, u=inputs: _values(model, x, u), state, model.states, step)  # type: ignore[misc]
            for step in (FINE_STEP * 10, FINE_STEP / 10)
        ]
        sizes = np.abs(state) + model.states.floor
        gaps = np.min([np.abs(exact - matrix) for _, matrix in candidates], axis=0)
        errors.append(_relative((gaps * sizes).max(axis=1, initial=0), values, exact * sizes))
    yield _judged(check, errors, _equation_names(model), DIFFERENCE_TOLERANCE)


def _against_each_other(first: FmuModel, second: FmuModel) -> Iterator[_Row]:
    scalars = second.description.scalars
    places = {state.address: place for place, state in enumerate(second.description.states)}
    order = [places.get(scalars[n].address) if n in scalars else None for n in first.states.names]
    if None in order or len(order) != len(places):
        yield _skipped(
            "The compilers chose different states. Give them stateSelect = StateSelect.always."
        )
        return
    states = np.array(order, int)
    inputs = [first.inputs.names.index(name) for name in second.inputs.names]
    outputs = [len(states) + second.outputs.names.index(name) for name in first.outputs.names]
    rows = np.array([*states, *outputs], int)

    gap = np.abs(first.states.start - second.states.start[states]) / first.states.scale
    yield _judged("compilers: start values", [gap], first.states.names, COMPILER_TOLERANCE)
    value_errors, jacobian_errors = [], []
    for state, own_inputs in _points(first):
        values, matrix = _linearize(first, state, own_inputs)
        others, other_matrix = _linearize(second, state[np.argsort(states)], own_inputs[inputs])
        sizes = np.abs(state) + first.states.floor
        gaps = np.abs(matrix - other_matrix[np.ix_(rows, states)]) * sizes
        value_errors.append(_relative(np.abs(values - others[rows]), values, matrix * sizes))
        jacobian_errors.append(_relative(gaps.max(axis=1, initial=0), values, matrix * sizes))
    names = _equation_names(first)
    yield _judged("compilers: derivatives and outputs", value_errors, names, COMPILER_TOLERANCE)
    yield _judged("compilers: Jacobians", jacobian_errors, names, COMPILER_TOLERANCE)


def _points(model: FmuModel) -> Iterator[tuple[Array, Array]]:
    """Away from the start values, which often sit on a kink or at zero."""
    random = np.random.default_rng(0)
    is_real = [model.description.scalars[name].is_double for name in model.inputs.names]
    for _ in range(_POINTS):
        state, inputs = (
            part.clip(part.start + part.scale * random.uniform(0.02, 0.2, len(part)))
            for part in (model.states, model.inputs)
        )
        yield state, np.where(is_real, inputs, model.inputs.start)


def _values(model: FmuModel, points: Array, inputs: Array) -> Array:
    time = model.description.start_time
    return np.hstack([model.derivatives(points, inputs, time), model.measure(points, inputs, time)])


def _linearize(model: FmuModel, state: Array, inputs: Array) -> tuple[Array, Array]:
    time = model.description.start_time
    try:
        parts = [
            model.state_jacobian(state, inputs, time),
            model.output_jacobian(state, inputs, time),
        ]
        return _values(model, state[None], inputs)[0], np.vstack(parts)
    except ModelError as error:
        raise ModelError(f"The model cannot be verified near its start values. {error}") from None


def _relative(gaps: Array, values: Array, terms: Array) -> Array:
    size = np.maximum(np.abs(values), np.abs(terms).max(axis=1, initial=0))
    return gaps / np.where(size > 0, size, 1)


def _equation_names(model: FmuModel) -> list[str]:
    return [*(f"der({name})" for name in model.states.names), *model.outputs.names]


def _judged(check: str, errors: list[Array], names: list[str], tolerance: float) -> _Row:
    worst = np.max(errors, axis=0)
    error = float(worst.max(initial=0))
    return {
        "check": check,
        "result": "passed" if error <= tolerance else "failed",
        "error": error,
        "tolerance": tolerance,
        "detail": f"largest in {names[worst.argmax()]}" if error else "",
    }


def _skipped(reason: str) -> _Row:
    return {"check": "compilers", "result": "skipped", "detail": reason}
