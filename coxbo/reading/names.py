"""What a column's name says about it. The plain words are in `languages.toml`."""

import re
from collections.abc import Sequence
from enum import IntEnum

from coxbo.reading.languages import fold, pattern, spaced, words

__all__ = ["fold", "spaced"]

_DEGREES = r"\b(?:[sebxy]|geo|gps|rec|start|end|begin|dec)?{}(?:dd|deg|wgs)?\b"
_AXIS = (
    r"\b{0}(?:co?ord\w*|koord\w*|gcs\w*|wgs|utm|pos|block|loc)?\b"
    r"|\b(?:co?ord|koord|utm|pos|point|linref){0}\b"
)
LONGITUDE = pattern("longitude", _DEGREES.format("(?:long?|lng)"))
LATITUDE = pattern("latitude", _DEGREES.format("lat"))
X_AXIS, Y_AXIS = (pattern(axis, _AXIS.format(axis)) for axis in "xy")
DEGREES = re.compile(r"wgs|gcs|4326|gps|\bdeg")
POINT = pattern("point")

PARTS = {part: words(part) for part in ("year", "month", "day", "hour", "minute", "second")}
YEAR, MONTH = PARTS["year"], PARTS["month"]
DAY_OF_YEAR = re.compile(
    r"day.?of.?(?:the.)?year|\b(?:doy|[jy]day|j.day|year.?day)\b|(?:julian|ordinal).?day"
)
_OTHER_PARTS = {
    "day of year": DAY_OF_YEAR,
    "weekday": pattern("weekday", r"day.?of.?(?:the.)?week", r"d[ií]a (?:d[ea] )?(?:la )?semana"),
    "week": pattern("week", r"\b(?:iso|epi|mmwr|kalender)(?:week|woche|wk)\b"),
}
_WEEK = re.compile(r"week|woche|semain|seman|setman|settiman|tygod")
DATE, TIME, ZONE = pattern("date"), pattern("time", r"\btime(?!zone|s\b)"), pattern("zone")
BARE_MOMENT = re.compile(r"(occurred|observed|created|reported|recorded|start|started)( at| on)?")
ELAPSED, DURATION = words("elapsed"), pattern("duration")

_ID_WORD = r"(?:id|key|number|num|no|nr|nbr|numero|nummer|ref|reference|index)"
_ID_OWNER = (
    r"(?:case|incident|inc|event|evento?|crime|report|complaint|cmplnt|accident|acc|crash|"
    r"collision|occurrence|offen[cs]e|dr|dc|unfall|fall|vorgang|expediente?)"
)
EVENT_ID = re.compile(
    rf"{_ID_OWNER} ?(?:unique )?{_ID_WORD}|{_ID_WORD} ?(?:de )?{_ID_OWNER}|ccn|st case"
)
ANY_ID = re.compile(r"(?:public|unique|record)? ?(?:id|key)|uuid|identifiant|identifier")


class Moment(IntEnum):
    """Which moment in an event's life a column records, the least telling first."""

    OTHER = 0
    ENDED = 1
    REPORTED = 2
    STARTED = 3
    UNSAID = 4
    HAPPENED = 5


def says(meaning: str, name: str) -> bool:
    return bool(pattern(meaning).search(spaced(name)))


def moment(name: str) -> Moment:
    kinds = (Moment.OTHER, Moment.ENDED, Moment.REPORTED, Moment.HAPPENED, Moment.STARTED)
    return next((kind for kind in kinds if says(kind.name.lower(), name)), Moment.UNSAID)


def calendar_part(name: str) -> tuple[str, frozenset[str]] | None:
    """Which part of a date or a clock time a name says, and its other words."""
    text = re.sub(r"\b(time|hour|hr) of (the )?day\b", r"\1", spaced(name))
    for part, called in _OTHER_PARTS.items():
        if called.search(text):
            return part, qualifiers(called.sub(" ", text))
    if _WEEK.search(text) or "fiscal" in text:
        return None
    for word in text.split():
        for part, known in PARTS.items():
            # Some publishers put a letter in front: UJAHR, imonth.
            if word in known or (len(word) > 3 and word[0] in "iuz" and word[1:] in known):
                return part, qualifiers(name) - {word}
    return None


def qualifiers(name: str) -> frozenset[str]:
    """The words that tell one date or time from another: "occ" of "DATE OCC" and "TIME OCC"."""
    text = re.sub(r"date|time|datum|uhrzeit|zeit|tijd|yearmonth", " ", spaced(name))
    return frozenset(
        word
        for word in text.split()
        if word not in words(*PARTS, "joining") and not DATE.search(word) and not TIME.search(word)
    )


def is_telling(name: str) -> bool:
    """Whether a cell reads like the name of a time or place column."""
    text = spaced(name[:200])
    patterns = (LONGITUDE, LATITUDE, X_AXIS, Y_AXIS, DATE, TIME)
    return len(text) <= 40 and (any(p.search(text) for p in patterns) or text in YEAR | MONTH)


def says_count(name: str) -> bool:
    """ "count", "n_events" and "Number of cases" do, but not "Case number" or "num_vehicles"."""
    own = set(spaced(name).split()) - {"of", "de", "der", "di", "new", "daily"}
    if own & {"count", "counts", "anzahl", "aantal"}:
        return True
    return own <= words("count", "counted") and not own <= {"no", "nr"}


def says_utc(name: str) -> bool:
    return bool(re.search(r"\b(date|time|datetime)?(utc|gmt|zulu)\b(?! \d)", spaced(name)))


def storm_centre_column(header: Sequence[str], name: str) -> str | None:
    """A column of the Storm Prediction Center's files, known by those that come with it."""
    columns = {each.lower(): each for each in header}
    return columns.get(name) if columns.keys() & {"ns", "sn", "om", "slat"} else None
