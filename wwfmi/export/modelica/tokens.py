"""Modelica text → tokens, and a cursor over them."""

import re
from typing import NamedTuple

from wwfmi.export.modelica.faults import Place, SourceError

_KEYWORD = re.compile(
    "algorithm|and|annotation|block|break|class|connect|connector|constant|constrainedby|discrete"
    "|each|else|elseif|elsewhen|encapsulated|end|enumeration|equation|expandable|extends|external"
    "|false|final|flow|for|function|if|import|impure|in|initial|inner|input|loop|model|not"
    "|operator|or|outer|output|package|parameter|partial|protected|public|pure|record|redeclare"
    "|replaceable|return|stream|then|true|type|when|while|within"
)
_TOKEN = re.compile(
    r"""(?P<skip>\s+|//[^\n]*|/\*.*?\*/)
      | (?P<NUMBER>(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)
      | (?P<NAME>[A-Za-z_][A-Za-z_0-9]*|'(?:[^'\\\n]|\\.)+')
      | (?P<STRING>"(?:[^"\\]|\\.)*")
      | (?P<unclosed>/\*|")
      | (?P<symbol>\.[-+*/^]|:=|==|<>|<=|>=|[-+*/^=<>(){}\[\],;:.])
      | (?P<stray>.)""",
    re.VERBOSE | re.DOTALL,
)
_KINDS = {"NAME": "a name", "STRING": "a string", "EOF": "the end of the file"}


class Token(NamedTuple):
    kind: str  # NAME, NUMBER, STRING, EOF, or the keyword or symbol itself
    text: str
    place: Place


def tokenize(source: str, file: str) -> list[Token]:
    tokens = []
    line = 1
    for match in _TOKEN.finditer(source):
        kind, text = str(match.lastgroup), match.group()
        if kind == "unclosed":
            raise SourceError(f"Syntax error: this {text} is never closed.", Place(file, line))
        if kind == "stray":
            raise SourceError(f"Syntax error: unexpected character {text!r}.", Place(file, line))
        if kind != "skip":
            stands_for_itself = kind == "symbol" or _KEYWORD.fullmatch(text)
            tokens.append(Token(text if stands_for_itself else kind, text, Place(file, line)))
        line += text.count("\n")
    return [*tokens, Token("EOF", "", Place(file, line))]


class Cursor:
    def __init__(self, source: str, file: str) -> None:
        self._tokens = tokenize(source, file)
        self._position = 0

    @property
    def place(self) -> Place:
        return self._tokens[self._position].place

    def peek(self, ahead: int = 0) -> str:
        """The kind of a coming token."""
        return self._tokens[min(self._position + ahead, len(self._tokens) - 1)].kind

    def accept(self, *kinds: str) -> str:
        """Step over the next token and return its text if it is of one of `kinds`, else ""."""
        token = self._tokens[self._position]
        if token.kind not in kinds:
            return ""
        self._position += 1
        return token.text

    def expect(self, *kinds: str) -> str:
        text = self.accept(*kinds)
        if not text:
            raise self.expected(" or ".join(_KINDS.get(kind, f"'{kind}'") for kind in kinds))
        return text

    def expected(self, what: str) -> SourceError:
        token = self._tokens[self._position]
        found = _KINDS["EOF"] if token.kind == "EOF" else repr(token.text[:40])
        # A missing semicolon belongs to the line before the token that reveals it.
        place = self._tokens[self._position - 1].place if what == "';'" else token.place
        return SourceError(f"Syntax error: expected {what} but found {found}.", place)
