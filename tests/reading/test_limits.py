"""Small files that stand for huge ones are refused at once, under a cap on memory and time."""

import gzip
import io
import json
import subprocess
import sys
import zipfile

import openpyxl
import pytest

_CAPPED = """
import json, resource, sys
import pandas, python_calamine
from coxbo import InputError, read_events
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 2**31,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
for path in sys.argv[1:]:
    try:
        print(json.dumps(f"{len(read_events(path))} events"))
    except InputError as error:
        print(json.dumps(str(error)))
"""
_TOP = b"date,lon,lat\n2022-01-01,8.5,47.4\n"


def workbook(far, value):
    book = openpyxl.Workbook()
    for row in (["date", "lon", "lat"], ["2022-01-01", 8.5, 47.4], ["2022-01-02", 8.6, 47.4]):
        book.active.append(row)
    book.active[far] = value
    book.active[far].number_format = "0.00"
    book.save(file := io.BytesIO())
    return file.getvalue()


def open_document():
    cell = '<table:table-cell office:value-type="float" office:value="1"/>'
    gap = '<table:table-cell table:number-columns-repeated="16000"/>'
    rows = (
        f"<table:table-row>{cell}</table:table-row>"
        '<table:table-row table:number-rows-repeated="1000000"></table:table-row>'
        f"<table:table-row>{gap}{cell}</table:table-row>"
    )
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("content.xml", f"<table:table>{rows}</table:table>")
    return file.getvalue()


def repeated(top, line):
    """Three gigabytes, as members of one gzip."""
    return gzip.compress(top) + gzip.compress(line * (10**7 // len(line))) * 300


def wide(separator):
    rows = ([f"c{n}" for n in range(10_000)], *[["1.5"] * 10_000] * 30)
    return "\n".join(map(separator.join, rows)).encode()


FILES = {
    "a far cell": (lambda: workbook("XFD1048576", 1), "stray cells|2 events"),
    "a fairly far cell": (lambda: workbook("CV900000", "x"), "stray cells|2 events"),
    "a far cell with only a format": (lambda: workbook("XFD1048576", None), "2 events"),
    "a far cell in an open document": (open_document, "stray cells"),
    "blank lines": (lambda: repeated(_TOP, b"\n"), "blank lines"),
    "lines of separators": (lambda: repeated(_TOP, b",,\r\n"), "blank lines"),
    "long lines of spaces": (lambda: repeated(_TOP, b" " * 5000 + b"\n"), "blank lines"),
    "only blank lines": (lambda: repeated(b"", b"\n"), "is blank"),
    "comments": (lambda: repeated(_TOP, b"# no\n"), "lines"),
    "padding": (lambda: repeated(_TOP, b"\0"), "blank lines"),
    "one line": (lambda: repeated(_TOP, b"a"), "no line breaks"),
    "blank JSON": (lambda: repeated(b'[{"a": 1}', b"\n"), "limit of 1 GB"),
    "columns": (lambda: wide(","), "5,000 columns"),
    "columns with spaces": (lambda: wide(" "), "5,000 columns"),
    "keys": (lambda: json.dumps([dict.fromkeys(range(10_000), 1)]).encode(), "5,000 columns"),
}


@pytest.mark.skipif(sys.platform != "linux", reason="The caps are Linux's.")
def test_each_is_read_or_refused_within_the_caps(tmp_path):
    for name, (content, _) in FILES.items():
        (tmp_path / name).write_bytes(content())
    said = subprocess.check_output([sys.executable, "-c", _CAPPED, *(tmp_path / n for n in FILES)])
    for line, (_, causes) in zip(said.splitlines(), FILES.values(), strict=True):
        assert any(cause in json.loads(line) for cause in causes.split("|")), line
