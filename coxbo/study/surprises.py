"""Sudden changes of the rate, in words."""

import numpy as np

from coxbo.domain.domain import Domain
from coxbo.quantities import capital, number
from surrogate.posterior import Posterior
from surrogate.regimes import Surprise

# Between these chances of being late reports, a fall is spoken of as either.
_MAYBE, _SURELY = 0.1, 0.9
_MOST_PLACES = 3
_VERBS = {2: "doubled", 3: "tripled", 0.5: "halved"}


def surprises_told(domain: Domain, posterior: Posterior) -> tuple[str, ...]:
    """Of the changes that a forecast follows."""
    real = [each for each in posterior.surprises if each.late < _MAYBE]
    whole, places = ([each for each in real if each.alone == alone] for alone in (False, True))
    return tuple(_told(domain, each) for each in whole + places[:_MOST_PLACES])


def late_reports(domain: Domain, posterior: Posterior) -> tuple[str, ...]:
    """Warnings of falls that may be of the reports alone."""
    warnings = []
    for fall in (each for each in posterior.surprises if each.late >= _MAYBE):
        text = (
            f"The records since {_date(domain, fall)} hold {fall.factor:.0%} of the usual number. "
        )
        if fall.late < _SURELY:
            text += (
                "They may be only partly reported, or the fall may be real: the limits cover both."
            )
        else:
            text += "They look only partly reported. If the fall is real, the forecast is too high."
        warnings.append(text)
    return tuple(warnings)


def changed(factor: float) -> str:
    """Such as "tripled" or "fell by 65%"."""
    for size, verb in _VERBS.items():
        if abs(factor / size - 1) < 0.1:
            return verb
    if factor > 2:
        return f"rose {number(factor, 2)}-fold"
    return f"{'rose' if factor > 1 else 'fell'} by {min(abs(factor - 1), 0.99):.0%}"


def _told(domain: Domain, surprise: Surprise) -> str:
    date = _date(domain, surprise)
    place = "" if surprise.tract is None else f"in {domain.labels.tract(surprise.tract)}"
    if surprise.alone:
        change = (
            f"{capital(place)}, the share of the events {changed(surprise.factor)} about {date}"
        )
        return f"{change}, and the forecast follows that."
    place = place and f", mostly {place}"
    if surprise.kind == "burst":
        return (
            f"A burst began about {date}{place}, and has brought {number(surprise.factor, 2)} "
            "times the usual number. The forecast expects it to fade."
        )
    change = f"The rate {changed(surprise.factor)} about {date}{place}"
    return f"{change}, and the forecast follows that."


def _date(domain: Domain, surprise: Surprise) -> str:
    assert domain.period is not None
    clock = domain.period.clock
    # Months and years differ in length, so an onset can fall just short of the first day.
    nearest, _ = clock.grain_around(np.array([surprise.time + (clock.grain or 0) / 2]))
    return clock.label(float(nearest[0]), domain.period.window_length / 8)
