//! The eigenbasis of each axis, and the transforms to and from it.
//!
//! The basis solves K v = λ M v and is orthonormal under M. The forward transform of a source f
//! with the weights w is f̂ = Vᵀ w f, and the inverse gives the coefficients u = V û. Without a
//! Dirichlet wall, mode 0 is the constant, with λ = 0 exactly. Waves come by their wavenumber, so on a closed axis they are even
//! and odd in turn.

mod angle;
mod block;
mod butterfly;
mod dense;
mod eigen;
mod fast;
mod fft;
mod layers;
mod matrix;
mod method;
mod profile;
mod rader;
mod small_dft;
mod tables;
#[cfg(test)]
mod tests;
mod waves;

use std::sync::Arc;

use ndarray::{ArrayView2, ArrayViewMut2, Axis};

use self::{dense::Dense, fast::Fast, fft::FftTransform, waves::Waves};
pub(crate) use self::{
    method::Method,
    profile::{Profile, profile},
};
use crate::{
    Result,
    axis::AxisOperators,
    calculus::Operators,
    kernel::{
        lanes::LANES,
        operator::Operator,
        panel::{Panel, TILE},
        parallel,
    },
};

pub(crate) struct Basis {
    pub(crate) eigenvalues: Vec<f64>,
    transform: Transform,
}

enum Transform {
    Fast(Box<Fast>),
    Dense(Dense),
    Fft(FftTransform),
}

/// The basis of each axis that needs one.
pub(crate) type Bases = [Option<Arc<Basis>>; 3];

/// Plans the `wanted` axes. Axes with the same nodes and walls share a basis.
pub(crate) fn plan(operators: &Operators, wanted: [bool; 3]) -> Result<Bases> {
    plan_agreed(operators, wanted, &|basis| basis)
}

/// Lets processes settle on one basis, or on an error. It runs on the calling thread.
pub(crate) type Agree<'a> = &'a dyn Fn(Result<Basis>) -> Result<Basis>;

pub(crate) fn plan_agreed(operators: &Operators, wanted: [bool; 3], agree: Agree) -> Result<Bases> {
    let axes = &operators.axes;
    let are_twins = |a: &AxisOperators, b: &AxisOperators| {
        a.nodes.is_twin(&b.nodes) && a.laplacian.is_dirichlet == b.laplacian.is_dirichlet
    };
    let twin = |a: usize| (0..a).find(|&b| wanted[b] && are_twins(&axes[b], &axes[a]));
    let planned = parallel::map(operators.points(), 0..3, |a| {
        (wanted[a] && twin(a).is_none()).then(|| Basis::new(&axes[a], Method::choose(&axes[a])))
    });
    let mut bases = Bases::default();
    for (a, basis) in planned.into_iter().enumerate() {
        bases[a] = match twin(a) {
            Some(b) => bases[b].clone(),
            None => basis.map(agree).transpose()?.map(Arc::new),
        };
    }
    Ok(bases)
}

impl Basis {
    /// Whether an axis has a basis, and is short enough for its method.
    pub(crate) fn can_plan(axis: &AxisOperators) -> bool {
        axis.mass().is_some() && Self::check_size(axis).is_ok()
    }

    pub(crate) fn check_size(axis: &AxisOperators) -> Result<()> {
        match Method::choose(axis) {
            Method::Eigenvectors { .. } => eigen::check_size(axis),
            _ => Ok(()),
        }
    }

    fn new(axis: &AxisOperators, method: Method) -> Result<Self> {
        let weights = &axis.laplacian.source_weights;
        let of_waves = |transform: &dyn Fn(Waves) -> Transform| {
            let waves = Waves::new(axis);
            ((0..waves.points).map(|k| waves.eigenvalue(k)).collect(), transform(waves))
        };
        let (eigenvalues, transform) = match method {
            Method::Layers(lengths) => {
                of_waves(&|waves| Transform::Fast(Fast::new(&waves, lengths).into()))
            }
            Method::Dense => of_waves(&|waves| Transform::Dense(waves.dense(weights))),
            Method::Fft => of_waves(&|waves| Transform::Fft(FftTransform::new(waves))),
            Method::Eigenvectors { symmetric } => {
                let (eigenvalues, dense) = eigen::dense(axis, symmetric)?;
                (eigenvalues, Transform::Dense(dense))
            }
        };
        Ok(Self { eigenvalues, transform })
    }

    /// Replaces each column of `plane` by its coefficients.
    pub(crate) fn forward(&self, plane: ArrayViewMut2<f64>, panel: &mut Panel) {
        match &self.transform {
            Transform::Fast(fast) => fast.forward(plane, panel),
            _ => panel.update(plane, |panel| self.analyse(panel)),
        }
    }

    /// As [`forward`](Self::forward), for the images of the columns under a square operator.
    pub(crate) fn forward_after(
        &self,
        first: &Operator,
        plane: ArrayViewMut2<f64>,
        panel: &mut Panel,
    ) {
        if first.is_identity() {
            return self.forward(plane, panel);
        }
        panel.update(plane, |panel| {
            first.apply(panel);
            self.analyse(panel);
        });
    }

    /// Replaces each line of the panel by its coefficients.
    pub(crate) fn analyse(&self, panel: &mut Panel) {
        match &self.transform {
            Transform::Fast(fast) => fast.analyse(panel),
            Transform::Dense(dense) => dense.analyse(panel),
            Transform::Fft(fft) => fft.analyse(panel),
        }
    }

    /// Replaces each column of coefficients by its values.
    pub(crate) fn inverse(&self, plane: ArrayViewMut2<f64>, panel: &mut Panel) {
        match &self.transform {
            Transform::Fast(fast) => fast.inverse(plane, panel),
            Transform::Dense(dense) => panel.update(plane, |panel| dense.synthesise(panel)),
            Transform::Fft(fft) => panel.update(plane, |panel| fft.synthesise(panel)),
        }
    }

    /// As [`inverse`](Self::inverse), and then a square operator.
    pub(crate) fn inverse_before(
        &self,
        next: &Operator,
        mut plane: ArrayViewMut2<f64>,
        panel: &mut Panel,
    ) {
        if let Transform::Dense(dense) = &self.transform {
            return panel.update(plane, |panel| {
                dense.synthesise(panel);
                next.apply(panel);
            });
        }
        self.inverse(plane.view_mut(), panel);
        next.update_columns(plane, panel);
    }

    /// How many lines it best takes at a time: for a matrix a full panel, and for the layers what
    /// stays in the level 1 cache.
    pub(crate) fn lines_at_once(&self) -> usize {
        if matches!(self.transform, Transform::Fast(_)) { LANES } else { TILE }
    }

    /// Leaves the coefficients of the columns of a tile in the panel, and the tile as it is.
    pub(crate) fn forward_to_panel(&self, tile: ArrayView2<f64>, panel: &mut Panel) {
        let has_whole_blocks = tile.axis_chunks_iter(Axis(1), LANES).all(block::is_block);
        match &self.transform {
            Transform::Fast(fast) if has_whole_blocks && fast.leaves_input() => {
                fast.forward_to_panel(tile, panel)
            }
            _ => {
                panel.load(tile);
                self.analyse(panel);
            }
        }
    }

    /// Shows `visit` every number that was computed, and so may differ between processors, in a fixed order.
    #[cfg(feature = "mpi")]
    pub(crate) fn for_each_number(&mut self, visit: &mut dyn FnMut(&mut [f64])) {
        visit(&mut self.eigenvalues);
        if let Transform::Dense(dense) = &mut self.transform {
            dense.for_each_number(visit);
        }
    }
}
