import pytest

from tests.fmus.models import CHEMOSTAT


@pytest.fixture
def chemostat_twin(build):
    return {
        "model": {"fmu": build(CHEMOSTAT)},
        "source": {"kind": "twin", "duration": "20s", "interval": "0.5s", "seed": 3},
        "sensors": {"gas": {"std": 0.05}, "S": {"std": 0.1}},
        "states": {"*": {"start": "130%", "drift": "0.5%"}},
        "estimator": {"drift_per": "0.5s"},
    }
