import pytest

from tests.fmus.models import CHEMOSTAT


@pytest.fixture
def twin(build):
    return {
        "model": {"fmu": build(CHEMOSTAT), "isolate": False},
        "source": {
            "kind": "twin",
            "duration": "8s",
            "interval": "0.5s",
            "seed": 3,
            "states": {"*": {"drift": "0.5%"}},
        },
        "sensors": {"gas": {"std": 0.05}, "S": {"std": 0.1, "use": "validate"}},
        "states": {"*": {"start": "130%", "drift": "0.5%"}},
        "estimator": {"drift_per": "0.5s", "workers": 1},
        "compare": {"methods": ["ekf", "ukf"], "seeds": 3},
    }
