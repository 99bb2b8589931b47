from datetime import date

import pytest
import shapely
from streamlit.testing.v1 import AppTest

from coxbo.ui.text import plain

CRIMES = """date,reported,kind,lon,lat
2022-01-05 10:10,2022-02-05 10:10,theft,8.1,47.1
2022-01-15 23:50,2022-02-15 10:10,theft,8.2,47.2
2022-01-25 10:10,2022-02-25 10:10,arson,8.3,47.3
2022-01-26 10:10,2022-02-26 10:10,arson,,
"""


def _page():
    import streamlit as st

    from coxbo.ui.panels.upload import upload_panel

    st.session_state["dataset"] = upload_panel()


def _upload(app, text, index=0):
    return app.file_uploader[index].set_value(("events.csv", text.encode(), "text/csv")).run()


def _widget(widgets, label):
    return next(widget for widget in widgets if widget.label.startswith(label))


def _accept(app):
    assert app.session_state["dataset"] is None
    return _widget(app.button, "Use these").click().run().session_state["dataset"]


@pytest.fixture
def app():
    return AppTest.from_function(_page, default_timeout=60).run()


def test_the_account_is_shown_and_nothing_is_returned_until_accepted(app):
    _upload(app, CRIMES)
    shown = " ".join(text.value for text in app.markdown)
    assert "**3 events** in 4 rows" in shown
    assert plain("Left out 1 of the 4 rows: blank coordinates (1).") in app.warning[0].value
    assert _accept(app).title == "events.csv"
    assert app.run().session_state["dataset"] is None


def test_columns_can_be_corrected_and_rows_filtered(app):
    _upload(app, CRIMES)
    _widget(app.multiselect, "Time").set_value(["reported"]).run()
    _widget(app.multiselect, "Filter by").set_value(["kind"]).run()
    _widget(app.multiselect, "Keep rows").set_value(["theft"]).run()
    events = _accept(app).events
    assert events.report.columns["time"] == ("reported",) and events.x.tolist() == [8.1, 8.2]
    _upload(app, CRIMES.replace("reported", "closed"))
    assert len(_accept(app).events) == 3


def test_the_last_day_counts_in_full(app):
    _upload(app, CRIMES)
    _widget(app.date_input, "To").set_value(date(2022, 1, 15)).run()
    dataset = _accept(app)
    assert dataset.start is None and (dataset.events.t < dataset.end).sum() == 2
    _widget(app.date_input, "From").set_value(date(2022, 3, 1)).run()
    assert "No event lies between" in app.error[0].value and not app.button


def test_a_boundary_is_used_unless_it_misses_the_events(app):
    _upload(app, CRIMES)
    _upload(app, shapely.to_geojson(shapely.box(0, 0, 1, 1)), index=1)
    assert "inside the boundary" in app.error[0].value and not app.button
    _upload(app, shapely.to_geojson(shapely.box(8, 47, 8.25, 48)), index=1)
    assert _accept(app).area.bounds == (8, 47, 8.25, 48)


def test_an_unclear_order_of_dates_is_asked_about(app):
    _upload(app, "date,lon,lat\n02/01/1970,8.1,47.1\n03/01/1970,8.2,47.2\n")
    assert not app.button and "Order of dates" in app.warning[0].value
    app.radio[0].set_value("Day first (31/12)").run()
    assert _accept(app).events.t.tolist() == [1, 2]


def test_a_projection_can_be_given(app):
    _upload(app, "t,X,Y\n1.5,500000,5450000\n2.5,500100,5450100\n")
    assert "“Coordinate system”" in app.warning[0].value
    app.text_input[0].set_value("EPSG:26910").run()
    assert _accept(app).events.x[0] == pytest.approx(-123)


def test_a_wrong_file_gives_one_message_whose_text_stays_text(app):
    _upload(app, "![a](b),name\nfern,green\n")
    assert not app.exception and len(app.error) == 1
    assert r"\!\[a\]\(b\)" in app.error[0].value


def test_a_range_a_count_and_other_columns(app):
    rows = [
        f"2022-01-{day:02},EF{day % 4},{day % 3 + 1},8.{day},47.{day % 5}" for day in range(1, 9)
    ]
    _upload(app, "\n".join(["date,scale,count,lon,lat", *rows]))
    assert "“Count”" in app.warning[0].value
    _widget(app.multiselect, "Filter by").set_value(["scale"]).run()
    _widget(app.number_input, "scale at least").set_value(2).run()
    _widget(app.selectbox, "Count").set_value("count").run()
    events = _accept(app).events
    assert events.attributes["scale"].tolist() == ["EF2"] * 3 + ["EF3", "EF2", "EF3", "EF3"]
    assert events.report.filters == ("scale >= 2",)


def test_the_local_zone_is_one_click_away(app):
    _upload(app, "time,lon,lat\n2022-07-01T02:10Z,-77.03,38.9\n2022-12-01T02:10Z,-77.01,38.91\n")
    _widget(app.button, "Convert to local time").click().run()
    events = _accept(app).events
    assert events.zone == "America/New_York"
    assert (events.t % 1 * 24).astype(int).tolist() == [22, 21]


def test_strays_are_told_of_and_one_click_brings_them_back(app):
    _upload(app, "\n".join(["date", *(f"2022-01-{day:02}" for day in range(1, 31)), "1922-01-05"]))
    assert "5 January 1922" in app.warning[0].value
    _widget(app.checkbox, "Keep strays").check().run()
    assert not app.warning and _accept(app).keep_strays


def test_another_table_can_be_chosen(app):
    _upload(app, CRIMES + "\nday,lat,lon\n2021-05-01,46.5,7.5\n")
    assert "“Sheet or layer”" in app.warning[0].value
    _widget(app.selectbox, "Sheet or layer").set_value("table 2").run()
    assert _accept(app).events.x.tolist() == [7.5]
