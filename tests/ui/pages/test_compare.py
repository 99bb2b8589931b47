import pytest
from streamlit.testing.v1 import AppTest

from coxbo.analysis import workers


@pytest.fixture
def app(monkeypatch):
    """After a small comparison on the coal-mine explosions."""
    monkeypatch.setattr(workers, "cores", lambda: 1)
    app = AppTest.from_string(
        "from coxbo.ui.pages.compare import compare_page\ncompare_page()", default_timeout=120
    )
    app.query_params["sample"] = "coal"
    settled(app.run())
    box(app, "Seeds").set_value(1)
    box(app, "Steps").set_value(2)
    next(each for each in app.button if each.label == "Compare").click().run()
    app.session_state["tab"].inquiry("compare").settle()
    return app.run()


def settled(app):
    app.session_state["tab"].workspace("explore").settle()
    return app.run()


def box(app, label):
    return next(each for each in app.number_input if each.label.startswith(label))


def test_a_result_names_its_settings_and_is_marked_while_they_differ(app):
    named, workspace = app.main.caption[0].value, app.session_state["tab"].workspace("explore")
    assert "windows of 8 years" in named and "2 steps after 3 initial" in named
    workspace.forward()
    assert not settled(app).warning and not app.exception
    for label, other, own in (("Seeds", 2, 1), ("Steps", 3, 2), ("Window", 5, None)):
        assert (
            "earlier settings" in settled(box(app, label).set_value(other).run()).warning[0].value
        )
        assert app.main.caption[0].value == named
        assert not settled(box(app, label).set_value(own).run()).warning
    workspace.steer(budget=50)
    assert app.run().warning
