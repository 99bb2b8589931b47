"""The only place where GDAL reads: GeoPackage, shapefile, FlatGeobuf and File Geodatabase.

Left to itself GDAL tries every driver on a file, and several of them open whatever other files and
addresses a file names. pyogrio has no way to list the drivers allowed, so GDAL is shown only what
one driver can take: a copy in an empty folder, under that driver's suffix, that begins with its
binary signature. Each signature holds a NUL, at which the drivers that sniff for text stop looking.
"""

import html
import re
import sqlite3
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

import pyarrow as pa

from coxbo.errors import InputError
from coxbo.reading import limits
from coxbo.reading.formats.dbase import decoded, take_declared_page
from coxbo.reading.formats.files import File, is_catalogue, open_file
from coxbo.reading.formats.layers import Layer, arrow_layer
from coxbo.reading.formats.outside_files import check_self_contained

_SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")
_UNSAVED = (
    "{0} may have been open in another program, and its latest rows would then be in {0}-wal, "
    "which did not come with it. Close that program and give the file again, or zip the two."
)
_GUESSED = (
    "The shapefile does not name its code page rightly, so its text was read as {}. If names look "
    "wrong, write the page's name in its .cpg file."
)
_GEODATABASE_PART = re.compile(r"a[0-9a-f]{8}\.gdbtabl[ex]")
_PLAIN_SCHEMA = re.compile(rb"create (table|view|(unique )?index)\b", re.IGNORECASE)
_VIEW_STEPS_PER_BYTE = 200


def gdal_layers(file: File, beside: Sequence[File] = ()) -> list[Layer]:
    """The layers of a file. The other parts of a shapefile or geodatabase are among `beside`."""
    with TemporaryDirectory() as temporary:
        folder = Path(temporary)
        if file.kind == "geopackage":
            log = _log_of(file, beside)
            path = _copy({"layer.gpkg": file} | ({"layer.gpkg-wal": log} if log else {}), folder)
            if _keep_plain_tables(path, file):
                layers = _read(file, path, "GPKG")
            else:
                layers = _read(file, path.rename(folder / "layer.sqlite"), "SQLite")
            # On disk, a database that keeps such a log and has none beside it is whole.
            if file.head[18:19] == b"\2" and not log and not file.path:
                return [replace(each, warnings=(_UNSAVED.format(file.name),)) for each in layers]
            return layers
        if file.kind == "flatgeobuf":
            path = _copy({"layer.fgb": file}, folder)
            with path.open("r+b") as copy:
                copy.write(b"fgb\3fgb\0")  # The last byte is a patch number, which readers ignore.
            return _read(file, path, "FlatGeobuf")
        if file.kind == "shapefile":
            return _read(file, _copy(_shapefile_parts(file, beside), folder), "ESRI Shapefile")
        home = PurePosixPath(file.name).parent
        parts = {
            f"layer.gdb/{name.name.lower()}": part
            for part in beside
            if (name := PurePosixPath(part.name)).parent == home
            and _GEODATABASE_PART.fullmatch(name.name.lower())
        }
        return _read(file, _copy(parts or {"layer.gdb/_": file}, folder).parent, "OpenFileGDB")


def geodatabase_parts(folder: Path) -> list[File]:
    """The tables of a File Geodatabase on disk, its catalogue first. Empty for any other path."""
    try:
        paths = [p for p in sorted(folder.iterdir()) if _GEODATABASE_PART.fullmatch(p.name)]
        paths = [path for path in paths if not path.is_symlink() and path.stat().st_size]
    except OSError:
        return []
    return list(map(open_file, paths)) if paths and is_catalogue(paths[0].name) else []


def _copy(parts: Mapping[str, File], folder: Path) -> Path:
    """Returns the first. Names from an archive are never used as paths."""
    for name, part in parts.items():
        try:
            (folder / name).parent.mkdir(exist_ok=True)
            with (folder / name).open("wb") as copy:
                copy.writelines(part.blocks())
        except OSError as error:
            raise InputError(
                f"{part.name} could not be copied to {folder.parent} for reading: "
                f"{error.strerror}. Make room there, or set TMPDIR to another folder."
            ) from None
    return folder / next(iter(parts))


def _log_of(file: File, beside: Sequence[File]) -> File | None:
    """Where SQLite keeps new rows while a program has the file open.

    Its other kind of log, the -journal, is never taken, since that can name further files.
    """
    if not file.path:
        return next((other for other in beside if other.name == f"{file.name}-wal"), None)
    path = Path(f"{file.path.resolve()}-wal")
    return open_file(path) if path.is_file() and path.stat().st_size else None


def _shapefile_parts(file: File, beside: Sequence[File]) -> dict[str, File]:
    if file.path:
        cases = [case(suffix) for suffix in _SHAPEFILE_PARTS for case in (str.lower, str.upper)]
        paths = map(file.path.with_suffix, cases)
        beside = [open_file(path) for path in paths if path.is_file() and path.stat().st_size]
    parts, own = {"layer.shp": file}, PurePosixPath(file.name.lower())
    for other in beside:
        name = PurePosixPath(other.name.lower())
        if name.suffix in _SHAPEFILE_PARTS and (name.parent, name.stem) == (own.parent, own.stem):
            parts[f"layer{name.suffix}"] = other
    if "layer.shx" not in parts:
        raise InputError(
            f"{file.name} is only part of a shapefile. Zip it with its .shx, .dbf and .prj."
        )
    return parts


def _keep_plain_tables(path: Path, file: File) -> bool:
    """Leave in a database only what it holds itself. Returns whether it is a GeoPackage.

    Virtual tables, and the functions that GDAL adds to SQLite, can reach outside. Python's SQLite
    has none of them, so whatever it can read is safe.
    """

    def remove(unwanted: Sequence[int]) -> None:
        with closing(_connect(path)) as database:
            database.executemany("DELETE FROM sqlite_master WHERE rowid = ?", zip(unwanted))

    try:
        with closing(_connect(path)) as database:
            database.execute("PRAGMA journal_mode = DELETE")  # This takes in the log.
            schema = database.execute(
                "SELECT rowid, CAST(name AS TEXT), CAST(type AS TEXT), CAST(sql AS TEXT) "
                "FROM sqlite_master"
            ).fetchall()
        plain = [row for row in schema if not row[3] or _PLAIN_SCHEMA.match(row[3])]
        remove([row[0] for row in schema if row not in plain])
        budget = _VIEW_STEPS_PER_BYTE * path.stat().st_size
        with closing(_connect(path)) as database:
            unread = [
                row
                for row, name, _, sql in plain
                if not re.match(rb"create (unique )?index|$", sql or b"", re.IGNORECASE)
                and not _is_readable(database, name.decode(), budget)
            ]
        remove(unread)
        # Without its leave to mend a schema, SQLite checks that each name is the one defined.
        with closing(sqlite3.connect(path)) as database:
            return bool(database.execute("PRAGMA table_info(gpkg_contents)").fetchall())
    except (sqlite3.Error, UnicodeError, AttributeError) as error:
        raise file.damaged(error) from None


def _connect(path: Path) -> sqlite3.Connection:
    database = sqlite3.connect(path, isolation_level=None)
    database.text_factory = bytes
    database.execute("PRAGMA writable_schema = ON")
    database.execute("PRAGMA synchronous = OFF")
    return database


def _is_readable(database: sqlite3.Connection, name: str, steps: int) -> bool:
    """A view that does not end within a number of steps is not."""
    quoted = '"{}"'.format(name.replace('"', '""'))
    database.set_progress_handler(lambda: True, min(steps, 2**31 - 1))
    try:
        database.execute(f"SELECT * FROM {quoted} LIMIT 0")
        database.execute(f"SELECT count(*) FROM {quoted}").fetchall()
    except sqlite3.OperationalError:
        return False
    return True


def _coordinate_systems(path: Path) -> Iterator[bytes]:
    """The parts that may define one. GDAL would open the grids that they name, even to list it."""
    if path.suffix == ".shp" and path.with_suffix(".prj").exists():
        yield path.with_suffix(".prj").read_bytes()
    elif path.suffix == ".fgb":
        yield _header(path, 8)
    elif path.suffix == ".gdb":
        for table in path.glob("*.gdbtable"):
            with table.open("rb") as content:
                fields = int.from_bytes(content.read(40)[32:], "little")
            yield _header(table, fields).replace(b"\0", b"")
        for catalogue in path.glob("a00000004.gdbtable"):
            for wkt in re.findall(rb"<WKT>([^<]*)", catalogue.read_bytes()):
                yield html.unescape(wkt.decode(errors="replace")).encode()
    elif path.suffix in (".gpkg", ".sqlite"):
        with closing(_connect(path)) as database:
            for name in ("gpkg_spatial_ref_sys", "spatial_ref_sys"):
                with suppress(sqlite3.Error):
                    for row in database.execute(f"SELECT * FROM {name}"):
                        yield from (cell for cell in row if isinstance(cell, bytes))


def _header(path: Path, start: int) -> bytes:
    """One that begins with its own length."""
    size = path.stat().st_size
    with path.open("rb") as content:
        content.seek(min(start, size))
        return content.read(min(int.from_bytes(content.read(4), "little"), size))


def _read(file: File, path: Path, driver: str) -> list[Layer]:
    import pyogrio
    from pyogrio import errors

    damage = (errors.DataLayerError, errors.DataSourceError, pa.ArrowException, OSError)
    title = PurePosixPath(file.name).parent.name if driver == "OpenFileGDB" else file.name
    layers, declared = [], take_declared_page(path) if path.suffix == ".shp" else None
    for crs in _coordinate_systems(path):
        check_self_contained(crs.decode(errors="replace"), title or file.name)
    try:
        with warnings.catch_warnings(action="ignore"):
            names = [name for name, _ in pyogrio.list_layers(path)]
            for name in names:
                facts = pyogrio.read_info(path, name)
                if facts["driver"] != driver:
                    raise file.damaged(f"it is not in the {driver} format")
                limits.check_count(facts["features"], limits.MAX_ROWS, "rows")
                about, content = pyogrio.read_arrow(path, name, datetime_as_string=True)
                content.validate(full=True)
                content, guess = (
                    decoded(content, declared) if path.suffix == ".shp" else (content, None)
                )
                layer = arrow_layer(
                    f"layer '{name}'" if len(names) > 1 or not title else title,
                    content,
                    about["geometry_name"] or "wkb_geometry",
                    about["crs"],
                )
                layers.append(replace(layer, assumptions=(_GUESSED.format(guess),) * bool(guess)))
    except (*damage, UnicodeError) as error:
        raise file.damaged(str(error).replace(str(path), file.name)) from None
    return layers
