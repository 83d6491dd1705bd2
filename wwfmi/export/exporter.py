"""`export_fmu`: choose a compiler, and run it unless the cache has the result."""

import os
import re
import shutil
import tempfile
from pathlib import Path
from typing import Literal, get_args

from wwfmi.errors import InputError, WwfmiError, suggest
from wwfmi.export import cache
from wwfmi.export.library import files_to_load
from wwfmi.export.locate import find_omc
from wwfmi.export.request import Request

Compiler = Literal["auto", "openmodelica", "embedded"]
FmuType = Literal["me", "cs", "me_cs"]

_MODEL_NAME = re.compile(r"[A-Za-z_]\w*(\.[A-Za-z_]\w*)*", re.ASCII)


def export_fmu(
    model: str,
    *,
    library: str | Path | None = None,
    compiler: Compiler = "auto",
    output: str | Path | None = None,
    fmu_type: FmuType = "me",
    time_limit: float = 900.0,
) -> Path:
    """Export a Modelica model as an FMI 2 FMU; return the cached file, or its copy at `output`.

    `library` is a .mo file or a package folder. The bundled WWFMI is available beside it,
    unless it is itself named WWFMI. `time_limit` is in seconds.
    """
    if not _MODEL_NAME.fullmatch(model):
        hint = " Give the file as the library." if model.endswith(".mo") or "/" in model else ""
        raise InputError(f"{model!r} is not the name of a model, such as WWFMI.Plants.BSM1.{hint}")
    if not time_limit > 0:
        raise InputError(f"The time limit must be above 0 seconds, not {time_limit}.")
    omc = _choose_compiler(compiler, fmu_type)
    try:
        request = Request(model, files_to_load(model, library), fmu_type, omc)
        fmu = cache.cached_path(request)
    except OSError as error:
        raise InputError(f"Cannot read {error.filename}: {error.strerror}.") from None
    if not cache.is_current(fmu):
        fmu = _build(request, fmu, time_limit)
    return fmu if output is None else _copy(fmu, Path(output).expanduser())


def _choose_compiler(compiler: str, fmu_type: str) -> Path | None:
    """The omc to use, or None for the embedded compiler."""
    for what, given, kind in (("compiler", compiler, Compiler), ("FMU type", fmu_type, FmuType)):
        if given not in (known := get_args(kind)):
            hint = suggest(given, known) or f" Choose from {', '.join(known)}."
            raise InputError(f"There is no {what} {given!r}.{hint}")
    omc = None if compiler == "embedded" else find_omc()
    if omc is None and compiler == "openmodelica":
        raise WwfmiError(
            "OpenModelica was not found. Install it from openmodelica.org and put omc on the PATH "
            "or set OPENMODELICAHOME, or use --compiler embedded."
        )
    if omc is None and fmu_type != "me":
        raise InputError(
            f"The embedded compiler makes only Model Exchange FMUs; the type {fmu_type} needs "
            "OpenModelica. Use --type me, or --compiler openmodelica."
        )
    return omc


def _build(request: Request, fmu: Path, time_limit: float) -> Path:
    from wwfmi.export.job import run_job  # not at the top: a cache hit has no use for it

    store = fmu.parent.parent
    try:
        store.mkdir(parents=True, exist_ok=True)
        # Not built in the cache, whose path may hold characters that OpenModelica's make trips on.
        with (
            tempfile.TemporaryDirectory(prefix="wwfmi-", ignore_cleanup_errors=True) as scratch,
            tempfile.TemporaryDirectory(prefix="incoming-", dir=store) as incoming,
        ):
            product = run_job(request, Path(scratch), time_limit)
            if cache.cached_path(request) != fmu:
                raise WwfmiError("The source changed during the export. Export it again.")
            cache.store(product._replace(fmu=Path(shutil.move(product.fmu, incoming))), fmu)
    except OSError as error:
        raise WwfmiError(
            f"Cannot write to {error.filename or store}: {error.strerror}. "
            "Set WWFMI_CACHE to a folder that can be written to."
        ) from None
    return fmu


def _copy(fmu: Path, output: Path) -> Path:
    try:
        if output.is_dir():
            output /= fmu.name
        if output.suffix.lower() != ".fmu":
            raise InputError(f"The output {output} must end in .fmu, or be an existing folder.")
        output.parent.mkdir(parents=True, exist_ok=True)
        partial = output.with_name(f".{output.name}.{os.urandom(4).hex()}")
        try:
            shutil.copyfile(fmu, partial)
            partial.replace(output)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {output}: {error.strerror}.") from None
    return output
