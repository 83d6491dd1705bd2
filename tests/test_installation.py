"""The package as users get it: outside the checkout, from a wheel or a git URL."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).resolve().parents[1]


def pip(*arguments):
    """Without dependencies or isolation, so that no network is needed."""
    options = ["--quiet", "--no-deps", "--no-build-isolation", "--no-index"]
    subprocess.run([sys.executable, "-m", "pip", *arguments, *options], check=True)


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_a_bundled_study_runs_outside_the_checkout(tmp_path, origin):
    if origin == "wheel":
        pip("wheel", CHECKOUT, "--wheel-dir", tmp_path)
        (requirement,) = tmp_path.glob("*.whl")
    elif (CHECKOUT / ".git").exists() and shutil.which("git"):
        requirement = f"git+{CHECKOUT.as_uri()}"
    else:
        pytest.skip("needs a git checkout")
    pip("install", requirement, "--target", tmp_path / "site")

    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    command = [tmp_path / "site" / "bin" / "wwfmi", "run", "bsm1-twin", "--out", "results"]
    command += ["--set", "source.duration=2h", "--set", "model.compiler=embedded"]
    subprocess.run(command, cwd=tmp_path, env=environment, check=True)

    summary = json.loads((tmp_path / "results" / "summary.json").read_text())
    assert summary["steps"] == 9
    assert Path(summary["provenance"]["study"]["source"]["path"][0]).is_relative_to(tmp_path)
    assert (tmp_path / "results" / "report.html").stat().st_size > 10**6
