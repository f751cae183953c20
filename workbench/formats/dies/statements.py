"""The lines of a die program, and the words and numbers in each."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass

from ...errors import ProgramError
from ...text import tr

MAX_LINES, MAX_COLUMNS = 20_000, 1000
LARGEST = 1e6

_TOKEN = re.compile(r"\s*(?:([0-9]+\.?[0-9]*|\.[0-9]+)|([OT](?=PATCH|SURF)|O(?=P#)|[A-Z]+)|(\S))")


@dataclass(frozen=True)
class Token:
    text: str
    column: int
    is_number: bool = False


class Statement:
    """A cursor over one line."""

    def __init__(self, line: int, text: str) -> None:
        self.line, self._index = line, 0
        # Letter for letter, so that the columns stay.
        plain = "".join(unicodedata.normalize("NFKC", c).upper()[:1] for c in text).replace(
            "\N{MINUS SIGN}", "-"
        )
        found = _TOKEN.finditer(plain)
        self._tokens = [
            Token(m[0].strip(), m.end() - len(m[0].strip()) + 1, bool(m[1])) for m in found
        ]
        self._tokens.append(Token("", len(text.rstrip()) + 1))
        self.is_helper = self.take("#")
        self.label = self.whole() if self.is_helper or self.next.is_number else None
        self.column = self.next.column

    @property
    def next(self) -> Token:
        return self._tokens[self._index]

    def ahead(self, count: int) -> Token:
        return self._tokens[min(self._index + count, len(self._tokens) - 1)]

    def error(self, message: str) -> ProgramError:
        return ProgramError(message, self.line, self.column)

    def expected(self, what: str) -> ProgramError:
        found = f'"{self.next.text[:20]}"' if self.next.text else tr("the end of the line")
        return ProgramError(
            tr("expected {what}, but found {found}.", what=what, found=found),
            self.line,
            self.next.column,
        )

    def take(self, *texts: str) -> str:
        """The next token if it is one of these, or else nothing."""
        if self.next.text not in texts:
            return ""
        self._index += 1
        return self._tokens[self._index - 1].text

    def need(self, *texts: str) -> str:
        if not (found := self.take(*texts)):
            raise self.expected(
                texts[0] if len(texts) == 1 else tr("one of {list}", list=" ".join(texts))
            )
        return found

    def finish(self) -> None:
        if self.next.text:
            raise self.expected(tr("the end of the line"))

    @property
    def has_number(self) -> bool:
        return self.next.is_number or (self.next.text in ("+", "-") and self.ahead(1).is_number)

    def number(self, least: float = -LARGEST, most: float = LARGEST) -> float:
        if not self.has_number:
            raise self.expected(tr("a number"))
        start, sign = self._index, self.take("+", "-")
        value = float(sign + self.next.text)
        if not least <= value <= most:
            self._index = start
            raise self.expected(tr("a number from {least:g} to {most:g}", least=least, most=most))
        self._index += 1
        return value

    def whole(self, least: int = 0, most: int = 999_999) -> int:
        if "." in self.next.text:
            raise self.expected(tr("a whole number"))
        return int(self.number(least, most))

    def numbers(self, count: int) -> tuple[float, ...]:
        """Between brackets."""
        values = []
        for mark in "(" + "," * (count - 1):
            self.need(mark)
            values.append(self.number())
        self.need(")")
        return tuple(values)

    def name(self, *words: str) -> str:
        """Such as CV2, however many zeros it is written with."""
        return f"{self.need(*words)}{self.whole()}"


def statements_in(text: str) -> Iterator[Statement]:
    lines = re.split(r"\r\n?|\n", text.removeprefix("\ufeff"))
    if len(lines) > MAX_LINES:
        raise ProgramError(
            tr("a program may have {most} lines. Split it.", most=MAX_LINES), MAX_LINES + 1, 1
        )
    for number, line in enumerate(lines, 1):
        if line.strip() and not line.lstrip().startswith("*"):
            if len(line) > MAX_COLUMNS:
                raise ProgramError(
                    tr("a line may have {most} characters. Shorten it.", most=MAX_COLUMNS),
                    number,
                    MAX_COLUMNS,
                )
            statement = Statement(number, line)
            if statement.next.text != "*":
                yield statement
