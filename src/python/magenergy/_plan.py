"""The plan, beneath every call."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import SYSTEMS, Array, Vector, numbers, vector, volume
from ._grid import Keywords, to_native
from ._reports import (
    Balance,
    Cleaning,
    Comparison,
    ComponentFields,
    Density,
    Distribution,
    Energy,
    FreeEnergy,
    Helicity,
    Metrics,
    parse,
)
from ._warnings import told

if TYPE_CHECKING:
    from typing_extensions import Unpack

FACES = ("x_low", "x_high", "y_low", "y_high", "z_low", "z_high")


class Plan:
    """For many fields on one grid. It takes `Keywords`, and has the functions as methods.

    The first call plans for the shape of its arrays, and later ones reuse that and its memory.
    Threads may share a plan.
    """

    def __init__(self, **keywords: Unpack[Keywords]) -> None:
        self._scheme, self._units = (
            keywords.pop("scheme", None),
            str(keywords.pop("units", "cgs")).lower(),
        )
        if self._units not in SYSTEMS:
            raise ValueError(f"units is {self._units!r}, but must be 'cgs', 'si' or 'code'")
        self._grid = to_native(keywords, self._units)
        self._planned: tuple[list[tuple[int, ...]], _native.Plan] | None = None

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_planned": None}

    def _native_for(self, b: Vector) -> _native.Plan:
        shapes, planned = [values.shape for values in b], self._planned
        if planned is None or planned[0] != shapes:
            planned = shapes, _native.Plan(shapes, self._grid, self._scheme, self._units)
            self._planned = planned
        return planned[1]

    def _prepare(self, components: Sequence[ArrayLike]) -> tuple[_native.Plan, Vector]:
        b = vector(components, self._units)
        return self._native_for(b), b

    def decompose(self, bx: ArrayLike, by: ArrayLike, bz: ArrayLike) -> Energy:
        """See `magenergy.decompose`."""
        native, b = self._prepare((bx, by, bz))
        return parse(Energy, told(native.decompose(b)))

    def free_energy(self, bx: ArrayLike, by: ArrayLike, bz: ArrayLike) -> FreeEnergy:
        """See `magenergy.free_energy`."""
        native, b = self._prepare((bx, by, bz))
        return parse(FreeEnergy, told(native.free_energy(b)))

    def potential_field(self, bx: ArrayLike, by: ArrayLike, bz: ArrayLike) -> Vector:
        """See `magenergy.potential_field`."""
        native, b = self._prepare((bx, by, bz))
        return told(native.potential_field(b))

    def component_fields(self, bx: ArrayLike, by: ArrayLike, bz: ArrayLike) -> ComponentFields:
        """See `magenergy.component_fields`."""
        native, b = self._prepare((bx, by, bz))
        (p, j, p_s, j_s, p_ns, j_ns), energy = told(native.component_fields(b))
        return ComponentFields(p, j, p_s, j_s, p_ns, j_ns, parse(Energy, energy))

    def project(self, bx: ArrayLike, by: ArrayLike, bz: ArrayLike) -> tuple[Vector, Cleaning]:
        """See `magenergy.project`."""
        native, b = self._prepare((bx, by, bz))
        cleaned, report = told(native.project(b))
        return cleaned, parse(Cleaning, report)

    def balance_flux(self, bx: ArrayLike, by: ArrayLike, bz: ArrayLike) -> tuple[Vector, Balance]:
        """See `magenergy.balance_flux`."""
        native, b = self._prepare((bx, by, bz))
        balanced, report = told(native.balance_flux(b))
        return balanced, parse(Balance, report)

    def helicity(self, bx: ArrayLike, by: ArrayLike, bz: ArrayLike) -> Helicity:
        """See `magenergy.helicity`."""
        native, b = self._prepare((bx, by, bz))
        return parse(Helicity, told(native.helicity(b)))

    def metrics(self, bx: ArrayLike, by: ArrayLike, bz: ArrayLike) -> Metrics:
        """See `magenergy.metrics`."""
        native, b = self._prepare((bx, by, bz))
        return parse(Metrics, told(native.metrics(b)))

    def distribution(self, bx: ArrayLike, by: ArrayLike, bz: ArrayLike) -> Distribution:
        """See `magenergy.distribution`."""
        native, b = self._prepare((bx, by, bz))
        (heights, weights, first, second), bottom, densities = told(native.distribution(b))
        return Distribution(
            heights, weights, (first, second), bottom, *(Density(*pair) for pair in densities)
        )

    def clean(
        self, bx: ArrayLike, by: ArrayLike, bz: ArrayLike, *, anchor: str = "bottom"
    ) -> tuple[Vector, Cleaning]:
        """See `magenergy.clean`."""
        if anchor not in ("bottom", "top"):
            raise ValueError(f"anchor is {anchor!r}, but must be 'bottom' or 'top'")
        native, b = self._prepare((bx, by, bz))
        cleaned, report = told(native.clean(b, anchor == "top"))
        return cleaned, parse(Cleaning, report)

    def compare(self, reference: Sequence[ArrayLike], model: Sequence[ArrayLike]) -> Comparison:
        """See `magenergy.compare`."""
        native, b = self._prepare(reference)
        return parse(Comparison, told(native.compare(b, vector(model, self._units))))

    def solve_poisson(
        self, source: ArrayLike, *, outward: Mapping[str, ArrayLike] | None = None
    ) -> tuple[Array, float]:
        """See `magenergy.solve_poisson`."""
        values = volume("the source", source, None, self._units)
        faces: dict[str, Array | None] = dict.fromkeys(FACES)
        for name, given in dict(outward or {}).items():
            plane = np.asarray(numbers(name, given, None, self._units), np.float64)
            if name not in FACES or plane.ndim != 2:
                raise ValueError(f"{name!r} must be one of {FACES}, with a 2-D array")
            faces[name] = plane
        return self._native_for((values, values, values)).solve_poisson(values, [*faces.values()])
