//! What the place of zero among the coordinates says of where the values lie.

use super::Remarks;
use crate::{
    Grid,
    io::{Choice, units::SOLAR_RADIUS},
};

/// Files print their coordinates to few digits. This is a fraction of a step.
const NEAR: f64 = 2e-3;
/// On a stretched axis, a wall that is found within this fraction of a step from zero is there.
const NEAR_IF_STRETCHED: f64 = 0.1;

#[derive(Clone, Copy, PartialEq)]
enum Zero {
    OnTheEnd,
    HalfAStepBeyond,
}

impl Zero {
    /// Where `zero` is on an increasing line, if at one of its ends.
    fn on(line: &[f64], zero: f64) -> Option<Self> {
        let (&[first, second, third, ..], &[.., third_last, second_last, last]) = (line, line)
        else {
            return None;
        };
        let ends = [
            [first - zero, second - first, third - second],
            [zero - last, last - second_last, second_last - third_last],
        ];
        ends.into_iter().find_map(|[distance, step, next_step]| {
            let slack =
                (NEAR * step + (next_step - step).abs() / 2.0).min(NEAR_IF_STRETCHED * step);
            if distance.abs() <= NEAR * step {
                return Some(Self::OnTheEnd);
            }
            ((distance - step / 2.0).abs() <= slack).then_some(Self::HalfAStepBeyond)
        })
    }
}

/// Whether some increasing coordinates, which nothing else places, are those of the centres of cells.
pub(crate) fn shows_cells(
    lines: &[Vec<f64>; 3],
    periodic: [bool; 3],
    is_spherical: bool,
    remarks: &mut Remarks,
) -> bool {
    let mut zeros = lines.each_ref().map(|line| Zero::on(line, 0.0));
    // A radius counts from the surface.
    if is_spherical {
        zeros[0] = [1.0, SOLAR_RADIUS].into_iter().find_map(|surface| Zero::on(&lines[0], surface));
    }
    // An extrapolation has its bottom on the magnetogram, whose pixels may well be centres.
    let vertical = if is_spherical { 0 } else { 2 };
    let is_node = |a: usize| zeros[a] == Some(Zero::OnTheEnd) && !periodic[a];
    if is_node(vertical) || !zeros.contains(&Some(Zero::HalfAStepBeyond)) {
        return false;
    }

    let text = "a coordinate starts half a step from zero";
    if (0..3).any(is_node) || is_spherical && zeros[0].is_none() {
        let text = format!("{text}, as the centres of cells do, but another does not");
        remarks.doubt(text, Choice::of_placement());
        return false;
    }
    remarks.note(format!("{text}, so the values are cell-centred"));
    true
}

/// The walls of stretched cells whose first centre shows that the box starts at zero.
pub(crate) fn walls_from_zero(centres: &Grid) -> [Option<[f64; 2]>; 3] {
    centres.clone().cell_centred().axes.map(|axis| {
        let [low, high] = axis.walls();
        let is_near = low.abs() <= NEAR_IF_STRETCHED * axis.end_steps()[0];
        (is_near && axis.spacing().is_none() && !centres.is_spherical()).then_some([0.0, high])
    })
}
