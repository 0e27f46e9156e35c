"""The keywords that describe a grid."""

from collections.abc import Mapping, Sequence
from itertools import compress
from typing import Any, TypeAlias, TypedDict, cast

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import AXES, SYSTEMS, is_latitude, numbers

# The keywords of a grid, as the extension module takes them.
NativeGrid: TypeAlias = dict[str, Any]
# The name and the text of each option of the readers.
Settings: TypeAlias = list[tuple[str, str]]


class Grid(TypedDict, total=False):
    """The keywords that say where the values are. Give `spacing` or `coordinates`, unless the
    field has its own.

    spacing: the distance between points, as one number or three.
    coordinates: the positions on each axis. With one more entry than the arrays have cells, they
        are the corners.
    cell_centred: whether the points are the centres of cells.
    walls: the low and the high wall of each axis, if not half a step beyond the end centres.
    periodic: the axes whose ends join, such as ("x", "y") or "phi", or a mapping from each to its
        period. The others have walls, and "none" says that all do.
    spherical: whether the axes are r, theta and phi, with angles in radians. A second
        coordinate that says it is a latitude is turned into a colatitude.
    staggered: whether the components are on faces. It is needed only where their shapes are equal.
    sampling: "points" or "means": what the values in cells or on faces stand for. Without it, an
        error bar covers both.
    """

    spacing: ArrayLike | None
    coordinates: Sequence[ArrayLike] | None
    cell_centred: bool
    walls: Sequence[ArrayLike] | None
    periodic: str | Sequence[str] | Mapping[str, float] | None
    spherical: bool
    staggered: bool
    sampling: str | None


class Keywords(Grid, total=False):
    """Those of `Grid`, and some more.

    scheme: "valori", "fourth-order", "spline" or "staggered". The default is the first on
        Cartesian nodes, the last on faces, and the spline elsewhere.
    units: "cgs" for gauss, cm and erg, which is the default; "si"; or "code", for E = ∫B²/2 dV.

    The rest settle a doubt, whose error names them.

    nodes: the values are on nodes, though a coordinate starts half a step from zero.
    cartesian: the grid is a box, though its coordinates look like angles.
    orientation: the given components that are Bx, By and Bz, with their signs, as in "y,x,-z".
    ignore: attributes of labelled arrays that have no bearing on the field.
    anyway: go on with a warning.
    """

    scheme: str | None
    units: str
    nodes: bool
    cartesian: bool
    orientation: str | None
    ignore: str | Sequence[str] | None
    anyway: bool


STATEMENTS = ("nodes", "cartesian", "orientation", "ignore", "anyway")


def _spacing_of(spacing: ArrayLike | None, system: str) -> Any:
    if spacing is None:
        return None
    steps = numbers("the spacing", spacing, "length", system)
    if steps.shape not in ((), (1,), (3,)):
        raise ValueError(f"the spacing has shape {steps.shape}, but must be one number or three")
    return np.broadcast_to(steps, 3).tolist()


def _periods_of(periodic: str | Sequence[str] | Mapping[str, float] | None) -> dict[int, Any]:
    """The period of each periodic axis, or None where the grid is to tell it."""
    if isinstance(periodic, str):
        periodic = [] if periodic.lower() == "none" else periodic.replace(",", " ").split()
    if isinstance(periodic, (bool, int)):
        raise TypeError(f"periodic is {periodic}, but must name axes, as in ('x', 'y')")
    periods = {}
    for name in periodic or ():
        if str(name).lower() not in AXES:
            raise ValueError(f"the periodic axis {name!r} is none of x, y, z and phi")
        periods[AXES[name.lower()]] = periodic[name] if isinstance(periodic, Mapping) else None
    return periods


def to_native(grid: Mapping[str, Any], system: str) -> NativeGrid:
    for name in grid:
        if name not in Grid.__annotations__:
            raise TypeError(f"unexpected keyword argument {name!r}")
    if grid.get("spacing") is not None and grid.get("coordinates") is not None:
        raise TypeError("give either spacing or coordinates, and not both")
    flags = {name: bool(grid.get(name)) for name in ("cell_centred", "spherical", "staggered")}

    def along(axis: int, name: str, values: Any, rank: int) -> Any:
        quantity = "angle" if flags["spherical"] and axis > 0 else "length"
        array = numbers(f"{name} of axis {'xyz'[axis]}", values, quantity, system)
        if array.ndim != rank:
            raise ValueError(f"{name} of axis {'xyz'[axis]} must be {rank}-D, not {array.shape}")
        return array.tolist()

    def on_each_axis(name: str) -> Any:
        if grid.get(name) is None:
            return None
        if len(grid[name]) != 3:
            raise ValueError(f"{name} must have one entry for each of the 3 axes")
        return [along(axis, f"the {name}", values, 1) for axis, values in enumerate(grid[name])]

    periods = _periods_of(grid.get("periodic"))
    native: NativeGrid = flags | {
        "spacing": _spacing_of(grid.get("spacing"), system),
        "coordinates": on_each_axis("coordinates"),
        "walls": on_each_axis("walls"),
        "sampling": grid.get("sampling"),
        "periodic": [axis in periods for axis in range(3)],
        "states_ends": grid.get("periodic") is not None,
        "periods": [
            None if periods.get(axis) is None else along(axis, "the period", periods[axis], 0)
            for axis in range(3)
        ],
    }
    if flags["spherical"] and native["coordinates"]:
        return _with_colatitudes(native, is_latitude(grid["coordinates"][1]))
    return native


def _with_colatitudes(grid: NativeGrid, are_latitudes: bool) -> NativeGrid:
    """The same grid, with colatitudes that increase as its second coordinate and walls."""

    def colatitudes(lines: Any) -> tuple[Any, bool]:
        r, angles, phi = lines
        theta = [np.pi / 2 - angle for angle in angles] if are_latitudes else angles
        is_turned = theta[:1] > theta[-1:]
        return [r, theta[::-1] if is_turned else theta, phi], is_turned

    coordinates, is_turned = colatitudes(grid["coordinates"])
    walls = grid["walls"] and colatitudes(grid["walls"])[0]
    return grid | {"coordinates": coordinates, "walls": walls, "is_turned": is_turned}


def unit_sizes(grid: NativeGrid, system: str) -> list[float]:
    """The unit of each axis in a system, in centimetres or radians."""
    length = SYSTEMS[system].get("length", 1.0)
    return [length, 1.0, 1.0] if grid["spherical"] else [length] * 3


def as_options(grid: NativeGrid, system: str) -> dict[str, Any]:
    """The options of the readers that say the same, with lengths in centimetres."""

    def on_each_axis(name: str) -> list[Any]:
        pairs = zip(grid[name] or [None] * 3, unit_sizes(grid, system), strict=True)
        return [
            None if given is None else np.multiply(given, size).tolist() for given, size in pairs
        ]

    periods = zip("xyz", on_each_axis("periods"), strict=True)
    return {
        "spacing": grid["spacing"] and on_each_axis("spacing"),
        "walls": grid["walls"] and [":".join(map(str, two)) for two in on_each_axis("walls")],
        "period": [f"{axis}={period}" for axis, period in periods if period is not None] or None,
        "periodic": list(compress("xyz", grid["periodic"])) or grid.get("states_ends") and "none",
        "cell_centred": grid["cell_centred"],
        "spherical": grid["spherical"],
        "sampling": grid.get("sampling"),
        "units": "code" if system == "code" else None,
    }


def as_settings(options: Mapping[str, Any]) -> Settings:
    """Those of the options that are set, as the text that their flags would have."""

    def text(value: Any) -> str:
        if isinstance(value, slice):
            if value.step not in (None, 1):
                raise ValueError(f"{value} has a step, but a crop keeps every node")
            return ":".join("" if end is None else str(end) for end in (value.start, value.stop))
        if isinstance(value, (Sequence, np.ndarray)) and not isinstance(value, str):
            return ",".join(map(text, value))
        return "" if value is True else str(value)

    given = ((name, value) for name, value in options.items() if value is not None)
    return [(name, text(value)) for name, value in given if value is not False]


def from_native(native: NativeGrid) -> Grid:
    grid = Grid(coordinates=tuple(np.array(line) for line in native["coordinates"]))
    if native["cell_centred"]:
        grid["cell_centred"], grid["walls"] = True, native["walls"]
    if any(native["periodic"]):
        periods = zip(("x", "y", "phi" if native["spherical"] else "z"), native["periods"])
        grid["periodic"] = {name: period for name, period in periods if period is not None}
    if native["spherical"]:
        grid["spherical"] = True
    if native["staggered"]:
        grid["staggered"] = True
    if native["sampling"]:
        grid["sampling"] = native["sampling"]
    if "walls" in native["needs"]:
        grid["periodic"] = "none"
    return cast(Grid, {**grid, "nodes": True}) if "nodes" in native["needs"] else grid
