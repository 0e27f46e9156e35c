//! Differences of a field of which only some boxes are in hand.
//!
//! A whole array is one piece, and so are the planes that a feed holds. A rank has its block, and a
//! piece for each halo. Each piece adds what the stencils read of it.

use std::{array::from_fn, sync::Arc};

use ndarray::Array2;

use super::{Components, Operators};
use crate::{
    Face,
    kernel::{expression::Expression, numbers::Numbers, region::Region, stencil::Stencil},
};

/// The values of one component on a region.
pub(crate) struct Piece<'a> {
    pub(crate) values: Numbers<'a>,
    pub(crate) region: Region,
}

/// For each component, the piece that is worked on, and then any halos.
pub(crate) struct Pieces<'a>(pub(crate) [Vec<Piece<'a>>; 3]);

impl<'a> Piece<'a> {
    /// The values on a part of its region.
    pub(crate) fn on(&self, part: &Region) -> Numbers<'a> {
        self.values.part(&part.within(&self.region))
    }

    /// What it adds to a wall within `region`, by a stencil with a row for each side.
    pub(crate) fn on_wall(
        &self,
        face: Face,
        stencil: &Arc<Stencil>,
        region: &Region,
    ) -> Array2<f64> {
        let axis = face.axis();
        let rows = region.intersection(&self.region).with(axis, face.side()..face.side() + 1);
        self.apply(from_fn(|a| (a == axis).then_some(stencil)), &rows).plane(axis, 0)
    }

    /// What it adds to some `rows` of a product with a stencil, or none, along each axis.
    fn apply(&self, stencils: [Option<&Arc<Stencil>>; 3], rows: &Region) -> Expression<'a> {
        let reach = Region(from_fn(|a| match stencils[a] {
            Some(stencil) => stencil.reach(rows[a].clone()),
            None => rows[a].clone(),
        }));
        let mut read = reach.intersection(&self.region);
        let along = from_fn(|a| {
            // The kernels take no empty rows, so an axis that is not read stays whole.
            let is_read = !read[a].is_empty();
            if !is_read {
                read.0[a] = self.region[a].clone();
            }
            match stencils[a] {
                None if is_read => None,
                None => Some(Stencil::from_rows(rows[a].clone().map(|_| [])).into()),
                Some(whole) if rows[a].len() == whole.rows() && read[a] == (0..reach[a].end) => {
                    Some(Arc::clone(whole))
                }
                Some(stencil) => Some(stencil.window(rows[a].clone(), read[a].clone()).into()),
            }
        });
        Expression::single(self.on(&read).into(), along)
    }
}

impl<'a> Pieces<'a> {
    pub(crate) fn whole(b: Components<'a>) -> Self {
        Self(b.map(|values| vec![Piece { values, region: Region::whole(values.shape()) }]))
    }

    /// The piece of a component that is worked on.
    pub(crate) fn own(&self, c: usize) -> &Piece<'a> {
        &self.0[c][0]
    }

    /// ∇·B on a region, in a scheme of differences.
    pub(crate) fn divergence(&self, operators: &Operators, region: &Region) -> Expression<'a> {
        Expression::sum_over_axes(|c| {
            self.apply(c, operators.factors(c, |factors| factors.divergence.stencil()), region)
        })
    }

    /// A [centred](Operators::centred) component on a region.
    pub(crate) fn centred(
        &self,
        operators: &Operators,
        c: usize,
        region: &Region,
    ) -> Expression<'a> {
        let mut stencils = [None; 3];
        stencils[c] = operators.axes[c].centring.stencil();
        self.apply(c, stencils, region)
    }

    fn apply(
        &self,
        c: usize,
        stencils: [Option<&Arc<Stencil>>; 3],
        rows: &Region,
    ) -> Expression<'a> {
        let terms = self.0[c].iter().map(|piece| piece.apply(stencils, rows));
        terms.fold(Expression::zero(rows.shape()), |sum, term| sum + term)
    }
}
