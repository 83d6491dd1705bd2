"""The [reduce] section of a study file. docs/reduction.md explains each key."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, PlainValidator

from wwfmi.study.amounts import Amount
from wwfmi.study.fields import Duration, Number, Section

Count = Annotated[int, Field(ge=1, strict=True)]


def _switch_or_names(value: Any) -> bool | list[str]:
    is_names = isinstance(value, list) and all(isinstance(name, str) for name in value)
    if not (isinstance(value, bool) or is_names):
        raise ValueError(f'must be true, false or a list such as ["COD5"], not {value!r}')
    return value


class ExciteSpec(Section):
    low: Amount | None = None
    high: Amount | None = None
    hold: Duration | None = None


class ReduceSpec(Section):
    order: Count | None = None
    tolerance: Annotated[Number, Field(gt=0, lt=1)] = 0.01
    orders: list[Count] = []
    scale: Literal["size", "spread", "none"] = "size"
    centre: bool = True
    projection: Literal["weighted", "orthogonal"] = "weighted"
    refit: Annotated[bool | list[str], PlainValidator(_switch_or_names)] = True
    excite: dict[str, ExciteSpec] | None = None
    hold: Duration | None = None
    runs: Annotated[Count, Field(le=1000)] | None = None
    duration: Duration | None = None
    interval: Duration | None = None
    uncertain: bool = True
    validation: Path | None = None
    trials: Annotated[int, Field(ge=0, le=1000, strict=True)] = 4
    seed: Annotated[int, Field(ge=0, strict=True)] = 0
