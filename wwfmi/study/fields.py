"""The building blocks of a study's sections."""

from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, PlainValidator

from wwfmi.errors import InputError
from wwfmi.units import seconds


def _length_of_time(text: str) -> str:
    try:
        if seconds(text) > 0:
            return text
    except InputError as error:
        raise ValueError(str(error)) from None
    raise ValueError("must be longer than 0")


def _parameter_value(value: Any) -> Any:
    if not isinstance(value, bool | int | float | str):
        raise ValueError(f"must be a number, true, false or text, not {value!r}")
    return value


Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Duration = Annotated[str, AfterValidator(_length_of_time)]
Parameters = dict[str, Annotated[Any, PlainValidator(_parameter_value)]]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)
