"""What a fit found out about each term of its model."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from surrogate.model.terms import Clusters, Covariate, Model, Term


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
        lines = [f"{name:{width}}  {self._learned(term)}".rstrip() for term, name in names.items()]
        return "\n".join(lines) or "A constant rate."

    def _learned(self, term: Term) -> str:
        if isinstance(term, Covariate):
            found = self.coefficients[term.name]
            return f"coefficient {found.value:.3g} (90%: {found.low:.3g} to {found.high:.3g})"
        size = f"size {self.sizes[term]:.2f}" if term in self.sizes else ""
        bursts = f", {self.companions:.1f} companions in a burst" * (self.companions >= 0.05)
        return size + bursts * isinstance(term, Clusters)
