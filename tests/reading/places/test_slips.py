"""Coordinates that spreadsheets and people have mangled, and angles in other languages."""

import numpy as np
import pytest

TOWNS = {
    "Barcelona": (2.17, 41.39),
    "Hamburg": (9.99, 53.55),
    "London": (-0.02, 51.5),
    "São Paulo": (-46.63, -23.55),
    "Jakarta": (106.83, -6.2),
    "Dubai": (55.3, 25.2),
    "Cairo": (31.24, 30.04),
    "Austin": (-97.74, 30.27),
}


def around(town, decimals=6):
    return (TOWNS[town] + np.random.default_rng(0).uniform(-0.05, 0.05, (60, 2))).round(decimals)


def places(read, header, rows, **options):
    lines = (";".join(["2022-01-31", *map(str, row)]) for row in rows)
    events = read(f"date;{header}", *lines, **options)
    assert events.geographic
    return np.column_stack([events.x, events.y]), " ".join(events.report.warnings)


def grouped(value, mark="."):
    """As a spreadsheet leaves a number whose point it took to mark thousands."""
    whole, _, decimals = f"{value:.9f}".rstrip("0").partition(".")
    if len(decimals) < 3 or abs(value) < 1:
        return f"{value:.9f}".rstrip("0")
    return f"{int(whole + decimals):,}".replace(",", mark)


@pytest.mark.parametrize("town", list(TOWNS)[:5])
@pytest.mark.parametrize(
    ("header", "decimals", "mark"),
    [
        ("lon;lat", 7, "."),
        ("lon;lat", 4, "."),
        ("lon;lat", 5, ","),
        ("x;y", 6, ""),
        ("X;Y", 5, "."),
    ],
)
def test_a_point_taken_for_thousands(town, header, decimals, mark, read):
    true = around(town, decimals)
    found, warnings = places(read, header, [[grouped(v, mark) for v in row] for row in true])
    assert found == pytest.approx(true) and "decimal point" in warnings


@pytest.mark.parametrize("lost", [np.s_[::7], np.s_[:, 1], np.s_[:50]])
def test_only_some_cells_lost_their_point(lost, read):
    cells = (true := around("Barcelona")).astype(object)
    cells[lost] = np.vectorize(grouped)(true[lost])
    assert places(read, "lon;lat", cells)[0] == pytest.approx(true)


def test_metres_with_thousands_dots_stay_metres(read):
    rows = [f"440.{100 + 7 * n};4.470.{900 - 13 * n}" for n in range(30)]
    assert not read("x;y", *rows).geographic


@pytest.mark.parametrize("town", ["Dubai", "Barcelona", "Jakarta", "Austin", "São Paulo"])
def test_x_may_hold_the_latitude(town, read):
    true = around(town)
    found, warnings = places(read, "crash_x;crash_y", true[:, ::-1])
    assert found == pytest.approx(true) and "swapped" in warnings
    found, warnings = places(read, "crash_x;crash_y", true)
    assert found == pytest.approx(true) and "swapped" not in warnings


def test_named_columns_are_believed_but_doubted(read):
    turned = around("Dubai")[:, ::-1]
    found, warnings = places(read, "lon;lat", turned)
    assert found == pytest.approx(turned) and "seem swapped" in warnings
    assert places(read, "a;b", turned)[0] == pytest.approx(around("Dubai"))


@pytest.mark.parametrize("town", ["Austin", "Dubai", "Cairo", "London"])
@pytest.mark.parametrize("header", ["lon;lat", "x;y"])
@pytest.mark.parametrize("count", [1, 12, 45])
def test_some_rows_are_swapped(town, header, count, read):
    rows = (true := around(town)).copy()
    rows[:count] = rows[:count, ::-1]
    found, warnings = places(read, header, rows)
    assert found == pytest.approx(true) and "swapped in some rows" in warnings


def test_a_wide_map_keeps_places_that_mirror_others(read):
    rng = np.random.default_rng(0)
    world = rng.uniform((-180, -60), (180, 70), (300, 2))
    europe = np.vstack([rng.uniform((-9, 42), (28, 60), (99, 2)), [46.7, 24.7]])
    for true in (world, europe):
        assert places(read, "lon;lat", true)[0] == pytest.approx(true)


@pytest.mark.parametrize(
    ("town", "header", "form"),
    [
        ("Jakarta", "a;b", "{yd}°{ym}′S;{xd}°{xm}′E"),
        ("Jakarta", "a;b", "{yd}° {ym}' LS;{xd}° {xm}' BT"),
        ("Austin", "a;b", "N{yd} {ym};W{xd} {xm}"),
        ("Austin", "a;b", "{x}W;{y}N"),
        ("Austin", "a;b", "{yd}-{yw}-{ys}N;{xd}-{xw}-{xs}W"),
        ("Austin", "a;b", "北緯{yd}度{yw}分{ys}秒;西経{xd}度{xw}分{xs}秒"),
        ("Austin", "a;b", "{yd}º{yw}´{ys}´´N;{xd}º{xw}´{xs}´´W"),
        ("Austin", "Ort", "{yd}°{ym}′N {xd}°{xm}′W"),
        ("Austin", "Ort", "N {yd}° {ym} W {xd}° {xm}"),
        ("Austin", "a;b;c;d;e;f", "{yd};{ym};N;{xd};{xm};W"),
        ("Austin", "a;b;c;d;e;f;g;h", "{yd};{yw};{ys};N;{xd};{xw};{xs};W"),
        ("Austin", "a;b;c;d", "{y};N;{x};W"),
        ("Austin", "北緯;西経", "{y};{x}"),
        ("Dubai", "a;b", "{yd}°{ym}' с.ш.;{xd}°{xm}' в.д."),
        ("Dubai", "a;b", "{yd}°  {ym}' K;{xd}°  {xm}' D"),
        ("Dubai", "a;b", "{yd}°{ym}';{xd}°{xm}'"),
        ("Dubai", "緯度(度);緯度(分);経度(度);経度(分)", "{yd};{ym};{xd};{xm}"),
        ("Dubai", "Enlem;dk;Boylam;dk", "{yd};{ym};{xd};{xm}"),
        ("Hamburg", "Breite;Länge", "{yd}°{ym}'N;{xd}°{xm}'O"),
        ("Hamburg", "Breite;NS;Länge;OW", "{y};N;{x};O"),
        ("São Paulo", "a;b", "{yd}°{ym}' S;{xd}°{xm}' O"),
        ("São Paulo", "a;b;c;d", "{y};Sul;{x};Oeste"),
    ],
)
def test_degrees_and_minutes_under_any_heading(town, header, form, read):
    rows = []
    for place in np.abs(true := around(town)):
        parts = {}
        for axis, value in zip("xy", place, strict=True):
            minutes = value % 1 * 60
            parts |= {axis: value, f"{axis}d": int(value), f"{axis}m": f"{minutes:.4f}"}
            parts |= {f"{axis}w": int(minutes), f"{axis}s": f"{minutes % 1 * 60:.3f}"}
        rows.append([form.format(**parts)])
    assert places(read, header, rows)[0] == pytest.approx(true, abs=1e-5)


def test_flats_and_winds_are_no_places(read):
    rows = [
        f"2022-01-31,{n}N,{n}E,{n % 9},{'NS'[n % 2]},{n % 7},{'NESW'[n % 4]}" for n in range(30)
    ]
    assert read("date,road,flat,a,b,speed,wind", *rows).x is None


def test_unnamed_columns_on_land_either_way_go_to_the_town_or_are_asked_about(read):
    events = read("date,a,b", *(f"2022-01-31,{55.3 - n / 997:.5f},{25.2:.5f}" for n in range(9)))
    assert events.x[0] == 55.3
    events = read("date,a,b", *(f"2022-01-31,{22.5 - n / 997:.5f},{24.2:.5f}" for n in range(9)))
    assert events.x is None and "'a' and 'b' may hold them" in events.report.warnings[0]


def test_other_languages_letters_count_only_beside_a_sign_of_degrees(read):
    assert read("date,a,b", "2022-01-31,12.5K,3.25B").x is None
    assert read("lat,lon_b,class", "41.8,87.6,B").x[0] == 87.6
