"""Telling a legacy code page by the words that it makes of some bytes.

General detectors need paragraphs, and a table may have only a dozen names with an accent. So each
language's pages are tried, and the one wins whose letters that language would most likely write.
"""

import codecs
import math
import re
from collections.abc import Mapping
from functools import cache
from itertools import islice

from coxbo.reading.languages import LANGUAGES

_WORD = re.compile(rb"[@-~\x80-\xff]+")
_MOST_WORDS, _LONGEST_WORD = 200, 40
# Each is minus the logarithm of a chance.
_ASCII, _SIGN, _NONSENSE = 3.0, 7.0, 14.0
# By the last of their kind: Western letters, which names carry abroad; other alphabets; the rest.
_OTHER_LETTERS = {"ÿ": 5.0, "\u3040": 9.0, "\U0010ffff": 10.0}
_ODD_PAIR, _ACCENT_AFTER_ACCENT, _LATER_PAGE, _LATER_LANGUAGE = 6.0, 1.5, 3.0, 0.15
_SIGNS = "°ºª’‘“”–—€£§·«»²³µ×\u00a0\u3000、。，（）・"
# Programs write these whatever the text is in, so they are weak evidence.
_DEFAULTS = ("cp1252", "iso8859-1")


def likeliest_page(content: bytes, declared: str | None = None) -> str:
    """The `declared` page stands unless another makes far better sense."""
    foreign = (word[0] for word in _WORD.finditer(content) if not word[0].isascii())
    some = list(dict.fromkeys(word[:_LONGEST_WORD] for word in islice(foreign, 20_000)))
    evidence = b" ".join(some[:_MOST_WORDS])
    costs: dict[str, float] = {}
    for rank, language in enumerate(each for each in LANGUAGES.values() if "pages" in each):
        pages = {page: n * _LATER_PAGE for n, page in enumerate(language["pages"].split())}
        if declared:
            high = sum(byte > 127 for byte in evidence)
            pages[declared] = -3.0 if declared in _DEFAULTS else -10.0 - high / 2
        for page, prior in pages.items():
            cost = _cost(evidence.decode(page, "replace"), _letter_costs(language["letters"]))
            costs[page] = min(costs.get(page, math.inf), cost + prior + rank * _LATER_LANGUAGE)
    return min(costs, key=costs.__getitem__)


def page_named(text: str) -> str | None:
    """Python's name for a code page written as 1251, ANSI 1251, 88595, Big5 and so on."""
    name = re.sub(r"^(ansi|oem|windows|cp)[ _-]*", "", text.strip().lower())
    name = re.sub(r"^(?:iso)?[ _-]?8859[ _-]?", "iso8859-", name)
    try:
        page = codecs.lookup(f"cp{name}" if name.isdecimal() else name).name
        return page if b"a\\x 1".decode(page) == "a\\x 1" else None
    except (LookupError, ValueError):
        return None


@cache
def _letter_costs(letters: str) -> Mapping[str, float]:
    """By Zipf's law."""
    ranked = list(dict.fromkeys(letters))
    chances = [1 / (rank + 2 + len(ranked) / 10) for rank in range(len(ranked))]
    total = sum(chances)
    return {each: -math.log(chance / total) for each, chance in zip(ranked, chances, strict=True)}


def _cost(text: str, letters: Mapping[str, float]) -> float:
    total, before = 0.0, " "
    for each in text:
        if each.isascii():
            total += _ASCII * (each != " ")
        elif (known := letters.get(each) or letters.get(each.lower())) is not None:
            total += known
        elif each in _SIGNS:
            total += _SIGN
        elif each.isalpha():
            total += next(cost for last, cost in _OTHER_LETTERS.items() if each <= last)
        else:
            total += _NONSENSE
        if each.isalpha() and before.isalpha() and not (each + before).isascii():
            latin = each < "\u0250", before < "\u0250"
            total += _ODD_PAIR * (latin[0] != latin[1] or (each.isupper() and before.islower()))
            total += _ACCENT_AFTER_ACCENT * (all(latin) and min(each, before) > "\x7f")
        before = each
    return total
