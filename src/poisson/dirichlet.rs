//! The values on Dirichlet walls, on their way into the source and the solution.
//!
//! The solution is a function of the basis functions on those walls, which the values give, plus one of
//! the unknowns. The Laplacian of the first goes into the source of the second.

use ndarray::{Array2, ArrayView2, ArrayViewMut3, Axis};

use super::boundary::Planes;
use crate::{
    Face,
    axis::AxisOperators,
    calculus::Operators,
    grid::across,
    kernel::{operator::Operator, panel::Panel},
};

/// Each Dirichlet wall with its values, if it has any. Where two meet, the later has the edge.
pub(super) struct WallValues<'a> {
    operators: &'a Operators,
    walls: Vec<(Face, Option<ArrayView2<'a, f64>>)>,
}

impl<'a> WallValues<'a> {
    pub(super) fn new(operators: &'a Operators, walls: &[Face], values: &'a Planes) -> Self {
        let mut walls = Vec::from_iter(walls.iter().map(|&face| (face, values.on(face))));
        walls.sort_by_key(|&(face, values)| (values.is_some(), face as usize));
        Self { operators, walls }
    }

    /// Adds the values to the source of the unknowns, and leaves their coefficients around that.
    pub(super) fn add_to_source(&self, source: &mut ArrayViewMut3<f64>) {
        let coefficients = Vec::from_iter((0..self.walls.len()).map(|n| self.coefficients(n)));
        for (&(face, _), coefficients) in self.walls.iter().zip(&coefficients) {
            coefficients.iter().for_each(|plane| self.add_laplacian(face, plane, source));
        }
        if !self.operators.is_staggered() {
            for (&(face, _), coefficients) in self.walls.iter().zip(&coefficients) {
                write_wall(source, face, coefficients.as_ref().map(|plane| plane.view()));
            }
        }
    }

    /// Gives the points on the walls their values again, which the way through a spline has rounded.
    pub(super) fn restore(&self, solution: &mut ArrayViewMut3<f64>) {
        for &(face, values) in &self.walls {
            let axis = &self.operators.axes[face.axis()];
            if !self.operators.is_lumped() && axis.nodes.margins()[face.side()] == 0.0 {
                write_wall(solution, face, values);
            }
        }
    }

    /// Those of the basis functions on one wall, with zeros on the edges that a later wall has.
    fn coefficients(&self, n: usize) -> Option<Array2<f64>> {
        let (face, values) = self.walls[n];
        let mut plane = values?.to_owned();
        self.apply_within(face, &mut plane, |axis| {
            let spline = axis.coordinates.as_deref();
            spline.map(|spline| spline.own.to_coefficients.clone()).unwrap_or_default()
        });
        for &(later, _) in self.walls[n..].iter().filter(|_| !self.operators.is_staggered()) {
            if let Some(axis) = across(face.axis()).iter().position(|&a| a == later.axis()) {
                let edge = later.plane(plane.shape()[axis]);
                plane.index_axis_mut(Axis(axis), edge).fill(0.0);
            }
        }
        Some(plane)
    }

    /// Each of the three terms is a plane, times one column of a matrix along its normal.
    fn add_laplacian(
        &self,
        face: Face,
        coefficients: &Array2<f64>,
        source: &mut ArrayViewMut3<f64>,
    ) {
        let normal = &self.operators.axes[face.axis()];
        for term in 0..3 {
            let column = normal.wall_column(face.side(), term);
            if column.is_empty() {
                continue;
            }
            let mut plane = coefficients.clone();
            self.apply_within(face, &mut plane, |axis| {
                axis.matrix_in(term).scaled(|i| axis.laplacian.source_weights[i].recip()).into()
            });
            for (point, entry) in column {
                let factor = entry / normal.laplacian.source_weights[point];
                source.index_axis_mut(Axis(face.axis()), point).scaled_add(factor, &plane);
            }
        }
    }

    /// Applies an operator along each of the two axes of a wall.
    fn apply_within(
        &self,
        face: Face,
        plane: &mut Array2<f64>,
        operator: impl Fn(&AxisOperators) -> Operator,
    ) {
        let [rows, columns] = across(face.axis()).map(|a| operator(&self.operators.axes[a]));
        let panel = &mut Panel::default();
        rows.update_columns(plane.view_mut(), panel);
        columns.update_columns(plane.view_mut().reversed_axes(), panel);
    }
}

fn write_wall(volume: &mut ArrayViewMut3<f64>, face: Face, values: Option<ArrayView2<f64>>) {
    let axis = Axis(face.axis());
    let plane = face.plane(volume.len_of(axis));
    let mut wall = volume.index_axis_mut(axis, plane);
    match values {
        Some(values) => wall.assign(&values),
        None => wall.fill(0.0),
    }
}
