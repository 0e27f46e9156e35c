//! Walls on which the solution is given. They change only the matrices of their axis.
//!
//! Such a wall loses its basis function. On cells it has none, and gains the conductance of the half
//! cell beside it.

use std::{ops::Range, sync::Arc};

use super::{AxisOperators, Laplacian, Symmetry};
use crate::kernel::{operator::Operator, sparse::Tap, stencil::Stencil};

impl AxisOperators {
    /// The basis functions that are left to solve for, with Dirichlet walls on these sides.
    pub(crate) fn unknowns(&self, is_dirichlet: [bool; 2]) -> Range<usize> {
        let [low, high] = is_dirichlet.map(|is_so| usize::from(is_so && !self.is_staggered()));
        low..self.points() - high
    }

    /// The matrix of this axis in the term of the Laplacian that has its stiffness on `term`.
    pub(crate) fn matrix_in(&self, term: usize) -> Arc<Stencil> {
        match term == self.direction.index() {
            true => self.laplacian.stiffness().into(),
            false => Arc::clone(&self.laplacian.masses[term]),
        }
    }

    /// The column of that matrix through which the value on a wall reaches the other basis functions.
    pub(crate) fn wall_column(&self, side: usize, term: usize) -> Vec<Tap> {
        let end = side * (self.points() - 1);
        if !self.is_staggered() {
            let matrix = self.matrix_in(term);
            return matrix.row(end).iter().copied().filter(|tap| tap.0 != end).collect();
        }
        let conductance = self.wall_area(side) / self.half_cell(side);
        Vec::from_iter((term == self.direction.index()).then_some((end, -conductance)))
    }

    /// The Laplacian of the [`unknowns`](Self::unknowns). It takes sources and gives coefficients.
    pub(crate) fn laplacian_within(&self, is_dirichlet: [bool; 2]) -> Laplacian {
        let whole = Laplacian {
            from_values: Operator::default(),
            to_values: Operator::default(),
            ..self.laplacian.clone()
        };
        if is_dirichlet == [false; 2] {
            return whole;
        }
        let kept = self.unknowns(is_dirichlet);
        let sides = || (0..2).filter(|&side| is_dirichlet[side]);

        // The rows of the whole stiffness add up to zero, so each is short of its entries on the walls.
        let columns = sides().flat_map(|side| self.wall_column(side, self.direction.index()));
        let row_sums = columns.filter(|tap| kept.contains(&tap.0));
        let row_sums = row_sums.map(|(row, entry)| (row - kept.start, -entry)).collect();

        let mut slopes = whole.slopes.window(0..whole.slopes.rows(), kept.clone());
        for side in sides().filter(|_| self.is_staggered()) {
            let to_wall = (side * (kept.end - 1), self.half_cell(side).recip());
            let rows = (0..slopes.rows()).map(|face| (face == side * kept.end).then_some(to_wall));
            slopes = slopes.plus(1.0, &Stencil::from_rows(rows));
        }
        let is_symmetric = is_dirichlet == [true; 2] && kept.len() >= 3;
        Laplacian {
            slopes: slopes.into(),
            masses: whole.masses.each_ref().map(|m| m.window(kept.clone(), kept.clone()).into()),
            cells: whole.cells[kept.clone()].into(),
            source_weights: whole.source_weights[kept].into(),
            symmetry: if is_symmetric { whole.symmetry } else { Symmetry::None },
            is_dirichlet,
            row_sums,
            ..whole
        }
    }

    fn half_cell(&self, side: usize) -> f64 {
        self.nodes.end_steps()[side] / 2.0
    }
}
