"""The words of `languages.toml`, in the form in which text is compared with them."""

import re
import tomllib
import unicodedata
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

LANGUAGES: dict[str, dict[str, Any]] = tomllib.loads(
    Path(__file__).with_suffix(".toml").read_text("utf-8")
)

_NOT_HEADINGS = {"months", "filler", "eras", "pages", "letters", "north", "south", "east", "west"}
# Thai, Chinese, Japanese and Korean run their words together.
_UNSPACED = re.compile("[\u0e00-\u0e7f\u3040-\u9fff\uac00-\ud7af]")
_LETTERS = str.maketrans({"ł": "l", "æ": "ae"})


def fold(text: str) -> str:
    """Text without case, accents or padding, for comparing what people type."""
    letters = unicodedata.normalize("NFKD", text.casefold().translate(_LETTERS))
    bare = "".join(c for c in letters if not unicodedata.combining(c))
    return " ".join(unicodedata.normalize("NFC", bare).split())


@lru_cache(maxsize=4096)
def spaced(name: str) -> str:
    """A name as lower-case words: "BeginLat_2" is "begin lat 2"."""
    text = fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))
    if _UNSPACED.search(text):
        text = _unspaced_words().sub(r" \g<0> ", text)
    return " ".join(re.findall(r"(?:[^\W\d_]|[\u0e31-\u0e4e])+|\d+", text))


@cache
def words(*meanings: str) -> frozenset[str]:
    """Those of every language, folded."""
    entries = (language.get(each, "") for language in LANGUAGES.values() for each in meanings)
    return frozenset(fold(" ".join(entries)).split())


@cache
def pattern(meaning: str, *also: str) -> re.Pattern[str]:
    """Finds a meaning's words, or the expressions in `also`, in text that is spaced."""
    found = [
        r"(?<!\S)" * (word[0] != "*")
        + re.escape(word.strip("*").replace("_", " "))
        + r"(?!\S)" * (word[-1] != "*")
        for word in sorted(words(meaning))
    ]
    return re.compile("|".join([*also, *found]))


def any_of(entries: frozenset[str]) -> str:
    """An expression for any one of them, the longest first."""
    return "|".join(map(re.escape, sorted(entries, key=lambda word: (-len(word), word))))


@cache
def _unspaced_words() -> re.Pattern[str]:
    meanings = {key for language in LANGUAGES.values() for key in language} - _NOT_HEADINGS
    return re.compile(any_of(frozenset(filter(_UNSPACED.match, words(*meanings)))))
