"""What each model in models/Cases must give at its start, worked out from its equations."""

from math import acos, asin, atan, atan2, cos, cosh, exp, log, log10, sin, sinh, sqrt, tan, tanh
from pathlib import Path

CASES = Path(__file__).parent / "models" / "Cases"


def vector(name, *values):
    return {f"{name}[{i}]": value for i, value in enumerate(values, start=1)}


def rates(name, *values):
    return {f"der({element})": value for element, value in vector(name, *values).items()}


EXPECTED = {
    "Modifiers.Nested": {"a.x": 2, "der(a.x)": -6},
    "Modifiers.Dotted": {"b.x": 2, "tank.p.mu": 0.5, "der(tank.x)": 0.5 * 4 / 8},
    "Modifiers.OuterWins": {"der(box.m.x)": -20},
    "Modifiers.ModifierScope": {"a.k": 18, "a.x": 9},
    "Modifiers.ShortClass": {"der(a.x)": -10, "der(b.x)": -14},
    "Modifiers.ComponentArray": {"der(a[2].x)": -6, "der(b[2].x)": -10, "total": 6 + 4 + 5},
    "Modifiers.SharedRecord": {"a.p.mu": 3, "b.p.K": 6, "der(b.x)": 3 / 7},
    "Modifiers.RecordConstructor": {"a.p.mu": 4, "der(a.x)": 4 / 9, "der(b.x)": 2 / 4},
    "Modifiers.RecordArray": {"der(tanks[1].x)": 1 / 3, "der(tanks[2].x)": 1},
    "Modifiers.ExtendedRecord": {"der(a.x)": 0.25 / 1.5},
    "Modifiers.RedeclaredComponent": {"der(kept.part.x)": -18, "der(changed.part.x)": -45},
    "Modifiers.Constrained": {"der(plain.part.x)": -32, "der(swapped.part.x)": -36},
    "Modifiers.RedeclaredClass": {"der(part.x)": -32},
    "Modifiers.RedeclaredPackage": {"der(a.x[1])": -2, "der(b.x[2])": -10, "der(c.x[1])": -12},
    "Modifiers.InnerOuter": {"box.user.y": 8},
    "Modifiers.Imports": {"der(a.x)": -5},
    "Equations.Precedence": {"a": -4, "b": 2, "c": -4, "d": 3.5, "e": 0.25, "f": 10.5},
    "Equations.Implicit": {"y": 5, "z": 1.5, "der(x)": 3 / 86400},
    "Equations.LinearLoop": {"a": 5, "der(x)": -6},
    "Equations.ZeroPivot": {"a": 2, "b": 3},
    "Equations.Circuit": {"der(c.v)": -6 / 3 / 0.5, "r2.p.i": 1, "r3.v": 4, "ground.p.i": 0},
    "Equations.OutsideConnectors": {"der(c.v)": -2, "w.p.i": 2, "w.spare.i": 0, "w.spare.v": 6},
    "Equations.ConnectedInLoop": {"der(x)": -24},
    "Equations.ConditionalComponent": {"off.y": 2, "on.y": 10},
    "Equations.ForEquations": rates("x", -1, -5, -14, -30) | {"m[1,3]": 13, "m[2,1]": 21},
    "Equations.Stencil": rates("x", *[2] * 11, 121 - 288),
    "Equations.MatrixAlgebra": rates("x", -5, -11)
    | vector("row", 7, 10)
    | vector("each_", 1.5, 2)
    | {"square[2,1]": 15, "dot": 5, "outer_[1,2]": 13, "outer_[2,2]": 27},
    "Equations.ArrayBuilding": vector("joined", 2, 0, 6, 6, 1)
    | vector("spaced", 0, 1, 2)
    | vector("picked", 6, 2)
    | vector("tail", 6, 1)
    | vector("column", 21, 22, 23)
    | vector("normal", 0, 0, 6)
    | vector("reductions", 3, 6, 4, 102),
    "Equations.IfEquations": {"der(x)": -9, "a": 1, "b": 6},
    "Equations.Enumerations": {"picked": 30, "ordinal": 3, "later": 1},
    "Equations.Elementary": {
        "a": sin(0.5) + cos(0.5) * tan(0.5),
        "b": asin(0.5) - acos(0.5) * atan(0.5),
        "c": sinh(0.5) * cosh(0.5) + tanh(0.5),
        "d": exp(0.5) * log(0.5) + log10(0.5),
        "e": 2 * sqrt(0.5),
        "f": atan2(0.5, -1),
    },
    "Equations.Kinks": {"a": -2.5, "b": -2.5, "c": -7.5, "d": -10, "e": 6.25},
    "Equations.Rounding": vector("reals", -8, -7, -8, -3, 0.5, -1.5)
    | vector("integers", -3, 1, -1),
    "Equations.PreferredState": {"der(S_NH)": -2, "der(S_O)": 6, "C[2]": -3},
    "Equations.ProductRule": {"der(C)": 2},
    "Equations.InitialEquations": {"x": 3, "y": 7, "gain": 3, "z": 2, "der(y)": 3},
    "Equations.Time": {"der(x)": 1},
    "Algorithms.Arguments": {"defaults": 1.5, "named": 6, "dependent": 3}
    | vector("vectorised", 3, 2),
    "Algorithms.Loops": {"der(x)": 17 + 5},
    "Algorithms.EarlyExits": {"inside": 40, "beyond": 0, "count": 20},
    "Algorithms.SeveralOutputs": {"a": 3, "first": 3} | vector("c", -6, 6),
    "Algorithms.RecordFunctions": {"pair.a": 30, "pair.b": 2},
    "Algorithms.Recursion": {"y": 120},
    "Algorithms.InheritedFunction": {"a": 8, "b": 20},
    "Algorithms.ModelAlgorithm": {"y": 50} | vector("z", 5, 10),
}
