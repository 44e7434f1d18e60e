"""Finds a vertex's place among the lists and objects of its JSON record."""

from functools import lru_cache

from app.formats.columns.names import coordinates
from app.formats.columns.records import Record
from app.formats.columns.weights import is_number

DEGREES, PLANE = ("lon", "lat"), ("x", "y")

# The axes of a list of numbers, by its name. Only some names say which is the longitude.
_AXES = {
    **dict.fromkeys(("pos", "position", "xy", "coordinates", "coords", "location"), PLANE),
    **dict.fromkeys(("lonlat", "lnglat", "longlat"), DEGREES),
    **dict.fromkeys(("latlon", "latlng", "latlong"), DEGREES[::-1]),
}
_DEPTH = 3


def with_place(fields: Record, axes: tuple[str, str] = DEGREES) -> Record:
    """With the first nested place as two fields. `axes` are those of a GeoJSON point.

    A record that has such fields already, or a longitude and a latitude, stays as it is.
    """
    for key, value in fields.items():
        if isinstance(value, list | dict) and (found := _place(key, value, axes, _DEPTH)):
            place, is_all = found
            own, are_degrees = _axes_among(tuple(fields))
            if are_degrees or (own and not _axes_among(tuple(place))[1]):
                break
            if any(name.rpartition(".")[2] in place for name in fields):
                break
            return {name: v for name, v in fields.items() if name != key or not is_all} | place
    return fields


def _place(
    key: str, value: object, axes: tuple[str, str], depth: int
) -> tuple[Record, bool] | None:
    """Its two fields, and whether the value holds nothing else."""
    if isinstance(value, list):
        named = _AXES.get(key.rpartition(".")[2].replace("_", "").lower())
        return _pair(named, value) if named and len(value) <= 3 else None
    if not isinstance(value, dict) or not depth:
        return None
    if isinstance(point := value.get("coordinates"), list) and "type" in value:
        is_lone = value["type"] == "MultiPoint" and len(point) == 1
        return _pair(axes, point[0] if is_lone else point)
    if names := _axes_among(tuple(value))[0]:
        found = _pair(names, [value[name] for name in names])
        return found and (found[0], len(value) == 2)
    for name, inner in value.items():
        if found := _place(name, inner, axes, depth - 1):
            return found[0], found[1] and len(value) == 1
    return None


def _pair(names: tuple[str, ...], values: object) -> tuple[Record, bool] | None:
    if not isinstance(values, list) or len(values) < 2:
        return None
    numbers = [float(v) if isinstance(v, str) and is_number(v) else v for v in values[:2]]
    if not {int, float}.issuperset(map(type, numbers)):
        return None
    return dict(zip(names, numbers, strict=True)), len(values) == 2


@lru_cache(16)
def _axes_among(keys: tuple[str, ...]) -> tuple[tuple[str, ...], bool]:
    """The two that place a point, if there are such, and whether their names leave no doubt."""
    positions, is_sure = coordinates([key.rpartition(".")[2] for key in keys])
    return tuple(keys[at] for at in positions), is_sure
