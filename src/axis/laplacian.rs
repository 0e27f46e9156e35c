//! One axis's part of the Laplacian A = K⊗M⊗M + M⊗K⊗M + M⊗M⊗K.

use std::sync::Arc;

use crate::{
    GridAxis,
    kernel::{operator::Operator, sparse::Tap, stencil::Stencil},
};

/// The stiffness K = ∫u′v′ and the mass M = ∫uv over the basis functions of an axis.
#[derive(Clone, Debug)]
pub(crate) struct Laplacian {
    /// S and m of K = Sᵀ m S. As a sum of squares, uᵀK u stays accurate where it is small.
    pub(crate) slopes: Arc<Stencil>,
    pub(crate) measure: Arc<[f64]>,
    /// The mass in the term that has its stiffness on each of the other axes. They differ only in
    /// the metric of a sphere.
    pub(crate) masses: [Arc<Stencil>; 3],
    /// ∫v for each basis function.
    pub(crate) cells: Arc<[f64]>,
    /// The weights that turn a *source* f into ∫f v.
    pub(crate) source_weights: Arc<[f64]>,
    pub(crate) symmetry: Symmetry,
    /// Whether the solution is given on the low and on the high wall.
    pub(crate) is_dirichlet: [bool; 2],
    /// The rows of K beside such a wall, with their sums. Elsewhere the basis functions add up to one,
    /// and the rows to zero.
    pub(crate) row_sums: Vec<Tap>,
    /// From the values of a function to its source.
    pub(crate) from_values: Operator,
    /// From the coefficients of a solution to its values.
    pub(crate) to_values: Operator,
}

/// What is known of the solutions of K v = λ M v.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Symmetry {
    None,
    /// Each is even or odd about the middle.
    Mirror,
    /// They are those of three evenly spaced points, on nodes or between them: cosines, or between
    /// Dirichlet walls sines.
    StandingWaves {
        is_between_nodes: bool,
    },
    /// They are the sines and cosines of a uniform periodic axis.
    Fourier,
}

impl Symmetry {
    /// `if_even` holds on a closed axis that is uniform, flat and the same from both ends.
    pub(super) fn of(nodes: &GridAxis, if_even: Self) -> Self {
        match nodes.spacing() {
            Some(_) if nodes.is_periodic && nodes.nodes() < 3 => Self::None,
            Some(_) if nodes.is_periodic => Self::Fourier,
            Some(_) if nodes.metric.is_flat() && nodes.margins()[0] == nodes.margins()[1] => {
                if_even
            }
            _ => Self::None,
        }
    }
}

impl Laplacian {
    /// With a diagonal mass, the basis functions are points and a source is its own values.
    pub(super) fn lumped(
        slopes: impl Into<Arc<Stencil>>,
        measure: &[f64],
        weights: &[f64],
        symmetry: Symmetry,
    ) -> Self {
        let mass = Arc::new(Stencil::diagonal(weights.iter().copied()));
        let weights = Arc::<[f64]>::from(weights);
        Self {
            slopes: slopes.into(),
            measure: measure.into(),
            masses: [(); 3].map(|()| Arc::clone(&mass)),
            cells: Arc::clone(&weights),
            source_weights: weights,
            symmetry,
            is_dirichlet: [false; 2],
            row_sums: Vec::new(),
            from_values: Operator::default(),
            to_values: Operator::default(),
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.cells.len()
    }

    /// Whether K maps a constant to zero.
    pub(crate) fn is_singular(&self) -> bool {
        self.is_dirichlet == [false; 2]
    }

    pub(crate) fn stiffness(&self) -> Stencil {
        self.slopes.transposed(self.len()).after(&self.slopes.scaled(|row| self.measure[row]))
    }
}
