"""From the chosen columns to one place a row: degrees where that can be known, else a plane."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from coxbo.errors import InputError
from coxbo.reading.account import Account
from coxbo.reading.numbers import decimal_mark
from coxbo.reading.places.angles import add_fractions, apply_hemisphere, settle_letter_o
from coxbo.reading.places.columns import PlacePlan, coordinates
from coxbo.reading.places.scatter import (
    are_degrees_and_minutes,
    beyond,
    from_minutes,
    in_degrees,
    is_far_from_origin,
    looks_like_a_map,
    seem_swapped,
)
from coxbo.reading.places.slips import (
    mend_lost_points,
    mend_swapped_rows,
    swapped_rows,
    with_points,
)
from coxbo.reading.table import GEOMETRY, Text, is_blank, spread

if TYPE_CHECKING:
    from pyproj import CRS

Array = NDArray[np.float64]

_AT_ZERO = "coordinates at 0,0"
_IMPOSSIBLE = "impossible coordinates"
_OTHER_UNITS = "coordinates in other units"
_FILLED_LATITUDES = [float(f"{d}{d}.{d * places}") for d in "78" for places in range(2, 9)]


@dataclass(frozen=True)
class Places:
    x: Array
    y: Array
    geographic: bool
    converted: bool = False


def parse_crs(text: str) -> "CRS":
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        return CRS.from_user_input(text)
    except CRSError:
        raise InputError(
            f"'{text[:60]}' is not a known coordinate system. Give --crs a code such as EPSG:26910."
        ) from None


def read_places(
    plan: PlacePlan, cells: Mapping[str, Text], crs: "CRS | None", has_dates: bool, account: Account
) -> Places:
    """Places for all rows. Those without a usable one are dropped, by reason."""
    text = [cells[name] for name in plan.columns]
    x, y = coordinates(text, plan)
    label = "the geometry" if plan.columns == GEOMETRY else " and ".join(map(repr, plan.columns))
    for values, column in zip((x, y), text, strict=False):
        account.drop(is_blank(column, np.isnan(values)), "blank coordinates")
    for axis, (values, name) in enumerate(zip((x, y), plan.columns, strict=False)):
        account.drop_unread(np.isnan(values), cells[name], "coordinates", name)
        for parts in plan.fractions[axis : axis + 1]:
            add_fractions(values, parts, cells)
            account.drop_unread(np.isnan(values), cells[parts[0]], "coordinates", parts[0])
            account.assumptions.append(f"'{parts[0]}' gives the minutes of '{name}'.")
        if side := plan.sides[axis]:
            apply_hemisphere(values, cells[side], axis)
            account.drop(np.isnan(values), "blank coordinates")
            account.assumptions.append(f"'{side}' gives the hemisphere of '{name}'.")
    sided = plan.sides[0] or plan.columns[0]
    if plan.units == "degrees" and pc.any(pc.match_substring(spread(cells[sided]), "O")).as_py():
        settle_letter_o(x, y, cells[sided], sided, account)
    account.drop_total(x)
    real = account.typical((x != 0) | (y != 0))
    some = account.typical(x)[real], account.typical(y)[real]
    if not real.any():
        if plan.units == "degrees" or crs:
            account.drop(account.kept.copy(), _AT_ZERO)
        return Places(x, y, plan.units == "degrees")
    fits_degrees = np.mean(in_degrees(*some)) >= 0.5
    if crs is not None and not crs.is_geographic and not crs.is_projected:
        crs = None
    if crs is not None and crs.is_projected:
        if not (fits_degrees and plan.units == "degrees"):
            return _projected(x, y, crs, label, account)
        account.warnings.append(f"The values of {label} are degrees, so --crs was not used.")
        crs = None
    if fits_degrees and (crs or plan.units == "degrees" or plan.columns == GEOMETRY):
        return _degrees(x, y, crs, label, account)
    if fits_degrees and plan.units == "unsaid":
        turned = account.typical(swapped_rows(x, y, account))[real]
        east, north = np.where(turned, some[::-1], some)
        if seem_swapped(east, north) or np.median(north) < -65 or np.median(north) > 90:
            east, north = north, east
        if looks_like_a_map(east, north, has_dates=has_dates):
            account.warnings.append(
                f"The values of {label} were taken for degrees, since as such they fall on land. "
                "If they are a plain plane, name them with --x and --y."
            )
            return _degrees(x, y, None, label, account, said=False)
    if plan.units == "degrees" and are_degrees_and_minutes(*some):
        account.warnings.append(
            f"The values of {label} were read as degrees and minutes run together, as a GPS writes "
            "them. If they are projected, give --crs."
        )
        return _degrees(from_minutes(x), from_minutes(y), crs, label, account)
    said = plan.units == "degrees"
    if not fits_degrees and plan.units != "plane":
        mended = with_points(x, y, some, plan.columns[0], said=said)
        if mended is not None:
            middle = ", ".join(f"{np.median(account.typical(each)):.2f}" for each in mended)
            account.warnings.append(
                f"The values of {label} were read as degrees that have lost their decimal point, "
                f"which puts them near ({middle}). If that is wrong, export them again with the "
                "point, or if they are projected, give --crs."
            )
            return _degrees(*mended, crs, label, account)
    if crs is not None:
        raise InputError(
            f"The values of {label}, such as {some[0][0]:g} and {some[1][0]:g}, are not the "
            f"degrees of {crs.name}. Give their projection with --crs."
        )
    for name, column in zip(plan.columns, text, strict=True):
        if len(text) == 2 and decimal_mark(column) is None:
            account.warnings.append(f"The commas in '{name}' were read as marking thousands.")
    if is_far_from_origin(*some):
        _drop_unprojected(x, y, account)
    account.assumptions.append(f"Places are on a plain plane, in the units of {label}.")
    if not fits_degrees and (plan.units == "degrees" or np.median(np.hypot(*some)) > 10_000):
        account.warnings.append(
            f"The values of {label} look projected, so there is no map and no km. Give their "
            "coordinate system with --crs, as a code such as EPSG:32633."
        )
    elif fits_degrees and plan.units == "unsaid" and is_far_from_origin(*some):
        account.warnings.append(f"If the values of {label} are degrees, give --lon and --lat.")
    return Places(x, y, False)


def _drop_unprojected(x: Array, y: Array, account: Account) -> None:
    account.drop((x == 0) & (y == 0), _AT_ZERO)
    some = account.typical(x), account.typical(y)
    if len(some[0]) and np.median(np.hypot(*some)) > 10_000 and is_far_from_origin(*some):
        account.drop(in_degrees(x, y), _OTHER_UNITS)
        # Registers fill unknown places with nines, beyond the size of the Earth in feet.
        account.drop(np.hypot(x, y) > 9.9e7, _IMPOSSIBLE)


def _projected(x: Array, y: Array, crs: "CRS", label: str, account: Account) -> Places:
    _drop_unprojected(x, y, account)
    mend_swapped_rows(x, y, label, account)
    transform(x, y, crs)
    account.drop(~np.isfinite(x) | ~np.isfinite(y), _IMPOSSIBLE)
    account.assumptions.append(f"Places were converted from {crs.name} to longitude and latitude.")
    lon, lat = account.typical(x), account.typical(y)
    if (area := crs.area_of_use) and len(lon):
        beyond_west = (lon - area.west + 8) % 360
        inside = (beyond_west <= (area.east - area.west) % 360 + 16) | (area.east - area.west > 340)
        if np.mean(inside & (lat > area.south - 5) & (lat < area.north + 5)) < 0.5:
            account.warnings.append(
                f"In {crs.name}, the values of {label} fall near longitude {np.median(lon):.1f}, "
                f"latitude {np.median(lat):.1f}, outside its region. Check --crs and the axes."
            )
    return Places(x, y, True, converted=True)


def transform(x: Array, y: Array, crs: "CRS") -> None:
    """To longitude and latitude on WGS 84, in place."""
    from pyproj import Transformer, network
    from pyproj.exceptions import ProjError

    # With PROJ_NETWORK=ON, PROJ would fetch datum grids, and lose every point if it could not.
    was_enabled = network.is_network_enabled()  # type: ignore[attr-defined]
    network.set_network_enabled(False)  # type: ignore[attr-defined]
    try:
        Transformer.from_crs(crs, 4326, always_xy=True).transform(x, y, inplace=True)
    except ProjError:
        raise InputError(f"{crs.name} cannot be put on a map of the Earth. Check --crs.") from None
    finally:
        network.set_network_enabled(was_enabled)  # type: ignore[attr-defined]


def _degrees(
    lon: Array, lat: Array, crs: "CRS | None", label: str, account: Account, *, said: bool = True
) -> Places:
    """`said` is whether the file or the user says which is the longitude."""
    account.drop((lon == 0) & (lat == 0), _AT_ZERO)
    mend_lost_points(lon, lat, label, account)
    account.drop(beyond(lon, 1000) | beyond(lat, 1000), _OTHER_UNITS)
    said &= not mend_swapped_rows(lon, lat, label, account)
    east, north = account.typical(lon), account.typical(lat)
    if len(north) and (np.mean(np.abs(north) > 90) > 0.5 or (not said and np.median(north) < -65)):
        lon, lat = lat, lon
        account.warnings.append(
            f"Longitude and latitude are swapped in {label}, and were put right."
        )
    elif seem_swapped(east, north):
        place = f"longitude {np.median(north):.2f}, latitude {np.median(east):.2f}"
        lon, lat = (lon, lat) if said else (lat, lon)
        account.warnings.append(
            f"Longitude and latitude seem swapped in {label}: turned round, the events are in a "
            f"town at {place}, with far more people near. They were "
            f"{'left as written' if said else 'turned round'}. If that is wrong, name the columns "
            "with --lon and --lat."
        )
    account.drop(beyond(lat, 90), _IMPOSSIBLE)
    _wrap(lon, account)
    account.drop(beyond(lon, 180), _IMPOSSIBLE)
    _drop_placeholders(lon, lat, account)
    if account.kept.any() and not -65 < (middle := np.median(account.typical(lat))) < 82:
        account.warnings.append(
            f"The events are near a pole, at latitude {middle:.0f}. If that is wrong, longitude "
            "and latitude are swapped: name them with --lon and --lat."
        )
    if crs is not None and not crs.equals("EPSG:4326", ignore_axis_order=True):
        transform(lon, lat, crs)
    return Places(lon, lat, True)


def _wrap(lon: Array, account: Account) -> None:
    """Longitudes run on past 180° in Pacific data, and to 360° in some models. Strays do not."""
    size = np.abs(account.typical(lon))
    past = (size > 180) & (size <= 360)
    if not past.any():
        return
    continues = np.mean(size[size <= 360] > 160) > 0.1 and size[past].min() < 190
    if continues or (past.mean() > 0.2 and (past.all() or len(np.unique(size[past])) > 3)):
        rows = (np.abs(lon) > 180) & (np.abs(lon) <= 360)
        lon[rows] -= 360 * np.sign(lon[rows])
        account.assumptions.append("Longitudes past 180° were brought into −180° to 180°.")


def _drop_placeholders(lon: Array, lat: Array, account: Account) -> None:
    """(−1, −1), (1, 1), a zero on one axis or latitude 77.7777, with no events near it."""
    polar = np.flatnonzero(beyond(lat, 77))
    filled = np.zeros(len(lat), dtype=bool)
    filled[polar] = np.isin(np.abs(lat[polar]), _FILLED_LATITUDES)
    if len(polar) < 2 * filled.sum():
        account.drop(filled, "placeholder coordinates")
    suspect = (lon == 0) | (lat == 0) | (~beyond(lon, 1.0001) & (lon == lat))
    for values in (lon, lat) if suspect.any() else ():
        others = account.typical(values)[~account.typical(suspect)]
        if len(others) and np.mean(np.abs(others) < 5) < 0.005:
            account.drop(suspect & (np.abs(values) < 1.0001), "placeholder coordinates")
