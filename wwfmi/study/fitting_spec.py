"""The [calibrate] and [tune] sections of a study file."""

from pydantic import BaseModel, ConfigDict


class CalibrateSpec(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class TuneSpec(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)
