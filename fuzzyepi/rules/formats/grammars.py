"""Running a lark grammar, with its syntax errors put in the user's terms."""

import re
from collections.abc import Mapping
from typing import Any

from lark import Lark, Token, UnexpectedInput

from fuzzyepi.errors import quoted, suggestion
from fuzzyepi.rules.formats.source import Source

_WORD = re.compile(r"\w+|\S")


def parse(
    parser: Lark,
    source: Source,
    text: str,
    offset: int,
    meanings: Mapping[str, str],
    start: str | None = None,
) -> Any:
    """Parse `text`, which begins at `offset`. `meanings` says how messages call each token."""
    try:
        return parser.parse(text, start=start)
    except UnexpectedInput as error:
        token: Token | None = getattr(error, "token", None)
        ended = token is not None and token.type == "$END"
        at = len(text.rstrip()) if ended else error.pos_in_stream or 0
        names = getattr(error, "allowed", None) or getattr(error, "expected", None) or ()
        if parser_state := getattr(error, "interactive_parser", None):
            names = parser_state.accepts()  # LALR's own set is wider than what can really follow
        wanted = sorted({meanings[name] for name in names if name in meanings})
        word = _WORD.search(text, at)
        message = f"expected {alternatives(wanted)}, found {quoted(word[0]) if word else 'the end'}"
        keywords = [name for name in wanted if name.isidentifier()]
        if word:
            message += suggestion(word[0], keywords, otherwise="")
        raise source.error(offset + at, message) from None


def alternatives(choices: list[str]) -> str:
    """Choices joined as in "a, b or c"."""
    if len(choices) < 2:
        return choices[0] if choices else "nothing more"
    return f"{', '.join(choices[:-1])} or {choices[-1]}"
