"""One call for each task. Each takes its field and its keywords as `diagnose` does."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from ._arrays import Array, Vector
from ._grid import Keywords
from ._plan import First, Other, Plan, Walls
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
)

if TYPE_CHECKING:
    from typing_extensions import Unpack


def diagnose(
    bx: First,
    by: Other = None,
    bz: Other = None,
    *,
    free_energy: bool = True,
    helicity: bool = True,
    metrics: bool = True,
    distribution: bool = False,
    **keywords: Unpack[Keywords],
) -> Diagnosis:
    """What to quote of a field, and what to doubt: its energies, error bars, metrics and warnings.

    The field is three arrays indexed [x, y, z], or one thing that holds them: a `Cube`, a stacked
    array or an xarray Dataset. Arrays of xarray, h5py and netCDF4 are read by their labels, as `open`
    reads a file. Give `spacing=(dx, dy, dz)` or `coordinates=(x, y, z)` unless the field has its own,
    and as needed `cell_centred`, `periodic`, `spherical`, `scheme` and `units`; see `Keywords`.
    """
    return Plan(**keywords).diagnose(
        bx,
        by,
        bz,
        free_energy=free_energy,
        helicity=helicity,
        metrics=metrics,
        distribution=distribution,
    )


def decompose(
    bx: First, by: Other = None, bz: Other = None, **keywords: Unpack[Keywords]
) -> Energy:
    """Splits the energy into its solenoidal and non-solenoidal terms. See `diagnose`."""
    return Plan(**keywords).decompose(bx, by, bz)


def free_energy(
    bx: First, by: Other = None, bz: Other = None, **keywords: Unpack[Keywords]
) -> FreeEnergy:
    """The free energy with an error bar. It takes two splines, whatever the scheme."""
    return Plan(**keywords).free_energy(bx, by, bz)


def potential_field(
    bx: First, by: Other = None, bz: Other = None, **keywords: Unpack[Keywords]
) -> Vector:
    """The potential field with the same normal component on every wall."""
    return Plan(**keywords).potential_field(bx, by, bz)


def component_fields(
    bx: First, by: Other = None, bz: Other = None, **keywords: Unpack[Keywords]
) -> ComponentFields:
    """The six parts of the field, which take 18 arrays of memory."""
    return Plan(**keywords).component_fields(bx, by, bz)


def project(
    bx: First, by: Other = None, bz: Other = None, **keywords: Unpack[Keywords]
) -> tuple[Vector, Cleaning]:
    """Removes the divergence, and keeps the current and the normal field."""
    return Plan(**keywords).project(bx, by, bz)


def balance_flux(
    bx: First, by: Other = None, bz: Other = None, **keywords: Unpack[Keywords]
) -> tuple[Vector, Balance]:
    """Removes the net flux through the walls, which the projection would keep."""
    return Plan(**keywords).balance_flux(bx, by, bz)


def helicity(
    bx: First, by: Other = None, bz: Other = None, **keywords: Unpack[Keywords]
) -> Helicity:
    """The helicity of the solenoidal part. It takes the spline, whatever the scheme."""
    return Plan(**keywords).helicity(bx, by, bz)


def metrics(bx: First, by: Other = None, bz: Other = None, **keywords: Unpack[Keywords]) -> Metrics:
    """CWsin, the net force and torque, the virial energy and ⟨|f_i|⟩."""
    return Plan(**keywords).metrics(bx, by, bz)


def distribution(
    bx: First, by: Other = None, bz: Other = None, **keywords: Unpack[Keywords]
) -> Distribution:
    """Height profiles and column maps of the energies and of |∇·B|."""
    return Plan(**keywords).distribution(bx, by, bz)


def clean(
    bx: First,
    by: Other = None,
    bz: Other = None,
    *,
    anchor: str = "top",
    **keywords: Unpack[Keywords],
) -> tuple[Vector, Cleaning]:
    """The recurrence cleaner of Valori et al. 2013, which changes only Bz.

    It cleans the end plane that `anchor` names, "top" or "bottom", and all but the other end.
    The paper has the bottom, which sends an odd-even ripple up each column.
    """
    return Plan(**keywords).clean(bx, by, bz, anchor=anchor)


def compare(
    reference: Sequence[ArrayLike] | First,
    model: Sequence[ArrayLike] | First,
    **keywords: Unpack[Keywords],
) -> Comparison:
    """The metrics of Schrijver et al. 2006 between two fields, each whole or (bx, by, bz)."""
    return Plan(**keywords).compare(reference, model)


def potential_from_bottom(
    bz: ArrayLike, *, levels: int | None = None, **keywords: Unpack[Keywords]
) -> Vector:
    """The potential field that has a magnetogram, indexed [x, y], for Bz on the bottom.

    It is that of the open half space, or with `periodic=("x", "y")` that of the Fourier modes.
    Give `coordinates`, whose heights may be stretched, or a `spacing` and the number of `levels`.
    """
    return Plan(**keywords).potential_from_bottom(bz, levels=levels)


def solve_poisson(
    source: ArrayLike, *, outward: Walls = None, values: Walls = None, **keywords: Unpack[Keywords]
) -> tuple[Array, float]:
    """Solves ∇²u = source, and returns u and the mean that was taken from the source.

    The faces are "x_low" to "z_high". u is given on those in `values`, and no mean is then taken.
    On the others the outward derivative is that in `outward`, or else zero.
    """
    return Plan(**keywords).solve_poisson(source, outward=outward, values=values)
