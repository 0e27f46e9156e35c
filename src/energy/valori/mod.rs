//! The decomposition by the paper's scheme.
//!
//! Its gradient is not the adjoint of its divergence, so B_p has a divergence of its own and all
//! six cross terms remain. The [`direct`] route solves for three potentials, as the paper does.
//! The [`spectral`] one gives the same energies from a single forward transform.

mod axis;
mod direct;
mod gram;
mod modes;
mod spectral;

pub(super) use self::{direct::decompose, spectral::Spectral};
