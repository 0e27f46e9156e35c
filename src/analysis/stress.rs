//! The net force and torque of Aly 1989, and the virial energy, from the Maxwell stress on the walls.

use std::{array::from_fn, fmt};

use bytemuck::{Pod, Zeroable};
use ndarray::Array2;

use crate::{
    EnergyPlan, Face, Field, Placement, Result, Units, Workspace,
    calculus::{Components, Operators},
    energy::{decompositions::Pointwise, ratio},
    field::Power,
    grid::{across, per_axis},
    kernel::parallel::{self, Sums},
};

/// The virial energy is lost if its terms are so many times its size, and it is this far from E.
const CANCELLATION: f64 = 4.0;
const VIRIAL_TOLERANCE: f64 = 0.25;

/// The result of [`boundary_stress`]. It prints in plain words.
///
/// **r** is from the centre of the box, or of the sphere. It has no period, so a periodic box has
/// no torque and no virial energy.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct BoundaryStress {
    /// The Cartesian components of the Lorentz force on the volume, in energy over length.
    pub force: [f64; 3],
    /// Those of its torque.
    pub torque: Option<[f64; 3]>,
    /// The size of the force over ∮ B² dS / 8π. It is 0 for a force-free field.
    pub force_imbalance: Option<f64>,
    /// The size of the torque over ∮ B² |**r**| dS / 8π.
    pub torque_imbalance: Option<f64>,
    /// ∮ [B² (**r**·n) − 2 (B·**r**)(B·n)] dS / 8π, which equals E for a force-free field.
    pub virial_energy: Option<f64>,
    /// The units of the field.
    pub units: Units,
}

/// How far the walls alone show a field to be force-free, by the integrals of the plan's scheme.
///
/// ```
/// use magenergy::models::{LowLou, Model};
/// use magenergy::{EnergyPlan, Scheme, analysis};
///
/// let b = LowLou::new().sample(&LowLou::grid(64)?)?;
/// let plan = EnergyPlan::builder(b.grid()).scheme(Scheme::Spline).build()?;
/// let stress = analysis::boundary_stress(&plan, &b)?;
/// println!("{stress}");
/// assert!(stress.force_imbalance.is_some_and(|fraction| fraction < 1e-5));
/// assert!(stress.virial_energy.is_some_and(|energy| (energy - 41.638).abs() < 1e-3));
/// # Ok::<(), magenergy::Error>(())
/// ```
pub fn boundary_stress<P: Placement>(plan: &EnergyPlan, b: &Field<P>) -> Result<BoundaryStress> {
    Ok(with_gross_virial(&plan.in_memory(&b.erased(), &mut Workspace::new())?.pointwise()?)?.0)
}

/// The stress, and the sum of the sizes of the terms in its virial energy.
pub(super) fn with_gross_virial(field: &Pointwise) -> Result<(BoundaryStress, f64)> {
    let Pointwise { ref b, units, .. } = *field;
    let operators = &*field.operators()?;
    let grid = &operators.grid;
    b.check_size("the stress", Power::ENERGY)?;
    let centre = |a: usize| {
        if grid.is_spherical() {
            0.0
        } else {
            grid.axes[a].walls()[0].midpoint(grid.axes[a].walls()[1])
        }
    };

    // The integrals over each wall, in Cartesian components and about the centre.
    let walls = Face::ALL.into_iter().filter(|face| !grid.axes[face.axis()].is_periodic);
    let sums = parallel::map(operators.points(), walls, |face| -> Result<_> {
        let axis = face.axis();
        let [rows, columns] = across(face.axis());
        let areas = operators.areas(face);
        let values = per_axis(|c| on_wall(operators, face, c, b.numbers()))?;
        let [first, second] = [rows, columns].map(|a| operators.positions(a));
        let at = |(i, j): (usize, usize)| {
            let mut position = [grid.axes[axis].walls()[face.side()]; 3];
            position[rows] = first[i];
            position[columns] = second[j];
            let (r, frame) = grid.frame(from_fn(|a| position[a] - centre(a)));
            let field = from_fn(|a| (0..3).map(|c| values[c][[i, j]] * frame[c][a]).sum());
            StressSums::at(field, frame[axis].map(|n| n * face.outward()), r)
                .map(|value| value * areas[0][i] * areas[1][j])
        };
        let of_row = |i: usize| parallel::add_up((0..areas[1].len()).map(|j| at((i, j))));
        Ok(parallel::add_up(parallel::map(operators.points(), 0..areas[0].len(), of_row)))
    });
    let sums = sums.into_iter().collect::<Result<Vec<_>>>()?;
    let mut sums = parallel::add_up(sums).map(|sum| units.energy(sum));
    for &mut sum in sums.entries() {
        b.finite("the stress", [sum])?;
    }

    // A box that repeats has no centre to take moments about.
    let has_lever = grid.is_spherical() || !grid.has_periodic_axis();
    let size = |[x, y, z]: [f64; 3]| x.hypot(y).hypot(z);
    let stress = BoundaryStress {
        force: sums.force,
        torque: has_lever.then_some(sums.torque),
        force_imbalance: ratio(size(sums.force), sums.pressure),
        torque_imbalance: if has_lever { ratio(size(sums.torque), sums.moment) } else { None },
        virial_energy: has_lever.then_some(sums.virial),
        units,
    };
    Ok((stress, sums.gross_virial))
}

/// Why a `virial` energy is lost, if it is. `gross` is the sum of the sizes of its terms. Cancellation
/// does no harm while they are accurate, and then a force-free field gives back its `total` energy.
pub(super) fn cancellation(virial: f64, gross: f64, total: f64) -> Option<String> {
    let cancels = gross > CANCELLATION * virial.abs().max(total);
    if !cancels || (virial - total).abs() <= VIRIAL_TOLERANCE * total {
        return None;
    }
    let gain = ratio((gross + virial) / 2.0, total)?;
    let loss = ratio((gross - virial) / 2.0, total)?;
    Some(format!(
        "it is {gain:.1} E less {loss:.1} E, and is lost in that cancellation, since a small error \
         on the walls or a small force is a large part of it"
    ))
}

/// A component on a wall. One that is staggered within the wall is extrapolated from three cells.
fn on_wall(operators: &Operators, face: Face, c: usize, b: Components) -> Result<Array2<f64>> {
    let axis = face.axis();
    if c == axis || !operators.is_staggered() {
        return Ok(operators.outward(face, b[c]) * face.outward());
    }
    let centres = operators.positions(axis);
    let centred = operators.centred(c, b)?;
    let wall = operators.grid.axes[axis].walls()[face.side()];
    let count = centres.len().min(3);
    let cells = || (0..count).map(|n| face.plane(centres.len()).abs_diff(n));
    let weight = |i: usize| -> f64 {
        cells()
            .filter(|&j| j != i)
            .map(|j| (wall - centres[j]) / (centres[i] - centres[j]))
            .product()
    };
    Ok(cells()
        .map(|i| centred.plane(axis, i) * weight(i))
        .reduce(|sum, term| sum + term)
        .unwrap_or_default())
}

/// Integrals of the Maxwell stress over the walls.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct StressSums {
    /// Of the traction 2 (B·n) B − B² n.
    force: [f64; 3],
    /// Of its moment.
    torque: [f64; 3],
    /// Of B², which is the scale of the force.
    pressure: f64,
    /// Of B² |r|, which is that of the torque.
    moment: f64,
    virial: f64,
    /// Of the sizes of the virial's terms.
    gross_virial: f64,
}

impl Sums for StressSums {}

impl StressSums {
    /// The integrands at the point `r` of a wall with the outward normal `n`.
    fn at(b: [f64; 3], n: [f64; 3], r: [f64; 3]) -> Self {
        let dot = |u: [f64; 3], v: [f64; 3]| u[0] * v[0] + u[1] * v[1] + u[2] * v[2];
        let traction @ [x, y, z] = from_fn(|a| 2.0 * dot(b, n) * b[a] - dot(b, b) * n[a]);
        // With t for the part along the wall, the virial is (B_t² − B_n²) r_n − 2 B_n B_t·r_t.
        let along_wall = dot(b, r) - dot(b, n) * dot(r, n);
        Self {
            force: traction,
            torque: [r[1] * z - r[2] * y, r[2] * x - r[0] * z, r[0] * y - r[1] * x],
            pressure: dot(b, b),
            moment: dot(b, b) * dot(r, r).sqrt(),
            virial: -dot(traction, r),
            gross_virial: dot(b, b) * dot(r, n).abs() + 2.0 * (dot(b, n) * along_wall).abs(),
        }
    }

    fn map(mut self, f: impl Fn(f64) -> f64) -> Self {
        for sum in self.entries() {
            *sum = f(*sum);
        }
        self
    }
}

impl fmt::Display for BoundaryStress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(f, 6)
    }
}

impl BoundaryStress {
    /// The report, with so many `decimals` in the virial energy.
    pub(super) fn write(&self, f: &mut fmt::Formatter<'_>, decimals: usize) -> fmt::Result {
        let fraction = |value: Option<f64>| {
            value.map_or("undefined".to_owned(), |value| format!("{value:.3e}"))
        };
        write!(
            f,
            "The force imbalance is {}, and the torque imbalance {}.",
            fraction(self.force_imbalance),
            fraction(self.torque_imbalance)
        )?;
        self.virial_energy.iter().try_for_each(|energy| {
            write!(f, "\nThe virial energy is {energy:.decimals$e} {}.", self.units.energy_symbol())
        })
    }
}
