//! The products with A⁺, by forward elimination along the swept axis.
//!
//! If A = L D Lᵀ, then s·A⁺d = Σ (L⁻¹s) (L⁻¹d) / D, which needs no back substitution. The singular
//! line is put aside, since its mean is not known until the last plane.

use std::{array::from_fn, ops::Range};

use ndarray::{Array1, Array2, ArrayView1, ArrayViewMut3};

use crate::{
    calculus::Operators,
    energy::{
        Integrals, Term,
        modes::{Patch, Tile},
        source::Moments,
        wall_sources::{self, ProfileColumn, Profiles, WallColumn, WallSources},
        walls::{self, WallExchange, WallSums},
    },
    kernel::{
        dispatch::vectorised,
        lanes::{LANES, Lanes},
        panel::{BLOCKS, Panel},
        parallel::{self, Sums},
    },
    poisson::{
        Sweep,
        band::{Band, Lines, carried, with_width},
        singular::FirstLine,
    },
};

/// The outflow s, which the walls give for every mode without a volume.
pub(crate) struct Boundary {
    outflow: WallSources,
    /// The first of the planes that it covers.
    start: usize,
    /// The source of a unit outflow through each wall.
    profiles: Profiles,
    /// For each role, its factor in the source of the uniform divergence that takes up the net
    /// flux. Only on a sphere does that reach beyond the singular line.
    leak: Option<[Vec<f64>; 3]>,
    walls: WallSums,
}

impl Boundary {
    pub(crate) fn new(operators: &Operators, patch: &Patch, exchange: &impl WallExchange) -> Self {
        let arrangement = patch.arrangement;
        let (outward, walls) = walls::outward(operators, exchange);
        let outflow = walls::transformed(operators, arrangement, exchange, outward);
        let profile = |a: usize| {
            let axis = &operators.axes[a];
            let [low, high] = [(0, axis.wall_area(0)), (axis.points() - 1, axis.wall_area(1))];
            wall_sources::profile(axis, arrangement.basis(a), [&[low], &[high]])
        };
        let leak = |a: usize| {
            let (axis, size) = (
                &operators.axes[a],
                if a == 0 { walls.fluxes().net / operators.grid.volume() } else { 1.0 },
            );
            let load = Vec::from_iter(axis.laplacian.cells.iter().copied().enumerate());
            wall_sources::profile(axis, arrangement.basis(a), [&load, &[]])
                .iter()
                .map(|[source, _]| size * source)
                .collect()
        };
        Self {
            outflow: WallSources::new(&outflow, patch),
            start: patch.planes.start,
            profiles: Profiles::new(patch, profile),
            leak: operators.grid.is_spherical().then(|| arrangement.line_axes.map(leak)),
            walls,
        }
    }
}

/// The sums over the planes so far.
#[derive(Default)]
pub(crate) struct Totals {
    moments: Moments,
    walls: WallSums,
    /// s·A⁺s, s·A⁺d and d·A⁺d.
    products: [f64; 3],
    /// s and d on the singular line.
    singular: Vec<[f64; 2]>,
}

/// The values that the lines of a patch carry from slab to slab, with room to align them.
pub(super) fn carry_len(patch: &Patch) -> usize {
    carried(patch.arrangement.sweep.band.width(), 2)
        * patch.outers.len()
        * patch.lanes.len().next_multiple_of(LANES)
        + LANES
}

impl Totals {
    pub(super) fn add_moments(&mut self, moments: Moments) {
        self.moments.add(moments);
    }

    pub(crate) fn add_walls(&mut self, boundary: &Boundary) {
        self.walls.add(boundary.walls);
    }

    /// Eliminates the given `planes` of ∇·B. `carry` may be empty if they are all the planes.
    pub(super) fn sweep(
        &mut self,
        patch: &Patch,
        boundary: &Boundary,
        divergence: ArrayViewMut3<f64>,
        planes: Range<usize>,
        carry: &mut [Lanes],
    ) {
        let sweep = patch.arrangement.sweep;
        let profiles = &boundary.profiles;
        let leak = boundary.leak.as_ref().map(|[outer, swept, lane]| {
            (&outer[patch.outers.clone()], swept, patch.in_blocks(lane))
        });

        let per_line = carried(sweep.band.width(), 2);
        let parts = patch.map_tiles(
            [divergence],
            carry,
            per_line,
            |(): &mut (), panel, tile, [values], carry| {
                let Tile { outer, first_block } = tile;
                let mut lines = patch.lines(tile);
                let is_singular = lines.first == FirstLine::Singular;
                let block = |n: usize| first_block + n.min((values.ncols() - 1) / LANES);
                let sources = Sources {
                    columns: from_fn(|n| {
                        (boundary.outflow.column(outer, block(n)), profiles.column(outer, block(n)))
                    }),
                    start: boundary.start,
                    leak: leak.as_ref().map(|(outers, swept, lanes)| {
                        (from_fn(|n| lanes[block(n)] * outers[outer]), &swept[..])
                    }),
                };
                panel.load(values);
                patch.arrangement.to_source[sweep.axis].apply(panel);
                let first_blocks = panel.values.iter().step_by(panel.width);
                let first_line = planes.clone().zip(first_blocks).take_while(|_| is_singular);
                let singular = Vec::from_iter(
                    first_line.map(|(i, &block)| sources.at(i, 0, block).map(|source| source[0])),
                );
                if let Some(basis) = &sweep.basis {
                    basis.analyse(panel);
                }
                if is_singular {
                    lines.first = FirstLine::Postponed;
                }
                (
                    with_width!(
                        sweep.band,
                        eliminate(&sweep.band, &lines, &sources, planes.clone(), panel, carry)
                    ),
                    singular,
                )
            },
        );
        self.products = parallel::add_up(parts.iter().map(|part| part.0).chain([self.products]));
        self.singular.extend(parts.into_iter().flat_map(|part| part.1));
    }

    /// The products on the singular line, whose solve removes its mean.
    fn singular_products(&self, operators: &Operators, sweep: &Sweep) -> [f64; 3] {
        if self.singular.is_empty() {
            return [0.0; 3];
        }
        let sources = Array2::from(self.singular.clone());
        let weights = ArrayView1::from(&*operators.axes[sweep.axis].laplacian.source_weights);
        let [phi, psi]: [Array1<f64>; 2] =
            [0, 1].map(|n| sweep.solve_singular(sources.column(n).to_owned()) * weights);
        [(0, &phi), (1, &phi), (1, &psi)].map(|(n, solution)| -sources.column(n).dot(solution))
    }

    pub(crate) fn integrals(
        &self,
        operators: &Operators,
        sweep: &Sweep,
        exchange: &impl WallExchange,
    ) -> Integrals {
        let [ss, sd, dd] = exchange
            .add_up(parallel::add_up([self.products, self.singular_products(operators, sweep)]));
        let Moments { square, circulations } = exchange.add_up(self.moments);
        // The pass over the cells of a staggered field has seen only the low face of each.
        let square = square + if operators.is_staggered() { self.walls.high_square } else { 0.0 };
        let mean_square = operators.mean_square(circulations);
        let potential = ss + mean_square + self.walls.normal_square();
        let current = square - potential - 2.0 * sd;
        Integrals {
            total: square,
            potential,
            current,
            potential_solenoidal: potential,
            current_solenoidal: current - dd,
            potential_nonsolenoidal: 0.0,
            current_nonsolenoidal: dd,
            mixed: Term::MIXED_PARTS.map(|term| if term == Term::MixedPsJns { sd } else { 0.0 }),
            mean_square,
            fluxes: self.walls.fluxes(),
        }
    }
}

/// What the boundary adds to the lines of one tile.
struct Sources<'a> {
    columns: [(WallColumn<'a>, ProfileColumn<'a>); BLOCKS],
    start: usize,
    /// The factors of the leak across the lines and along them.
    leak: Option<([Lanes; BLOCKS], &'a [f64])>,
}

impl Sources<'_> {
    /// s and d at one row of one block.
    #[inline(always)]
    fn at(&self, row: usize, block: usize, divergence: Lanes) -> [Lanes; 2] {
        let (outflow, profiles) = &self.columns[block];
        let outflow = outflow.at(profiles, row - self.start);
        match &self.leak {
            None => [outflow, -divergence],
            Some((across, along)) => {
                [outflow - across[block] * along[row], across[block] * along[row] - divergence]
            }
        }
    }
}

fn eliminate<const P: usize>(
    band: &Band,
    lines: &Lines,
    sources: &Sources,
    planes: Range<usize>,
    panel: &mut Panel,
    carry: &mut [Lanes],
) -> [f64; 3] {
    let Panel { width, ref values, ref mut scratch, .. } = *panel;
    scratch.reserve(carried(P, 2) * width);
    let carry =
        if carry.is_empty() { &mut scratch.between[..carried(P, 2) * width] } else { carry };
    if planes.start == 0 {
        carry.fill(Lanes::ZERO);
    }
    let sums = vectorised!(|simd| {
        let matrices = band.of_lines::<P>(lines);
        let [mut ss, mut sd, mut dd] = [Lanes::ZERO; 3];
        for (i, values) in planes.zip(values.chunks_exact(width)) {
            scratch.ahead.advance((3 * P + 1) * width);
            let row = matrices.row(i);
            for (block, &divergence) in values.iter().enumerate().take(BLOCKS) {
                let pivot = row.eliminate(simd, block, sources.at(i, block, divergence), carry);
                let [s, d] = pivot.loads;
                let phi = s * pivot.inverse;
                ss = phi.mul_add(simd, s, ss);
                sd = phi.mul_add(simd, d, sd);
                dd = (d * pivot.inverse).mul_add(simd, d, dd);
            }
        }
        [ss, sd, dd]
    });
    sums.map(Lanes::sum)
}
