import numpy as np
import pytest
import shapely

from coxbo import Domain

# Two tiles side by side, in three windows.
SCALING = Domain(
    area=shapely.box(10, 20, 18, 24), tile=4, start=100, end=130, window=10, geographic=False
).scaling


def test_space_has_one_scale_and_time_its_own():
    assert SCALING.bounds.tolist() == [[0, 1], [0, 0.5], [0, 1]]
    assert SCALING.to_unit(np.array([[12, 22, 115]])).tolist() == [[0.25, 0.25, 0.5]]
    assert SCALING.from_unit(np.array([[0.25, 0.25, 0.5]])).tolist() == [[12, 22, 115]]
    assert SCALING.lattice.volumes * SCALING.volume == pytest.approx(np.full((2, 3), 160))


def test_each_cells_probes_lie_evenly_within_it_at_the_spacing_stated():
    lattice = SCALING.lattice
    groups = np.split(lattice.probes, lattice.first_probes[1:])
    for probes, box in zip(groups, lattice.cells.boxes, strict=True):
        assert len(np.unique(probes, axis=0)) == 3 * 3 * 2
        assert probes.min(axis=0) == pytest.approx(box[:, 0] + lattice.probe_spacing / 2)
        assert probes.max(axis=0) == pytest.approx(box[:, 1] - lattice.probe_spacing / 2)


def test_many_cells_get_fewer_probes_each():
    area = shapely.box(0, 0, 20, 20)
    lattice = Domain(area=area, tile=1, start=0, end=5, window=1, geographic=False).scaling.lattice
    assert len(lattice.probes) == (1 + 2 * 2) * len(lattice.cells)


def test_bins_cut_each_slice_into_equal_parts():
    assert SCALING.bin_edges == pytest.approx(np.linspace(100, 130, 25))
    assert SCALING.lattice.bins.volumes * SCALING.volume == pytest.approx(np.full(48, 20))


def test_a_whole_tile_is_a_single_box():
    assert SCALING.lattice.cells.owner.tolist() == list(range(6))
