//! The fields behind the energies.

use super::EnergyDecomposition;
use crate::{Field, OnNodes, Placement};

/// The six parts of a field, from [`EnergyPlan::component_fields`](crate::EnergyPlan::component_fields).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ComponentFields<P: Placement = OnNodes> {
    /// B_p, the potential field.
    pub potential: Field<'static, P>,
    /// B_J = B − B_p.
    pub current: Field<'static, P>,
    /// B_p,s = B_p − ∇ζ.
    pub potential_solenoidal: Field<'static, P>,
    /// B_J,s = B_J − ∇ψ.
    pub current_solenoidal: Field<'static, P>,
    /// B_p,ns = ∇ζ.
    pub potential_nonsolenoidal: Field<'static, P>,
    /// B_J,ns = ∇ψ.
    pub current_nonsolenoidal: Field<'static, P>,
    /// The energies of these fields.
    pub energy: EnergyDecomposition,
}
