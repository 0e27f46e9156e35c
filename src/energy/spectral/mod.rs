//! The spectral route: every energy from one forward transform, by Parseval's identity.
//!
//! Write B_p = Gφ + N, where G is the gradient with zero normal component and N holds B's normal
//! component on the faces. Hats are coefficients in the orthonormal basis, and s is the outward
//! flux as a source on the faces. Then φ̂ = ŝ / λ needs only the faces, and so does everything
//! else except (∇·B)^. `docs/method.md` derives the sums.
//!
//! The steps are separate, so that MPI ranks can exchange data between them.

mod axis;
mod modes;
mod sheets;
mod source;

use std::{array::from_fn, ops::Range};

use ndarray::{ArrayView3, ArrayViewMut2, Slice};

pub(crate) use self::{
    axis::{SpectralAxis, combine_planes},
    sheets::FaceArrays,
    source::divergence_and_square,
};
use self::{modes::Modes, sheets::Sheets};
use super::{Fluxes, Gram};
use crate::{
    Face, Result, Scheme,
    calculus::{Components, Operators},
    grid::across,
    kernel::{memory::Order, panel::Panel, parallel, stencil::Stencil},
    transform::Bases,
};

pub(crate) struct Spectral {
    pub(crate) axes: [SpectralAxis; 3],
    scheme: Scheme,
}

/// All that the sums need from the faces.
pub(crate) struct Boundary {
    flux: Sheets,
    /// The bends of B and of B_p, in the paper's scheme.
    bends: Option<[Sheets; 2]>,
    /// The part of ⟨N, N⟩ on the low faces, and that on the high faces.
    normal_squares: [f64; 2],
    pub(crate) fluxes: Fluxes,
}

/// The part of the work on the faces that differs between one process and many.
pub(crate) trait FaceSource {
    /// Each face's row of the stencil of its axis, applied to the normal component.
    fn gather(&self, stencils: [&Stencil; 3]) -> FaceArrays;

    /// The rows, out of `len`, that this process works out.
    fn share(&self, len: usize) -> Range<usize> {
        0..len
    }

    /// Fills in the rows of the other processes.
    fn complete(&self, _faces: &mut FaceArrays) {}
}

impl FaceSource for Components<'_> {
    fn gather(&self, stencils: [&Stencil; 3]) -> FaceArrays {
        for_faces(self[0].len(), |face| {
            combine_planes(self[face.axis()], face.axis(), stencils[face.axis()].row(face.side()))
        })
    }
}

fn for_faces<T: Send>(nodes: usize, work: impl Fn(Face) -> T + Send + Sync) -> [T; 6] {
    let mut results = parallel::map(nodes, Face::ALL, work).into_iter();
    from_fn(|_| results.next().expect("one result for each face"))
}

impl Spectral {
    /// On a stretched axis, the paper's gradient is not diagonal in the Laplacian's basis.
    pub(crate) fn applies_to(operators: &Operators) -> bool {
        operators.scheme != Scheme::Valori || operators.grid.spacing().is_some()
    }

    pub(crate) fn new(operators: &Operators, bases: &Bases) -> Self {
        let basis = |a: usize| bases[a].clone().expect("all three bases were planned");
        let axes = from_fn(|a| {
            SpectralAxis::new(&operators.axes[a], basis(a), operators.scheme == Scheme::Valori)
        });
        Self { axes, scheme: operators.scheme }
    }

    /// The whole route, with one scalar volume of `memory`.
    pub(super) fn gram(
        &self,
        operators: &Operators,
        b: Components,
        memory: &mut [f64],
    ) -> Result<(Gram, Fluxes)> {
        let (order, shape) = (Order::of(&b[0]), operators.shape());
        let boundary = self.boundary(operators, order, &b);

        let mut volume = Order::Z_FASTEST.view_mut(order.arrange(&shape), memory);
        let weighted = from_fn(|c| {
            let mut values = b[c];
            values.slice_each_axis_inplace(|axis| Slice::from(..shape[axis.axis.index()]));
            (values.permuted_axes(order.0), order.arrange(&operators.component_weights(c)))
        });
        let mut square = divergence_and_square(
            &operators.divergence(b)?.arranged(order),
            weighted,
            volume.view_mut(),
            |plane, panel| self.transform_plane([order.0[1], order.0[2]], plane, panel),
        );
        if self.scheme == Scheme::Staggered {
            // The pass over the cells has seen only the low face of each.
            square += boundary.normal_squares[1];
        }
        Ok((boundary.gram(square, self.sums(order, &boundary, volume.view(), 0)), boundary.fluxes))
    }

    /// Transforms a plane that spans the given axes.
    pub(crate) fn transform_plane(
        &self,
        axes: [usize; 2],
        mut plane: ArrayViewMut2<f64>,
        panel: &mut Panel,
    ) {
        self.axes[axes[0]].basis.forward(plane.view_mut(), panel);
        self.axes[axes[1]].basis.forward(plane.reversed_axes(), panel);
    }

    /// Prepares the faces for [`sums`](Self::sums) over a volume in the given memory order.
    pub(crate) fn boundary(
        &self,
        operators: &Operators,
        order: Order,
        source: &impl FaceSource,
    ) -> Boundary {
        let nodes = operators.points();
        let transformed = |mut faces: FaceArrays| {
            parallel::map(nodes, Face::ALL.into_iter().zip(&mut faces), |(face, values)| {
                self.transform_plane(across(face.axis()), values.view_mut(), &mut Panel::default());
            });
            faces
        };
        let flux = source.gather(self.axes.each_ref().map(|axis| &axis.flux));
        let through =
            |face: Face| operators.over_plane(face.axis(), flux[face as usize].view(), |b| b);
        let unsigned_bottom = operators.over_plane(2, flux[Face::ZLow as usize].view(), f64::abs);
        let fluxes = Fluxes { net: Face::ALL.map(through).iter().sum(), unsigned_bottom };
        let flux = transformed(flux);

        let mut normal_squares = [0.0; 2];
        for (face, values) in Face::ALL.into_iter().zip(&flux) {
            let axis = &operators.axes[face.axis()];
            let plane = face.plane(axis.own().weights.len());
            if !axis.normal.row(plane).is_empty() {
                let square: f64 = values.outer_iter().map(|row| row.dot(&row)).sum();
                normal_squares[face.side()] += axis.own().weights[plane] * square;
            }
        }

        // Each set of arrays is dropped once it is laid out, which keeps the peak memory low.
        let roles = sum_roles(order);
        let potential_bend = (self.scheme == Scheme::Valori)
            .then(|| Sheets::new(&self.potential_bend(&flux, source), roles));
        let flux = Sheets::new(&{ flux }, roles);
        let bends = potential_bend.map(|potential_bend| {
            let field_bend =
                transformed(source.gather(self.axes.each_ref().map(|axis| &axis.bend)));
            [Sheets::new(&field_bend, roles), potential_bend]
        });
        Boundary { flux, bends, normal_squares, fluxes }
    }

    /// The transformed bend of B_p = Gφ + N.
    fn potential_bend(&self, flux: &FaceArrays, source: &impl FaceSource) -> FaceArrays {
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

    /// The sums over the modes of `divergence`, which is in memory order and is transformed along
    /// its last two axes. It holds the modes of its second axis from `first_mode` on.
    pub(crate) fn sums(
        &self,
        order: Order,
        boundary: &Boundary,
        divergence: ArrayView3<f64>,
        first_mode: usize,
    ) -> [f64; 9] {
        self.modes(sum_roles(order)).sums(boundary, divergence, first_mode)
    }

    fn modes(&self, roles: Order) -> Modes<'_> {
        Modes::new(roles.arrange(&self.axes.each_ref()))
    }
}

/// The sums run innermost along the slowest axis, because its transform comes last.
fn sum_roles(Order([slowest, middle, fastest]): Order) -> Order {
    Order([middle, slowest, fastest])
}

impl Boundary {
    /// The inner products, from ∫B² dV and the sums over all modes.
    pub(crate) fn gram(&self, square: f64, sums: [f64; 9]) -> Gram {
        let mut entries = [square; 10];
        entries[1..].copy_from_slice(&sums);
        // N is part of both B and B_p,s, and is orthogonal to every gradient.
        let normal_square = self.normal_squares[0] + self.normal_squares[1];
        entries[1] += normal_square;
        entries[4] += normal_square;
        Gram(entries)
    }
}
