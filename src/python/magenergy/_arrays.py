"""From what users hold to plain arrays, with no mask or unit dropped in silence."""

import math
import operator
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._warnings import AssumptionWarning, warn

Array: TypeAlias = NDArray[np.floating[Any]]
Vector: TypeAlias = tuple[Array, Array, Array]

# The units of each system, in cm and gauss. Code units have no size.
SYSTEMS: dict[str, dict[str, float]] = {
    "cgs": {"length": 1.0, "field": 1.0, "angle": 1.0},
    "si": {"length": 100.0, "field": 1e4, "angle": 1.0},
    "code": {"angle": 1.0},
}
AXES = {"x": 0, "y": 1, "z": 2, "r": 0, "theta": 1, "phi": 2}


def _unit_of(values: Any) -> str:
    """As astropy, pint, unyt, xarray, netCDF4 and h5py keep it."""
    attributes = getattr(values, "attrs", None)
    stored = dict(attributes) if isinstance(attributes, Mapping) else {}
    found = [getattr(values, name, None) for name in ("unit", "units")]
    found += [unit for name, unit in stored.items() if str(name).lower() in ("unit", "units")]
    texts = (unit.decode() if isinstance(unit, bytes) else unit for unit in found)
    return next((str(unit) for unit in texts if unit is not None), "").strip()


def _factor(name: str, unit: str, quantity: str | None, system: str) -> float:
    if quantity is None or quantity not in SYSTEMS[system]:
        raise ValueError(f"{name} is in {unit}, but must be plain numbers here")
    found = _native.unit_size(unit, quantity)
    if found is None:
        raise ValueError(f"{name} is in {unit}, which is no known {quantity} unit")
    if found[1]:
        warn(f"{name} is in {unit}, which is taken as seen from 1 au", AssumptionWarning)
    return found[0] / SYSTEMS[system][quantity]


def numbers(name: str, values: Any, quantity: str | None, system: str) -> Array:
    """Aligned float32 or float64 in the units of a system, copied only if they are not so."""
    if isinstance(values, (list, tuple)) and not all(type(v) in (int, float) for v in values):
        return np.array([numbers(name, entry, quantity, system) for entry in values])
    # An xarray may wrap an array that has the unit.
    inner = values.data if hasattr(values, "dims") else values
    unit = _unit_of(values) or _unit_of(inner)
    array = np.asanyarray(getattr(inner, "magnitude", inner))
    for mask in (getattr(values, "mask", None), getattr(array, "mask", None)):
        if isinstance(mask, (np.ndarray, np.bool_)) and mask.dtype == bool and mask.any():
            first = tuple(map(int, np.unravel_index(mask.argmax(), mask.shape)))
            raise ValueError(f"{name} is masked at {first}; replace the missing data")
    array = np.asarray(array)
    if array.dtype.kind not in "fiu":
        raise TypeError(f"{name} must hold real numbers, but has the dtype {array.dtype}")
    factor = _factor(name, unit, quantity, system) if unit else 1.0
    if not math.isclose(factor, 1.0, rel_tol=1e-15):
        return np.asarray(np.multiply(array, factor, dtype=np.float64))
    is_single = array.dtype.kind == "f" and array.itemsize <= 4
    return np.require(array, np.float32 if is_single else np.float64, "A")


def volume(name: str, values: Any, quantity: str | None, system: str) -> Array:
    """As `numbers`, indexed [x, y, z]. Named dimensions are put in that order."""
    array = numbers(name, values, quantity, system)
    if array.ndim != 3:
        raise ValueError(f"{name} has shape {array.shape}, but must be 3-D")
    labels = (getattr(dimension, "label", dimension) for dimension in _dimensions(values))
    axes = [AXES.get(str(label).lower(), -1) for label in labels]
    return array.transpose(np.argsort(axes)) if sorted(axes) == [0, 1, 2] else array


def _dimensions(values: Any) -> Any:
    found = getattr(values, "dims", getattr(values, "dimensions", ()))
    return found if isinstance(found, Iterable) else ()


def vector(b: Any, system: str) -> Vector:
    if len(b) != 3:
        raise ValueError(f"a field has 3 components, but {len(b)} were given")
    bx, by, bz = (volume(f"B{axis}", b[c], "field", system) for c, axis in enumerate("xyz"))
    return bx, by, bz


def count(name: str, value: int) -> int:
    if not 0 <= operator.index(value) < 2**63:
        raise ValueError(f"{name} is {value}, but must be from 0 to 2**63")
    return value
