"""Years that are not counted from the common era, or are written short."""

import re
from datetime import date

import numpy as np
from numpy.typing import NDArray

from coxbo.reading.account import Account
from coxbo.reading.languages import LANGUAGES

Years = NDArray[np.number]

# Each is what must be added to a year. A short Buddhist year has lost its 25 centuries.
MINGUO, BUDDHIST, SHORT_BUDDHIST = 1911, -543, 1957
ERAS: dict[str, int] = {
    word: start for each in LANGUAGES.values() for word, start in each.get("eras", {}).items()
}
THAI = re.compile("[\u0e01-\u0e4e]")

_CALENDARS = {MINGUO: "Minguo", BUDDHIST: "Buddhist", SHORT_BUDDHIST: "Buddhist"}


def in_era(years: Years, era: int) -> NDArray[np.bool_]:
    """Which years could be of that era, and hardly of ours."""
    return (years >= (100 if era == MINGUO else 2443)) & (years <= date.today().year + 1 - era)


def era_of(years: Years) -> int:
    """That of a column, by its values alone. 0 is the common era."""
    some = years[:: max(len(years) // 20_000, 1)]
    some = some[some > 0]
    # Its years had two digits until 2010.
    if (late := in_era(some, MINGUO)).any() and np.mean(late | ((some >= 60) & (some < 100))) > 0.9:
        return MINGUO
    return BUDDHIST if len(some) and in_era(some, BUDDHIST).mean() > 0.1 else 0


def era_words(era: int) -> str:
    if era not in _CALENDARS:
        return f"Japanese era that began in {era + 1}"
    return f"{_CALENDARS[era]} calendar, in which {2023 - era} is 2023"


def note_era(era: int, name: str, account: Account) -> None:
    account.assumptions.append(f"Years in '{name}' were read as those of the {era_words(era)}.")


def to_common_era(years: Years, short: NDArray[np.bool_], name: str, account: Account) -> None:
    """In place. A `short` year, of two digits, is the latest that is not still to come."""
    this_year, rows = date.today().year, short
    if era := era_of(years):
        rows = (years > 0) & (years < 1000) if era == MINGUO else in_era(years, era)
    elif short.any() and THAI.search(name) and np.median(years[short]) > this_year % 100:
        era = SHORT_BUDDHIST
    elif short.any():
        era = next((start for word, start in ERAS.items() if len(word) > 1 and word in name), 0)
    if era:
        years[rows] += era
        note_era(era, name, account)
    if (short := short & (years < 100)).any():
        years[short] = this_year - (this_year - years[short]) % 100
        account.assumptions.append(
            f"Two-digit years were read as falling in {this_year - 99} to {this_year}."
        )
    some = account.typical(years)
    if np.sum((some >= 1370) & (some < 1460)) > 0.9 * len(some):
        account.warnings.append(
            f"Years in '{name}' were taken as written, in the 1400s. If they are of a Hijri "
            "calendar, convert the dates to Gregorian ones first."
        )
