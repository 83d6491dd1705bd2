import shutil
from pathlib import Path

import pytest
from hypothesis import settings

SHARED = Path(__file__).resolve().parents[2] / "shared"

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


def pytest_runtest_setup(item):
    if item.get_closest_marker("openmodelica") and not shutil.which("omc"):
        pytest.skip("needs OpenModelica (omc)")
    if item.get_closest_marker("shared") and not SHARED.is_dir():
        pytest.skip("needs the reference data in ../shared")


@pytest.fixture(scope="session")
def shared_data():
    return SHARED / "data"
