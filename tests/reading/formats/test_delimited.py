import io

import pandas as pd
import pytest

from coxbo import InputError
from coxbo.reading import read_events
from coxbo.reading.formats import files


def _lines(change):
    return lambda text: "\n".join(change(text.splitlines()))


SPELLINGS = {
    "windows line ends": lambda text: text.replace("\n", "\r\n"),
    "old mac line ends": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: text.replace(",", "\t"),
    "bars and a hash": lambda text: "#" + text.replace(",", "|"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "separator line": lambda text: "sep=;\n" + text.replace(",", ";"),
    "upper case": str.upper,
    "padding": lambda text: text.replace(",", " , "),
    "quotes after spaces": _lines(lambda rows: ['"' + r.replace(",", '", "') + '"' for r in rows]),
    "title": lambda text: "Crime by date and time, 2022\n\n" + text,
    "padded title": lambda text: "Crime in 2022,,,\n,,,\n" + text,
    "export details": lambda text: "Exported:,2023-01-05\nRows:,40\n\n" + text,
    "group names": lambda text: "What,,Where,\n" + text,
    "empty rows": _lines(lambda rows: [*rows[:3], "", "  ", ",,,", *rows[3:], ",,,", ""]),
    "bare separators": lambda text: text + ",,,\n,,,\n",
    "footer": lambda text: text + "Source: the police\n",
    "rows end in a separator": _lines(lambda rows: [rows[0], *(row + "," for row in rows[1:])]),
    "line break in a cell": lambda text: text.replace("Raub", '"Raub,\nschwer"'),
    "quote in a cell": lambda text: text.replace("Raub", 'Raub 5" Messer'),
    "stray quote among tabs": lambda text: text.replace(",", "\t").replace("Raub", '"Raub'),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_untidy_files_read_as_the_clean_one(spelling, clean, same):
    text = SPELLINGS[spelling](clean.to_csv(index=False, lineterminator="\n"))
    events = read_events(io.BytesIO(text.encode()))
    same(events, clean)
    assert (events.report.rows, events.report.dropped) == (40, {})


@pytest.mark.parametrize(
    ("encoding", "word"),
    [
        *((name, "Körperverletzung") for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        ("cp1252", "Körperverletzung"),
        ("cp1250", "Kradzież z włamaniem"),
        ("cp1250", "Krádež vloupáním, výtržnictví, řízení"),
        ("cp1252", "Vol à l'étalage"),
        ("cp1251", "Кража со взломом"),
        ("cp932", "自転車の盗難について"),
    ],
)
def test_text_survives_its_encoding(encoding, word, clean, same):
    frame = clean.replace("Körperverletzung", word)
    file = io.BytesIO(frame.to_csv(index=False).encode(encoding))
    same(read_events(file, where={"kind": word}), frame[frame["kind"] == word])


def test_a_stray_byte_does_not_spoil_utf8(clean, same):
    content = clean.to_csv(index=False).encode().replace(b"Raub", b"R\xe4ub", 1)
    events = read_events(io.BytesIO(content), where={"kind": "Körperverletzung"})
    same(events, clean[clean["kind"] == "Körperverletzung"])


@pytest.mark.parametrize("block", [61, 256])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_blocks_may_end_anywhere(block, encoding, clean, same, monkeypatch):
    monkeypatch.setattr(files, "BLOCK_BYTES", block)
    frame = clean.replace("Raub", 'Raub,\n"schwer"')
    text = "A title\r\n" + frame.to_csv(index=False, lineterminator="\r\n")
    same(read_events(io.BytesIO(text.encode(encoding))), frame)


def test_an_open_quote_that_would_hide_rows_is_refused(clean):
    text = clean.to_csv(index=False).replace("Raub", '"Raub', 1)
    with pytest.raises(InputError, match="quote before 'Raub"):
        read_events(io.BytesIO(text.encode()))


def test_a_row_with_shifted_cells_is_dropped_not_misread(read):
    events = read("place,x,y", "a,1.5,2.5", "b,7,3.5,4.5", "c,5.5,6.5", "d,6.5,7.5", "e,7.5,1")
    assert events.x.tolist() == [1.5, 5.5, 6.5, 7.5]
    assert events.report.dropped == {"more cells than the header has names": 1}


def test_a_row_of_units_is_not_taken_for_the_header(read):
    events = read("ISO_TIME,LAT,LON", " ,degrees_north,degrees_east", "2020-01-01 03:00,10.5,80.5")
    assert (events.x.tolist(), events.y.tolist()) == ([80.5], [10.5])


def test_a_row_of_totals_is_no_event(read):
    rows = [f"tree,{n}.5" for n in range(10)]
    assert read("kind,t", *rows, "Total,50").report.dropped == {"row of totals": 1}
    assert len(read("kind,t", *rows, "tree,51")) == 11


def test_a_column_of_numbers_needs_no_header(read):
    assert read("1.5", "2.25", "7").t.tolist() == [1.5, 2.25, 7]


def test_one_column_with_decimal_commas(read):
    assert read("Zeit", "1,5", "2,25", "7,75").t.tolist() == [1.5, 2.25, 7.75]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"\n\n", "is blank"),
        (b"date,lat,lon\n", "header but no rows"),
        (b"date,lat,lon\n,,\n", "header but no rows"),
        (b"<!DOCTYPE html><html>Not found</html>", "web page"),
        (b"\x89PNG\r\n\x1a\n" + bytes(range(256)), "binary data"),
        (b"name,colour\nfern,green\n", "No time or place .* name, colour"),
        (b'{"error": "none"}', "neither features nor"),
    ],
)
def test_what_is_not_a_table_of_events_is_refused(content, cause):
    with pytest.raises(InputError, match=cause):
        read_events(io.BytesIO(content))


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    with pytest.raises(InputError, match="no file"):
        read_events(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="is a folder"):
        read_events(tmp_path)
    with pytest.raises(InputError, match="no rows"):
        read_events(pd.DataFrame({"time": []}))
