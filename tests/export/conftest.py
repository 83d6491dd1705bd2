import tempfile
from pathlib import Path

import pytest

from tests.export.driver import Driver
from wwfmi.export.embedded.build import compile_fmu


@pytest.fixture(scope="session")
def build(tmp_path_factory):
    """Compile in this process, which saves a second of start-up for each model."""
    base = tmp_path_factory.mktemp("embedded")

    def build(source, model="M"):
        folder = Path(tempfile.mkdtemp(dir=base))
        if isinstance(source, str):
            (folder / "M.mo").write_text(source, encoding="utf-8")
            source = folder / "M.mo"
        return Driver(compile_fmu(model, [source], folder), folder)

    return build


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("WWFMI_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"
