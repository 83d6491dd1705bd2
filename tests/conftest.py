import shutil
from dataclasses import replace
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


@pytest.fixture(scope="session")
def build(tmp_path_factory):
    """Builds one of tests/fmus/models.py, with some of its options changed."""
    built = {}

    def build(fmu, **changes):
        fmu = replace(fmu, **changes)
        if repr(fmu) not in built:
            built[repr(fmu)] = fmu.build(tmp_path_factory.mktemp("fmu"))
        return built[repr(fmu)]

    return build
