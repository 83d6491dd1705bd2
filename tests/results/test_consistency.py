import numpy as np
import pytest
from scipy.signal import lfilter

from wwfmi.results.consistency import Consistency

WHITE = np.random.default_rng(0).standard_normal(500)


@pytest.mark.parametrize(
    ("innovations", "verdict"),
    [
        (WHITE, "consistent"),
        (np.where(np.arange(500) % 20, np.nan, WHITE), "consistent"),
        (2 * WHITE, "overconfident"),
        (WHITE / 2, "cautious"),
        (WHITE + 1, "biased"),
        (lfilter([0.7], [1, -0.7], WHITE), "lagging"),
        (WHITE[:5], "too few samples"),
        (WHITE[:0], "too few samples"),
    ],
)
def test_verdicts(innovations, verdict):
    consistency = Consistency(1)
    for value in innovations:
        consistency.add(np.array([value]))
    assert consistency.of(0)["verdict"] == verdict
