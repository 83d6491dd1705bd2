"""The [estimator] section of a study file. docs/study-file.md explains each key."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from wwfmi.errors import suggest
from wwfmi.estimators import METHODS
from wwfmi.study.fields import Duration, Number, Section


class EstimatorSpec(Section):
    method: str = "ekf"
    drift_per: Duration = "15min"
    workers: Annotated[int, Field(ge=1, le=256, strict=True)] | None = None
    screen: bool = True
    smooth: bool = False
    history: Duration | None = None
    alpha: Annotated[Number, Field(ge=1e-4, le=100)] = 1.0
    beta: Annotated[Number, Field(ge=0, le=1e6)] = 2.0
    kappa: Annotated[Number, Field(le=1e6)] = 0.0
    noise: Literal["additive", "augmented"] = "additive"

    @field_validator("method")
    @classmethod
    def _is_known(cls, method: str) -> str:
        if method not in METHODS:
            raise ValueError(
                f"cannot be {method!r}. Choose from {', '.join(METHODS)}.{suggest(method, METHODS)}"
            )
        return method
