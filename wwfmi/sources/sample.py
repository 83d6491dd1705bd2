"""What every source delivers."""

import math
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Sample:
    """One row of data, in the model's units. A missing measurement is NaN."""

    #: The time as the source writes it: a number in its own unit, or a date.
    label: Any
    time: float
    #: Held from this row to the next.
    inputs: dict[str, float]
    measurements: dict[str, float]
    #: How long after this row's time a measurement becomes known, where it is late.
    delays: dict[str, float] = field(default_factory=dict)
    #: The inputs at this instant, where `inputs` are their means until the next row.
    present_inputs: dict[str, float] = field(default_factory=dict)
    #: From a twin only, and for scoring only: the true values.
    truth: dict[str, float] = field(default_factory=dict)
    #: From a twin or a live plant: the row of its sensor log.
    log: dict[str, float] = field(default_factory=dict)
    #: Values that arrive with this row: the earlier time of sampling, the sensor, and the value.
    late: list[tuple[float, str, float]] = field(default_factory=list)
    #: The step of a batch cycle, which is no variable of the model; NaN where it is unknown.
    phase: float = math.nan
