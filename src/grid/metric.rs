//! What a coordinate measures, and so how it scales lengths along the other axes.

/// An axis contributes a power of one function ρ to each scale factor h: the radius gives
/// (1, r, r), and the colatitude (1, 1, sin θ).
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Metric {
    Length,
    Radius,
    Colatitude,
    Longitude,
}

impl Metric {
    pub(super) const OF_SPHERE: [Self; 3] = [Self::Radius, Self::Colatitude, Self::Longitude];

    /// The power of ρ in the scale factor of a component.
    pub(crate) fn scale_power(self, component: usize) -> i32 {
        match self {
            Self::Radius => [0, 1, 1][component],
            Self::Colatitude => [0, 0, 1][component],
            Self::Length | Self::Longitude => 0,
        }
    }

    /// Its power in the element of volume.
    pub(crate) fn volume_power(self) -> i32 {
        (0..3).map(|c| self.scale_power(c)).sum()
    }

    /// Its power in the element of area that a component crosses.
    pub(crate) fn area_power(self, component: usize) -> i32 {
        self.volume_power() - self.scale_power(component)
    }

    /// Whether nothing depends on where the axis starts.
    pub(crate) fn is_flat(self) -> bool {
        self.volume_power() == 0
    }

    /// ρ. On a pole it is zero exactly.
    pub(crate) fn rho(self, x: f64) -> f64 {
        match self {
            Self::Radius => x,
            Self::Colatitude => Some(x.sin()).filter(|&sine| sine > 1e-14).unwrap_or(0.0),
            Self::Length | Self::Longitude => 1.0,
        }
    }

    /// dρ/dx.
    pub(crate) fn rho_slope(self, x: f64) -> f64 {
        match self {
            Self::Radius => 1.0,
            Self::Colatitude => x.cos(),
            Self::Length | Self::Longitude => 0.0,
        }
    }

    /// ∫ρ^`power` dx over a cell, for the power of a volume or an area.
    pub(crate) fn integral(self, power: i32, centre: f64, width: f64) -> f64 {
        match (self, power) {
            (Self::Radius, 2) => width * (centre * centre + width * width / 12.0),
            (Self::Colatitude, 1) => 2.0 * centre.sin() * (width / 2.0).sin(),
            _ => width * self.rho(centre).powi(power),
        }
    }
}
