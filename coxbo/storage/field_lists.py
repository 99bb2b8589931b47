"""A batch as a list to take into the field."""

import hashlib

import pandas as pd

from coxbo.domain.domain import Domain
from coxbo.domain.region import Key
from coxbo.errors import InputError
from coxbo.storage.exports import check_mappable, csv_bytes, layers_bytes, tracts_layer, with_zone
from coxbo.storage.json_report import written
from coxbo.study.study import Study

LIST_SUFFIXES = (".csv", ".gpkg", ".geojson")


def list_table(study: Study) -> pd.DataFrame:
    """A row for each pending region, by its tract. The user fills in `found`, and any `effort`."""
    if not (pending := study.pending):
        raise InputError("No regions are pending, so there is no list. Ask for a batch first.")
    domain, prices, keys = study.domain, study.prices(), [region.key for region in pending]
    columns: dict[str, object] = {"rank": [study.listing.keys.index(key) + 1 for key in keys]}
    if domain.partition:
        columns["region"] = [domain.labels.names[key[0]] for key in keys]
    for name in ("start", "end") if domain.period else ():
        columns[name] = [written(getattr(region, name)) for region in pending]
    columns["found"] = pd.array([None] * len(keys), "Int64")
    columns["effort"] = [float("nan")] * len(keys)
    quotes = [study.quote(region) for region in pending]
    for name in ("expected", "low", "high"):
        columns[name] = [None if q.blind else round(getattr(q.forecast, name), 2) for q in quotes]
    if prices:
        columns["cost"] = [float(f"{each:.6g}") for each in prices.of_keys(keys)]
    for name in ("lon", "lat") if domain.partition else ():
        columns[name] = [round(getattr(region, name), 6) for region in pending]
    columns["id"] = [f"{region_id(domain, key)}-{study.identity}" for key in keys]
    return with_zone(pd.DataFrame(columns, index=[key[0] for key in keys]), domain)


def list_bytes(study: Study, suffix: str) -> bytes:
    if suffix not in LIST_SUFFIXES:
        raise InputError(f"A list cannot be saved as '{suffix}'. Use {', '.join(LIST_SUFFIXES)}.")
    if suffix == ".csv":
        return csv_bytes(list_table(study))
    check_mappable(study.domain)
    return layers_bytes({"proposals": tracts_layer(study.domain, list_table(study))}, suffix)


def region_id(domain: Domain, key: Key) -> str:
    """Spreadsheets rewrite dates and numbers, but not this. Its end tells domains apart."""
    region = domain.at(*key)
    place = region.name or (region.lon is not None and f"{region.lon:.5f} {region.lat:.5f}")
    check = hashlib.sha256(f"{place} {region.start} {region.end}".encode()).hexdigest()[:6]
    return f"R{key[0] + 1}-W{key[1] + 1}-{key[2]}-{check}"
