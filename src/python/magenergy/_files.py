"""Reading a field from a file."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from numpy.typing import ArrayLike

from . import _native
from ._arrays import Vector, count, numbers
from ._grid import Grid, from_native, periods_of, spacing_of
from ._warnings import AssumptionWarning, FieldWarning, warn


@dataclass(frozen=True, eq=False)
class Cube:
    """A field with its grid, to be passed on as `decompose(*cube.field, **cube.grid)`."""

    field: Vector
    grid: Grid
    notes: tuple[str, ...] = ()
    """What was taken from the file, and what was assumed."""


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
    max_bytes: int | None = None,
    sampling: str | None = None,
) -> Cube:
    """Reads one file, or one for each component, in gauss and centimetres.

    It knows NumPy, FITS, VTK, HDF5, netCDF and Bout.bin files, also within gzip. Each keyword
    overrides the file, as the flag of that name does for the `decompose` program. `raw` is the type
    and the shape of a file without a header, as in ("f32le", (256, 128, 64)).
    """
    periods = periods_of(periodic)

    def period(axis: int) -> float | None:
        if periods.get(axis) is None:
            return None
        quantity = "angle" if spherical and axis > 0 else None if length_unit else "length"
        return float(numbers("the period", periods[axis], quantity, "cgs"))

    options = {
        "spacing": spacing_of(spacing, None if length_unit else "length", "cgs"),
        "length_unit": length_unit,
        "field_unit": field_unit,
        "axes": axes,
        "names": names.split(",") if isinstance(names, str) else names,
        "step": None if step is None else count("step", step),
        "cell_centred": bool(cell_centred),
        "periodic": [axis in periods for axis in range(3)],
        "periods": [period(axis) for axis in range(3)],
        "spherical": bool(spherical),
        "sampling": sampling,
        "raw": None if raw is None else (raw[0], [count("the shape", n) for n in raw[1]]),
        "max_bytes": None if max_bytes is None else count("max_bytes", max_bytes),
    }
    found = _native.open([os.fsdecode(path) for path in paths], options)
    for note in found["notes"]:
        if note in found["warnings"]:
            warn(note, FieldWarning)
        elif note in found["guesses"]:
            warn(note, AssumptionWarning)
    return Cube(found["field"], from_native(found["grid"]), tuple(found["notes"]))
