"""What every term of the rate provides, the model as their sum, and what a fit found of it."""

from abc import ABC
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields
from inspect import isabstract
from math import inf
from numbers import Real
from typing import Any, ClassVar, TypeVar, cast

from surrogate.errors import InputError
from surrogate.model.kernels import as_kernel, is_table

# One length for all the axes of space, or one for each.
Length = float | tuple[float, ...]
_Kind = TypeVar("_Kind", bound="Term")
# Every kind of term, by the name that a run file knows it by.
_KINDS: dict[str, type["Term"]] = {}


@dataclass(frozen=True, repr=False)
class Term(ABC):  # noqa: B024
    """A part of the model. Terms add up to a `Model`.

    Attributes:
        in_space, in_time: Whether it needs places, and whether times.
        passing: Whether it tells one year from another, so that a history cannot settle it.
        single: Whether a model may have only one of its kind.
        sharp: Whether it may change from one street to the next.
    """

    in_space: ClassVar[bool] = False
    in_time: ClassVar[bool] = False
    passing: ClassVar[bool] = False
    single: ClassVar[bool] = True
    sharp: ClassVar[bool] = False

    def __init_subclass__(cls) -> None:
        _KINDS[cls.__name__] = cls

    def __post_init__(self) -> None:
        for each in fields(self):
            object.__setattr__(self, each.name, self._checked(each.name, each.type))

    def __add__(self, other: "Term | Model") -> "Model":
        return Model(self) + other

    def __repr__(self) -> str:
        return self.written(prior=True)

    def written(self, *, prior: bool) -> str:
        """As the code that makes it, with or without what is assumed of its size."""
        given = (
            f"{each.name}={_short(getattr(self, each.name))}"
            for each in sorted(fields(self), key=lambda each: each.kw_only is True)
            if getattr(self, each.name) != each.default and (prior or not each.kw_only)
        )
        return f"{type(self).__name__}({', '.join(given)})"

    def learned(self, summary: "Summary") -> str:
        """What a fit found of it, in a few words."""
        return f"size {summary.sizes[self]:.2f}" if self in summary.sizes else ""

    def _checked(self, name: str, kind: object) -> object:
        value, label = getattr(self, name), f"{type(self).__name__}'s {name}"
        if name == "kernel":
            return None if value is None else as_kernel(value, label)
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


@dataclass(frozen=True, init=False, repr=False)
class Model:
    """A level plus these terms. With none, the rate is constant."""

    terms: tuple[Term, ...]

    def __init__(self, *terms: Term) -> None:
        for term in terms:
            if type(term) not in _kinds().values():
                raise InputError(f"{term!r} is not a term. Choose from: {', '.join(_kinds())}.")
        once = [type(term) if term.single else term for term in terms]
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

    def having(self, kind: Callable[..., _Kind]) -> list[_Kind]:
        """The terms of that class, which may be abstract."""
        return [cast(_Kind, term) for term in self if isinstance(term, cast(type, kind))]

    def to_json(self) -> list[dict[str, Any]]:
        return [{"term": type(term).__name__, **asdict(term)} for term in self]

    @classmethod
    def from_json(cls, terms: Sequence[Mapping[str, Any]]) -> "Model":
        try:
            return cls(
                *(
                    _kinds()[each["term"]](**{key: each[key] for key in each if key != "term"})
                    for each in terms
                )
            )
        except (KeyError, TypeError):
            raise InputError("The model has a term that this release does not know.") from None


@dataclass(frozen=True)
class Coefficient:
    """The change in the field for one unit more of a covariate, with its 90% limits."""

    value: float
    low: float
    high: float
    sd: float


@dataclass(frozen=True, kw_only=True, repr=False)
class Summary:
    """
    Attributes:
        sizes: Each term's standard deviation. Under the exponential link that is of the log rate.
            That of `Centrality` is negative where the rim is the busier.
        companions: How many others come with each event, in a burst.
    """

    model: Model
    sizes: Mapping[Term, float] = field(default_factory=dict)
    coefficients: Mapping[str, Coefficient] = field(default_factory=dict)
    companions: float = 0.0

    def __repr__(self) -> str:
        names = {term: term.written(prior=False) for term in self.model}
        width = max(map(len, names.values()), default=0)
        lines = [f"{name:{width}}  {term.learned(self)}".rstrip() for term, name in names.items()]
        return "\n".join(lines) or "A constant rate."


def as_model(given: object) -> Model:
    if isinstance(given, Model):
        return given
    if isinstance(given, Term):
        return Model(given)
    raise InputError(f"model must be a sum of coxbo.terms, such as Space(2), but is {given!r}.")


def _kinds() -> dict[str, type[Term]]:
    return {name: kind for name, kind in _KINDS.items() if not isabstract(kind)}


def _joined(model: Model) -> str:
    return ", ".join(map(repr, model))


def _short(value: object) -> str:
    if is_table(value):
        return "<own>"
    if isinstance(value, tuple):
        return f"({', '.join(map(_short, value))})"
    return f"{value:.4g}" if isinstance(value, float) else repr(value)
