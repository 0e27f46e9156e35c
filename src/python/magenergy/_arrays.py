"""From what users hold to plain arrays, with no mask, packing or unit dropped in silence."""

import math
import operator
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._warnings import AssumptionWarning, warn

Array: TypeAlias = NDArray[np.floating[Any]]
Vector: TypeAlias = tuple[Array, Array, Array]
Label: TypeAlias = list[float] | list[str]

# The units of each system, in cm and gauss. Code units have no size.
SYSTEMS: dict[str, dict[str, float]] = {
    "cgs": {"length": 1.0, "field": 1.0, "angle": 1.0},
    "si": {"length": 100.0, "field": 1e4, "angle": 1.0},
    "code": {"angle": 1.0},
}
AXES = {"x": 0, "y": 1, "z": 2, "r": 0, "theta": 1, "phi": 2}
# The attributes of CF that say how values are stored, and which of them are missing.
SCALING = {"scale_factor", "add_offset", "_unsigned"}
PACKING = SCALING | {"_fillvalue", "missing_value", "valid_range", "valid_min", "valid_max"}
# netCDF fills floats that were never written with this. It has no attribute, and xarray lets it by.
DEFAULT_FILL = 9.969209968386869e36


def is_from(package: str, value: Any) -> bool:
    """It needs no import. Nor does it ask the value, for which netCDF4 would search its file."""
    return any(kind.__module__.split(".")[0] == package for kind in type(value).__mro__)


def attributes_of(values: Any) -> dict[str, Any]:
    """As xarray, h5py and netCDF4 keep them."""
    if is_from("netCDF4", values):
        return {name: values.getncattr(name) for name in values.ncattrs()}
    attributes = getattr(values, "attrs", None)
    items = attributes.items() if isinstance(attributes, Mapping) else ()
    return {str(name): value for name, value in items}


def label_of(value: Any) -> Label | None:
    """Numbers or texts, for the extension module. None is for anything else."""
    entries = np.asarray(value, object).ravel().tolist()
    if all(isinstance(entry, (str, bytes)) for entry in entries):
        return [one.decode(errors="replace") if isinstance(one, bytes) else one for one in entries]
    if all(isinstance(entry, (int, float, np.integer, np.floating)) for entry in entries):
        return [float(entry) for entry in entries]
    return None


def labels_of(values: Any) -> list[tuple[str, Label]]:
    labels = ((name, label_of(value)) for name, value in attributes_of(values).items())
    return [(name, label) for name, label in labels if label]


def unit_of(values: Any) -> str:
    """As astropy, pint, unyt, xarray, netCDF4 and h5py keep it."""
    found = [getattr(values, name, None) for name in ("unit", "units")]
    found += [unit[0] for name, unit in labels_of(values) if name.lower() in ("unit", "units")]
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
    return converted(name, *unconverted(name, values), quantity, system)


def unconverted(name: str, values: Any) -> tuple[NDArray[Any], str]:
    """The real numbers that an array stands for, and their unit if it has one."""
    if is_from("netCDF4", values):
        inner = values[...]
    else:
        # An xarray may wrap an array that has the unit.
        inner = getattr(values, "data", values) if hasattr(values, "dims") else values
    array = np.asanyarray(getattr(inner, "magnitude", inner))
    for mask in (getattr(values, "mask", None), getattr(array, "mask", None)):
        if isinstance(mask, (np.ndarray, np.bool_)) and mask.dtype == bool and mask.any():
            first = _place(int(mask.argmax()), mask.shape)
            raise ValueError(f"{name} is masked at {first}; replace the missing data")
    array = np.asarray(array)
    if array.dtype.kind not in "fiu":
        raise TypeError(f"{name} must hold real numbers, but has the dtype {array.dtype}")
    for fill, tolerance in _unstated_fills(values, array):
        is_fill = np.abs(array - fill) <= tolerance if tolerance else array == fill
        if is_fill.any():
            raise _missing(name, int(is_fill.argmax()), array.shape)
    return _unpacked(name, array, values), unit_of(values) or unit_of(inner)


def _unstated_fills(holder: Any, array: NDArray[Any]) -> list[tuple[float, float]]:
    """What marks a gap though no attribute says so, each with how far unpacking may have moved it."""
    if not any(is_from(package, holder) for package in ("xarray", "h5py", "netCDF4")):
        return []
    fills = [(DEFAULT_FILL, 0.0)] if array.dtype.kind == "f" and array.itemsize > 2 else []
    if is_from("h5py", holder):
        # HDF5's own is zero, and netCDF tells it of its choice.
        is_chosen = holder.fillvalue != 0 and array.itemsize > 1
        return fills + [(float(holder.fillvalue), 0.0)] * bool(is_chosen)

    if is_from("netCDF4", holder):
        applied = attributes_of(holder) if holder.scale else {}
    else:
        applied = holder.encoding
    stored = np.dtype(applied.get("dtype", holder.dtype))
    has_own = "_FillValue" in applied or "_FillValue" in attributes_of(holder)
    if stored.kind in "iu" and stored.itemsize > 1 and not has_own:
        limits = np.iinfo(stored)
        fill = limits.min + 1 if stored.kind == "i" else limits.max
        if stored.kind == "i" and str(applied.get("_Unsigned")).lower() == "true":
            fill += 2**limits.bits
        scale = float(applied.get("scale_factor", 1))
        fills.append((fill * scale + float(applied.get("add_offset", 0)), abs(scale) / 2))
    return fills


def has_gaps(values: Any) -> bool:
    """Whether some of an h5py dataset was never written."""
    if not is_from("h5py", values) or values.is_virtual or values.external:
        return False
    if values.chunks is None:
        return bool(values.id.get_storage_size() < values.nbytes)
    chunks = (-(-n // size) for n, size in zip(values.shape, values.chunks, strict=True))
    return bool(values.id.get_num_chunks() < math.prod(chunks))


def _unpacked(name: str, array: NDArray[Any], holder: Any) -> NDArray[Any]:
    """By the attributes of its `holder`, unless xarray or netCDF4 has seen to that."""
    labels = [(key, label) for key, label in labels_of(holder) if key.lower() in PACKING]
    if is_from("netCDF4", holder):
        applied = holder.ncattrs() if holder.scale else ()
    else:
        applied = getattr(holder, "encoding", ())
    if not labels or any(str(key).lower() in SCALING for key in applied):
        return array
    values = np.array(array, np.float64, order="C")
    missing = _native.unpack(values.reshape(-1), array.dtype.kind, array.itemsize, labels)
    if missing is not None:
        raise _missing(name, missing, array.shape)
    return values


def _missing(name: str, index: int, shape: tuple[int, ...]) -> ValueError:
    return ValueError(
        f"{name} holds a fill value, or is outside its valid range, at {_place(index, shape)}; "
        "replace the missing data"
    )


def _place(index: int, shape: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(map(int, np.unravel_index(index, shape)))


def converted(
    name: str, array: NDArray[Any], unit: str, quantity: str | None, system: str
) -> Array:
    if quantity == "field" and array.dtype.kind == "u":
        raise ValueError(f"{name} holds unsigned integers without a scale, which are no field")
    factor = _factor(name, unit, quantity, system) if unit else 1.0
    if not math.isclose(factor, 1.0, rel_tol=1e-15):
        return np.asarray(np.multiply(array, factor, dtype=np.float64))
    is_single = array.dtype.kind == "f" and array.itemsize <= 4
    return np.require(array, np.float32 if is_single else np.float64, "A")


def is_latitude(angles: Any) -> bool:
    """By its name or its attributes, or as astropy's class of that name."""
    names = [kind.__name__ for kind in type(angles).__mro__]
    name = str(getattr(angles, "name", ""))
    # What xarray computes from a coordinate keeps its name, though it may be the colatitude.
    if np.array_equal(getattr(angles, "coords", {}).get(name, angles), angles):
        names.append(name)
    return any(_native.is_latitude(name, labels_of(angles)) for name in names)


def count(name: str, value: int) -> int:
    if not 0 <= operator.index(value) < 2**63:
        raise ValueError(f"{name} is {value}, but must be from 0 to 2**63")
    return value
