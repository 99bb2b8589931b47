"""How much reading takes on. Past these it refuses, rather than run out of time or memory."""

from coxbo.errors import InputError

MAX_FILE_BYTES = 8 * 10**9
MAX_UNPACKED_BYTES = 8 * 10**9
# JSON and spreadsheets cannot be read a piece at a time.
MAX_WHOLE_BYTES = 10**9
MAX_XML_BYTES = 250 * 10**6
MAX_COLUMNS = 5_000
# A spreadsheet may export all of its million rows, however few are in use.
MAX_BLANK_LINES = 2_000_000
MAX_SHEET_CELLS = 100_000_000
MAX_ROWS = 30_000_000
# For formats that can draw many points from few bytes.
MAX_VERTICES = 30_000_000
MAX_ARCHIVE_MEMBERS = 10_000

_REMEDY = "Export a shorter period, a smaller area or fewer columns."


def check_bytes(size: float, limit: int, subject: str) -> None:
    if size > limit:
        raise InputError(f"{subject} is larger than the limit of {limit / 1e9:g} GB. {_REMEDY}")


def check_count(count: float, limit: int, things: str) -> None:
    if count > limit:
        raise InputError(f"The file has more than the limit of {limit:,} {things}. {_REMEDY}")
