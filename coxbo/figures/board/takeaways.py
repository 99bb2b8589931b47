"""The files that any board can be saved as."""

from coxbo.domain.domain import Domain
from coxbo.errors import InputError
from coxbo.figures.board.parts import Board, Layer
from coxbo.storage import exports

# By suffix: what each is called, and its media type.
TAKEAWAYS = {
    ".html": ("Briefing", "text/html"),
    ".png": ("Map as PNG", "image/png"),
    ".csv": ("Table as CSV", "text/csv"),
    ".gpkg": ("Table as GeoPackage", "application/geopackage+sqlite3"),
    ".geojson": ("Table as GeoJSON", "application/geo+json"),
}
MAPPED = (".png", ".gpkg", ".geojson")


def check_takeaway(domain: Domain, suffix: str) -> None:
    if suffix in MAPPED:
        exports.check_mappable(domain)


def takeaways_of(board: Board) -> list[str]:
    layered = board.domain.partition and board.by_region
    lacking = {".png": not board.layers, ".gpkg": not layered, ".geojson": not layered}
    return [suffix for suffix in TAKEAWAYS if not lacking.get(suffix)]


def takeaway(board: Board, suffix: str, layer: Layer | None = None) -> bytes:
    """Each states the source, the filters, the period and the units. A PNG shows `layer`."""
    check_takeaway(board.domain, suffix)
    # Matplotlib takes most of a second to import.
    if suffix == ".html":
        from coxbo.figures.board.briefing import briefing

        return briefing(board).encode()
    if suffix not in takeaways_of(board):
        raise InputError(f"A {board.subject.lower()} has no map. Save it as .html or .csv.")
    if suffix == ".png":
        from coxbo.figures.board.pictures import map_picture

        return map_picture(board, layer or board.layers[0])
    table = board.table.assign(**{} if board.bare else board.facts)
    for name in table.select_dtypes("float"):
        table[name] = [
            float(f"{value:.{board.digits if value % 1 else 10}g}")
            for value in table[name].tolist()
        ]
    if suffix == ".csv":
        return exports.csv_bytes(table)
    regions = exports.tracts_layer(board.domain, table)
    return exports.layers_bytes({"regions": regions}, suffix)
