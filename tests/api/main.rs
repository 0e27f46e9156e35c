//! Tests of the public API, in one binary so that it links once.

#![allow(clippy::reversed_empty_ranges, reason = "in `s!`, a negative end counts from the back")]

mod analysis;
mod bad_input;
mod builders;
mod calculus;
mod calibration;
mod cleaners;
mod common;
mod crops;
mod derivatives;
mod diagnosis;
mod exact;
#[cfg(feature = "io")]
mod files;
mod free_energy;
#[cfg(all(feature = "io", feature = "serde"))]
mod geometry_oracle;
mod grid_kinds;
mod helicity;
mod known_answers;
mod large_boxes;
mod magnetogram;
mod models;
mod parametric;
mod periodic;
mod poisson;
mod precision_and_feeds;
mod projection_step;
mod properties;
mod quality;
mod repeated_ends;
mod rounding;
mod routes;
mod sampling;
#[cfg(feature = "io")]
mod shared_data;
mod spherical;
mod spline;
#[cfg(feature = "serde")]
mod stored_grids;
#[cfg(feature = "serde")]
mod stored_reports;
mod thin_axes;
mod two_faces;
mod warnings;
