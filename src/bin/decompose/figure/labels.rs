//! The units that a picture names.

use magenergy::{Direction, Grid, Units};

use super::canvas::Scale;

const CODE: &str = "code units";

#[derive(Clone, Copy)]
pub struct Labels {
    pub field: &'static str,
    pub energy: &'static str,
    pub helicity: &'static str,
    /// Those of the energy and of |∇·B|, summed over a column and over a level.
    pub by_column: [&'static str; 2],
    pub by_level: [&'static str; 2],
}

impl Labels {
    pub fn new(units: Units, is_spherical: bool) -> Self {
        if units == Units::Code {
            return Self {
                field: CODE,
                energy: CODE,
                helicity: CODE,
                by_column: [CODE; 2],
                by_level: [CODE; 2],
            };
        }
        Self {
            field: "G",
            energy: "erg",
            helicity: "Mx²",
            by_column: if is_spherical {
                ["erg sr⁻¹", "Mx sr⁻¹"]
            } else {
                ["erg cm⁻²", "G"]
            },
            by_level: ["erg cm⁻¹", "G cm"],
        }
    }
}

/// The scale of a length in a unit that suits the grid, and the size of that unit.
pub fn length_scale(grid: &Grid, units: Units, axis: Direction, name: &str) -> (Scale, f64) {
    let [low, high] = grid.axis(axis).walls();
    let longest =
        Direction::ALL.map(|axis| grid.axis(axis).length()).into_iter().fold(0.0, f64::max);
    let (unit, size) = match units {
        Units::Code => (CODE, 1.0),
        _ if grid.is_spherical() && high >= 6.957e10 => ("R☉", 6.957e10),
        _ => {
            let length = if grid.is_spherical() { high } else { longest };
            let metric = [("Mm", 1e8), ("km", 1e5), ("m", 100.0)];
            metric.into_iter().find(|unit| length >= unit.1).unwrap_or(("cm", 1.0))
        }
    };
    (Scale::linear(format!("{name} ({unit})"), low / size..high / size), size)
}
