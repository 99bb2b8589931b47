"""Choosing the columns that say when each event happened."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from coxbo.errors import InputError
from coxbo.reading import names
from coxbo.reading.account import Account
from coxbo.reading.names import Moment
from coxbo.reading.numbers import parse_numbers
from coxbo.reading.table import Table, listed, share_read
from coxbo.reading.times.clocks import look_like_clocks
from coxbo.reading.times.dates import DateOrderError, parse_dates
from coxbo.reading.times.kinds import DATES, Column, Kind, examine
from coxbo.reading.times.numeric import numbers_as_clock, numbers_as_dates
from coxbo.reading.times.unnamed_parts import with_unnamed_parts

# Roles are "date", "number", "clock", "zone", "zone code", and what `calendar_part` can say.
Plan = dict[str, str]


@dataclass(frozen=True)
class _Candidate:
    plan: Plan
    moment: Moment
    # 3 with a clock time, 2 by the day, 1 by the week or month, 0 in plain numbers, -1 by the year.
    fineness: int
    named: bool = True

    @property
    def first(self) -> str:
        return next(iter(self.plan.values()))

    @property
    def merit(self) -> tuple[int, ...]:
        of_use = self.moment > Moment.OTHER
        timely = self.moment > Moment.ENDED
        by_day = self.fineness >= 2
        # A date of something unknown, such as INSPECTION_DATE, comes after a start or a bare DATE.
        is_of_something = self.moment == Moment.UNSAID and names.qualifiers(self.first)
        rank = 2 * Moment.REPORTED + 1 if is_of_something else 2 * self.moment
        return of_use, by_day, timely, self.named, rank, self.fineness, -len(self.plan)


def find_time(table: Table, taken: Sequence[str]) -> tuple[Plan, list[str]]:
    """The best columns, if any, and the other dates that they were preferred to."""
    columns = [examine(table, name) for name in table.names if name not in taken]
    candidates = list(_candidates(columns))
    if not any(each.fineness >= 2 and each.moment > Moment.OTHER for each in candidates):
        candidates += _candidates(with_unnamed_parts(columns))
    candidates.sort(key=lambda found: found.merit, reverse=True)
    if not candidates:
        is_bare_list = table.names == ("column 1",) and not taken
        return ({"number": "column 1"} if is_bare_list else {}), []
    best = candidates[0]
    reported = next((c for c in candidates if c.moment == Moment.REPORTED), None)
    if best.moment == Moment.STARTED and reported and _straggles(table, best, reported):
        best = reported
    others = [
        c.first
        for c in candidates
        if c.fineness >= 2 and c.plan != best.plan and not c.plan.keys() & {"day", "year"}
    ]
    return _with_zone(best.plan, table), others


def clock_columns(table: Table) -> list[str]:
    """The columns that hold times of day."""
    columns = [examine(table, name) for name in table.names]
    return [
        column.name
        for column in columns
        if column.says_time and (column.kind == Kind.CLOCK or _is_clock_number(column))
    ]


def plan_time(table: Table, asked: Sequence[str]) -> Plan:
    """The role of each column that a user names, from its name, its content and its position."""
    columns = [examine(table, table.column(name)) for name in asked]
    plan: Plan = {}
    for column in sorted(columns, key=lambda column: column.kind not in DATES):
        role = _role(column, plan, alone=len(columns) == 1)
        if role is None or role in plan:
            raise InputError(
                f"'{column.name}' cannot be read as {'part of ' * (len(columns) > 1)}a time: it "
                f"holds {listed(pc.unique(column.text).to_pylist(), 3) or 'nothing'}. Name a date, "
                "a date and a clock time, a year, month and day, or one column of numbers."
            )
        plan[role] = column.name
    within_year = plan.keys() & {"month", "day of year", "week"}
    if not plan.keys() & {"date", "number"} and not ("year" in plan and within_year):
        raise InputError(
            f"There is no date in {listed(list(plan.values()))}. Name the date's column too, or "
            "the year's, month's and day's, as in --time DATE,TIME."
        )
    return _with_zone(plan, table)


def _role(column: Column, plan: Plan, *, alone: bool) -> str | None:
    if column.kind in DATES:
        return "clock" if "date" in plan and column.kind == Kind.DATE_AND_CLOCK else "date"
    if column.kind == Kind.TEXT:
        return "zone" if plan and names.ZONE.search(names.spaced(column.name)) else None
    if column.kind in (Kind.CLOCK, Kind.MONTH_NAME):
        return "clock" if column.kind == Kind.CLOCK else "month"
    if alone:
        return "number" if column.kind == Kind.NUMBER else "date"
    if column.part:
        return "day of year" if _is_day_of_year(column) else column.part
    roles = ("year", "month", "day", "clock", "minute", "second")[3 * ("date" in plan) :]
    return next((role for role in roles if role not in plan), None)


def _candidates(columns: list[Column]) -> Iterator[_Candidate]:
    for column in columns:
        moment, words = names.moment(column.name), names.spaced(column.name)
        plan: Plan = {}
        if column.kind in DATES and (column.says_time or column.kind != Kind.MONTH):
            plan = {"date": column.name}
        elif column.part == "year" and column.kind == Kind.NUMBER:
            plan = _within_year(column, columns)
        if plan:
            if column.kind == Kind.MONTH and (day := _partner(column, columns, "day")):
                plan["day"] = day
            by_day = column.kind in (Kind.DATE, Kind.DATE_AND_CLOCK) or bool(
                plan.keys() & {"day", "day of year", "weekday"}
            )
            if by_day and column.kind != Kind.DATE_AND_CLOCK:
                owner = next((c for c in columns if c.name == plan.get("day of year")), column)
                plan |= _clock(owner, columns) or _clock(column, columns)
            by_clock = column.kind == Kind.DATE_AND_CLOCK or bool(plan.keys() & {"clock", "hour"})
            yield _Candidate(plan, moment, 1 + by_day + by_clock, column.says_time)
        elif column.kind == Kind.NUMBER and _names_plain_time(column, words):
            fineness = -1 if column.part == "year" else 0
            yield _Candidate(
                {"number": column.name}, moment, fineness, column.part in (None, "year")
            )


def _within_year(year: Column, columns: list[Column]) -> Plan:
    """The finest of the ways in which other columns go on from a year."""
    # A weekday's number is left to the user to name, since some count from Sunday.
    for parts in (("month", "day"), ("day of year",), ("week",), ("month",)):
        found = {part: name for part in parts if (name := _partner(year, columns, part))}
        if len(found) == len(parts):
            return {"year": year.name, **found}
    # FIRE_YEAR and DISCOVERY_DOY: a day of the year is of no use without the only year there is.
    days = [column.name for column in columns if _is_day_of_year(column)]
    if days and sum(column.part == "year" for column in columns) == 1:
        return {"year": year.name, "day of year": max(days, key=names.moment)}
    return {}


def _is_day_of_year(column: Column) -> bool:
    if column.kind != Kind.NUMBER or column.part != "day" or column.qualifiers:
        return column.kind == Kind.NUMBER and column.part == "day of year"
    days = parse_numbers(column.text)
    return bool(np.mean((days > 31) & (days < 367) & (days != 99)) > 0.2)


def _is_clock_number(column: Column) -> bool:
    words = set(names.spaced(column.name).split())
    counts = words & {"s", "sec", "decimal", "dec", "t", *names.ELAPSED}
    is_time = column.kind == Kind.NUMBER and column.part in (None, "hour") and not counts
    return is_time and look_like_clocks(column.text)


def _names_plain_time(column: Column, words: str) -> bool:
    if _is_clock_number(column):
        return False
    if column.part in ("day", "second") or words in names.ELAPSED:
        return not column.qualifiers - names.ELAPSED
    units = {"s", "sec", "decimal", "dec", "in", "frac", *names.ELAPSED}
    plain = not column.qualifiers - units or names.moment(column.name) >= Moment.HAPPENED
    return column.says_time and column.part in (None, "year") and plain


def _belongs_with(column: Column, date: Column) -> bool:
    """TIME OCC goes with DATE OCC, and a bare HOUR with any date."""
    moment = names.moment(column.name)
    same_moment = moment != Moment.UNSAID and moment == names.moment(date.name)
    return column.name != date.name and (column.qualifiers <= date.qualifiers or same_moment)


def _partner(date: Column, columns: list[Column], part: str) -> str | None:
    for column in sorted(columns, key=lambda column: column.qualifiers != date.qualifiers):
        if column.part != part or not _belongs_with(column, date):
            continue
        if column.kind == Kind.MONTH_NAME and part == "month":
            return column.name
        if column.kind == Kind.NUMBER:
            values = parse_numbers(column.text)
            is_weekday = part == "day" and len(values) > 30 and np.nanmax(values) <= 7
            months = _partner(date, columns, "month") if is_weekday else None
            # The first week of a sorted file also has days up to 7, but all in one month.
            if not months or len(pc.unique(next(c for c in columns if c.name == months).text)) < 2:
                return column.name
    return None


def _clock(date: Column, columns: list[Column]) -> Plan:
    related = [column for column in columns if _belongs_with(column, date) and column.says_time]
    related.sort(key=lambda column: (column.qualifiers != date.qualifiers, column.part is not None))
    # Where the file has one date and one clock, they go together whatever they are called.
    clocks = [column for column in columns if column.kind == Kind.CLOCK]
    if len(clocks) == 1 and not names.DURATION.search(names.spaced(clocks[0].name)):
        is_only_date = (
            sum(c.kind in DATES and names.moment(c.name) > Moment.OTHER for c in columns) <= 1
        )
        related += clocks if is_only_date and names.moment(clocks[0].name) > Moment.ENDED else []
    for column in related:
        if column.kind == Kind.CLOCK:
            return {"clock": column.name}
        if column.kind == Kind.NUMBER and column.part in (None, "hour"):
            seconds = numbers_as_clock(parse_numbers(column.text), column.name)
            if share_read(column.text, np.isfinite(seconds)) > 0.6:
                finer = {part: _partner(column, columns, part) for part in ("minute", "second")}
                return {column.part or "clock": column.name} | {
                    part: name for part, name in finer.items() if name and column.part
                }
    return {}


def _with_zone(plan: Plan, table: Table) -> Plan:
    if plan.keys() & {"number", "zone"}:
        return plan
    code = names.storm_centre_column(table.names, "tz")
    if code and examine(table, code).kind == Kind.NUMBER and "3" in table.sample[code].to_pylist():
        return {**plan, "zone code": code}
    for name in table.names:
        if names.ZONE.search(names.spaced(name)) and examine(table, name).kind == Kind.TEXT:
            return {**plan, "zone": name}
    return plan


def _straggles(table: Table, start: _Candidate, reported: _Candidate) -> bool:
    """Whether a start is the far end of a guess, in a file that was cut by the date of report.

    Such starts trail off into earlier months, for which the file lacks nearly all the events.
    """
    if "date" not in start.plan or "date" not in reported.plan:
        return False
    both = []
    for name in (start.first, reported.first):
        text = table.sample[name]
        found = numbers_as_dates(parse_numbers(text), name)
        try:
            account = Account.of(len(text))
            both.append((found[0] if found else parse_dates(text, name, None, account)).days)
        except DateOrderError:
            return False
    began, told = (days[np.isfinite(days)] for days in both)
    if not len(began) or not len(told):
        return bool(len(told))
    first, last = np.quantile(told, [0.02, 0.98])
    return bool(began.min() < first - max(30, (last - first) / 4) and np.median(began) >= first)
