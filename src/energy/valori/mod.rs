//! The decomposition by the paper's scheme.
//!
//! Its gradient is not the adjoint of its divergence, so B_p has a divergence of its own and all
//! six cross terms remain. The [`direct`] method solves for three potentials, as the paper does.
//! The [`spectral`] one gives the same energies from two forward transforms and a sweep.

mod all_modes;
mod axis;
mod direct;
mod gram;
mod lines;
mod run_sums;
mod second_differences;
pub(super) mod spectral;

pub(super) use self::direct::{decompose, potential_divergence};
pub(super) use self::gram::Gram;
