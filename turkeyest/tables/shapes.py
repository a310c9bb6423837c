"""The outlines of management units, from a GeoJSON file."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from turkeyest.core.errors import InputError, listing, require_choice
from turkeyest.core.files import PathLike
from turkeyest.tables.parts import unpadded
from turkeyest.tables.text import decode, read_bytes

_ID = "id"


@dataclass(frozen=True)
class Shapes:
    """Rings of (x, y) in a plane where both are on one scale. The `others` belong to no unit."""

    source: str
    units: Mapping[str, list[np.ndarray]]
    others: Sequence[np.ndarray]


def _label(value: Any) -> str:
    text = str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)
    return unpadded(" ".join(text.split())).casefold()


def _rings(geometry: Any) -> list[np.ndarray]:
    """A point or a line has none."""
    kind = geometry["type"] if geometry else None
    if kind == "GeometryCollection":
        return [ring for part in geometry["geometries"] for ring in _rings(part)]
    polygons = (
        [geometry["coordinates"]] if kind == "Polygon" else geometry["coordinates"] if kind == "MultiPolygon" else []
    )
    rings = [np.array([point[:2] for point in ring], float) for polygon in polygons for ring in polygon]
    if not all(ring.ndim == 2 and ring.shape[1] == 2 and len(ring) >= 3 and np.isfinite(ring).all() for ring in rings):
        raise ValueError
    return rings


def _features(path: Path) -> list[tuple[dict[str, Any], list[np.ndarray]]]:
    mend = "Export the units from your GIS as GeoJSON, with a polygon and a name for each."
    try:
        content = json.loads(decode(read_bytes(path), str(path), None, []))
        features = [content] if content["type"] == "Feature" else list(content["features"])
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}, column {error.colno}: this is not JSON. {mend}") from None
    except (KeyError, TypeError, RecursionError):
        raise InputError(f"{path} is no GeoJSON FeatureCollection. {mend}") from None
    found = []
    for number, feature in enumerate(features, 1):
        try:
            about = ({_ID: feature[_ID]} if _ID in feature else {}) | (feature.get("properties") or {})
            found.append((about, _rings(feature["geometry"])))
        except (KeyError, TypeError, ValueError, AttributeError, RecursionError):
            raise InputError(
                f"{path}, feature {number}: its geometry is no polygon of x and y numbers. {mend}"
            ) from None
    if not any(rings for _, rings in found):
        raise InputError(f"{path} has no polygons. {mend}")
    return found


def _flattened(rings: Sequence[np.ndarray]) -> None:
    """Degrees of longitude shrink towards the poles. Other coordinates are taken to be projected already."""
    points = np.concatenate(rings)
    if (np.abs(points) <= (360, 90)).all():
        wraps = np.ptp(points[:, 0] % 360) < np.ptp(points[:, 0]) - 1
        for ring in rings:
            ring[:, 0] = (ring[:, 0] % 360 if wraps else ring[:, 0]) * np.cos(np.radians(points[:, 1].mean()))


def read_shapes(path: PathLike, units: Sequence[str], key: str | None = None) -> Shapes:
    """Without a `key`, the names are in the property that matches the most units, whatever their case."""
    features, by_label = _features(Path(path)), {_label(name): name for name in units}

    def named(key: str) -> list[str | None]:
        values = [about.get(key) for about, _ in features]
        return [value if isinstance(value, str) and value in units else by_label.get(_label(value)) for value in values]

    keys = list(dict.fromkeys(name for about, _ in features for name in about))
    if key is not None:
        require_choice(f"property of {path}:", key, keys)
    counts = {name: len(set(named(name)) - {None}) for name in ([key] if key else keys)}
    if not (best := [name for name, count in counts.items() if count == max(counts.values()) > 0]):
        which = f"The property '{key}' of {path} names none" if key else f"No property of {path} names any"
        raise InputError(f"{which} of the units, which are {listing(units)}. Name them alike in the file.")
    if any(named(name) != named(best[0]) for name in best):
        raise InputError(f"In {path}, {listing(best)} could each name the units. Say which, with map_key.")
    _flattened([ring for _, rings in features for ring in rings])
    found, others = dict[str, list[np.ndarray]](), list[np.ndarray]()
    for name, (_, rings) in zip(named(best[0]), features, strict=True):
        (others if name is None or not rings else found.setdefault(name, [])).extend(rings)
    once = {name: list({ring.tobytes(): ring for ring in rings}.values()) for name, rings in found.items()}
    return Shapes(Path(path).name, once, others)  # a ring that was drawn twice would be a hole
