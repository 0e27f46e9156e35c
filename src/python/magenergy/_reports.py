"""The results. All are immutable, and pickle."""

import json
from dataclasses import dataclass, field, fields
from typing import Any, TypeVar

from ._arrays import Array, Vector

R = TypeVar("R", bound="Report")


@dataclass(frozen=True)
class Report:
    """Numbers by name. A ratio that has no value, or is not defined on the grid, is None."""

    _text: str = field(default="", repr=False, compare=False, kw_only=True)

    def __str__(self) -> str:
        return self._text or "\n".join(f"{key:<24}{value}" for key, value in self.to_dict().items())

    def to_dict(self) -> dict[str, Any]:
        """Plain values for JSON, under the keys that the `decompose` program uses."""

        def plain(value: Any) -> Any:
            if isinstance(value, Report):
                return value.to_dict()
            return list(value) if isinstance(value, tuple) else value

        return {one.name: plain(getattr(self, one.name)) for one in fields(self) if one.repr}


@dataclass(frozen=True)
class Reading(Report):
    """How a spline read the values: as "points", "means" or "means_of_two_faces", and its degrees."""

    sampling: str
    is_stated: bool
    degrees: tuple[int, ...]


@dataclass(frozen=True)
class Energy(Report):
    """E = E_p,s + E_J,s + E_p,ns + E_J,ns + E_mix, after Valori et al. 2013. It prints as a table.

    `current_solenoidal` is the free energy, and `divergence_error` is E_p,ns + E_J,ns + |E_mix|.
    The table leaves out the six `mixed_terms`.
    """

    scheme: str
    units: str
    total: float
    potential: float
    current: float
    potential_solenoidal: float
    current_solenoidal: float
    potential_nonsolenoidal: float
    current_nonsolenoidal: float
    mixed: float
    mixed_terms: tuple[float, ...]
    mean_field: float
    divergence_error: float
    below_potential: bool
    net_flux: float
    flux_imbalance: float | None
    reading: Reading | None = None
    total_over_potential: float | None = None
    divergence_fraction: float | None = None
    mixed_over_free: float | None = None
    unsigned_bottom_flux: float | None = None
    unsigned_top_flux: float | None = None

    @property
    def total_minus_potential(self) -> float:
        """E − E_p. Divergence makes it differ from the free energy, and can make it negative."""
        return self.total - self.potential


@dataclass(frozen=True)
class FreeEnergy(Report):
    """The free energy, and an uncertainty that is the sum of `resolution` and `divergence`."""

    value: float
    uncertainty: float
    resolution: float
    divergence: float
    energy: Energy
    reading: Reading | None = None


@dataclass(frozen=True)
class Helicity(Report):
    """The relative helicity of the solenoidal part, its `ratio` |H_J| / |H|, and their bars."""

    total: float
    current: float
    mixed: float
    uncertainty: float
    units: str
    current_uncertainty: float | None = None
    ratio: float | None = None
    ratio_uncertainty: float | None = None
    reading: Reading | None = None


@dataclass(frozen=True)
class Metrics(Report):
    """How force-free and how solenoidal a field is. The imbalances are those of Aly 1989."""

    cw_sin: float | None
    force_imbalance: float | None
    torque_imbalance: float | None
    virial_energy: float | None
    mean_fractional_flux: float | None
    null_nodes: int | None
    theta_j_degrees: float | None = None


@dataclass(frozen=True)
class Comparison(Report):
    """The metrics of Schrijver et al. 2006. The errors are 0, and the rest 1, for equal fields."""

    vector_correlation: float | None
    cauchy_schwarz: float | None
    normalised_vector_error: float | None
    mean_vector_error: float | None
    energy_ratio: float | None


@dataclass(frozen=True)
class Measures(Report):
    """A field before or after cleaning."""

    energy: float
    bottom_flux: float
    unsigned_bottom_flux: float
    max_divergence: float
    rms_divergence: float
    mean_fractional_flux: float | None


@dataclass(frozen=True)
class Residual(Report):
    """The divergence on the plane that the recurrence cleaner cannot clean."""

    plane: int
    max_divergence: float
    rms_divergence: float


@dataclass(frozen=True)
class Cleaning(Report):
    """What a cleaner did. The divergence `after` leaves out the plane of the `residual`."""

    before: Measures
    after: Measures
    residual: Residual | None
    rms_curl: float
    rms_curl_change: float


@dataclass(frozen=True)
class Balance(Report):
    """What flux balancing did, as in Table 4 of Valori et al. 2013."""

    flux_removed: float
    imbalance_before: float | None
    imbalance_after: float | None
    mean_fractional_flux: float | None
    correction_fraction: float | None
    mixed_fraction: float | None


@dataclass(frozen=True, eq=False)
class ComponentFields:
    """The parts of a field, each as (bx, by, bz), and their energies."""

    potential: Vector
    current: Vector
    potential_solenoidal: Vector
    current_solenoidal: Vector
    potential_nonsolenoidal: Vector
    current_nonsolenoidal: Vector
    energy: Energy


@dataclass(frozen=True, eq=False)
class Density:
    """A quantity for each unit of height, and for each unit of area."""

    profile: Array
    map: Array


@dataclass(frozen=True, eq=False)
class Distribution:
    """Where the energy and |∇·B| sit. On a sphere, height is radius, and area is solid angle.

    Profiles are at `heights`, and `profile @ weights` is their integral. Maps, and the vertical
    field on the `bottom`, are indexed by the two `positions`.
    """

    heights: Array
    weights: Array
    positions: tuple[Array, Array]
    bottom: Array
    total: Density
    potential: Density
    free: Density
    divergence: Density


def distribution_of(arrays: Any) -> Distribution:
    """From the arrays of the extension module."""
    (heights, weights, first, second), bottom, densities = arrays
    return Distribution(
        heights, weights, (first, second), bottom, *(Density(*pair) for pair in densities)
    )


@dataclass(frozen=True)
class DiagnosisWarning(Report):
    """A reason to doubt a diagnosis. Its `kind` is a word such as "divergence" or "net_flux"."""

    kind: str
    axis: str | None
    message: str


@dataclass(frozen=True)
class Omission(Report):
    """A `quantity` that is not defined for the field, by its key in `Diagnosis.to_dict`."""

    quantity: str
    reason: str


@dataclass(frozen=True)
class Diagnosis(Report):
    """What to quote of a field, and what to doubt. It prints in plain words.

    A part is None if it was not asked for, or if `left_out` names it.
    """

    energy: Energy
    free_energy: FreeEnergy | None
    helicity: Helicity | None
    metrics: Metrics | None
    warnings: tuple[DiagnosisWarning, ...]
    left_out: tuple[Omission, ...]
    distribution: Distribution | None = field(default=None, repr=False, compare=False)
    seconds: float = field(default=0.0, compare=False)
    _summary: str = field(default="{}", repr=False, compare=False, kw_only=True)

    def to_dict(self) -> dict[str, Any]:
        """The JSON of the `decompose` program for the same field."""
        return {**json.loads(self._summary), "seconds": self.seconds}


NESTED: dict[str, type[Report]] = {
    "energy": Energy,
    "before": Measures,
    "after": Measures,
    "residual": Residual,
    "reading": Reading,
    "free_energy": FreeEnergy,
    "helicity": Helicity,
    "metrics": Metrics,
    "warnings": DiagnosisWarning,
    "left_out": Omission,
}


def parse(kind: type[R], text: str) -> R:
    """A report from the JSON of the extension module."""
    return _filled(kind, json.loads(text))


def _filled(kind: type[R], values: dict[str, Any]) -> R:
    def typed(name: str, value: Any) -> Any:
        if isinstance(value, dict):
            return _filled(NESTED[name], value)
        return tuple(typed(name, entry) for entry in value) if isinstance(value, list) else value

    names = (one.name for one in fields(kind) if one.name in values)
    return kind(**{name: typed(name, values[name]) for name in names})
