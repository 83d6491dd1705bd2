"""Parse expressions (Modelica specification, appendix A.2.7)."""

import re
from collections.abc import Callable
from typing import TypeVar

from wwfmi.export.modelica import syntax
from wwfmi.export.modelica.faults import SourceError
from wwfmi.export.modelica.syntax import Node
from wwfmi.export.modelica.tokens import Cursor

Item = TypeVar("Item")

_ADDITIONS = ("+", "-", ".+", ".-")
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r"}


class ExpressionParser(Cursor):
    def separated(self, item: Callable[[], Item], separator: str = ",") -> list[Item]:
        items = [item()]
        while self.accept(separator):
            items.append(item())
        return items

    def expression(self) -> Node:
        return self._conditional() if self.accept("if") else self._range()

    def reference(self) -> syntax.Reference:
        place, from_top = self.place, bool(self.accept("."))
        parts = [syntax.Part(self.expect("NAME"), self.subscripts())]
        while self.peek() == "." and self.peek(1) == "NAME":
            self.expect(".")
            parts.append(syntax.Part(self.expect("NAME"), self.subscripts()))
        return syntax.Reference(place, tuple(parts), from_top)

    def subscripts(self) -> tuple[Node, ...]:
        if not self.accept("["):
            return ()
        subscripts = self.separated(
            lambda: syntax.Colon(self.place) if self.accept(":") else self.expression()
        )
        self.expect("]")
        return tuple(subscripts)

    def iterators(self) -> list[syntax.Iterator]:
        return self.separated(self._iterator)

    def string(self) -> str:
        text = self.expect("STRING")[1:-1]
        return re.sub(r"\\(.)", lambda match: _ESCAPES.get(match[1], match[1]), text)

    def _iterator(self) -> syntax.Iterator:
        name = self.expect("NAME")
        if self.accept("in"):
            return syntax.Iterator(name, self.expression())
        return syntax.Iterator(name, syntax.Refused(self.place, "a for-loop without a range"))

    def _conditional(self) -> Node:
        place, condition = self.place, self.expression()
        self.expect("then")
        then = self.expression()
        is_last = self.expect("else", "elseif") == "else"
        otherwise = self.expression() if is_last else self._conditional()
        return syntax.Conditional(place, condition, then, otherwise)

    def _range(self) -> Node:
        start = self._disjunction()
        if not self.accept(":"):
            return start
        second = self._disjunction()
        if self.accept(":"):
            return syntax.Range(start.place, start, second, self._disjunction())
        return syntax.Range(start.place, start, None, second)

    def _chain(self, left: Node, operators: tuple[str, ...], operand: Callable[[], Node]) -> Node:
        while self.peek() in operators:
            left = syntax.Binary(self.place, self.expect(*operators), left, operand())
        return left

    def _pair(self, operators: tuple[str, ...], operand: Callable[[], Node]) -> Node:
        """Relations and powers do not chain: `a^b^c` is a syntax error."""
        left = operand()
        if self.peek() in operators:
            return syntax.Binary(self.place, self.expect(*operators), left, operand())
        return left

    def _disjunction(self) -> Node:
        return self._chain(self._conjunction(), ("or",), self._conjunction)

    def _conjunction(self) -> Node:
        return self._chain(self._negation(), ("and",), self._negation)

    def _negation(self) -> Node:
        place, negated = self.place, self.accept("not")
        relation = self._pair(("<", "<=", ">", ">=", "==", "<>"), self._sum)
        return syntax.Unary(place, "not", relation) if negated else relation

    def _sum(self) -> Node:
        place, sign = self.place, self.accept(*_ADDITIONS)
        first = self._product()
        if sign.endswith("-"):
            first = syntax.Unary(place, "-", first)
        return self._chain(first, _ADDITIONS, self._product)

    def _product(self) -> Node:
        return self._chain(self._power(), ("*", "/", ".*", "./"), self._power)

    def _power(self) -> Node:
        return self._pair(("^", ".^"), self._primary)

    def _primary(self) -> Node:
        place = self.place
        if number := self.accept("NUMBER"):
            is_integer = number.isdigit() and len(number) < 19
            return syntax.Literal(place, int(number) if is_integer else float(number))
        if truth := self.accept("true", "false"):
            return syntax.Literal(place, truth == "true")
        if self.peek() == "STRING":
            return syntax.Literal(place, self.string())
        if self.accept("end"):
            return syntax.End(place)
        if self.accept("("):
            return self._parenthesised()
        if self.accept("{"):
            return self._array()
        if self.accept("["):
            rows = self.separated(lambda: self.separated(self.expression), ";")
            self.expect("]")
            return syntax.Matrix(place, rows)
        if keyword := self.accept("initial", "pure"):
            return self._call(syntax.Reference(place, (syntax.Part(keyword),)))
        if self.accept("function"):
            self._call(self.reference())
            return syntax.Refused(place, "functions as arguments")
        if self.peek() in ("-", "+", "if"):
            example = "2*(if … then … else …)" if self.peek() == "if" else "2^(-1) or a*(-b)"
            raise SourceError(f"Syntax error: this needs parentheses, as in {example}.", place)
        if self.peek() not in ("NAME", "."):
            raise self.expected("an expression")
        reference = self.reference()
        return self._call(reference) if self.peek() == "(" else reference

    def _parenthesised(self) -> Node:
        place = self.place
        items = self.separated(lambda: None if self.peek() in (",", ")") else self.expression())
        self.expect(")")
        if self.subscripts():
            return syntax.Refused(place, "subscripts after parentheses")
        return items[0] if len(items) == 1 and items[0] else syntax.Outputs(place, items)

    def _array(self) -> Node:
        place = self.place
        elements = [] if self.peek() == "}" else self.separated(self.expression)
        array: Node = syntax.Array(place, elements)
        if len(elements) == 1 and self.accept("for"):
            array = syntax.Comprehension(place, elements[0], self.iterators())
        self.expect("}")
        return array

    def _call(self, function: syntax.Reference) -> syntax.Call:
        call = syntax.Call(function.place, function, [], {})
        self.expect("(")
        if self.peek() != ")":
            self.separated(lambda: self._argument(call))
        self.expect(")")
        return call

    def _argument(self, call: syntax.Call) -> None:
        if call.named or (self.peek() == "NAME" and self.peek(1) == "="):
            place, name = self.place, self.expect("NAME")
            self.expect("=")
            if name in call.named:
                raise SourceError(f"The argument {name} is given twice.", place)
            call.named[name] = self.expression()
            return
        argument = self.expression()
        if self.accept("for"):
            argument = syntax.Comprehension(argument.place, argument, self.iterators())
        call.arguments.append(argument)
