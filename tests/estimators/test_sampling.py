import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from wwfmi.estimators.algebra import square_root
from wwfmi.estimators.sampling import evaluate_samples
from wwfmi.models.protocol import Variable, Variables

SEEDS = st.integers(0, 10**6)


@given(SEEDS, st.floats(0.01, 100))
def test_linear_functions_are_exact_beyond_bounds_that_are_never_crossed(seed, spread):
    random = np.random.default_rng(seed)
    bounds = [(0, np.inf), (-1, 1), (-np.inf, np.inf)]
    states = Variables(Variable(f"x{k}", 1, 1, *pair) for k, pair in enumerate(bounds))
    points = spread * random.normal(size=(9, 3))
    matrix = random.normal(size=(3, 2))

    def function(inside):
        assert (states.clip(inside) == inside).all()
        return inside @ matrix + 1

    assert_allclose(evaluate_samples(function, points, states)[0], points @ matrix + 1, atol=1e-9)


@given(SEEDS, st.integers(0, 6))
def test_square_root_serves_any_rank_and_scale(seed, rank):
    random = np.random.default_rng(seed)
    scales = 10.0 ** random.uniform(-6, 6, (6, 1))
    columns = random.normal(size=(6, rank))
    factor = square_root((scales * columns) @ (scales * columns).T) / scales
    assert_allclose(factor @ factor.T, columns @ columns.T, atol=1e-9)
