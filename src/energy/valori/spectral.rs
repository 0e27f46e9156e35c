//! The spectral route: every energy from one forward transform, by Parseval's identity.
//!
//! Write B_p = Gφ + N, where G is the gradient with zero normal component and N holds B's normal
//! component on the faces. Hats are coefficients in the orthonormal basis, and s is the outward
//! flux as a source on the faces. Then φ̂ = ŝ / λ needs only the faces, and so does everything
//! else except (∇·B)^. `docs/method.md` derives the sums.

use std::array::from_fn;

use ndarray::{ArrayViewMut2, ArrayViewMut3};

use super::{axis::SpectralAxis, gram::Gram, modes::Modes};
use crate::{
    Face, Grid, Result,
    calculus::{Components, Operators},
    energy::{
        Integrals,
        sheets::Sheets,
        source::{Moments, divergence_and_square, mean_square, weighted},
        stages::Stages,
        walls::{self, FaceArrays, WallSource, WallSums},
    },
    grid::across,
    kernel::{memory::Order, panel::Panel, parallel},
    transform::Bases,
};

pub(crate) struct Spectral {
    axes: [SpectralAxis; 3],
}

pub(crate) struct Boundary {
    pub(super) flux: Sheets,
    pub(super) field_bend: Sheets,
    pub(super) potential_bend: Sheets,
    walls: WallSums,
}

impl Spectral {
    /// On a stretched axis, the gradient is not diagonal in the Laplacian's basis.
    pub(crate) fn applies_to(operators: &Operators) -> bool {
        operators.grid.spacing().is_some()
    }

    pub(crate) fn new(operators: &Operators, bases: &Bases) -> Self {
        let basis = |a: usize| bases[a].clone().expect("all three bases were planned");
        Self { axes: from_fn(|a| SpectralAxis::new(&operators.axes[a], basis(a))) }
    }

    /// The whole route, with one scalar volume of `memory`.
    pub(crate) fn decompose(
        &self,
        operators: &Operators,
        b: Components,
        memory: &mut [f64],
    ) -> Result<Integrals> {
        let (order, shape) = (self.order(b[0].order()), operators.shape());
        let boundary = self.boundary(operators, order, &b);
        let mut volume = Order::Z_FASTEST.view_mut(order.arrange(&shape), memory);
        let moments = divergence_and_square(
            &operators.divergence(b)?.arranged(order),
            weighted(operators, b, &shape.map(|n| 0..n), order),
            volume.view_mut(),
            |plane, panel| self.transform_plane(order, plane, panel),
        );
        Ok(self.integrals(
            &operators.grid,
            &boundary,
            moments,
            self.sums(order, &boundary, volume, 0),
        ))
    }

    /// Transforms a plane that spans the given axes.
    fn transform(&self, axes: [usize; 2], mut plane: ArrayViewMut2<f64>, panel: &mut Panel) {
        self.axes[axes[0]].basis.forward(plane.view_mut(), panel);
        self.axes[axes[1]].basis.forward(plane.reversed_axes(), panel);
    }

    /// The transformed bend of B_p = Gφ + N.
    fn potential_bend(&self, flux: &FaceArrays, source: &impl WallSource) -> FaceArrays {
        let mut bends = (0..3).flat_map(|a| {
            let [outer, lane] = across(a);
            let roles = Order([outer, a, lane]);
            let share = source.share(self.axes[outer].on_face.len());
            self.modes(roles).gradient_bend(&Sheets::new(flux, roles), share)
        });
        let mut bends = from_fn(|_| bends.next().expect("two faces for each axis"));
        source.complete(&mut bends);
        for (face, bend) in bends.iter_mut().enumerate() {
            bend.scaled_add(0.5, &flux[face]);
            if self.axes[face / 2].on_face.len() == 3 {
                // The third node from this face is the opposite face.
                bend.scaled_add(-0.5, &flux[face ^ 1]);
            }
        }
        bends
    }

    fn modes(&self, roles: Order) -> Modes<'_> {
        Modes::new(roles.arrange(&self.axes.each_ref()))
    }
}

/// The sums are the entries of the [`Gram`] after the first, without ⟨N, N⟩.
impl Stages<9> for Spectral {
    type Boundary = Boundary;

    fn order(&self, field: Order) -> Order {
        field
    }

    fn boundary(&self, operators: &Operators, order: Order, source: &impl WallSource) -> Boundary {
        let transformed = |mut faces: FaceArrays| {
            let tasks = Face::ALL.into_iter().zip(&mut faces);
            parallel::map_with(
                operators.points(),
                tasks,
                Panel::default,
                |panel, (face, values)| {
                    self.transform(across(face.axis()), values.view_mut(), panel);
                },
            );
            faces
        };
        // Each set of arrays is dropped once it is laid out, which keeps the peak memory low.
        let laid_out = |faces: FaceArrays| Sheets::new(&faces, sum_roles(order));
        let (flux, walls) = walls::outward(operators, source);
        let flux = transformed(flux);
        let potential_bend = laid_out(self.potential_bend(&flux, source));
        let flux = laid_out(flux);
        let bends = source.gather(self.axes.each_ref().map(|axis| &axis.bend));
        Boundary { flux, field_bend: laid_out(transformed(bends)), potential_bend, walls }
    }

    fn transform_plane(&self, order: Order, plane: ArrayViewMut2<f64>, panel: &mut Panel) {
        self.transform([order.0[1], order.0[2]], plane, panel);
    }

    fn sums(
        &self,
        order: Order,
        boundary: &Boundary,
        part: ArrayViewMut3<f64>,
        first_mode: usize,
    ) -> [f64; 9] {
        self.modes(sum_roles(order)).sums(boundary, part, first_mode)
    }

    fn integrals(
        &self,
        grid: &Grid,
        boundary: &Boundary,
        moments: Moments,
        sums: [f64; 9],
    ) -> Integrals {
        let mut entries = [moments[0]; 10];
        entries[1..].copy_from_slice(&sums);
        // N and the mean field are part of both B and B_p,s.
        let mean_square = mean_square(grid, moments);
        let normal_square = boundary.walls.normal_squares.iter().sum::<f64>() + mean_square;
        entries[1] += normal_square;
        entries[4] += normal_square;
        Gram(entries).integrals(mean_square, boundary.walls.fluxes)
    }
}

/// The sums run innermost along the slowest axis, because its transform comes last.
fn sum_roles(Order([slowest, middle, fastest]): Order) -> Order {
    Order([middle, slowest, fastest])
}
