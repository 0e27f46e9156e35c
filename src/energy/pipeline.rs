//! The one driver of the energies.
//!
//! Slab by slab, it takes ∇·B from a [`Supply`], transformed along two axes, and sums along the
//! lines of the third. Whole arrays, a feed and ranks differ only in their supply. The [`weak`] form
//! and the paper's [`spectral`] method differ only in their sums.

use std::ops::Range;

use super::{
    integrals::{Integrals, Moments},
    modes::{Arrangement, Patch},
    valori::{Gram, spectral},
    walls::{self, WallExchange, WallSums},
    weak,
};
use crate::{Result, kernel::parallel::Sums};

/// Where the planes of a field come from.
pub(crate) trait Supply: WallExchange {
    /// Leaves the transformed ∇·B on some planes of the patch at the start of `memory`, and
    /// returns this process's part of the moments there. The rest of the memory is its own.
    fn source(&self, patch: &Patch, planes: Range<usize>, memory: &mut [f64]) -> Result<Moments>;
}

/// What the walls add to each line.
#[allow(clippy::large_enum_variant, reason = "there is one for each field")]
enum WallTerms<'a> {
    Weak(weak::Outflow),
    Paper(spectral::Walls<'a>),
}

/// The sums over the planes so far.
#[derive(Default)]
pub(crate) struct Totals {
    moments: Moments,
    walls: WallSums,
    weak: weak::Elimination,
    paper: Gram,
}

/// The integrals of a field whose supply has all its planes.
pub(crate) fn integrals(
    patch: &Patch,
    supply: &impl Supply,
    thickness: usize,
    memory: &mut [f64],
) -> Result<Integrals> {
    let mut totals = Totals::default();
    totals.add(patch, supply, thickness, memory)?;
    Ok(totals.integrals(patch.arrangement, supply))
}

impl Totals {
    /// Takes in the planes of a patch, in slabs of a `thickness`. Only the weak form can take fewer
    /// than all at once, and it then keeps its [carry](weak::carry_len) at the end of `memory`.
    pub(crate) fn add(
        &mut self,
        patch: &Patch,
        supply: &impl Supply,
        thickness: usize,
        memory: &mut [f64],
    ) -> Result<()> {
        let carry_len = weak::carry_len(patch.arrangement, thickness);
        let (memory, carry) = memory.split_at_mut(memory.len() - carry_len);
        let mut wall_terms = None;
        for start in patch.planes.clone().step_by(thickness) {
            let planes = start..patch.planes.end.min(start + thickness);

            // 1. ∇·B and the moments. Beside the first slab, the walls of the whole patch.
            let (terms, moments) = supply.join(
                |supply| wall_terms.take().unwrap_or_else(|| self.add_walls(patch, supply)),
                |supply| supply.source(patch, planes.clone(), memory),
            );
            self.moments.add(moments?);

            // 2. The sums along the lines.
            match wall_terms.insert(terms) {
                WallTerms::Weak(outflow) => self.weak.add(patch, outflow, planes, memory, carry),
                WallTerms::Paper(walls) => self.paper = walls.gram(patch, memory),
            }
        }
        Ok(())
    }

    fn add_walls<'p>(&mut self, patch: &'p Patch, exchange: &impl WallExchange) -> WallTerms<'p> {
        let operators = patch.arrangement.operators;
        let (outward, sums) = walls::outward(operators, exchange);
        self.walls.add(sums);
        let flux = walls::transformed(patch.arrangement, exchange, outward);
        if operators.is_adjoint() {
            WallTerms::Weak(weak::Outflow::new(patch, &flux, sums.fluxes.net))
        } else {
            WallTerms::Paper(spectral::Walls::new(patch, exchange, flux))
        }
    }

    /// The integrals, once every plane is in.
    pub(crate) fn integrals(
        &self,
        arrangement: Arrangement,
        exchange: &impl WallExchange,
    ) -> Integrals {
        let operators = arrangement.operators;
        let Moments { mut square, circulations } = exchange.add_up(self.moments);
        if operators.is_staggered() {
            // The pass over the cells has seen only the low face of each.
            square += self.walls.high_square;
        }
        let mean_square = operators.mean_square(circulations);
        if operators.is_adjoint() {
            let products = exchange.add_up(self.weak.products(arrangement));
            return products.integrals(square, mean_square, self.walls);
        }
        // N and the mean field are part of both B and B_p,s, and are orthogonal to every gradient.
        let mut gram = Gram::from_entries(exchange.add_up(self.paper.entries()));
        gram.b_b = square;
        gram.b_ps += self.walls.normal_square() + mean_square;
        gram.ps_ps += self.walls.normal_square() + mean_square;
        gram.integrals(mean_square, self.walls.fluxes)
    }
}
