"""The plan, beneath every call."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from time import perf_counter
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import SYSTEMS, Array, Vector, count, numbers
from ._files import Cube
from ._grid import STATEMENTS, Keywords, to_native
from ._held import Held, check_same_grid, held, indexed
from ._labels import is_labelled
from ._reports import (
    Balance,
    Cleaning,
    Comparison,
    ComponentFields,
    Diagnosis,
    Distribution,
    Energy,
    FreeEnergy,
    Helicity,
    Metrics,
    distribution_of,
    parse,
)
from ._warnings import FieldWarning, as_json, told, warn

if TYPE_CHECKING:
    from typing_extensions import Unpack

FACES = ("x_low", "x_high", "y_low", "y_high", "z_low", "z_high")

# Bx, or on its own the whole field.
First: TypeAlias = ArrayLike | Cube
Other: TypeAlias = ArrayLike | None
# An array or a number for some of the `FACES`.
Walls: TypeAlias = Mapping[str, ArrayLike] | None


class Prepared(NamedTuple):
    native: _native.Plan
    held: Held

    @property
    def b(self) -> Vector:
        return self.turned(self.held.field)

    def turned(self, field: Vector) -> Vector:
        return self.held.turned(field)


class Plan:
    """For many fields on one grid. It takes `Keywords`, and has the functions as methods.

    The first call plans for its field's grid, and later ones reuse that and its memory.
    Threads may share a plan.
    """

    # A plan that was pickled without them has none.
    _statements: Mapping[str, Any] = MappingProxyType({})

    def __init__(self, **keywords: Unpack[Keywords]) -> None:
        given: dict[str, Any] = dict(keywords)
        self._statements = {name: given.pop(name, None) or None for name in STATEMENTS}
        self._scheme = given.pop("scheme", None)
        self._units = str(given.pop("units", "cgs")).lower()
        if self._units not in SYSTEMS:
            raise ValueError(f"units is {self._units!r}, but must be 'cgs', 'si' or 'code'")
        self._grid = to_native(given, self._units)
        self._planned: tuple[Any, _native.Plan] | None = None

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_planned": None}

    def _native_for(self, field: Held) -> _native.Plan:
        shapes = [values.shape for values in field.field]
        task = (shapes, field.grid, field.units)
        planned = self._planned
        if planned is None or planned[0] != task:
            planned = task, _native.Plan(shapes, field.grid, self._scheme, field.units)
            self._planned = planned
        return planned[1]

    def _prepare(self, bx: Any, by: Any = None, bz: Any = None) -> Prepared:
        given = (bx,) if by is None and bz is None else (bx, by, bz)
        field = held(given, self._grid, self._units, self._statements)
        return Prepared(self._native_for(field), field)

    def diagnose(
        self,
        bx: First,
        by: Other = None,
        bz: Other = None,
        *,
        free_energy: bool = True,
        helicity: bool = True,
        metrics: bool = True,
        distribution: bool = False,
    ) -> Diagnosis:
        """See `magenergy.diagnose`."""
        field = self._prepare(bx, by, bz)
        wanted = {
            "free_energy": bool(free_energy),
            "helicity": bool(helicity),
            "metrics": bool(metrics),
            "distribution": bool(distribution),
        }
        start = perf_counter()
        report, arrays = field.native.diagnose(field.b, wanted, as_json(field.held.warnings))
        found = replace(
            parse(Diagnosis, report),
            distribution=None if arrays is None else distribution_of(arrays),
            seconds=perf_counter() - start,
        )
        # Those of the file were given when it was read.
        for warning in found.warnings[len(field.held.warnings) :]:
            warn(warning.message, FieldWarning)
        return found

    def decompose(self, bx: First, by: Other = None, bz: Other = None) -> Energy:
        """See `magenergy.decompose`."""
        field = self._prepare(bx, by, bz)
        return parse(Energy, told(field.native.decompose(field.b)))

    def free_energy(self, bx: First, by: Other = None, bz: Other = None) -> FreeEnergy:
        """See `magenergy.free_energy`."""
        field = self._prepare(bx, by, bz)
        return parse(FreeEnergy, told(field.native.free_energy(field.b)))

    def potential_field(self, bx: First, by: Other = None, bz: Other = None) -> Vector:
        """See `magenergy.potential_field`."""
        field = self._prepare(bx, by, bz)
        return field.turned(told(field.native.potential_field(field.b)))

    def component_fields(self, bx: First, by: Other = None, bz: Other = None) -> ComponentFields:
        """See `magenergy.component_fields`."""
        field = self._prepare(bx, by, bz)
        parts, energy = told(field.native.component_fields(field.b))
        p, j, p_s, j_s, p_ns, j_ns = map(field.turned, parts)
        return ComponentFields(p, j, p_s, j_s, p_ns, j_ns, parse(Energy, energy))

    def project(self, bx: First, by: Other = None, bz: Other = None) -> tuple[Vector, Cleaning]:
        """See `magenergy.project`."""
        field = self._prepare(bx, by, bz)
        cleaned, report = told(field.native.project(field.b))
        return field.turned(cleaned), parse(Cleaning, report)

    def balance_flux(self, bx: First, by: Other = None, bz: Other = None) -> tuple[Vector, Balance]:
        """See `magenergy.balance_flux`."""
        field = self._prepare(bx, by, bz)
        balanced, report = told(field.native.balance_flux(field.b))
        return field.turned(balanced), parse(Balance, report)

    def helicity(self, bx: First, by: Other = None, bz: Other = None) -> Helicity:
        """See `magenergy.helicity`."""
        field = self._prepare(bx, by, bz)
        return parse(Helicity, told(field.native.helicity(field.b)))

    def metrics(self, bx: First, by: Other = None, bz: Other = None) -> Metrics:
        """See `magenergy.metrics`."""
        field = self._prepare(bx, by, bz)
        return parse(Metrics, told(field.native.metrics(field.b)))

    def distribution(self, bx: First, by: Other = None, bz: Other = None) -> Distribution:
        """See `magenergy.distribution`."""
        field = self._prepare(bx, by, bz)
        return distribution_of(told(field.native.distribution(field.b)))

    def clean(
        self, bx: First, by: Other = None, bz: Other = None, *, anchor: str = "top"
    ) -> tuple[Vector, Cleaning]:
        """See `magenergy.clean`."""
        if anchor not in ("bottom", "top"):
            raise ValueError(f"anchor is {anchor!r}, but must be 'bottom' or 'top'")
        field = self._prepare(bx, by, bz)
        cleaned, report = told(field.native.clean(field.b, anchor == "top"))
        return field.turned(cleaned), parse(Cleaning, report)

    def compare(
        self, reference: Sequence[ArrayLike] | First, model: Sequence[ArrayLike] | First
    ) -> Comparison:
        """See `magenergy.compare`."""
        first, second = (self._prepare(_unstacked(field)) for field in (reference, model))
        check_same_grid(first.held, second.held)
        return parse(Comparison, told(first.native.compare(first.b, second.b)))

    def potential_from_bottom(self, bz: ArrayLike, *, levels: int | None = None) -> Vector:
        """See `magenergy.potential_from_bottom`."""
        plane = indexed("the magnetogram", bz, 2, "field", self._units)
        if levels is None:
            if not self._grid["coordinates"]:
                raise TypeError("give coordinates, or a spacing and the number of levels")
            x, _, z = self._grid["coordinates"]
            # Corners have one entry more than their cells.
            levels = len(z) - (len(x) == len(plane) + 1)
        # The keywords mean what they would for the field that comes back.
        zeros = np.broadcast_to(0.0, (*plane.shape, count("levels", levels)))
        native = self._prepare(zeros, zeros, zeros).native
        return native.potential_from_bottom(np.asarray(plane, np.float64))

    def solve_poisson(
        self, source: ArrayLike, *, outward: Walls = None, values: Walls = None
    ) -> tuple[Array, float]:
        """See `magenergy.solve_poisson`."""
        if self._grid.get("is_turned"):
            raise ValueError("solve_poisson needs colatitudes that increase, and no latitudes")
        volume = indexed("the source", source, 3, None, self._units)
        walls = [self._on_walls(given, volume.shape) for given in (outward, values)]
        native = self._native_for(Held((volume, volume, volume), self._grid, self._units))
        return native.solve_poisson(volume, *walls)

    def _on_walls(self, given: Walls, shape: tuple[int, ...]) -> list[Array | None]:
        planes: dict[str, Array | None] = dict.fromkeys(FACES)
        for name, data in dict(given or {}).items():
            plane = np.asarray(numbers(name, data, None, self._units), np.float64)
            if name not in FACES or plane.ndim not in (0, 2):
                raise ValueError(f"{name!r} must be one of {FACES}, with a 2-D array or a number")
            across = [size for axis, size in zip("xyz", shape, strict=True) if axis != name[0]]
            planes[name] = plane if plane.ndim else np.broadcast_to(plane, across)
        return [*planes.values()]


def _unstacked(field: Any) -> Any:
    """Anything of length 3 counts as three components here, even if it has 3 points in z too."""
    is_plain = not isinstance(field, Cube) and not is_labelled(field)
    return list(field) if is_plain and len(field) == 3 else field
