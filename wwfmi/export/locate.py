"""Find OpenModelica without starting it."""

import os
import re
import shutil
import sys
from pathlib import Path

# Where its installers put it, for when it is not on the PATH.
_USUAL_PLACES = {
    "win32": [
        (os.environ.get("PROGRAMFILES", "C:/Program Files"), "OpenModelica*/bin/omc.exe"),
        ("C:/", "OpenModelica*/bin/omc.exe"),
    ],
    "darwin": [
        ("/opt", "openmodelica*/bin/omc"),
        ("/opt", "local/bin/omc"),
        ("/opt", "homebrew/bin/omc"),
        ("/usr/local", "bin/omc"),
    ],
    "linux": [("/opt", "openmodelica*/bin/omc")],
}


def find_omc() -> Path | None:
    """The omc in OPENMODELICAHOME, else on the PATH, else the newest in the usual places."""
    home = os.environ.get("OPENMODELICAHOME")
    found = (home and shutil.which("omc", path=Path(home) / "bin")) or shutil.which("omc")
    if found:
        return Path(found).absolute()
    places = _USUAL_PLACES.get(sys.platform, [])
    installed = [path for folder, pattern in places for path in Path(folder).glob(pattern)]
    return max(installed, key=_version, default=None)


def _version(omc: Path) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", omc.parent.parent.name)]
