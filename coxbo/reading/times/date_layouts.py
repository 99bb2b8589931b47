"""Where the parts of a date stand in a piece of text.

A column has many dates but few shapes, a shape being the text with every digit made 0:
"00/00/0000 00:00 PM". Each shape is worked out once, here, and serves for all of its rows.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache, lru_cache

from coxbo.reading.names import fold

_MONTH_NAMES = (
    "january januar janner janvier enero gennaio janeiro januari gener styczen stycznia",
    "february februar fevrier febrero febbraio fevereiro februari febrer luty lutego",
    "march marz maerz mrz mars marzo marco maart mrt marts marzec marca",
    "april avril abril aprile kwiecien kwietnia",
    "may mai mayo maggio maio mei maj maig maja",
    "june juni juin junio giugno junho juny czerwiec czerwca",
    "july juli juillet julio luglio julho juliol lipiec lipca",
    "august aout agosto augustus augusti sierpien sierpnia",
    "september septembre septiembre settembre setembro wrzesien wrzesnia",
    "october oktober octobre octubre ottobre outubro pazdziernik pazdziernika",
    "november novembre noviembre novembro listopad listopada",
    "december dezember decembre diciembre dicembre dezembro desember grudzien grudnia",
)
_FILLER = re.compile(
    r"st|nd|rd|th|er|o|t|h|u|r|a|at|of|the|de|del|le|la|las|alle|as|um|om|kl|klo|uhr|uur|hrs?|den|"
    r"mo|di|mi|do|fr|sa|so|(mon|tue|wed|thu|fri|sat|sun|die|mit|don|fre|sam|son|lun|mar|mer|mie|"
    r"jeu|jue|gio|ven|vie|sab|dim|dom|maa|din|woe|vri|zat|zon)[a-z]*"
)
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
        rf"(?P<hour>{_SHORT}) ?[:h时時] ?(?P<minute>{_SHORT})(?:[:m分](?P<second>{_SHORT})"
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
        is_range: Whether the text goes on to an end, of which no notice is taken.
    """

    spans: Mapping[str, Span]
    month: int = 0
    separator: str = ""
    half: str = ""
    zone: str = ""
    is_range: bool = False

    @property
    def unit(self) -> str:
        """The finest part of the calendar that is written."""
        if self.spans.keys() & {"day", "day_of_year", "weekday"}:
            return "day"
        return "week" if "week" in self.spans else "month"


def month_number(word: str) -> int:
    """From 1 to 12 for a month's name or its first letters, and otherwise 0."""
    months = _months_by_prefix().get(fold(word).rstrip("."), set())
    return min(months) if len(months) == 1 else 0


@cache
def _months_by_prefix() -> dict[str, set[int]]:
    months: dict[str, set[int]] = {}
    for number, names in enumerate(_MONTH_NAMES, start=1):
        for name in names.split():
            for length in range(3, len(name) + 1):
                months.setdefault(name[:length], set()).add(number)
    return months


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
    text = fold(shape.decode()).replace("−", "-")
    text = re.sub("0+", lambda run: f"<{len(run[0])}:{next(indices, 0)}>", text)

    def span(token: str) -> Span:
        return runs[int(token[token.index(":") + 1 : -1])]

    spans: dict[str, Span] = {}
    half = zone = ""
    clock = next(filter(None, (pattern.search(text) for pattern in _CLOCKS)), None)
    if clock := clock or _AFTER_DATE.match(text):
        parts = {name: token for name, token in clock.groupdict().items() if token}
        start, end, half = clock.start(next(iter(parts))), clock.end(), parts.pop("half", "")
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
    words = re.findall("[a-z]+", text)
    # Of two, the first is a weekday: "mar. 3 mai".
    month = next(filter(None, map(month_number, reversed(words))), 0)
    if any(not month_number(word) and not _FILLER.fullmatch(word) for word in words):
        return None
    numbers = [span(token) for token in re.findall(_RUN, text)]
    if not numbers:
        return Layout(spans, half=half, zone=zone) if not month else None
    if re.search(r"[^a-z\s\d<>:,./_'年月日-]|^-", text):
        return None
    date = _date_spans(numbers, named_month=bool(month), text=text)
    if date is None:
        return None
    in_doubt = not month and "day" in date and date["year"] > date["day"]
    between = shape[date["month"][1] : date["day"][0]].decode().strip() if in_doubt else ""
    return Layout(date | spans, month, between or " " * in_doubt, half, zone)


def _unpacked(span: Span, names: tuple[str, ...]) -> dict[str, Span]:
    """Pairs of digits run together, of which the first may have lost its zero: 930."""
    start, end = span
    cuts = [start, *range(start + 2 - (end - start) % 2, end + 1, 2)]
    return {name: (a, b) for name, a, b in zip(names, cuts, cuts[1:], strict=False)}


def _date_spans(numbers: list[Span], *, named_month: bool, text: str) -> dict[str, Span] | None:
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
        if re.fullmatch(r"[a-z]+\.?[-' ]<2:0>", text):
            orders["s"] = "year"
    else:
        orders = {"4ss": "year month day", "ss4": "month day year", "sss": "month day year"}
        # With a point or a comma, these would be decimal numbers.
        if not re.search(r">[.,]<", text):
            orders |= {"4s": "year month", "s4": "month year", "43": "year day_of_year"}
    if widths not in orders:
        return None
    return dict(zip(orders[widths].split(), numbers, strict=True))
