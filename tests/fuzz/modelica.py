"""Models with known values, reworded or damaged, through all of the compiler but the C compiler."""

import functools
import re

import pytest

from tests.export.cases import CASES, EXPECTED
from tests.fuzz.damage import damaged
from wwfmi.errors import InputError
from wwfmi.export.embedded.build import solved
from wwfmi.export.embedded.c_model import c_sources
from wwfmi.export.embedded.description import describe
from wwfmi.export.embedded.interface import interface_of
from wwfmi.export.embedded.jacobian import jacobian_of
from wwfmi.export.embedded.symbolic import Definitions
from wwfmi.export.modelica.operators import NUDGE
from wwfmi.export.modelica.tokens import tokenize
from wwfmi.export.modelica.values import numeric
from wwfmi.paths import LIBRARY

PLACE = r"\.mo:\d+: |There is no model|can be exported"
PLANTS = {"SimpleSludge": "Monod", "BioPBatch": "BioP"}
ATOMS = ["0", "1", "2", "(-1)", "0.5", "1e308", "1e999", "99999999999", "9" * 400, "true", '"s"']
ATOMS += ["time", "Law.Cube", "Law", "Boolean", "Kinetics()", "{1, 2}", "zeros(0)", "[1, 2; 3, 4]"]
FUNCTIONS = {
    1: """abs sign sqrt log log10 exp asin floor integer der noEvent String Integer size ndims zeros
    ones identity diagonal scalar vector matrix transpose skew sum product min max monod Law""",
    2: "atan2 div mod rem min max smooth homotopy size fill zeros array outerProduct cross assert",
    3: "semiLinear fill linspace cat monod Kinetics",
}
FORMS = [f"(# {symbol} #)" for symbol in (*"+-*/^<:", ".*", "./", ".^", "==", "and", "or")]
FORMS += ["(-#)", "(not #)", "(#:#:#)", "{#, #}", "[#, #]", "[#; #]", "(if # then # else #)"]
FORMS += ["{# for i in #}", "sum(# for i in #)", "(#, #)"]
PREFIXES = "parameter constant discrete input output flow inner outer final replaceable redeclare"
ATTRIBUTES = ["start", "fixed", "min", "max", "nominal", "unit", "stateSelect", "each start"]
CLAUSES = ["Real new = #", "Real new[#]", "Real new[:] = #", "parameter Integer new = #", "# = #"]
CLAUSES += ["Integer new = #", "Boolean new = #", "parameter String new = #", "Law new = #"]
CLAUSES += ["parameter Real new[:, :] = #", "Kinetics new = #", "extends #", "connect(#, #)", "#"]
CLAUSES += ["# := #", "initial equation # = #", "algorithm # := #", "assert(#, #, #)", "break"]
CLAUSES += ["for i in # loop # = #; end for", "if # then # = #; end if", "import #", "return"]
CLAUSES += ["annotation(experiment(StopTime = #))", "model New = #", "type New = #[#]"]
CLAUSES += [f"Real new({name} = #) = #" for name in ATTRIBUTES]
# A variable of each kind, and uses of an expression that take almost any.
SAMPLER = """model M type Law = enumeration(Linear, Square, Cube);
record Kinetics Real a = 1, b = 2, c = 3; end Kinetics;
function monod input Real S, K = 1, mu = 2; output Real r = mu*S/(K + S); end monod;
parameter Integer n = 2; parameter Real p = 0.5, A[2, 2] = [1, 2; 3, 4]; parameter Boolean b = true;
input Real u; input Integer k; Real x(start = 1), v[3] = {x, u, p}; Kinetics r;
"""
USES = ["Real y = noEvent(sum({#}));", "Real y[:] = noEvent(vector(#));", "Real y = ndims(#);"]
USES += ["parameter Real y = max({#});", "Real y(start = sum({#})); equation der(y) = 1;"]
USES += ["Real y; equation y = sum({#})*y + 1;", "initial equation x = sum({#});"]


def case(random, folder):
    file = folder / "damaged.mo"
    if random.random() < 0.02:
        plant, package = random.choice(sorted(PLANTS.items()))
        sources = [LIBRARY / "Plants" / f"{plant}.mo", *sorted((LIBRARY / package).glob("[A-Z]*"))]
        file.write_text(_text(_mutated(random, _words(random.choice(sources)))), encoding="utf-8")
        _translate(f"WWFMI.Plants.{plant}", [LIBRARY / "package.mo", file])
        return
    if random.random() < 0.5:
        use = random.choice(
            [random.choice(USES), random.choice(USES), random.choice(CLAUSES) + ";"]
        )
        use = _filled(random, use, [*"npAbukxvr"], depth=3)
        file.write_text(f"{SAMPLER}{use}\nequation der(x) = -x; end M;", encoding="utf-8")
        _translate("M", [file])
        return
    name = random.choice(sorted(EXPECTED))
    model, parts = _model(name), _parts(name)
    is_reworded = random.random() < 0.1
    if is_reworded:
        model = _reworded(random, model)
    elif name.startswith("Modifiers") and random.random() < 0.3:
        parts = _mutated(random, parts)
    else:
        model = model[:2] + _mutated(random, model[2:-3]) + model[-3:]
    package = name.split(".")[0]
    inner = f"package {package} import Cases.Parts.*;\n{_text(model)} end {package};"
    file.write_text(f"package Cases {inner}\n{_text(parts)} end Cases;", encoding="utf-8")
    try:
        interface = _translate(f"Cases.{name}", [file])
    except InputError as error:
        if is_reworded:
            raise AssertionError(f"Refused a sound model: {error}") from None
        raise
    if is_reworded:
        assert _start_values(interface, EXPECTED[name]) == pytest.approx(EXPECTED[name])


def _translate(name, files):
    interface = interface_of(solved(name, files))
    if interface.variables:
        jacobian = jacobian_of(interface)
        c_sources(interface, jacobian)
        describe(interface, jacobian, "Model", "guid")
    return interface


def _start_values(interface, names):
    ode, known = interface.ode, Definitions()
    known.add(NUDGE, 0.0)
    known.add(ode.model.time, 0.0)
    defaults = {scalar: numeric(scalar.binding) for scalar in ode.parameters}
    for scalar, value in (defaults | ode.starts | ode.initial_values).items():
        known.add(scalar.symbol, value)
    values = {variable.name: variable.value for variable in interface.variables}
    numbers = known.resolve([values[name] for name in names])
    return dict(zip(names, map(float, numbers), strict=True))


@functools.cache
def _words(source):
    text = source if isinstance(source, str) else source.read_text(encoding="utf-8")
    return [token.text for token in tokenize(text, "")][:-1]


def _text(words):
    return " ".join(words).replace(" ; ", " ;\n")


def _model(name):
    package, model = name.split(".")
    words = _words(CASES / f"{package}.mo")
    first, *_, last = (at for at, word in enumerate(words) if word == model)
    return words[first - 1 : last + 2]


@functools.cache
def _parts(name):
    """The package Parts without the classes that the model has no use for, to save parsing."""
    head, *paragraphs = (CASES / "Parts.mo").read_text(encoding="utf-8").split("\n\n")
    words = []
    for paragraph in reversed(paragraphs):
        defined = re.search(r"(\w+)$", paragraph.lstrip().splitlines()[0])[1]
        if defined in {*_model(name), *words, "Kinetics", "monod"}:
            words[:0] = _words(paragraph)
    return _words(head)[3:] + words


def _reworded(random, words):
    """The same model: numbers become expressions, and plain equations change sides and places."""
    same = ["({0})", "({0} + 0)", "(1*{0})", "max({0}, {0})", "sum({{{0}}})", "/* é */ {0}"]
    same += ["(if true then {0} else 7)", "abs(-{0})", "scalar([{0}])", "noEvent({0})"]
    words = [
        random.choice(same).format(word) if word[0].isdigit() and random.random() < 0.3 else word
        for word in words
    ]
    head, keyword, tail = _text(words[:-3]).rpartition("\nequation ")
    if keyword and not re.search(r"\b(for|if|end)\b|^\(", tail):
        equations = [line.split(" = ") for line in re.split(" ;\n?", tail) if line]
        random.shuffle(equations)
        tail = "".join(" = ".join(random.sample(sides, len(sides))) + ";\n" for sides in equations)
    return [head + keyword + tail, *words[-3:]]


def _filled(random, form, names, depth=2):
    """`form` with a random expression, of any type and size, for each #."""

    def expression(_):
        if not (deeper := random.randrange(depth + 1)):
            return random.choice(random.choice([names, ATOMS]))
        count = random.choice([1, 1, 1, 2, 2, 3])
        arguments = ", ".join("#" * (count if random.random() < 0.95 else random.randrange(4)))
        call = f"{random.choice(FUNCTIONS[count].split())}({arguments})"
        forms = [call, call, call, *random.sample(FORMS, 2), f"{random.choice(names)}[#]"]
        return _filled(random, random.choice(forms), names, deeper - 1)

    return re.sub("#", expression, form)


def _mutated(random, words):
    names = [word for word in words if _is_name(word)] or ["x"]
    filled = functools.partial(_filled, random, names=names)

    def replaced(test, new):
        at = random.choice([at for at, word in enumerate(words) if test(word)] or [0])
        return [*words[:at], new(words[at]), *words[at + 1 :]]

    match random.randrange(10):
        case 0:
            return damaged(random, words, [[word] for word in words])
        case 1:
            clauses = re.findall(r".*?;|.+", " ".join(words))
            return damaged(random, clauses, [[clause] for clause in clauses])
        case 2:
            return replaced(names.__contains__, lambda _: random.choice(names))
        case 3:
            return replaced(";".__eq__, lambda _: f"; {random.choice(PREFIXES.split())}")
        case 4:
            form = random.choice(["[#]", "[:]", f"({random.choice(ATTRIBUTES)} = #)", " if #"])
            return replaced(names.__contains__, lambda word: word + filled(form, depth=1))
        case 5 | 6 | 7:
            return replaced(lambda word: word[0].isdigit() or word == "x", lambda _: filled("#"))
    return replaced(";".__eq__, lambda _: f"; {filled(random.choice(CLAUSES))};")


@functools.cache
def _is_name(word):
    return tokenize(word, "")[0].kind == "NAME"
