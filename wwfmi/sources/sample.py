"""What every source delivers."""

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
    #: From a twin only, and for scoring only: the true values, and the row of its sensor log.
    truth: dict[str, float] = field(default_factory=dict)
    log: dict[str, float] = field(default_factory=dict)
