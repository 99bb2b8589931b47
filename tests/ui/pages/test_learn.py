import numpy as np
import pytest
from streamlit.testing.v1 import AppTest

from coxbo.figures import lessons


def lesson(name):
    app = AppTest.from_string(
        "from coxbo.ui.pages.learn import learn_page\nlearn_page()", default_timeout=120
    )
    app.query_params["lesson"] = name
    assert not app.run().exception
    return app


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("cox-process", 3.0),
        ("empty-regions", 100),
        ("exploration", 5.0),
        ("four-rules", 11),
        ("nystrom", 20),
        ("exact", 14),
    ],
)
def test_each_lesson_opens_by_its_address_and_answers_its_slider(name, value):
    app = lesson(name)
    before = [each.value for each in (*app.markdown, *app.caption)]
    assert app.radio[0].value == name
    assert not app.slider[0].set_value(value).run().exception
    assert [each.value for each in (*app.markdown, *app.caption)] != before


def test_thinning_keeps_half_on_average():
    kept, proposed = np.sum([lessons.thinning_figure(0.5, 20, seed)[1:] for seed in range(40)], 0)
    assert proposed / 40 == pytest.approx(200, rel=0.05)
    assert kept / proposed == pytest.approx(0.5, abs=0.05)


def test_an_empty_gap_pulls_the_rate_down_only_if_watched():
    _, unseen, same = lessons.evidence_figure(0)
    assert same == unseen == pytest.approx(6, rel=0.3)
    assert lessons.evidence_figure(1)[2] < 0.2 * unseen


def test_the_nystrom_error_vanishes_with_the_rank():
    errors = [lessons.nystrom_figures(rank, 0.1, 0.5)[2] for rank in (2, 8, 25)]
    assert errors[0] > 0.5 > errors[1] > 1e-6 > errors[2]
