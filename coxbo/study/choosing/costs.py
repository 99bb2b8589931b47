"""What a look costs: a column of the user's regions, or the region's size."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np

from acquisitions.candidates import Runs
from coxbo.domain.domain import Domain
from coxbo.domain.region import Key
from coxbo.errors import InputError
from coxbo.quantities import counted
from coxbo.reading.names import fold
from coxbo.reading.table import listed
from coxbo.study.settings import Costs, Settings, Strategy
from surrogate.arrays import Floats

SIZE = Costs()


@dataclass(frozen=True, eq=False)
class Prices:
    """Costs, applied to a domain."""

    domain: Domain
    costs: Costs

    @classmethod
    def in_force(cls, domain: Domain, settings: Settings, strategy: Strategy) -> "Prices | None":
        """A budget with no stated costs is one of size."""
        costs = settings.costs or (None if strategy.budget is None else SIZE)
        return cls(domain, costs) if costs else None

    @property
    def unit(self) -> str:
        partition, period = self.domain.partition, self.domain.period
        if self.costs.by_tract is not None:
            return self.costs.title
        if partition:
            return "km²" if partition.plane.geographic else "units of area"
        assert period is not None
        return f"{period.clock.unit}s"

    def of(self, runs: Runs) -> Floats:
        """A size is the area, less for a short window; with no area, the length of time."""
        if self.costs.by_tract is not None:
            return np.array(self.costs.by_tract)[runs.tract]
        partition, period = self.domain.partition, self.domain.period
        window = period.window_length if partition and period else 1.0
        return runs.volumes * self.domain.scaling.volume / window

    def of_keys(self, keys: Sequence[Key]) -> Floats:
        return self.of(Runs(self.domain.scaling.lattice, *np.array(keys, np.intp).reshape(-1, 3).T))


def checked_costs(domain: Domain, cost: "str | Mapping[str, float] | Costs | None") -> Costs | None:
    """From a column's name, "size", or a cost for each region's name."""
    if cost is None or isinstance(cost, Costs):
        return cost
    partition = domain.partition
    names, columns = (partition.names or (), partition.columns) if partition else ((), {})
    if isinstance(cost, Mapping) and names:
        given = {str(name): each for name, each in cost.items() if isinstance(each, Real)}
        title, values = "cost", np.array([given.get(name, np.nan) for name in names], float)
    elif found := [each for each in columns if fold(each) == fold(str(cost))]:
        title = cost if isinstance(cost, str) and cost in columns else found[0]
        values = columns[title]
    elif cost == SIZE.title:
        return SIZE
    elif names:
        raise InputError(
            f"The regions have no column of numbers called '{cost}' to take costs from. Choose "
            f"from: {listed([*columns, SIZE.title], 60)}."
        )
    else:
        raise InputError(
            "Only your own regions can have costs of their own. Give those with --regions, or "
            "use the cost 'size'."
        )
    if len(faulty := np.flatnonzero(~(np.isfinite(values) & (values >= 0)))):
        raise InputError(
            f"The '{title}' of {counted(len(faulty), 'region')} is missing or below 0: "
            f"{listed([names[each] for each in faulty])}. Give every region a cost."
        )
    return Costs(title=title, by_tract=tuple(values.tolist()))
