"""How much of the energy of a numerical magnetic field is free, and how much is divergence error.

    print(magenergy.diagnose(bx, by, bz, spacing=(dx, dy, dz)))
    free = magenergy.free_energy(bx, by, bz, spacing=2e8, cell_centred=True, periodic=("x", "y"))

Arrays are indexed [x, y, z], and z is height. `Keywords` lists what says where the values are.
The method is that of Valori, Démoulin, Pariat & Masson 2013.
"""

from . import _native, models
from ._calls import (
    balance_flux,
    clean,
    compare,
    component_fields,
    decompose,
    diagnose,
    distribution,
    free_energy,
    helicity,
    metrics,
    potential_field,
    potential_from_bottom,
    project,
    solve_poisson,
)
from ._files import Cube, open
from ._grid import Grid, Keywords
from ._plan import Plan
from ._reports import (
    Balance,
    Cleaning,
    Comparison,
    ComponentFields,
    Density,
    Diagnosis,
    DiagnosisWarning,
    Distribution,
    Energy,
    FreeEnergy,
    Helicity,
    Measures,
    Metrics,
    Omission,
    Reading,
    Report,
    Residual,
)
from ._warnings import AssumptionWarning, FieldWarning, Note

__version__: str = _native.VERSION
__all__ = [
    "AssumptionWarning",
    "Balance",
    "Cleaning",
    "Comparison",
    "ComponentFields",
    "Cube",
    "Density",
    "Diagnosis",
    "DiagnosisWarning",
    "Distribution",
    "Energy",
    "FieldWarning",
    "FreeEnergy",
    "Grid",
    "Helicity",
    "Keywords",
    "Measures",
    "Metrics",
    "Note",
    "Omission",
    "Plan",
    "Reading",
    "Report",
    "Residual",
    "balance_flux",
    "clean",
    "compare",
    "component_fields",
    "decompose",
    "diagnose",
    "distribution",
    "free_energy",
    "helicity",
    "metrics",
    "models",
    "open",
    "potential_field",
    "potential_from_bottom",
    "project",
    "solve_poisson",
]
