import numpy as np
import pytest
import shapely

import coxbo
from coxbo.study.draws import _cut, placed
from tests.questions.forecast.records import NAMES, WARDS, day, events, table

ROWS = table(days=140, per_day=8)
ACROSS = shapely.box(10.05, 50, 10.15, 50.05)


@pytest.fixture(scope="module", params=["wards", "tiles"])
def study(request):
    cut = {"regions": WARDS} if request.param == "wards" else {"area": WARDS.union_all(), "tile": 3}
    return coxbo.fit(events(ROWS), coxbo.Domain.around(events(ROWS), **cut))


def test_draws_agree_with_plain_counts_and_add_up(study):
    shapes, spans = (
        [ACROSS, *WARDS.geometry, WARDS.union_all()],
        [(day(0), day(35)), (day(35), day(140))],
    )
    drawn = study.draws(shapes, spans)
    assert drawn.counts.shape == drawn.expected.shape == (1000, 6, 2)
    inside = [shapely.contains_xy(shape, ROWS["lon"], ROWS["lat"]) for shape in shapes]
    found = np.array(
        [[(ROWS["time"].between(*span) & rows).sum() for span in spans] for rows in inside]
    )
    means = drawn.expected.mean(axis=0)
    assert np.all(abs(means - found) < 3.5 * np.sqrt(found))
    assert means[1:5].sum(axis=0) == pytest.approx(means[5], rel=0.02)
    assert study.draws().expected.mean() == pytest.approx(len(ROWS), rel=0.02)
    assert drawn.counts.mean(axis=0) == pytest.approx(means, rel=0.03)
    assert np.all(drawn.counts.var(axis=0) > 0.85 * (means + drawn.expected.var(axis=0)))


def test_shapes_that_overlap_share_their_doubt_and_a_seed_fixes_the_draws(study):
    shapes = [ACROSS, ACROSS.buffer(-0.002), WARDS.geometry[3]]
    drawn = study.draws(shapes)
    together = np.corrcoef(drawn.expected[..., 0].T)[0]
    assert together[1] > 0.5 > together[2]
    assert np.array_equal(study.draws(shapes).counts, drawn.counts)
    assert not np.array_equal(study.draws(shapes, seed=1).counts, drawn.counts)


def test_each_box_knows_its_district_and_a_name_stands_for_its_shape():
    domain = coxbo.Domain(regions=WARDS)
    places, shares = _cut(
        domain.partition, placed(domain, [shapely.box(10.05, 50.01, 10.15, 50.04), NAMES[3]])
    )
    assert [set(places.take([each]).district) for each in (0, 1)] == [{0, 1}, {3}]
    assert shares.toarray() == pytest.approx(np.array([[0.5, 0.5, 0], [0, 0, 1]]), abs=0.01)
    assert places.volumes == pytest.approx(
        shapely.area(domain.partition.shapes[[0, 3]]) * [0.6, 1], rel=0.01
    )


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"shapes": [ACROSS, shapely.box(11, 50, 12, 51)]}, "position 1 lies outside"),
        ({"shapes": shapely.Point(10.1, 50.01)}, "Buffer a point"),
        ({"shapes": []}, "no shapes"),
        ({"shapes": "Nowhere"}, "no (named )?region"),
        ({"spans": [(day(100), day(200))]}, "not a span within"),
        ({"spans": [(day(9), day(2))]}, "not a span within"),
        ({"spans": ("2022-02-01", "2022-03-01")}, "pairs"),
        ({"draws": 0}, "draws must be"),
    ],
)
def test_refusals(study, asked, message):
    with pytest.raises(coxbo.InputError, match=message):
        study.draws(**asked)


def test_a_study_ahead_of_its_history_draws_what_its_forecast_expects():
    ahead = coxbo.forecast(events(ROWS[["time"]]), window=14)
    counts = ahead.study.draws(draws=4000).counts
    limits = ahead.total.low, ahead.total.high
    assert np.quantile(counts, [0.05, 0.95]) == pytest.approx(limits, rel=0.06)
    with pytest.raises(coxbo.InputError, match="Nothing sets the rate"):
        coxbo.Study(ahead.study.domain).draws()


def test_a_fit_of_events_tells_of_those_it_leaves_out():
    read = events(ROWS[["time"]])
    with pytest.warns(RuntimeWarning, match=f"Left out {(ROWS['time'] >= day(70)).sum()} events"):
        coxbo.fit(read, coxbo.Domain.around(read, end=day(70)))
    with pytest.raises(coxbo.InputError, match=r"coxbo\.Domain"):
        coxbo.fit(read, [(0, 1)])
