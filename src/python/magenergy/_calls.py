"""One call for each task. The field is indexed [x, y, z], and the keywords are `Keywords`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from ._arrays import Array, Vector
from ._grid import Keywords
from ._plan import Plan
from ._reports import (
    Balance,
    Cleaning,
    Comparison,
    ComponentFields,
    Distribution,
    Energy,
    FreeEnergy,
    Helicity,
    Metrics,
)

if TYPE_CHECKING:
    from typing_extensions import Unpack


def decompose(bx: ArrayLike, by: ArrayLike, bz: ArrayLike, **keywords: Unpack[Keywords]) -> Energy:
    """Splits the energy into its solenoidal and non-solenoidal terms.

    The arrays are indexed [x, y, z]. Give `spacing=(dx, dy, dz)` or `coordinates=(x, y, z)`, and
    as needed `cell_centred`, `periodic`, `spherical`, `scheme` and `units`; see `Keywords`.
    """
    return Plan(**keywords).decompose(bx, by, bz)


def free_energy(
    bx: ArrayLike, by: ArrayLike, bz: ArrayLike, **keywords: Unpack[Keywords]
) -> FreeEnergy:
    """The free energy with an error bar. It takes two splines, whatever the scheme."""
    return Plan(**keywords).free_energy(bx, by, bz)


def potential_field(
    bx: ArrayLike, by: ArrayLike, bz: ArrayLike, **keywords: Unpack[Keywords]
) -> Vector:
    """The potential field with the same normal component on every wall."""
    return Plan(**keywords).potential_field(bx, by, bz)


def component_fields(
    bx: ArrayLike, by: ArrayLike, bz: ArrayLike, **keywords: Unpack[Keywords]
) -> ComponentFields:
    """The six parts of the field, which take 18 arrays of memory."""
    return Plan(**keywords).component_fields(bx, by, bz)


def project(
    bx: ArrayLike, by: ArrayLike, bz: ArrayLike, **keywords: Unpack[Keywords]
) -> tuple[Vector, Cleaning]:
    """Removes the divergence, and keeps the current and the normal field."""
    return Plan(**keywords).project(bx, by, bz)


def balance_flux(
    bx: ArrayLike, by: ArrayLike, bz: ArrayLike, **keywords: Unpack[Keywords]
) -> tuple[Vector, Balance]:
    """Removes the net flux through the walls, which the projection would keep."""
    return Plan(**keywords).balance_flux(bx, by, bz)


def helicity(bx: ArrayLike, by: ArrayLike, bz: ArrayLike, **keywords: Unpack[Keywords]) -> Helicity:
    """The helicity of the solenoidal part, by the spline unless a scheme is given."""
    return Plan(**keywords).helicity(bx, by, bz)


def metrics(bx: ArrayLike, by: ArrayLike, bz: ArrayLike, **keywords: Unpack[Keywords]) -> Metrics:
    """CWsin, the net force and torque, the virial energy and ⟨|f_i|⟩."""
    return Plan(**keywords).metrics(bx, by, bz)


def distribution(
    bx: ArrayLike, by: ArrayLike, bz: ArrayLike, **keywords: Unpack[Keywords]
) -> Distribution:
    """Height profiles and column maps of the energies and of |∇·B|."""
    return Plan(**keywords).distribution(bx, by, bz)


def clean(
    bx: ArrayLike,
    by: ArrayLike,
    bz: ArrayLike,
    *,
    anchor: str = "bottom",
    **keywords: Unpack[Keywords],
) -> tuple[Vector, Cleaning]:
    """The recurrence cleaner of Valori et al. 2013, which changes only Bz.

    It cleans the end plane that `anchor` names, "bottom" or "top", and all but the other end.
    """
    return Plan(**keywords).clean(bx, by, bz, anchor=anchor)


def compare(
    reference: Sequence[ArrayLike], model: Sequence[ArrayLike], **keywords: Unpack[Keywords]
) -> Comparison:
    """The metrics of Schrijver et al. 2006 between two fields, each (bx, by, bz), on one grid."""
    return Plan(**keywords).compare(reference, model)


def solve_poisson(
    source: ArrayLike,
    *,
    outward: Mapping[str, ArrayLike] | None = None,
    **keywords: Unpack[Keywords],
) -> tuple[Array, float]:
    """Solves ∇²u = source, and returns u and the mean that was taken from the source.

    The outward derivative is zero, except on the faces in `outward`: "x_low" to "z_high".
    """
    return Plan(**keywords).solve_poisson(source, outward=outward)
