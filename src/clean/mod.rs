//! Removing divergence from a field.
//!
//! | tool | changes | keeps | leaves |
//! |---|---|---|---|
//! | [`RecurrenceCleaner`] | Bz, the bottom flux, the horizontal current | Bx, By, the top Bz | a residual on one end plane |
//! | [`project`] | all components | the current, the normal field | truncation error on nodes; rounding on faces |
//! | [`balance_flux`] | all components, slightly | the current | all divergence but its mean |
//!
//! No cleaner keeps a field force-free, or recovers the field that a code should have produced.

mod balance;
mod projection;
mod recurrence;
mod report;

pub use balance::{BalanceReport, Imbalance, balance_flux};
pub(crate) use balance::{Leak, uniform_divergence};
pub use projection::{project, project_in_place};
pub use recurrence::{Anchor, RecurrenceCleaner};
pub(crate) use recurrence::{divergence_to_clean, integrate_to_top};
pub use report::{CleaningReport, FieldMeasures, Residual};
