import pytest
from numpy.testing import assert_allclose

import wwfmi
from tests.analysis.reduction import chain


def test_a_cycle_resets_all_modes_or_refuses(fmu, reduction):
    study = chain.twin(fmu) | {"cycle": {"period": "3s", "min_hold": "1s", "freeze_after": "2s"}}
    reduced = {"model.reduced": reduction.file, "source.duration": "4s"}
    results = wwfmi.run(study, overrides=reduced)
    estimates = results.estimates[chain.NAMES]
    assert_allclose(estimates.loc[3.0], estimates.loc[0.0])
    assert_allclose(results.cycles[chain.NAMES], estimates.loc[[2.0]])
    assert (estimates.loc[2.0] != estimates.loc[0.0]).all()
    with pytest.raises(wwfmi.InputError, match="resets all of them or none"):
        wwfmi.run(study, overrides=reduced | {"cycle.keep": ["c3"]})
