"""Where the parts of a date stand in a piece of text.

A column has many dates but few shapes, a shape being the text with every digit made 0:
"00/00/0000 00:00 PM". Each shape is worked out once, here, and serves for all of its rows.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache, lru_cache

from coxbo.reading.languages import LANGUAGES, any_of, fold, words
from coxbo.reading.times.eras import ERAS, MINGUO, SHORT_BUDDHIST, THAI

_WORD = re.compile(r"(?:[^\W\d_]|[\u0e31-\u0e4e])+")
_FILLER = re.compile(
    "|".join(each.replace(".", "").replace("*", r"\w*") for each in words("filler"))
)
_ERA = re.compile(rf"^ *({any_of(frozenset(ERAS))})[. ]?(?=<\d:0>[./年])")
_HALF = re.compile(f"({any_of(words('am'))})|{any_of(words('pm'))}")
# Other scripts' marks, as English has them.
_MARKS = {"−": "-", "[时時시点點] ?": "h", "[分분] ?(?=<)": ":", "[分분秒초]|[(]\\w[)]|星期.": ""}
# Runs of digits are written <width:index>, so that a pattern can ask for either.
_RUN = r"<\d+:\d+>"
_SHORT = r"<[12]:\d+>"
_ZONE = re.compile(
    r"(?:(?:utc|gmt|z)? ?(?P<sign>[-+])(?P<hours><[124]:\d+>)(?::(?P<minutes><2:\d+>))?"
    r"(?: ?\([a-z ]+\)| ?\[.*\]| [a-z]{3,4}\b)?"
    r"|[(\[]?(?P<name>[a-z_]+/[a-z_/-]+|z\b|utc\b|gmt\b|(?!oct|set|out|okt|sat|sept|mrt|aout)"
    r"[a-z]{1,4}t\b|mes?z\b|msk\b)[)\]]?)"
)
_CLOCKS = [
    re.compile(rf"{clock}(?: ?(?P<half>[ap])\.? ?m\b\.?)? ?")
    for clock in (
        rf"(?P<hour>{_SHORT}) ?[:h] ?(?P<minute>{_SHORT})(?:[:m](?P<second>{_SHORT})"
        rf"(?:[.,:](?P<fraction>{_RUN}))?)?",
        rf"(?<=[>,][ t_-])(?P<hour>{_SHORT})\.(?P<minute><2:\d+>)(?:\.(?P<second><2:\d+>)"
        rf"(?:[.,](?P<fraction>{_RUN}))?)?(?![.>])",
        rf"(?P<hour>{_SHORT})(?= ?(?:[ap]\.? ?m|h|uhr|uur)\b)",
        r"^(?P<packed><[346]:\d+>)(?= ?(?:[ap]\.? ?m|z|utc|gmt|[ecmp][sd]t|h|hrs?|uhr)\b)",
    )
]
_AFTER_DATE = re.compile(
    rf"(?:<8:\d+>|{_RUN}[-/.]\w*(?:{_RUN})?[-/.]{_RUN})[ t_]"
    rf"(?P<packed><[1-46]:\d+>)(?:\.(?P<fraction>{_RUN}))? ?"
)

_RANGE_SIGN = re.compile(rb" *(?:--|[-/~]|\xe2\x80[\x93\x94]) *| +(?:to|bis|until|au?|tot) +", re.I)
# ISO 8601 lets an end be a length, stay open, or leave out what it shares with the start.
_ISO_END = re.compile(rb"P[0-9A-Z.]+|\.\.|(00-)?00(T[0:]+Z?)?|")
_WEEK_DATE = re.compile(r" *(<4:\d+>)[- ]?w(<[123]:\d+>)(?:-(<1:\d+>))?[ t]*")

Span = tuple[int, int]


@dataclass(frozen=True)
class Layout:
    """A shape, understood.

    Attributes:
        spans: The byte range of each of year, month, day, day_of_year, week, weekday, hour,
            minute, second, fraction, zone_hours and zone_minutes that is written in digits.
            With end_hour, `half` is that of the hour at which a range ends.
        month: The month, if it is written as a word.
        separator: What stands between day and month if they could be in either order. Until the
            whole column settles that, the first counts as the month.
        half: "a" or "p" on a twelve-hour clock.
        zone: "+" or "-" for an offset, or else the zone's name.
        era: What to add to the year, if the text names an era or has a year of three digits.
        is_range: Whether the text goes on to an end, of which no notice is taken.
    """

    spans: Mapping[str, Span]
    month: int = 0
    separator: str = ""
    half: str = ""
    zone: str = ""
    era: int = 0
    is_range: bool = False

    @property
    def unit(self) -> str:
        """The finest part of the calendar that is written."""
        if self.spans.keys() & {"day", "day_of_year", "weekday"}:
            return "day"
        return "week" if "week" in self.spans else "month"


def month_number(word: str) -> int:
    """From 1 to 12 for a month's name or its first letters, and otherwise 0."""
    return _months().get(_plain(word).rstrip("."), 0)


def _plain(text: str) -> str:
    """Thai abbreviations lose their points."""
    return re.sub(rf"(?<={THAI.pattern})\.", "", fold(text))


@cache
def _months() -> dict[str, int]:
    """Whole names, and first letters that fit one month in the first language to have them."""
    whole: dict[str, int] = {}
    begun: dict[str, int] = {}
    for language in LANGUAGES.values():
        own: dict[str, int] = {}
        for number, forms in enumerate(_plain(language.get("months", "")).split(), start=1):
            for name in forms.split("/"):
                whole.setdefault(name, number)
                for start in (name[:length] for length in range(3, len(name) + 1)):
                    own[start] = number if own.get(start, number) == number else 0
        begun = own | begun
    return begun | whole


@lru_cache(maxsize=8192)
def layout_of(shape: bytes) -> Layout | None:
    """None unless the shape is a date, a clock time, both, or a range that begins with one."""
    if len(shape) > 120:
        return None
    if layout := _single(shape):
        return layout
    for dash in reversed(list(_RANGE_SIGN.finditer(shape))):
        start, rest = _single(shape[: dash.start()]), shape[dash.end() :]
        end = _single(rest)
        if start is None and end and end.half and re.fullmatch(b"00?", shape[: dash.start()]):
            start = Layout({"hour": (0, dash.start())})
        if start is None or not (end or (dash[0] == b"/" and _ISO_END.fullmatch(rest))):
            continue
        if end and end.half and not start.half and "hour" in start.spans:
            first, last = (dash.end() + place for place in end.spans["hour"])
            start = replace(start, spans={**start.spans, "end_hour": (first, last)}, half=end.half)
        return replace(start, is_range=True)
    return None


def is_date(text: str) -> bool:
    return layout_of(re.sub("[0-9]", "0", text.strip()).encode()) is not None


def _single(shape: bytes) -> Layout | None:
    runs = [match.span() for match in re.finditer(rb"0+", shape)]
    if not runs or len(shape) > 80 or b"<" in shape:
        return None
    indices = iter(range(len(runs)))
    text = re.sub("0+", lambda run: f"<{len(run[0])}:{next(indices, 0)}>", _plain(shape.decode()))
    for mark, english in _MARKS.items():
        text = re.sub(mark, english, text)
    era, half = _ERA.search(text), ""
    if said := _HALF.search(text):
        half = "a" if said[1] else "p"
    text = _HALF.sub(" ", _ERA.sub("", text))

    def span(token: str) -> Span:
        return runs[int(token[token.index(":") + 1 : -1])]

    spans: dict[str, Span] = {}
    zone = ""
    clock = next(filter(None, (pattern.search(text) for pattern in _CLOCKS)), None)
    if clock := clock or _AFTER_DATE.match(text):
        parts = {name: token for name, token in clock.groupdict().items() if token}
        start, end, half = clock.start(next(iter(parts))), clock.end(), parts.pop("half", half)
        spans = {name: span(token) for name, token in parts.items()}
        if "packed" in spans:
            spans |= _unpacked(spans.pop("packed"), ("hour", "minute", "second"))
        if found := _ZONE.match(text, end):
            end, zone = found.end(), found["sign"] or found["name"]
            if found["sign"]:
                spans |= _unpacked(span(found["hours"]), ("zone_hours", "zone_minutes"))
            if found["minutes"]:
                spans["zone_minutes"] = span(found["minutes"])
        text = f"{text[:start]} {text[end:]}"
    elif found := re.search(r"(?<=>) ?(z|utc|gmt|[-+]<2:\d+>:<2:\d+>)$", text):
        text = text[: found.start()]

    if week := _WEEK_DATE.fullmatch(text):
        (start, end), weekday = span(week[2]), week[3] and span(week[3])
        if end - start == 3:
            end, weekday = end - 1, (end - 1, end)
        spans |= {"year": span(week[1]), "week": (start, end)}
        return Layout(spans | ({"weekday": weekday} if weekday else {}), half=half, zone=zone)
    written = _WORD.findall(text)
    # Of two, the first is a weekday: "mar. 3 mai".
    month = next(filter(None, map(month_number, reversed(written))), 0)
    if any(not month_number(word) and not _FILLER.fullmatch(word) for word in written):
        return None
    numbers = [span(token) for token in re.findall(_RUN, text)]
    if not numbers:
        return Layout(spans, half=half, zone=zone) if not month else None
    if re.search(r"[^\w\s<>:,./'-]|^-", _WORD.sub("a", text)):
        return None
    date = _date_spans(numbers, named_month=bool(month), text=text, has_era=bool(era))
    if date is None:
        return None
    in_doubt = not month and "day" in date and date["year"] > date["day"]
    between = shape[date["month"][1] : date["day"][0]].decode().strip() if in_doubt else ""
    digits = len(range(*date["year"]))
    start = MINGUO * (digits == 3) or SHORT_BUDDHIST * bool(digits == 2 and THAI.search(text))
    start = ERAS[era[1]] if era and digits < 4 else start
    return Layout(date | spans, month, between or " " * in_doubt, half, zone, start)


def _unpacked(span: Span, names: tuple[str, ...]) -> dict[str, Span]:
    """Pairs of digits run together, of which the first may have lost its zero: 930."""
    start, end = span
    cuts = [start, *range(start + 2 - (end - start) % 2, end + 1, 2)]
    return {name: (a, b) for name, a, b in zip(names, cuts, cuts[1:], strict=False)}


def _date_spans(
    numbers: list[Span], *, named_month: bool, text: str, has_era: bool
) -> dict[str, Span] | None:
    widths = "".join("s" if end - start <= 2 else str(end - start) for start, end in numbers)
    if not named_month and len(numbers) == 1 and widths in ("6", "8", "12", "14"):
        start, end = numbers[0]
        rest = _unpacked((start + 4, end), ("month", "day", "hour", "minute", "second"))
        return {"year": (start, start + 4), **rest}
    if widths == "7" and not named_month and text.strip() != text:
        start, end = numbers[0]
        return {"year": (start, start + 4), "day_of_year": (start + 4, end)}
    if named_month:
        orders = {"s4": "day year", "ss": "day year", "4s": "year day", "4": "year"}
        if re.fullmatch(rf"{_WORD.pattern}\.?[-' ]<2:0>", text):
            orders["s"] = "year"
    else:
        orders = dict.fromkeys(("4ss", "3ss"), "year month day")
        orders |= dict.fromkeys(("ss4", "ss3", "sss"), "month day year")
        if has_era or re.search("[年년]", text):
            orders |= {"sss": "year month day", "ss": "year month"}
        # With a point or a comma, these would be decimal numbers.
        if not re.search(r">[.,]<", text):
            orders |= {"4s": "year month", "s4": "month year", "43": "year day_of_year"}
            orders["3s"] = "year month"
    if widths not in orders:
        return None
    return dict(zip(orders[widths].split(), numbers, strict=True))
