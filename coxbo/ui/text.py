"""Showing text that came from a file, and times in fields."""

import re
from datetime import datetime

from coxbo.domain.clock import Clock

_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
# Streamlit finds links, emoji and icons after it has undone Markdown's escapes.
_LIVE_AFTER_UNESCAPING = re.compile(r":(?=[\w/+-])(?!\d\d\b)|@|(?<=www)\.", re.IGNORECASE)
_WORD_JOINER = "\u2060"


def plain(text: str) -> str:
    """Markdown that Streamlit shows as `text` on one line: no links, images, maths or HTML."""
    line = _LIVE_AFTER_UNESCAPING.sub(rf"{_WORD_JOINER}\g<0>{_WORD_JOINER}", " ".join(text.split()))
    return _PUNCTUATION.sub(r"\\\g<0>", line)


def time_as_typed(clock: Clock, time: float) -> str:
    moment = clock.moment(time)
    if isinstance(moment, datetime):
        return moment.isoformat(" ", "seconds").removesuffix(" 00:00:00")
    return f"{moment:.12g}"
