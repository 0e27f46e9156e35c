//! The values on the walls, and integrals over those.

use ndarray::{Array2, ArrayView1, ArrayView2, ArrayViewMut2};

use super::{Components, Operators, sizes};
use crate::{
    Face,
    grid::across,
    kernel::{expression::Expression, numbers::Numbers, panel::Panel},
};

impl Operators {
    /// The weights that integrate over a wall.
    pub(crate) fn areas(&self, face: Face) -> [Vec<f64>; 2] {
        let axis = face.axis();
        let [mut rows, columns] = across(axis).map(|a| self.axes[a].factors[axis].areas.to_vec());
        rows.iter_mut().for_each(|row| *row *= self.axes[axis].wall_area(face.side()));
        [rows, columns]
    }

    /// ∫ `integrand`(values) dS over a wall.
    pub(crate) fn over_wall(
        &self,
        face: Face,
        plane: ArrayView2<f64>,
        integrand: impl Fn(f64) -> f64,
    ) -> f64 {
        weighted_sum(plane, self.areas(face).each_ref().map(Vec::as_slice), integrand)
    }

    /// The values on a wall, times the sign of its outward normal.
    pub(crate) fn outward<'a>(&self, face: Face, values: impl Into<Numbers<'a>>) -> Array2<f64> {
        let axis = face.axis();
        Expression::along(axis, &self.axes[axis].walls, values).plane(axis, face.side())
    }

    /// Turns the values on a wall into their factor of a source.
    pub(crate) fn to_wall_source(
        &self,
        face: Face,
        mut values: ArrayViewMut2<f64>,
        panel: &mut Panel,
    ) {
        let [rows, columns] = across(face.axis()).map(|a| self.axes[a].wall_source(face.axis()));
        values *= self.axes[face.axis()].wall_area(face.side());
        rows.update_columns(values.view_mut(), panel);
        columns.update_columns(values.reversed_axes(), panel);
    }

    /// ∫|values| dS over a wall. A spline's weights can be negative near the end of a stretched axis.
    pub(crate) fn size_over_wall(&self, face: Face, plane: ArrayView2<f64>) -> f64 {
        weighted_sum(
            plane,
            self.areas(face).map(|areas| sizes(&areas)).each_ref().map(Vec::as_slice),
            f64::abs,
        )
    }

    /// The outward flux through each face.
    pub(crate) fn fluxes(&self, b: Components) -> [f64; 6] {
        Face::ALL.map(|face| self.over_wall(face, self.outward(face, b[face.axis()]).view(), |b| b))
    }

    /// The signed and the unsigned flux up through the bottom.
    pub(crate) fn bottom_fluxes(&self, b: Components) -> [f64; 2] {
        let bottom = self.grid.bottom();
        let outward = self.outward(bottom, b[bottom.axis()]);
        [
            self.over_wall(bottom, outward.view(), |b| -b),
            self.size_over_wall(bottom, outward.view()),
        ]
    }
}

/// Σ w `integrand`(values) over a plane.
fn weighted_sum(
    plane: ArrayView2<f64>,
    [outer, inner]: [&[f64]; 2],
    integrand: impl Fn(f64) -> f64,
) -> f64 {
    let row_sum = |row: ArrayView1<f64>| -> f64 {
        row.iter().zip(inner).map(|(&value, w)| w * integrand(value)).sum()
    };
    plane.outer_iter().zip(outer).map(|(row, w)| w * row_sum(row)).sum()
}
