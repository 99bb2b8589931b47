import pytest
from streamlit.testing.v1 import AppTest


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
