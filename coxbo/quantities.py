"""Checking, rounding and writing the numbers that people type and read."""

import math
from numbers import Real

from coxbo.errors import InputError

MANY_TIMES = 2.995


def positive(value: object, name: str) -> float:
    if not (isinstance(value, Real) and 1e-100 < float(value) < 1e100):
        raise InputError(f"{name} must be a number above 0, of a usable size, but is {value!r}.")
    return float(value)


def rounded_up(value: float) -> float:
    """To two significant digits."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 1)
    return float(f"{math.ceil(value / unit - 1e-9) * unit:.2g}")


def number(value: float, digits: int = 3) -> str:
    """A number for a sentence: 1,234 and 0.0123, with an exponent only for the extremes."""
    if value == 0 or not 1e-7 <= abs(value) < 1e15:
        return f"{value:.{digits}g}"
    decimals = max(digits - 1 - math.floor(math.log10(abs(value))), 0)
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def resolved(value: float, resolution: float) -> str:
    """With just the decimals that show a difference of `resolution`."""
    decimals = max(-math.floor(math.log10(resolution)), 0)
    text = f"{value:.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def signed(ratio: float) -> str:
    """A ratio as "+12%" or "−40%", or as "×3.5" once that is easier to read."""
    if ratio >= MANY_TIMES:
        return f"×{number(ratio, 2)}"
    percent = round(100 * (ratio - 1))
    return f"{percent:+d}%".replace("-", "−") if percent else "0%"


def percent(share: float) -> str:
    """A chance or share, never rounded to a certainty."""
    return "under 1%" if share <= 0.005 else "over 99%" if share >= 0.995 else f"{share:.0%}"


def counted(count: int, noun: str = "event") -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def ordinal(rank: int) -> str:
    """Such as "3rd", which cannot be taken for a district's number."""
    ending = {1: "st", 2: "nd", 3: "rd"}.get(0 if 10 < rank % 100 < 14 else rank % 10, "th")
    return f"{rank:,}{ending}"


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]
