//! Knowing a grid by the positions of all its points.

use std::{array::from_fn, f64::consts::TAU};

use super::{
    description::{Value, Variable},
    error::Result,
};
use crate::kernel::memory::Order;

/// How far a point may be off a lattice, over the length of the axis.
const OFF_LATTICE: f64 = 1e-6;
/// How far it may be off a shell, over the outer radius and over the shortest side. Text often has
/// only six digits.
const OFF_SHELL: f64 = 5e-5;
const OFF_SIDE: f64 = 1e-3;

/// Takes the index of a point, one of the three Cartesian axes, and its position on that.
pub(super) type Visitor<'a> = &'a mut dyn FnMut([usize; 3], usize, f64);

/// Points that are the product of three lines.
pub(super) struct Mesh {
    /// Whether the lines are r, θ and φ, and not x, y and z.
    pub(super) is_shell: bool,
    lines: [Vec<f64>; 3],
    /// The stored dimension along which each line runs.
    dimensions: [usize; 3],
}

/// For each stored dimension, the points on the line along it through the middle of the array.
type Spokes = [Vec<[f64; 3]>; 3];

impl Mesh {
    /// The lattice or the shell that some points form, if either. `read` shows them all, twice.
    pub(super) fn recognise(
        shape: [usize; 3],
        mut read: impl FnMut(Visitor) -> Result<()>,
    ) -> Result<Option<Self>> {
        // The middle lies off the poles, where the longitude would be lost.
        let middle = shape.map(|len| len / 2);
        let mut spokes: Spokes = shape.map(|len| vec![[f64::NAN; 3]; len]);
        read(&mut |index, axis, position| {
            for d in 0..3 {
                if (0..3).all(|other| other == d || index[other] == middle[other]) {
                    spokes[d][index[d]][axis] = position;
                }
            }
        })?;

        // The lines through the middle fix both candidates, and every point is checked against each.
        let lattice = Self::along(&spokes, false);
        let shell = Self::along(&spokes.each_ref().map(|spoke| in_spherical(spoke)), true);
        let lattice_tolerance = lattice.lines.each_ref().map(|line| OFF_LATTICE * span(line));
        let shell_tolerance = shell.tolerance_of_shell();
        let [_, theta, phi] = shell
            .lines
            .each_ref()
            .map(|line| Vec::from_iter(line.iter().map(|angle| angle.sin_cos())));

        let mut is_lattice = true;
        let mut is_shell = true;
        read(&mut |index, axis, position| {
            let on_lattice = lattice.lines[axis][index[lattice.dimensions[axis]]];
            is_lattice &= (position - on_lattice).abs() <= lattice_tolerance[axis];

            let [i, j, k] = shell.dimensions.map(|d| index[d]);
            let (sin_theta, cos_theta) = theta[j];
            let (sin_phi, cos_phi) = phi[k];
            let radial = [sin_theta * cos_phi, sin_theta * sin_phi, cos_theta];
            is_shell &= (position - shell.lines[0][i] * radial[axis]).abs() <= shell_tolerance;
        })?;
        Ok(if is_lattice { Some(lattice) } else { is_shell.then_some(shell) })
    }

    /// Gives each axis the dimension along which it varies.
    fn along(spokes: &Spokes, is_shell: bool) -> Self {
        let line = |d: usize, a: usize| Vec::from_iter(spokes[d].iter().map(|point| point[a]));
        let variation = |d: usize, a: usize| {
            let line = line(d, a);
            // A radius counts beside angles by its relative change.
            if is_shell && a == 0 { span(&line) / line[line.len() / 2] } else { span(&line) }
        };
        let variations: [[f64; 3]; 3] = from_fn(|d| from_fn(|a| variation(d, a)));
        let total = |order: &Order| (0..3).map(|a| variations[order.0[a]][a]).sum::<f64>();
        let best = Order::ALL.into_iter().max_by(|a, b| total(a).total_cmp(&total(b)));
        let dimensions = best.unwrap_or(Order::Z_FASTEST).0;
        Self { is_shell, lines: from_fn(|a| line(dimensions[a], a)), dimensions }
    }

    /// A narrow box far from the origin must not pass for a wedge.
    fn tolerance_of_shell(&self) -> f64 {
        let [r, theta, phi] = &self.lines;
        let outer = r.iter().copied().fold(0.0, f64::max);
        let sides = [span(r), outer * span(theta), outer * span(phi)];
        let extended = sides.into_iter().filter(|&side| side > 0.0);
        extended.map(|side| OFF_SIDE * side).fold(OFF_SHELL * outer, f64::min)
    }

    /// The axis that each stored dimension runs along.
    pub(super) fn axes(&self) -> [usize; 3] {
        Order(self.dimensions).inverse()
    }

    /// The lines under their usual names, with the `unit` of the points on those that are lengths.
    pub(super) fn into_coordinates(self, unit: Option<&Value>) -> [Variable; 3] {
        let names = if self.is_shell { ["r", "theta", "phi"] } else { ["x", "y", "z"] };
        let mut lines = self.lines;
        from_fn(|a| {
            let mut line = Variable::known(names[a], std::mem::take(&mut lines[a]));
            let unit = if self.is_shell && a > 0 { Some("rad".into()) } else { unit.cloned() };
            line.attributes.extend(unit.map(|unit| ("units".to_owned(), unit)));
            line
        })
    }
}

fn span(line: &[f64]) -> f64 {
    (line[line.len() - 1] - line[0]).abs()
}

/// The same points as r, θ and φ, with a longitude that does not jump.
fn in_spherical(points: &[[f64; 3]]) -> Vec<[f64; 3]> {
    let mut spherical: Vec<[f64; 3]> = Vec::new();
    for &[x, y, z] in points {
        let mut phi = y.atan2(x);
        if let Some(&[_, _, before]) = spherical.last() {
            phi += TAU * ((before - phi) / TAU).round();
        }
        spherical.push([x.hypot(y).hypot(z), x.hypot(y).atan2(z), phi]);
    }
    spherical
}
