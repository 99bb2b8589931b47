"""The plug-in ĝ + ωσ of section 3.4."""

import numpy as np

from acquisitions.candidates import Lattice
from surrogate.arrays import Floats
from surrogate.posterior import Posterior


def upper_root(posterior: Posterior, lattice: Lattice, omega: float) -> Floats:
    """ĝ + ωσ at every probe."""
    mean, sd = posterior.root_moments(lattice.probes)
    return mean + omega * sd


def plug_in_counts(posterior: Posterior, lattice: Lattice, omega: float) -> Floats:
    """(cells,): ∫κ(ĝ + ωσ), the Poisson mean of Proposition 1."""
    sums = np.add.reduceat(upper_root(posterior, lattice, omega) ** 2, lattice.first_probes)
    probes = np.diff(lattice.first_probes, append=len(lattice.probes))
    return np.asarray(lattice.cells.volumes * sums / probes)
