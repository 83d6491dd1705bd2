import pytest

import wwfmi
from tests.analysis.reduction import chain


@pytest.fixture(scope="session")
def fmu(build):
    return build(chain.chain())


@pytest.fixture(scope="session")
def reduction(fmu):
    return wwfmi.reduce(chain.twin(fmu, order=4, orders=[4]))
