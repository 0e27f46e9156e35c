"""What xarray, h5py and netCDF4 know of an array, described as the readers describe a file."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from . import _native
from ._arrays import (
    AXES,
    PACKING,
    Label,
    attributes_of,
    is_from,
    label_of,
    labels_of,
    unconverted,
    unit_of,
)

# The most values in an array that is read to find a coordinate or a spacing.
SMALL = 1 << 22


class Described(NamedTuple):
    name: str
    shape: tuple[int, ...]
    dimensions: list[str]
    attributes: list[tuple[str, Label]]
    values: Label | None


class Description:
    """Some volumes, with the coordinates, the small arrays and the attributes around them."""

    def __init__(
        self, volumes: Sequence[Any], names: Sequence[str], whole: Any, has_units: bool
    ) -> None:
        pairs = zip(names, volumes, strict=True)
        self.arrays = [_volume(name, volume, has_units) for name, volume in pairs]
        self.attributes = labels_of(whole)
        for holder in (whole, *volumes):
            for name, line in getattr(holder, "coords", {}).items():
                self._add_small(str(name), line)
        for described, volume in zip(self.arrays, volumes):
            self._add_own_lines(described, volume)
        for name, array in getattr(whole, "data_vars", {}).items():
            self._add_small(str(name), array)
        for volume in volumes:
            for scale in filter(None, _scales(volume)):
                self._add_small(path_of(scale), scale)
        groups = {path_of(group): group for volume in volumes for group in _groups_around(volume)}
        for path, group in groups.items():
            prefix = f"{path}/" if path else ""
            self.attributes += [(prefix + key, label) for key, label in labels_of(group)]
            for name, member in _arrays_in(group).items():
                self._add_small(prefix + name, member)

    def _add_own_lines(self, described: Described, volume: Any) -> None:
        """Separate arrays may give one name to different coordinates. Each then keeps its own."""
        coordinates = getattr(volume, "coords", {})
        for place, name in enumerate(described.dimensions):
            shared = next((known for known in self.arrays if known.name == name), None)
            if shared and name in coordinates and shared.values != _values(name, coordinates[name]):
                described.dimensions[place] = f"{described.name}/{name}"
                self._add_small(described.dimensions[place], coordinates[name])

    def _add_small(self, name: str, array: Any) -> None:
        shape = array.shape or ()
        is_known = any((known.name, known.shape) == (name, shape) for known in self.arrays)
        # Two dimensions are for the bounds of cells, and for the coordinate of one step.
        is_line = len(shape) < 2 or len(shape) == 2 and min(shape) <= 2
        if is_known or not is_line or np.prod(shape) > SMALL:
            return
        values = _values(name, array)
        if values is not None:
            self.arrays.append(Described(name, shape, _dimensions(array), _kept(array), values))


def _values(name: str, array: Any) -> Label | None:
    """None if it has gaps or cannot be read. Most such arrays have nothing to do with the field."""
    try:
        return label_of(unconverted(name, array)[0])
    except TypeError:
        return label_of(array[...])
    except (ValueError, OSError, RuntimeError):
        return None


def _volume(name: str, volume: Any, has_units: bool) -> Described:
    """A unit of its own that cannot be used is left out, since `converted` refuses that."""
    labels = [one for one in _kept(volume) if one[0].lower() not in ("unit", "units")]
    if has_units and _native.unit_size(unit_of(volume), "field"):
        labels.append(("units", [unit_of(volume)]))
    # Cartesian and spherical names serve alike, and so do the labels of h5py.
    axes = axes_of(volume)
    if sorted(axes) == [0, 1, 2]:
        labels.append(("axis_order", ["".join("xyz"[axis] for axis in axes)]))
    return Described(name, np.shape(volume), _dimensions(volume), labels, None)


def _kept(array: Any) -> list[tuple[str, Label]]:
    """The attributes that still hold once it is unpacked."""
    return [(key, label) for key, label in labels_of(array) if key.lower() not in PACKING]


def is_labelled(array: Any) -> bool:
    return bool(_dimensions(array) or attributes_of(array))


def axes_of(array: Any) -> list[int]:
    """The axis that each dimension is plainly named for, or −1."""
    labels = (getattr(dimension, "label", dimension) for dimension in _raw_dimensions(array))
    return [AXES.get(str(label).lower(), -1) for label in labels]


def path_of(array: Any) -> str:
    """Its name, with the groups of its file before it."""
    if is_from("netCDF4", array):
        path = array.path if is_group(array) else f"{array.group().path}/{array.name}"
        return str(path).strip("/")
    return str(getattr(array, "name", None) or "").strip("/")


def _raw_dimensions(array: Any) -> list[Any]:
    found = getattr(array, "dims", getattr(array, "dimensions", ()))
    return list(found) if hasattr(found, "__iter__") else []


def _scales(array: Any) -> list[Any]:
    """The HDF5 scale of each dimension, or None."""
    return [
        one[0] if hasattr(one, "label") and len(one) else None for one in _raw_dimensions(array)
    ]


def _dimensions(array: Any) -> list[str]:
    pairs = zip(_raw_dimensions(array), _scales(array), strict=True)
    return [path_of(scale) if scale else str(getattr(one, "label", one)) for one, scale in pairs]


def is_group(member: Any) -> bool:
    return hasattr(type(member), "createGroup") or hasattr(type(member), "create_group")


def _arrays_in(group: Any) -> dict[str, Any]:
    members = group.variables if is_from("netCDF4", group) else group
    return {name: one for name, one in members.items() if hasattr(type(one), "shape")}


def _groups_in(group: Any) -> list[Any]:
    members = group.groups if is_from("netCDF4", group) else group
    return list(filter(is_group, members.values()))


def _groups_around(array: Any) -> Iterator[Any]:
    """The groups of a file that hold an array, and those within them that hold no volume."""
    if is_from("netCDF4", array):
        group = array.group()
    elif is_from("h5py", array):
        group = array.parent
    else:
        return
    while True:
        yield group
        for inner in _groups_in(group):
            if all(array.ndim < 3 for array in _arrays_in(inner).values()):
                yield inner
        if not path_of(group):
            return
        group = group.parent
