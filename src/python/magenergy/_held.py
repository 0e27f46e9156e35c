"""From a field as users hold it to three plain arrays and their grid, by the rules of `open`."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from . import _native
from ._arrays import Array, Vector, converted, has_gaps, numbers, unconverted
from ._files import Cube
from ._grid import STATEMENTS, NativeGrid, as_options, as_settings, to_native, unit_sizes
from ._labels import Description, axes_of, is_group, is_labelled, path_of
from ._warnings import doubt, notes_of, tell


class Held(NamedTuple):
    field: Vector
    grid: NativeGrid
    units: str
    warnings: Sequence[str] = ()
    """The doubts that `anyway` went past, and the labels that a keyword overrules."""
    statements: Mapping[str, Any] = {}
    """What settles the doubts that its values may raise."""
    are_coordinates_bare: bool = True
    claimed: Sequence[bool] | None = None
    """If its labels state the ends, the axes that they call periodic."""

    def turned(self, field: Vector) -> Vector:
        """From the caller's order to that of the grid, or back. The second axis may run against that."""
        is_turned = self.grid.get("is_turned")
        bx, by, bz = (values[:, ::-1] if is_turned else values for values in field)
        return bx, by, bz


def held(given: Sequence[Any], grid: NativeGrid, units: str, statements: Mapping[str, Any]) -> Held:
    """The field that is `given` as three components or as one whole, with the keywords of a call."""
    if len(given) == 1 and isinstance(given[0], Cube):
        field = _of_cube(given[0], grid, units)
    else:
        field = _of_arrays(given, grid, units, statements)

    options = as_options(field.grid, field.units)
    options = {name: options[name] for name in ("periodic", "cell_centred", "spherical")}
    known = {
        "settings": as_settings(options | dict(field.statements)),
        "are_coordinates_bare": field.are_coordinates_bare,
        "claimed": field.claimed,
        "units": field.units,
    }
    settled, notes = _native.settled(field.turned(field.field), field.grid, known)
    warnings = (*field.warnings, *tell(notes_of(notes)))
    return field._replace(grid=field.grid | settled, warnings=warnings)


def _of_arrays(
    given: Sequence[Any], grid: NativeGrid, units: str, statements: Mapping[str, Any]
) -> Held:
    if len(given) == 1 and isinstance(given[0], (list, tuple)):
        given = given[0]
    elif len(given) == 1:
        return _of_labelled(given, grid, units, statements)
    if len(given) != 3:
        raise ValueError(f"a field has 3 components, but {len(given)} were given")
    if any(map(is_labelled, given)):
        return _of_labelled(given, grid, units, statements)
    b = [indexed(f"B{axis}", given[c], 3, "field", units) for c, axis in enumerate("xyz")]
    orientation = _native.orientation(statements.get("orientation") or "x,y,z")
    bx, by, bz = (b[c] if sign > 0 else -b[c] for c, sign in orientation)
    return Held((bx, by, bz), grid, units, statements=statements)


def indexed(name: str, values: Any, rank: int, quantity: str | None, system: str) -> Array:
    """As `numbers`, indexed [x, y, z] or [x, y]. Dimensions with those names are put in order."""
    array = numbers(name, values, quantity, system)
    if array.ndim != rank:
        raise ValueError(f"{name} has shape {array.shape}, but must be {rank}-D")
    axes = axes_of(values)
    return array.transpose(np.argsort(axes)) if sorted(axes) == [*range(rank)] else array


def _of_cube(cube: Cube, keywords: NativeGrid, units: str) -> Held:
    """Its grid is a statement. Keywords add to that, and may not move its points."""
    stated: dict[str, Any] = {key: cube.grid.get(key) for key in cube.grid.keys() - STATEMENTS}
    own_units = stated.pop("units", "cgs")
    if units == "si":
        raise ValueError("a Cube is not in SI units; pass its field, once you have converted it")
    grid = to_native(stated, own_units)
    if not _has_same_points(grid, keywords):
        raise ValueError("the spacing or the coordinates contradict those of the Cube")
    if not (grid["spacing"] or grid["coordinates"]):
        grid |= {name: keywords[name] for name in ("spacing", "coordinates")}
    for name in ("cell_centred", "spherical", "staggered", "walls", "sampling"):
        grid[name] = keywords.get(name) or grid[name]
    for name in ("periodic", "periods"):
        grid[name] = [given or own for given, own in zip(keywords[name], grid[name], strict=True)]
    return _of_arrays(cube.field, grid, own_units, {})._replace(
        grid=grid | {"states_ends": True},
        units=own_units if units == "cgs" else units,
        warnings=cube.warnings,
        statements={"orientation": "x,y,z"},
        are_coordinates_bare=False,
        claimed=None,
    )


def _has_same_points(grid: NativeGrid, other: NativeGrid) -> bool:
    """Whether the `other` keywords give no points, or those of `grid`."""

    def steps(keywords: NativeGrid) -> list[Any]:
        return keywords["spacing"] or [np.diff(line) for line in keywords["coordinates"] or ()]

    def agree(own: Any, given: Any) -> bool:
        fits = np.ndim(own) == 0 or np.ndim(given) == 0 or len(own) == len(given)
        return fits and np.allclose(own, given, rtol=1e-6, atol=0)

    return all(map(agree, steps(grid), steps(other)))


def check_same_grid(reference: Held, model: Held) -> None:
    if not _has_same_points(reference.grid, model.grid):
        raise ValueError("the model and the reference have different coordinates")


def _of_labelled(
    given: Sequence[Any], keywords: NativeGrid, units: str, statements: Mapping[str, Any]
) -> Held:
    volumes, names, whole = _volumes(given)
    description = Description(volumes, names, whole, has_units=units != "code")
    options = as_options(keywords, units) | {"names": None if whole is not None else names}
    settings = as_settings(options | dict(statements))
    has_coordinates = keywords["coordinates"] is not None
    # A spherical grid with a spacing is refused later, in the words of the keywords.
    wants_grid = not has_coordinates and not (keywords["spherical"] and keywords["spacing"])
    found = _native.arrange(description.arrays, description.attributes, settings, wants_grid)
    # An array has no notes, so a keyword that overrules its labels is told as a warning.
    warnings: tuple[str, ...] = tell(notes_of(found["notes"]), ("doubt", "overruled"))

    parts = found["components"]
    # A stacked array is read once.
    read = {n: unconverted(names[n], volumes[n]) for n in {part["variable"] for part in parts}}
    for n in read:
        if has_gaps(volumes[n]) and not read[n][0].all():
            warnings += doubt(f"a part of {names[n]} was never written", statements.get("anyway"))
    bx, by, bz = (
        _component(f"B{axis}", *read[part["variable"]], part, units)
        for axis, part in zip("xyz", parts, strict=True)
    )

    grid = keywords | {"periodic": found["periodic"]}
    if found["grid"] and keywords["spacing"]:
        grid["cell_centred"] = found["grid"]["cell_centred"]
        grid["staggered"] |= found["grid"]["staggered"]
    elif found["grid"]:
        grid = _in_units(found["grid"], units) | {"states_ends": keywords.get("states_ends")}
        grid["staggered"] |= keywords["staggered"]
    return Held((bx, by, bz), grid, units, warnings, statements, has_coordinates, found["claimed"])


def _volumes(given: Sequence[Any]) -> tuple[list[Any], list[str], Any]:
    """The arrays that may be the field, their names, and the xarray Dataset that holds them if any."""
    if len(given) == 3:
        names = [_name_of(array) for array in given]
        are_distinct = len({name.lower() for name in names} - {""}) == 3
        return list(given), names if are_distinct else ["Bx", "By", "Bz"], None
    (whole,) = given
    if hasattr(whole, "data_vars"):
        volumes = {str(name): one for name, one in whole.data_vars.items() if one.ndim >= 3}
        return list(volumes.values()), list(volumes), whole
    if is_group(whole) or not hasattr(whole, "shape"):
        raise TypeError(
            f"a {type(whole).__name__} is no array of real numbers; give three components, one "
            "stacked array, an xarray Dataset, or the Cube that `open` makes of a file"
        )
    return [whole], [_name_of(whole) or "B"], None


def _name_of(array: Any) -> str:
    """A comma would part it in the list of names."""
    return path_of(array).replace(",", " ")


def _component(name: str, stored: Any, unit: str, part: dict[str, Any], units: str) -> Array:
    """Its part of a `stored` array, with coordinates that increase."""
    entries = tuple(slice(None) if entry is None else entry for entry in part["entries"])
    kept = tuple(slice(*ends) for ends in part["kept"])
    ways = tuple(slice(None, None, -1 if is_so else 1) for is_so in part["is_descending"])
    values = stored[entries].transpose(part["axes"])[kept][ways]
    if not unit and part["unit"] is not None:
        unit = f"{part['unit']!r} G"
    values = converted(name, values, unit, "field", units)
    return -values if part["sign"] < 0 else values


def _in_units(grid: NativeGrid, units: str) -> NativeGrid:
    """A grid in centimetres, in the lengths of a system."""

    def scaled(axis: int, values: Any) -> Any:
        size = unit_sizes(grid, units)[axis]
        return None if values is None else np.divide(values, size).tolist()

    lengths = (name for name in ("coordinates", "walls", "periods") if grid[name] is not None)
    return grid | {name: [scaled(axis, grid[name][axis]) for axis in range(3)] for name in lengths}
