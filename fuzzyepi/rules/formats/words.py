"""The words of a rule: keywords in English and Portuguese, hedges, and quoted names."""

import re
import unicodedata
from functools import lru_cache

from fuzzyepi.rules.operators import HEDGES, INTENSELY, NOT, SELDOM

KEYWORDS = {
    **dict.fromkeys(["if", "se"], "_IF"),
    **dict.fromkeys(["is", "are", "esta", "estiver", "for", "sera", "sao", "seja"], "_IS"),
    **dict.fromkeys(["and", "e"], "_AND"),
    **dict.fromkeys(["or", "ou"], "_OR"),
    **dict.fromkeys(["then", "entao"], "_THEN"),
    **dict.fromkeys(["with", "com"], "WEIGHT"),
    **{"(": "_OPEN", ")": "_CLOSE", ",": "_COMMA"},
}
ANY_WORDS = ("any", "qualquer")
OWN_HEDGES = HEDGES | {"nao": NOT, "muito": 2.0, "extremamente": 3.0, "levemente": 0.5}
FUZZYLITE_HEDGES = {
    "not": NOT,
    "very": 2.0,
    "somewhat": 0.5,
    "extremely": INTENSELY,
    "seldom": SELDOM,
}

QUOTED = r""""(?:[^"\n]|"")*"|“[^”\n]{0,400}”|'[^'\n]{1,400}'(?![^\s(),;=:])"""
_RESERVED = {*KEYWORDS, *ANY_WORDS, *OWN_HEDGES, "power"}
_RESERVED |= {"input", "output", "entrada", "saida", "in", "em", "rules", "regras"}
_PLAIN = re.compile(r"[\w+\-⁺⁻∆][\w+\-⁺⁻./%^]*(?: [\w+\-⁺⁻./%^]+)*")


@lru_cache(maxsize=4096)
def folded(word: str) -> str:
    """A word in lower case and without accents, as keywords are compared."""
    letters = unicodedata.normalize("NFD", word.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def is_quoted(text: str) -> bool:
    """Whether a word is a name in quotes."""
    return len(text) > 1 and text[0] + text[-1] in ('""', "“”", "''")


def unquoted(text: str) -> str:
    """The name that is written as `text`, with or without quotes."""
    if not is_quoted(text):
        return " ".join(text.split())
    return text[1:-1].replace('""', '"') if text[0] == '"' else text[1:-1]


@lru_cache(maxsize=4096)
def written(name: str, force: bool = False) -> str:
    """A name as `.rules` writes it: in quotes, unless it can be mistaken for nothing else."""
    clear = name == "E" or not _RESERVED.intersection(map(folded, name.split()))
    if clear and not force and _PLAIN.fullmatch(name):
        return name
    return '"' + name.replace('"', '""') + '"'
