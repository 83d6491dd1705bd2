import pytest

from tests.library.driver import Plant
from wwfmi.export import export_fmu

COMPILERS = ["embedded", pytest.param("openmodelica", marks=pytest.mark.openmodelica)]


@pytest.fixture(scope="session", params=COMPILERS)
def load(request, tmp_path_factory):
    """load("Plants.BSM1", parameters) gives that model at its start, from each compiler."""
    plants = {}

    def load(model, parameters=None):
        if model not in plants:
            path = export_fmu(f"WWFMI.{model}", compiler=request.param)
            plants[model] = Plant(path, tmp_path_factory.mktemp("fmu"))
        return plants[model].restart(parameters)

    yield load
    for plant in plants.values():
        plant.fmu.freeInstance()
