"""The true intensity of simulated data, recorded beside a run."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from coxbo.domain.domain import Domain
from coxbo.study.canvas import Canvas, Rates
from surrogate.arrays import Floats


@dataclass(frozen=True, eq=False)
class Truth:
    """`rate` and `timeline` match a Surface's; `cell_means` is each cell's expected count."""

    rate: Rates
    timeline: Floats
    cell_means: Floats

    @classmethod
    def of(cls, intensity: Callable[[Floats], Floats], domain: Domain) -> "Truth":
        def at(points: Floats) -> Floats:
            if domain.partition:
                points = points.copy()
                points[:, 0], points[:, 1] = domain.partition.plane.unproject(*points[:, :2].T)
            return intensity(points)

        canvas, scaling = Canvas.of(domain), domain.scaling
        lattice, rate = scaling.lattice, canvas.spread(at(canvas.points))
        probed = at(scaling.from_unit(lattice.probes))
        sizes = np.diff(lattice.first_probes, append=len(probed))
        means = np.add.reduceat(probed, lattice.first_probes) / sizes
        timeline = rate[0, 0].astype(float) if domain.period else np.empty(0)
        if domain.partition and domain.period:
            pieces = domain.partition.regions
            centres = pieces.boxes.mean(axis=2)
            rates = [at(np.insert(centres, 2, t, axis=1)) for t in canvas.line_times]
            timeline = np.array(rates) @ pieces.box_volumes
        return cls(rate, timeline, means.reshape(lattice.shape) * lattice.volumes * scaling.volume)
