"""Noticing that text is not Windows-1252, though any bytes can be read as if it were.

Statistical detectors need paragraphs, and a table may have a single accented name. So the test is
whether each word is spelled as a Western language would spell it, and charset-normalizer only
proposes what the code page might be instead.
"""

import re

from fuzzyepi.errors import quoted

_WESTERN = ("cp850", "mac_roman")
_OTHERS = ("cp1250", "cp1251", "cp1253", "cp1254", "cp866", "koi8_r", "gbk", "big5", "cp932")
_WORD = re.compile(r"[A-Za-z]*[^\x00-\x7f][A-Za-z\x80-\U0010ffff]*")
# Each accented letter, where Portuguese, Spanish, French, German or Italian can have it.
_SPELLED = re.compile(
    r"(?:[a-z]|(?!^î[^l])[áéíóúâêôäöüîëïûß](?![áíóúâôäöü])|ã(?=[oesizn]|$)|õ(?=e)"
    r"|(?:(?<![bdfgjmstv])|(?<=[ae]s))ç(?=[aouãõáóúâô]|$)"
    r"|ñ(?=[aeiouáéíóú])|(?<=[a-z])è(?=[b-df-hj-np-tv-z]+e|s$)|^à(?=s?$|qu)|(?<![aeo])[àèìò]$|ù$|œ(?=[ui])|^å)+"
)
_SIGNS = re.compile(
    r"[ªº°²³¹®]+s?$|(?<![a-zA-Z])[ªº°µ§¿¡¹²³]|µ(?=[glLm]$)|^[“‘«•–—±×÷£€©·]+|[”»…·×€]+$"
    r"|(?<![a-zA-Z])[^\w\s]+(?![a-zA-Z])|^[¼½¾]$|–(?=[A-Z]|[a-z]{3})"
    r"|(?:(?<=^[dlDLO])|(?<=^qu)|(?<=^[iI]t))[’´]|(?<=[a-zA-Z]{3})’(?=[st]$|[A-Z])"
)
# Chinese and Japanese take two bytes a character, which come out as runs of signs and letters.
_CROWDED = re.compile(r"[^\0-\x7f\xa0“‘…—]{3}|[\xa2-\xaa\xac-\xba\xbc-\xbe×÷][^\0-\x7f\xa0”’»]")
# Between words these are punctuation, but they are also á, í, ó and ô in DOS and on old Macs.
_PUNCTUATION = re.compile("[\xa0’—–“´]")


def odd_word(text: str) -> re.Match[str] | None:
    """The first word that is unlikely in a Western language."""
    words = {found[0]: found for found in reversed(list(_WORD.finditer(text)))}
    punctuated = "‘" in text or any(_SPELLED.fullmatch(word.lower()) for word in words)
    for word, found in sorted(words.items(), key=lambda item: item[1].start()):
        bare = _SIGNS.sub(" ", _PUNCTUATION.sub(" ", word) if punctuated else word)
        parts = re.sub("\xa0(?=[A-Z ])|^\xa0+$", " ", bare).split(" ")
        if _CROWDED.search(word.rstrip("”’»")) or not all(map(_is_spelled, parts)):
            return found
    return None


def _is_spelled(word: str) -> bool:
    if word.isascii():
        return True
    cased = word.replace("ß", "").isupper() or not re.search(r"[a-zà-ÿ][À-Þ]|[à-ÿ][A-Z]{2}", word)
    accented = sum(not letter.isascii() for letter in word)
    return cased and accented <= max(2, len(word) / 2) and bool(_SPELLED.fullmatch(word.lower()))


def advice(sample: bytes) -> str:
    """How to mend text that does not seem to be Windows-1252."""
    words = list(dict.fromkeys(re.findall(rb"[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*", sample)))
    together = b" ".join(words[:2000])
    fitting = [page for page in _WESTERN if not odd_word(together.decode(page))]
    if not fitting:
        from charset_normalizer import from_bytes

        fitting = [found.encoding for found in from_bytes(together, cp_isolation=list(_OTHERS))]
    word = max(words[:5], key=len)
    ways = [f"{page} if it has {quoted(word.decode(page, 'replace'))}" for page in fitting[:3]]
    choices = ", or ".join(ways) or "such as cp850, mac_roman, cp1250, cp1251 or gbk"
    return f"name its code page with --encoding NAME (in Python, encoding=): {choices}"
