"""Reading a field from a file."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Vector
from ._grid import Grid, as_options, as_settings, from_native, to_native
from ._warnings import Note, notes_of, tell


@dataclass(frozen=True, eq=False, repr=False)
class Cube:
    """A field with its grid. Every call takes it whole, as in `diagnose(cube)`."""

    field: Vector
    grid: Grid
    notes: tuple[Note, ...] = ()
    """What was taken from the file, and what was assumed."""
    warnings: tuple[Note, ...] = ()
    """The doubts among them, which `anyway` went past."""
    time: datetime | float | None = None
    """A date in the file's own time scale, or else a number, in seconds if its unit is known."""

    def __repr__(self) -> str:
        shapes = dict.fromkeys(" × ".join(map(str, np.shape(values))) for values in self.field)
        grid: dict[str, Any] = dict(self.grid)
        lines = [f"Cube of {', '.join(shapes)} values in {np.asarray(self.field[0]).dtype}"]
        names = ("r", "theta", "phi") if grid.get("spherical") else "xyz"
        for name, line in zip(names, grid.pop("coordinates", None) or ()):
            lines.append(f"{name}: {len(line)} points from {line[0]:.6g} to {line[-1]:.6g}")
        grid.pop("walls", None)
        if self.time is not None:
            grid["time"] = self.time
        if grid:
            lines.append(", ".join(f"{name}={value}" for name, value in grid.items()))
        if self.notes:
            lines.append(f"notes: {len(self.notes)}, of which warnings: {len(self.warnings)}")
        return "\n  ".join(lines)


def open(
    *paths: str | os.PathLike[str],
    spacing: ArrayLike | None = None,
    length_unit: str | None = None,
    field_unit: str | None = None,
    axes: str | None = None,
    names: str | Sequence[str] | None = None,
    step: int | None = None,
    cell_centred: bool = False,
    periodic: str | Sequence[str] | Mapping[str, float] | None = None,
    spherical: bool = False,
    raw: tuple[str, Sequence[int]] | None = None,
    max_bytes: int | str | None = None,
    sampling: str | None = None,
    walls: Sequence[ArrayLike] | None = None,
    units: str = "cgs",
    skip: int | None = None,
    ghosts: int | Sequence[int] | None = None,
    crop: str | Sequence[slice] | None = None,
    nodes: bool = False,
    faces: str | None = None,
    cartesian: bool = False,
    cartesian_components: bool = False,
    orientation: str | None = None,
    ignore: str | Sequence[str] | None = None,
    anyway: bool = False,
) -> Cube:
    """Reads one file, or one for each component, in gauss and centimetres.

    It knows NumPy, FITS, VTK, HDF5, netCDF, IDL and Bout.bin files, also within gzip. Each keyword
    overrides the file, as the flag of that name does for the `decompose` program. `raw` is the type
    and the shape of a file without a header, as in ("f32le", (256, 128, 64)). `crop` is three
    slices, as from `numpy.s_`. With `units="code"`, the numbers are taken as they are, and the grid of
    the Cube says so.

    Where the reading is doubtful, the error names the keyword for each choice.
    """
    if units not in ("cgs", "code"):
        raise ValueError(f"units is {units!r}, but must be 'cgs' or 'code'")
    keywords = {
        "spacing": spacing,
        "cell_centred": cell_centred,
        "walls": walls,
        "periodic": periodic,
        "spherical": spherical or cartesian_components,
        "sampling": sampling,
    }
    # Beside a length unit, lengths must be plain numbers, as they must in code units.
    options = as_options(to_native(keywords, "code" if length_unit else units), units) | {
        "length_unit": length_unit,
        "field_unit": field_unit,
        "axes": axes,
        "names": names,
        "step": step,
        "raw": raw and raw[0],
        "shape": raw and raw[1],
        "skip": skip,
        "ghosts": ghosts,
        "max_bytes": max_bytes,
        "crop": crop,
        "faces": faces,
        "cartesian_components": bool(cartesian_components),
    }
    statements = {"nodes": bool(nodes), "cartesian": bool(cartesian), "anyway": bool(anyway)}
    settings = as_settings(options | statements | {"orientation": orientation, "ignore": ignore})
    found = _native.open([os.fsdecode(path) for path in paths], settings)
    notes = notes_of(found["notes"])
    doubts = tell(notes)

    # The grid keeps what was said, so that it serves for the bare arrays too.
    grid: dict[str, Any] = {name: True for name, is_set in statements.items() if is_set}
    if units == "code":
        grid["units"] = units
    if periodic is not None:
        grid["periodic"] = "none"
    if orientation is not None:
        grid["orientation"] = "x,y,z"
    grid |= from_native(found["grid"])
    time = _date(found["time"]) if found["is_date"] else found["time"]
    return Cube(found["field"], cast(Grid, grid), notes, doubts, time)


def _date(seconds: float) -> datetime | None:
    """It has no zone, since the time scale may be TAI. None is for a year that Python lacks."""
    try:
        date = datetime(1970, 1, 1, tzinfo=timezone.utc) + timedelta(seconds=round(seconds, 3))
    except OverflowError:
        return None
    return date.replace(tzinfo=None)
