"""Reading an expression from text, without ever handing it to Python.

Recursive descent over the usual grammar: sums of products of signed powers, where `^` and `**`
group from the right and bind tighter than a sign.
"""

import math
import re
import unicodedata
from functools import reduce
from itertools import accumulate, takewhile
from typing import NamedTuple, NoReturn

from fuzzyepi.errors import InputError, listed, nearest, quoted, suggestion
from fuzzyepi.expressions.graph import (
    TIME,
    Expr,
    apply,
    names,
    next_of,
    number,
    substitute,
    symbol,
    walk,
)
from fuzzyepi.expressions.operations import FUNCTIONS

MAX_LENGTH = 200_000
MAX_NESTING = 100

CONSTANTS = {"pi": number(math.pi)}
"""Names that have a value unless the user gives them another."""

FUZZY_SHAPES = ("tri", "trap", "interval", "gauss")
_FUNCTIONS = (*FUNCTIONS, "next")
_OTHER_SPELLINGS = {other: name for name, each in FUNCTIONS.items() for other in each.elsewhere}
_NO_DELAY = (
    "a value at another time is not available; for a delay, pass through a chain of compartments"
)
_LACKING = {
    "if ifelse iif se where piecewise": (
        "for b until t = 30 and a from then on, write b + (a - b)*step(t - 30)"
    ),
    "mod rem fmod floor ceil round": (
        "for the first w of every T, write step(cos(pi*(2*t - w)/T) - cos(pi*w/T))"
    ),
    "interp interp1 interp1d approx spline": (
        "for a line from a at t = 10 to b at 30, write a + (b - a)*min(1, max(0, (t - 10)/20))"
    ),
    "delay lag": _NO_DELAY,
    "pow power": "write a^b",
    "log10 log2": "write log(x)/log(10), or another base",
    "tan": "write sin(x)/cos(x)",
    "sum": "write the terms out, as in S + I + R",
}
_OPERATORS = {"+": "add", "-": "sub", "*": "mul", "/": "div"}
# What a word processor or a PDF puts in place of the plain signs.
_TYPOGRAPHY = str.maketrans("−–×·⋅÷", "--***/")

NAME = r"[^\W\d][\w\u0300-\u036f'′]*"
_TOKEN = re.compile(
    rf"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|(?P<name>{NAME})|\*\*|\S"
)
_COMMA_IN_NUMBER = re.compile(r"(?<=[0-9]),(?=[0-9])")
DECIMAL_HINT = "write decimals with a point, as in 0.35"


class _Token(NamedTuple):
    kind: str | None
    text: str
    column: int


def parse(text: str, *, as_written: bool = False) -> Expr:
    """The expression that `text` spells; `as_written` leaves sqrt(7) as it is, for printing."""
    parser = _Parser(text, as_written)
    return parser.finish([parser.sum()])[0]


def parse_fuzzy(text: str) -> tuple[str, list[Expr]] | None:
    """The shape and arguments of a text such as "tri(1, 2, 3)", or None if it is no such text."""
    parser = _Parser(text)
    shape = parser.take().text.lower()
    if shape not in FUZZY_SHAPES or parser.peek().text != "(":
        return None
    arguments = parser.arguments()
    if parser.peek().kind != "end":
        parser.refuse_fuzzy(parser.tokens[0])
    return shape, parser.finish(arguments)


def constant(text: str) -> float:
    """The value of plain arithmetic such as "pi/4"."""
    expr = substitute([parse(text)], CONSTANTS)[0]
    if expr.op != "number" or not math.isfinite(expr.value):
        found = f", which uses the name {quoted(names(expr)[0])}" if names(expr) else ""
        raise InputError(f"expected a number, found {quoted(text)}{found}")
    return expr.value


def checked_name(name: object) -> str:
    """A name that expressions can refer to."""
    text = unicodedata.normalize("NFC", name) if isinstance(name, str) else ""
    if not re.fullmatch(NAME, text):
        raise InputError(
            f"{quoted(name)} cannot be a name; use letters, digits and _, starting with a letter"
        )
    if text == TIME:
        raise InputError("'t' is the time; choose another name")
    return text


class _Parser:
    def __init__(self, text: str, as_written: bool = False) -> None:
        if len(text) > MAX_LENGTH:
            raise InputError(f"an expression may have at most {MAX_LENGTH:,} characters")
        self.text, self.as_written = text, as_written
        plain = text.translate(_TYPOGRAPHY)
        if ";" in plain:  # with semicolons between arguments, a comma can only be decimal
            plain = _COMMA_IN_NUMBER.sub(".", plain).replace(";", ",")
        self.has_tight_comma = bool(_COMMA_IN_NUMBER.search(plain))
        self.tokens = [_Token(m.lastgroup, m[0], m.start() + 1) for m in _TOKEN.finditer(plain)]
        self.tokens.append(_Token("end", "", len(text) + 1))
        self.position = self.depth = 0

    def peek(self) -> _Token:
        return self.tokens[min(self.position, len(self.tokens) - 1)]

    def take(self) -> _Token:
        token = self.peek()
        self.position += 1
        return token

    def fail(self, token: _Token, message: str) -> NoReturn:
        raise InputError(f"in {quoted(self.text)} at character {token.column}: {message}")

    def unexpected(self, token: _Token, expected: str) -> NoReturn:
        message = f"expected {expected}, found {quoted(token.text) if token.text else 'the end'}"
        if token.text == "," and self.has_tight_comma:
            message += f"; {DECIMAL_HINT}"
        elif token.kind in ("name", "number") or token.text == "(":
            message += "; write * for a product"
        elif token.text in ("<", ">", "="):
            message += "; for a condition such as t ≥ 30, write step(t - 30)"
        self.fail(token, message)

    def refuse_fuzzy(self, token: _Token) -> NoReturn:
        self.fail(
            token,
            "a fuzzy number must be a whole value; give it a name among the parameters, such as "
            f'x = "{token.text}(…)", and use that name here',
        )

    def finish(self, roots: list[Expr]) -> list[Expr]:
        if self.peek().kind != "end":
            self.unexpected(self.peek(), "an operator")
        if not all(math.isfinite(node.value) for node in walk(roots)):
            raise InputError(f"{quoted(self.text)} is undefined or too large")
        return roots

    def sum(self) -> Expr:
        total = self.product()
        while self.peek().text in ("+", "-"):
            total = apply(_OPERATORS[self.take().text], total, self.product())
        return total

    def product(self) -> Expr:
        total = self.signed()
        while self.peek().text in ("*", "/"):
            total = apply(_OPERATORS[self.take().text], total, self.signed())
        return total

    def signed(self) -> Expr:
        self.depth += 1
        if self.depth > MAX_NESTING + 1:
            self.fail(self.peek(), f"nested more than {MAX_NESTING} deep; name some of its parts")
        if self.peek().text in ("+", "-"):
            result = -self.signed() if self.take().text == "-" else self.signed()
        else:
            result = self.atom()
            if self.peek().text in ("^", "**"):
                self.take()
                result = result ** self.signed()
        self.depth -= 1
        return result

    def atom(self) -> Expr:
        token = self.take()
        if token.kind == "number":
            return Expr("numeral" if self.as_written else "number", value=float(token.text))
        if token.kind == "name":
            return self.call(token) if self.peek().text == "(" else symbol(token.text)
        if token.text != "(":
            self.unexpected(token, "a number, a name or '('")
        inside = self.sum()
        self.close()
        return inside

    def close(self) -> None:
        if (token := self.take()).text != ")":
            self.unexpected(token, "')'")

    def arguments(self) -> list[Expr]:
        self.take()
        found = [self.sum()]
        while self.peek().text == ",":
            self.take()
            found.append(self.sum())
        self.close()
        return found

    def advice(self, function: str) -> str:
        """What may have been meant by calling a name. A product is offered only if one fits."""
        for words, advice in _LACKING.items():
            if function.lower() in words.split():
                return f"; {advice}"
        rest = [each.text for each in self.tokens[self.position :]]
        depths = accumulate((text == "(") - (text == ")") for text in rest)
        inside = list(takewhile(lambda pair: pair[1], zip(rest, depths, strict=True)))[1:]
        meant, known = _OTHER_SPELLINGS.get(function, function), _FUNCTIONS + FUZZY_SHAPES
        if function.lower().startswith(("tri", "trap")) and not nearest(meant, known):
            meant, known = function[:4], FUZZY_SHAPES
        if len(function) > 1 and nearest(meant, known):
            return suggestion(meant, known)
        if inside == [(TIME, 1)]:
            return f"; write just {function}, which is its value at the present time"
        if inside[:2] in ([(TIME, 1), ("-", 1)], [(TIME, 1), ("+", 1)]):
            return f"; {_NO_DELAY}"
        product = f", or {function}*(…) for a product" * ((",", 1) not in inside)
        return f"; expected one of {listed(known, 20)}{product}"

    def call(self, token: _Token) -> Expr:
        function = token.text
        if function.lower() in FUZZY_SHAPES:
            self.refuse_fuzzy(token)
        if function not in _FUNCTIONS:
            self.fail(token, f"unknown function {quoted(function)}{self.advice(function)}")
        args = self.arguments()
        hint = f"; {DECIMAL_HINT}" if self.has_tight_comma else ""
        if function != "next" and FUNCTIONS[function].variadic:
            if len(args) < 2:
                self.fail(token, f"{function} takes two or more arguments")
            if hint and len(args) > 2 and any(arg.op == "number" for arg in args):
                self.fail(token, f"a comma between digits is ambiguous; add a space, or {hint[2:]}")
            return reduce(lambda a, b: apply(function, a, b), args)
        if len(args) != 1:
            self.fail(token, f"{function} takes one argument, not {len(args)}{hint}")
        if function != "next":
            return apply(function, args[0])
        if args[0].op != "name":
            self.fail(token, "next takes the name of a compartment, as in next(I)")
        return symbol(next_of(args[0].name))
