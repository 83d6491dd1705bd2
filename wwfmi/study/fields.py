"""The building blocks of a study's sections."""

from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, PlainValidator

from wwfmi.units import checked_duration


def _parameter_value(value: Any) -> Any:
    if not isinstance(value, bool | int | float | str):
        raise ValueError(f"must be a number, true, false or text, not {value!r}")
    return value


Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Duration = Annotated[str, AfterValidator(checked_duration)]
Parameters = dict[str, Annotated[Any, PlainValidator(_parameter_value)]]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)
