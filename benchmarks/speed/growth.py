"""How time and memory grow with the states and with the samples."""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

import wwfmi

METHODS = ["ekf", "ukf", "enkf"]
MANY_TANKS = f"""
[model]
modelica = "ManyTanks"
library = "{Path(__file__).with_name("ManyTanks.mo").resolve().as_posix()}"
[source]
kind = "twin"
[sensors]
{"".join(f'"tank[{place}].S_O" = {{ std = 0.1 }}{chr(10)}' for place in range(11, 112, 11))}
[states]
"*" = {{ std = "10%", drift = "0.1%" }}
"""


def measure(study, settings):
    """Seconds per step and peak megabytes of one `wwfmi run`, with its twin and its report."""
    settings = {"model.compiler": "embedded"} | settings
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "wwfmi", "run", str(study), "--out", folder]
        command += [f"--set={key}={value}" for key, value in settings.items()]
        process, peak = (
            psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL),
            0,
        )
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                peak = max(peak, process.memory_info().rss)
            time.sleep(0.02)
        summary = wwfmi.Results(folder).summary
    assert summary["status"] == "complete", summary["error"]
    return summary["seconds"] / summary["steps"], peak / 1e6


def with_states():
    print(f"\n{'states':>7}" + "".join(f"{m + ': ms a step':>18}{'MB':>6}" for m in METHODS))
    with tempfile.TemporaryDirectory() as folder:
        large = Path(folder, "large.toml")
        large.write_text(MANY_TANKS)
        for states, study, span in [
            (13, "asm3-twin", 72),
            (145, "bsm1-twin", 72),
            (1443, large, 3),
        ]:
            settings = {"source.duration": f"{span}h"}
            rows = [measure(study, settings | {"estimator.method": m}) for m in METHODS]
            print(
                f"{states:7}" + "".join(f"{1e3 * s:18.1f}{mb:6.0f}" for s, mb in rows), flush=True
            )


def with_samples():
    print(f"\n{'samples':>7}{'ms a step':>12}{'MB':>6}")
    for samples, interval in [(1344, 900), (13440, 90)]:
        seconds, peak = measure("bsm1-twin", {"source.interval": f"{interval}s"})
        print(f"{samples:7}{1e3 * seconds:12.2f}{peak:6.0f}", flush=True)
