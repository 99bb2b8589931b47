"""The terms of the rate, and the model as their sum.

    λ(x, t) = exposure(x) · clusters(x) · κ(level + space + trend + cycles + season + drift + βᵀz)
              + excitation by earlier events

Lengths and durations are in km and days, or in the data's own units.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, asdict, dataclass, fields
from math import inf
from numbers import Real
from typing import Any, TypeVar

from surrogate.errors import InputError

DAY, WEEK, YEAR = 1.0, 7.0, 365.2425

# One length for all the axes of space, or one for each.
Length = float | tuple[float, ...]
_Kind = TypeVar("_Kind", bound="Term")


@dataclass(frozen=True, repr=False)
class Term:
    """A part of the model. Terms add up to a `Model`."""

    def __post_init__(self) -> None:
        for field in fields(self):
            object.__setattr__(self, field.name, self._checked(field.name, field.type))

    def __add__(self, other: "Term | Model") -> "Model":
        return Model(self) + other

    def __repr__(self) -> str:
        return self.written(prior=True)

    def written(self, *, prior: bool) -> str:
        """As the code that makes it, with or without what is assumed of its size."""
        given = (
            f"{field.name}={_short(getattr(self, field.name))}"
            for field in sorted(fields(self), key=lambda field: field.kw_only is True)
            if getattr(self, field.name) != field.default and (prior or not field.kw_only)
        )
        return f"{type(self).__name__}({', '.join(given)})"

    def _checked(self, name: str, kind: object) -> object:
        value, label = getattr(self, name), f"{type(self).__name__}'s {name}"
        if kind is str:
            if not isinstance(value, str):
                raise InputError(f"{label} must be text, but is {value!r}.")
            return value
        several = kind is Length and isinstance(value, list | tuple)
        highest = {"chance": 1, "harmonics": 24, "size": 10, "firmness": 1e6}.get(name, inf)
        for number in value if several else [value]:
            if not (isinstance(number, Real) and 0 < float(number) < inf and number <= highest):
                limit = "" if highest == inf else f" and at most {highest}"
                raise InputError(f"{label} must be a number above 0{limit}, but is {value!r}.")
        if kind is int:
            return max(round(value), 1)
        return tuple(map(float, value)) if several else float(value)


@dataclass(frozen=True, repr=False)
class Process(Term):
    """A Gaussian process whose size, its standard deviation, is learned and may vanish.

    Attributes:
        size: The likeliest size before any data.
        firmness: The shape of the Gamma prior on the size.
        chance: That the term is present at all. It counts only on a single axis.
    """

    _: KW_ONLY
    size: float = 0.5
    firmness: float = 2.0
    chance: float = 1.0


@dataclass(frozen=True, repr=False)
class Space(Process):
    """Lasting differences between places that lie about `length` apart."""

    length: Length


@dataclass(frozen=True, repr=False)
class Trend(Process):
    """Changes everywhere at once, over about `duration`."""

    duration: float


@dataclass(frozen=True, repr=False)
class Cycle(Process):
    """A pattern that repeats everywhere each `period`. More `harmonics` let it turn sharply."""

    period: float
    harmonics: int = 4


@dataclass(frozen=True, repr=False)
class Season(Process):
    """A cycle that differs between places about `length` apart."""

    length: Length
    period: float = YEAR
    harmonics: int = 2


@dataclass(frozen=True, repr=False)
class Drift(Process):
    """Changes of the map itself, over about `length` and `duration`."""

    length: Length
    duration: float


@dataclass(frozen=True, repr=False)
class Districts(Term):
    """Each of the user's named regions has a level of its own, whatever its neighbours have.

    Attributes:
        size, firmness: As for the smooth terms.
    """

    _: KW_ONLY
    size: float = 0.5
    firmness: float = 2.0


@dataclass(frozen=True, repr=False)
class Exposure(Term):
    """The rate is in proportion to a known density, such as that of the population."""


@dataclass(frozen=True, repr=False)
class Covariate(Term):
    """A known quantity that varies over space, with a coefficient to be learned."""

    name: str


@dataclass(frozen=True, repr=False)
class Centrality(Term):
    """The middle of the area is expected to be busier than its rim, by a slope that is learned."""


@dataclass(frozen=True, repr=False)
class Clusters(Term):
    """Events that come together: in lasting spots, down to `length` across, and in bursts."""

    length: Length = 1.0


@dataclass(frozen=True, repr=False)
class Steps(Term):
    """At any moment the rate may jump to a new level, everywhere or in one region."""


@dataclass(frozen=True, repr=False)
class Excitation(Term):
    """Each event makes others near it likelier, for a time. It is learned from a history."""


_KINDS = {
    kind.__name__: kind
    for kind in (
        Space,
        Trend,
        Cycle,
        Season,
        Drift,
        Districts,
        Exposure,
        Covariate,
        Centrality,
        Clusters,
        Steps,
        Excitation,
    )
}


@dataclass(frozen=True, init=False, repr=False)
class Model:
    """A level plus these terms. With none, the rate is constant."""

    terms: tuple[Term, ...]

    def __init__(self, *terms: Term) -> None:
        for term in terms:
            if type(term) not in _KINDS.values():
                raise InputError(f"{term!r} is not a term. Choose from: {', '.join(_KINDS)}.")
        once = [term if isinstance(term, Process | Covariate) else type(term) for term in terms]
        for term, key in zip(terms, once, strict=True):
            if once.count(key) > 1:
                raise InputError(f"The model has {term!r} twice. Leave one out.")
        object.__setattr__(self, "terms", terms)

    def __add__(self, other: "Term | Model") -> "Model":
        return Model(*self, *(other if isinstance(other, Model) else [other]))

    def __iter__(self) -> Iterator[Term]:
        return iter(self.terms)

    def __repr__(self) -> str:
        return " + ".join(map(repr, self)) if len(self.terms) > 1 else f"Model({_joined(self)})"

    # What follows serves the surrogates and the run file, and is not public.

    def having(self, kind: type[_Kind]) -> list[_Kind]:
        return [term for term in self if isinstance(term, kind)]

    def to_json(self) -> list[dict[str, Any]]:
        return [{"term": type(term).__name__, **asdict(term)} for term in self]

    @classmethod
    def from_json(cls, terms: Sequence[Mapping[str, Any]]) -> "Model":
        try:
            return cls(
                *(
                    _KINDS[each["term"]](**{key: each[key] for key in each if key != "term"})
                    for each in terms
                )
            )
        except (KeyError, TypeError):
            raise InputError("The model has a term that this release does not know.") from None


def as_model(given: object) -> Model:
    if isinstance(given, Model):
        return given
    if isinstance(given, Term):
        return Model(given)
    raise InputError(f"model must be a sum of coxbo.terms, such as Space(2), but is {given!r}.")


def _joined(model: Model) -> str:
    return ", ".join(map(repr, model))


def _short(value: object) -> str:
    if isinstance(value, tuple):
        return f"({', '.join(map(_short, value))})"
    return f"{value:.4g}" if isinstance(value, float) else repr(value)
