"""The default model: its terms and their detail follow what was watched and found.

Durations come from the time that was watched, so asking about a later date changes nothing before.
"""

from collections.abc import Iterator

from surrogate.model.model import Length, Model, Term
from surrogate.model.periods import strongest_period
from surrogate.model.terms import (
    DAY,
    WEEK,
    YEAR,
    Centrality,
    Clusters,
    Covariate,
    Cycle,
    Districts,
    Drift,
    Exposure,
    Season,
    Space,
    Steps,
    Trend,
)
from surrogate.watched import Watched

# Sides that differ by more than this are taken to be in different units.
_MOST_ELONGATED = 20.5
# A term that is not needed still fits noise, with about `firmness` degrees of freedom.
_LOOSE = 0.5
# On a line: each term's share of the time watched, its usual size, and its chance of being there.
_LINE = (
    (0.3, 1.3, 0.8),
    (0.14, 0.4, 0.9),
    (0.06, 0.3, 0.25),
    (0.025, 0.55, 0.42),
    (0.01, 0.5, 0.05),
)
_BROKEN_LINE = ((0.3, 0.5, 1), (0.08, 0.5, 1), (0.025, 0.3, 1))
# With this many events, a map that changes with time can show finer things.
_MANY = 2000
_SOME = 40
# Quicker changes than this, in days, are left to the bursts.
_QUICKEST = 14
# A season needs nodes in every year: at most this many years for a search, and for a rich map.
_MOST_SEASONS = (8, 240)


def default_model(watched: Watched) -> Model:
    terms: list[Term] = []
    if watched.space_axes:
        terms += _places(watched)
    if watched.observations.atlas and watched.observations.atlas.named:
        terms.append(Districts() if _is_covered(watched) else Districts(size=0.6, firmness=6))
    if watched.time_axis is not None:
        terms += _changes(watched) if watched.space_axes else _line(watched)
        terms += _cycles(watched)
        terms += [Steps()] * _is_record(watched)
    if watched.space_axes and not _is_line(watched):
        terms.append(Clusters(_length(watched, 1 / _finest_cells(watched))))
    elif watched.units.dated:
        # On a line of plain numbers, nothing tells a burst from a peak.
        terms.append(Clusters())
    if watched.observations.exposure is not None:
        terms.append(Exposure())
    elif watched.units.geographic and not _is_covered(watched):
        # An area on the Earth is drawn around a town or a country, where a plot is cut from a wood.
        terms.append(Centrality())
    return Model(*terms, *map(Covariate, watched.observations.covariates))


def _places(watched: Watched) -> Iterator[Term]:
    if _is_line(watched):
        for share, size, chance in _LINE:
            yield Space(_length(watched, share), size=size, chance=chance)
        return
    if len(watched.space_axes) == 2 and not _is_covered(watched):
        # One corner says little of the rest, and a search that thought otherwise would stay in it.
        yield Space(_length(watched, 0.25), size=1.4, firmness=12)
        yield Space(_length(watched, 0.065), size=0.7)
        return
    shares: tuple[float, ...] = (0.25, 0.065)
    size, firmness = 0.7, 2.0
    if len(watched.space_axes) == 3:
        shares = (0.35, 0.15)
    elif _is_rich(watched):
        shares, size, firmness = (0.25, 0.09, 0.04), 1.0, _LOOSE
    for share in shares:
        yield Space(_length(watched, share), size=size, firmness=firmness)


def _line(watched: Watched) -> Iterator[Term]:
    # Averaging over the terms is worth its time only for a line that was watched in one stretch.
    whole = watched.volume > 0.9 * (watched.hull[1] - watched.hull[0]) and watched.found >= 5
    for share, size, chance in _LINE if whole else _BROKEN_LINE:
        yield Trend(share * watched.duration, size=size, chance=chance)


def _changes(watched: Watched) -> Iterator[Term]:
    duration, many, rich = watched.duration, watched.found >= _MANY, _is_rich(watched)
    yield Trend(0.25 * duration, size=0.3)
    yield Trend(0.08 * duration, size=0.2)
    for share in (0.025, 0.01)[: many * (1 + rich)]:
        if share * duration >= (_QUICKEST if watched.units.dated else 0.02 * duration):
            yield Trend(share * duration, size=0.1)
    yield Drift(_length(watched, 0.16), 0.2 * duration, size=0.4)
    if _shows(watched, YEAR, 2) and (rich or many) and duration <= _MOST_SEASONS[rich] * YEAR:
        yield Season(_length(watched, 0.12), size=0.2, firmness=_LOOSE)


def _cycles(watched: Watched) -> Iterator[Term]:
    if not watched.units.dated:
        if period := strongest_period(watched):
            yield Cycle(period, size=0.3, firmness=_LOOSE)
        return
    for period, repeats, harmonics in ((DAY, 4, 8), (WEEK, 4, 6), (YEAR, 2, 4)):
        fewest = _SOME if period == YEAR and _is_covered(watched) else 100
        if watched.found >= fewest and _shows(watched, period, repeats):
            yield Cycle(period, harmonics, size=0.3, firmness=_LOOSE)


def _shows(watched: Watched, period: float, repeats: int) -> bool:
    """Whether the records are long and fine enough to show a cycle."""
    units = watched.units
    return units.dated and watched.duration >= 0.98 * repeats * period and units.grain < period / 4


def _is_record(watched: Watched) -> bool:
    """Whether a study was given all its events at once. Scattered looks can date no jump."""
    observations, (start, end) = watched.observations, watched.time_bounds
    whole = watched.hull[1] - watched.hull[0] > 0.98 * (end - start) and _is_covered(watched)
    timed = len(observations.log) == 1 and observations.log[0].points is not None
    return observations.units is not None and whole and timed


def _is_line(watched: Watched) -> bool:
    return watched.observations.dimension == 1


def _is_rich(watched: Watched) -> bool:
    """Whether there is enough to draw a detailed map: most of the area, and some events."""
    return _is_covered(watched) and watched.found >= _SOME


def _is_covered(watched: Watched) -> bool:
    """Whether most of the area was watched, over the time that any of it was."""
    return bool(
        watched.volume > 0.5 * (watched.hull[1] - watched.hull[0]) * watched.area.volumes[0]
    )


def _finest_cells(watched: Watched) -> int:
    if len(watched.space_axes) == 3:
        return 32
    if _is_rich(watched):
        return 400
    # With large counts, a busy street must not leak into the tract beside it.
    return 248 if watched.found >= _MANY / 2 else 62


def _length(watched: Watched, share: float) -> Length:
    sides = watched.sides
    if sides.max() > _MOST_ELONGATED * sides.min():
        return tuple((share * sides).tolist())
    return share * float(sides.max())
