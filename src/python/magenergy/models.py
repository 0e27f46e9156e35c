"""Analytic fields, all exactly solenoidal.

Each is sampled in its customary box, with `nodes` on each axis. Give `coordinates`, and any other
keyword of `Grid`, to sample it elsewhere. With `staggered`, the coordinates are the corners.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from . import _native
from ._arrays import count, numbers
from ._files import Cube
from ._grid import Grid, from_native, to_native

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = ["arcade", "dipoles", "linear_force_free", "low_lou", "titov_demoulin", "twisted_dipole"]


def _sample(name: str, parameters: Any, nodes: int, grid: Grid) -> Cube:
    keywords = to_native(grid, "cgs") if grid else None
    if keywords and keywords["coordinates"] is None:
        raise TypeError("a model needs coordinates, to be sampled on a grid other than its own")
    values = numbers("a parameter", parameters, None, "cgs").ravel().tolist()
    field, found = _native.sample(name, values, count("nodes", nodes), keywords)
    return Cube(field, from_native(found))


def low_lou(
    nodes: int = 64,
    *,
    mode: int = 1,
    depth: float = 0.3,
    tilt: float = math.pi / 4,
    **grid: Unpack[Grid],
) -> Cube:
    """The nonlinear force-free field of Low & Lou 1990, in [−1, 1]² × [0, 2]."""
    return _sample("low_lou", [count("mode", mode), depth, tilt], nodes, grid)


def linear_force_free(
    nodes: int = 64,
    *,
    amplitude: float = 1.0,
    wavenumbers: tuple[float, float] = (3.0, 2.0),
    alpha: float = 2.0,
    **grid: Unpack[Grid],
) -> Cube:
    """One mode of a field with ∇×B = αB, in [−1, 1]² × [0, 2]."""
    return _sample("linear_force_free", [amplitude, *wavenumbers, alpha], nodes, grid)


def titov_demoulin(
    nodes: int = 64,
    *,
    major_radius: float = 2.2,
    minor_radius: float = 0.7,
    depth: float = 1.0,
    charge: float = 1.0,
    charge_offset: float = 1.0,
    line_current: float = -0.3,
    **grid: Unpack[Grid],
) -> Cube:
    """The flux rope of Titov & Démoulin 1999, in [−3, 3] × [−4, 4] × [0, 4]."""
    parameters = [major_radius, minor_radius, depth, charge, charge_offset, line_current]
    return _sample("titov_demoulin", parameters, nodes, grid)


def dipoles(nodes: int = 64, *, sources: ArrayLike | None = None, **grid: Unpack[Grid]) -> Cube:
    """Point dipoles, each as (position, moment). The default is the pair of Valori et al. 2013."""
    if sources is None:
        return _sample("dipoles", [], nodes, grid)
    pairs = numbers("sources", sources, None, "cgs")
    if pairs.shape[1:] != (2, 3) or not pairs.size:
        raise ValueError(f"sources has shape {pairs.shape}, but must be like (n, 2, 3)")
    return _sample("dipoles", pairs, nodes, grid)


def arcade(nodes: int = 64, **grid: Unpack[Grid]) -> Cube:
    """A sheared arcade with a mean field, in a box of 1 × 2 × ½ that is periodic in x and y."""
    return _sample("arcade", [], nodes, grid)


def twisted_dipole(nodes: int = 64, **grid: Unpack[Grid]) -> Cube:
    """A dipole with a twist about its axis, in the whole shell from r = 1 to 2.5."""
    return _sample("twisted_dipole", [], nodes, grid)
