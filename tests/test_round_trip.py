"""The tutorial docs/omedit.md: copy the library, edit it, and run the same study."""

import subprocess
import textwrap

import pytest

import wwfmi
from tests.test_docs import snippets

# As OMEdit writes them.
PARTS = """
  WWFMI.ASM1.Tank tank6(V = 1333, KLa_fixed = 240) annotation(
    Placement(transformation(origin = {100, 50}, extent = {{-20, -20}, {20, 20}})));
  WWFMI.ASM1.Sensors.SuspendedSolids probe annotation(
    Placement(transformation(origin = {140, 80}, extent = {{-10, -10}, {10, 10}})));
  WWFMI.Interfaces.RealOutput TSS6 annotation(
    Placement(transformation(origin = {170, 80}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {105, 0}, extent = {{-5, -5}, {5, 5}})));
equation
  connect(tank5.outlet, tank6.inlet) annotation(
    Line(points = {{90, 0}, {80, 50}}, color = {0, 100, 160}));
  connect(tank6.outlet, probe.inlet) annotation(
    Line(points = {{120, 50}, {130, 80}}, color = {0, 100, 160}));
  connect(probe.y, TSS6) annotation(
    Line(points = {{150, 80}, {170, 80}}, color = {0, 0, 127}));
"""


IN_OMEDIT = [
    ("connect(tank5.outlet, recyclePump.inlet)", "connect(tank6.outlet, recyclePump.inlet)"),
    ("ASM1.Kinetics kinetics ", "ASM1.Kinetics kinetics(mu_A = 0.6) "),
    ("\nequation\n", PARTS),
]


def in_a_text_editor():
    def without(sign, hunk):
        return "".join(f"\n{line[1:]}" for line in hunk.splitlines() if line[0] != sign) + "\n"

    (diff,) = snippets("docs/omedit.md", "diff")
    return [(without("+", hunk), without("-", hunk)) for hunk in diff.split("\n\n")]


def edit(library, changes):
    layout = library / "Plants" / "BaseClasses" / "BSM1Layout.mo"
    text = layout.read_text()
    for old, new in changes:
        assert text.count(old) == 1
        text = text.replace(old, new)
    layout.write_text(text)


def save_with_omc(library):
    script = f"""
        loadFile("{library.as_posix()}/package.mo");
        for name in getClassNames(WWFMI, recursive = true, qualified = true) loop
          save(name);
        end for;
        getErrorString();
    """
    (library.parent / "save.mos").write_text(textwrap.dedent(script))
    subprocess.run(["omc", "save.mos"], cwd=library.parent, check=True, capture_output=True)


@pytest.mark.parametrize(
    ("compiler", "is_saved"),
    [
        ("embedded", False),
        pytest.param("embedded", True, marks=pytest.mark.openmodelica),
        pytest.param("openmodelica", True, marks=pytest.mark.openmodelica),
    ],
)
def test_an_edit_shows_in_the_next_run(tmp_path, compiler, is_saved):
    library = wwfmi.copy_library(tmp_path / "my plant")
    overrides = {"model.library": library, "model.compiler": compiler, "source.duration": "6h"}
    before = wwfmi.run("bsm1-twin", overrides=overrides)

    edit(library, IN_OMEDIT if is_saved else in_a_text_editor())
    if is_saved:
        typed = (library / "Plants" / "BSM1.mo").read_text()
        save_with_omc(library)
        assert (library / "Plants" / "BSM1.mo").read_text() != typed
    overrides |= {"sensors.TSS6.std": "5%", "sensors.kinetics.mu_A.use": "report"}
    after = wwfmi.run("bsm1-twin", overrides=overrides)

    assert "tank6.S_NH" in after.estimates
    assert "tank6.S_NH" not in before.estimates
    assert (after.truth["kinetics.mu_A"] == 0.6).all()
    assert after.truth["tank6.S_NH"].iloc[-1] < before.truth["tank5.S_NH"].iloc[-1] / 2
    assert after.truth["settler.S_NH[1]"].iloc[-1] < before.truth["settler.S_NH[1]"].iloc[-1]
    assert after.innovations["TSS6"].iloc[-1] == pytest.approx(
        after.truth["TSS6"].iloc[-1], rel=0.2
    )
