"""Export through OpenModelica: with OMPython, or as a script where omc refuses to be a server."""

import os
import re
import shutil
import subprocess
import sysconfig
from pathlib import Path
from threading import Event, Thread

import psutil

from wwfmi.errors import InputError, WwfmiError
from wwfmi.export.library import files_of, identifier_of, unknown_model
from wwfmi.export.modelica.faults import IgnoredValueError
from wwfmi.export.modelica.flatten import flatten
from wwfmi.export.modelica.loading import load_libraries, model_names
from wwfmi.export.request import Product, Request

# Without -n, omc starts one C compiler for each of its hundred or so files, all at once.
_OPTIONS = f"-d=-disableDirectionalDerivatives -n={os.cpu_count() or 1}"
# Without these, Co-Simulation advertises no derivatives and steps with Euler, which gives NaN on
# stiff plants and reports no error.
_CO_SIMULATION_OPTIONS = "-d=fmuExperimental --fmiFlags=s:cvode"
# omc can call the derivative of a function without generating it, or write a Jacobian that is not
# valid C. The FMU then goes without protected variables, and failing that without derivatives.
_ATTEMPTS = '{"--fmiFilter=internal", "--fmiFilter=protected", "-d=disableDirectionalDerivatives"}'
_BROKEN_DERIVATIVE = "omcQ_24DER|_12jac[.]c:[0-9:]+ error"

_MESSAGE = re.compile(
    r"^(?:\[(?P<file>[^\n]*?):(?P<line>\d+):\d+-\d+:\d+:\w+\] )?"
    r"(?P<level>Error|Warning|Notification): ",
    re.MULTILINE,
)


def export_with_omc(request: Request, folder: Path) -> Product:
    assert request.omc
    _refuse_ignored_values(request)
    # omc builds FMUs with CMake. FMPy brings one, for systems that have none.
    os.environ["PATH"] = os.pathsep.join([*os.get_exec_path(), sysconfig.get_path("scripts")])
    files = [_loadable(file, folder / f"source{i}") for i, file in enumerate(request.files)]
    commands = _commands(request._replace(files=files), folder)
    home = request.omc.resolve().parent.parent
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    if is_root or not (home / "bin" / request.omc.name).is_file():
        _run_script(commands, request.omc, folder)
    else:
        _run_session(commands, home)
    if not (folder / "messages.txt").exists():
        raise WwfmiError(
            f"OpenModelica ({request.omc}) stopped without a result. "
            "Check that `omc --version` works, or use --compiler embedded."
        )
    fmu = folder / f"{identifier_of(request.model)}.fmu"
    if not fmu.exists():
        log = _read(folder / "messages.txt")
        for copy, file in zip(files, request.files, strict=True):
            log = log.replace(copy.parent.as_posix(), file.parent.as_posix())
        raise _failure(request, _read(folder / "kind.txt"), log)
    loaded = {Path(line) for line in _read(folder / "libraries.txt").splitlines() if line}
    own = {file.resolve() for file in files}
    return Product(fmu, sorted(file for file in loaded if file.is_file() and file not in own))


def _refuse_ignored_values(request: Request) -> None:
    """omc drops some values in silence. Our front end finds them, as far as it can follow."""
    try:
        flatten(request.model, request.files)
    except IgnoredValueError:
        raise
    except Exception:  # whatever else it cannot read is for omc to judge
        return


def _loadable(entry: Path, spare_folder: Path) -> Path:
    """omc pastes the path into C unescaped, so a path with a quote needs a copy of the source."""
    if not set('"\\\n').intersection(entry.parent.as_posix()):
        return entry
    copy = spare_folder / (entry.parent.name if entry.name == "package.mo" else "")
    for file in files_of(entry):
        target = copy / file.relative_to(entry.parent)
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, target)
    return copy / entry.name


def _quoted(path: Path) -> str:
    return '"' + path.as_posix().replace("\\", "\\\\").replace('"', '\\"') + '"'


def _commands(request: Request, folder: Path) -> str:
    """The results go to files, so that both ways of running omc are read alike."""
    model, top = request.model, request.model.split(".")[0]
    options = _OPTIONS if request.fmu_type == "me" else f"{_OPTIONS} {_CO_SIMULATION_OPTIONS}"
    loads = "".join(
        f"wwfmiLoaded := wwfmiLoaded and loadFile({_quoted(file)});" for file in request.files
    )
    return f"""
        cd({_quoted(folder)});
        setCommandLineOptions("{options}");
        wwfmiLoaded := true;
        {loads}
        wwfmiMessages := getErrorString();
        if wwfmiLoaded then
          if not existClass({top}) then
            loadModel({top});
            getErrorString();
          end if;
          if not existClass({model}) then
            writeFile("kind.txt", "missing");
          elseif isModel({model}) or isBlock({model}) or isClass({model}) then
            wwfmiAgain := true;
            for wwfmiAttempt in {_ATTEMPTS} loop
              if wwfmiAgain then
                setCommandLineOptions(wwfmiAttempt);
                wwfmiFmu := buildModelFMU({model}, version="2.0", fmuType="{request.fmu_type}",
                  fileNamePrefix="{identifier_of(model)}", platforms={{"static"}});
                wwfmiLog := getErrorString();
                wwfmiAgain := wwfmiFmu == "" and regexBool(wwfmiLog, "{_BROKEN_DERIVATIVE}");
              end if;
            end for;
            wwfmiMessages := wwfmiMessages + wwfmiLog;
          else
            writeFile("kind.txt", getClassRestriction({model}));
          end if;
        end if;
        wwfmiMessages := wwfmiMessages + getErrorString();
        for wwfmiLibrary in getClassNames() loop
          writeFile("libraries.txt", getSourceFile(wwfmiLibrary) + "\\n", append=true);
        end for;
        writeFile("messages.txt", wwfmiMessages);
    """


def _run_script(commands: str, omc: Path, folder: Path) -> None:
    (folder / "export.mos").write_text(commands, encoding="utf-8")
    try:
        subprocess.run([omc, "--locale=C", "export.mos"], cwd=folder, stdin=subprocess.DEVNULL)
    except OSError as error:
        raise WwfmiError(
            f"Cannot start {omc}: {error.strerror}. Use --compiler embedded."
        ) from None


def _run_session(commands: str, home: Path) -> None:
    from OMPython import OMCSessionLocal

    def converse() -> None:
        try:
            session = OMCSessionLocal(omhome=home)
            session.sendExpression(commands, parsed=False, raise_on_error=False)
        finally:
            finished.set()

    # OMPython waits for ever for the answer of an omc that has died, so omc is watched as well.
    finished, has_started = Event(), False
    Thread(target=converse, daemon=True).start()
    while not finished.wait(0.1):
        states = [_is_alive(child) for child in psutil.Process().children()]
        has_started |= bool(states)
        if has_started and not any(states):
            return


def _is_alive(process: psutil.Process) -> bool:
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def _read(file: Path) -> str:
    return file.read_text(encoding="utf-8", errors="replace") if file.exists() else ""


def _failure(request: Request, kind: str, log: str) -> WwfmiError:
    if kind == "missing":
        try:
            return unknown_model(request.model, model_names(load_libraries(request.files)))
        except InputError:
            return unknown_model(request.model, [])
    if kind:
        return InputError(f"{request.model} is a {kind}; only a model or a block can be exported.")
    errors = "\n".join(_errors(log)) or log.strip() or "It gave no reason."
    if re.search("Error building simulator|cmake", errors, re.IGNORECASE):
        causes = re.findall(r"^.*(?:error|not found|undefined).*$", errors, re.I | re.M)
        return WwfmiError(
            f"OpenModelica could not compile the C code of {request.model}. If a tool is missing "
            "below, install it; otherwise try --compiler embedded.\n"
            + "\n".join(cause[:300] for cause in causes[:8])
        )
    return InputError(f"OpenModelica cannot export {request.model}:\n{errors[:4000]}")


def _errors(log: str) -> list[str]:
    """omc's errors, as `file:line: text`."""
    heads = list(_MESSAGE.finditer(log))
    ends = [head.start() for head in heads[1:]] + [len(log)]
    errors = []
    for head, end in zip(heads, ends, strict=False):
        if head["level"] == "Error":
            is_in_model = head["file"] and "OMCompiler" not in head["file"]
            place = f"{head['file']}:{head['line']}: " if is_in_model else ""
            errors.append(place + log[head.end() : end].strip())
    return list(dict.fromkeys(errors))
