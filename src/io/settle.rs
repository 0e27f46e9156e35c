//! What the values of a field settle, and what they leave in doubt. Python's arrays come here too.

use super::{AxisOrder, Choice, Level, Note, OpenOptions, error::Result, resolve::Remarks};
use crate::{
    Direction, Error, Field, Grid, Placement, Sampling, Units,
    analysis::{
        Misorientation, Warning, WarningKind, check_periodicity,
        orientation::{gain_if_cartesian, misorientation},
        other_ends::other_ends,
        periodicity::ends_join,
    },
    kernel::numbers::Numbers,
};

/// The grid without the last plane of each periodic axis on which that repeats the first.
pub(crate) fn without_repeats<P: Placement>(
    mut grid: Grid,
    b: [Numbers; 3],
    remarks: &mut Remarks,
) -> Result<Grid> {
    while let Err(Error::RepeatedPlane { axis, period }) = Field::<P>::fitted(&grid, b) {
        remarks.note(format!("the last plane of axis {axis} repeats the first, and is left out"));
        grid = grid.with_period(axis, period)?;
    }
    Ok(grid)
}

/// The grid with its walls on the poles that its colatitudes nearly reach. It then has margins, as
/// cells do, but nodes remain point values on the same radii.
pub(crate) fn reaching_poles(grid: Grid, remarks: &mut Remarks) -> Result<Grid> {
    let Some(walls) = grid.walls_on_poles() else { return Ok(grid) };
    remarks.note("the colatitudes stop less than a step short of a pole, so they reach it".into());
    let is_on_nodes = !grid.is_cell_centred() && grid.sampling().is_none();
    let grid = if is_on_nodes { grid.with_sampling(Sampling::Points) } else { grid };
    Ok(grid.with_some_walls([Some(walls[0]), Some(walls[1]), None])?)
}

/// Stops at what the values speak against. `axes` is the order in which their file was read, and
/// `claimed` the axes that it calls periodic, if it states the ends.
pub(crate) fn doubt_values<P: Placement>(
    b: &Field<P>,
    axes: Option<AxisOrder>,
    claimed: Option<[bool; 3]>,
    options: &OpenOptions,
    units: Units,
    remarks: &mut Remarks,
) -> Result<()> {
    // A field in the wrong order tells nothing of its ends.
    doubt_orientation(b, axes, options, remarks);
    remarks.stop_at_doubts(options)?;
    doubt_ends(b, claimed, options, units, remarks)?;
    remarks.stop_at_doubts(options)
}

/// Doubts the ends that a file has `claimed` to join and that do not. Where nothing states the ends,
/// doubts walls that the values speak against.
fn doubt_ends<P: Placement>(
    b: &Field<P>,
    claimed: Option<[bool; 3]>,
    options: &OpenOptions,
    units: Units,
    remarks: &mut Remarks,
) -> Result<()> {
    let grid = b.grid();
    let periodic = Direction::ALL.into_iter().filter(|&axis| grid.axis(axis).is_periodic);
    let mut names = Vec::from_iter(periodic.clone().map(|axis| grid.name_of(axis)));
    if let Some(claimed) = claimed {
        for axis in periodic.filter(|&axis| claimed[axis.index()] && !ends_join(b, axis)) {
            let text =
                format!("the file calls axis {axis} periodic, but the field jumps at its ends");
            remarks.doubt(text, Choice::of_ends(&names));
        }
        return Ok(());
    }
    if options.states_ends() {
        return Ok(());
    }

    let Some(other) = other_ends(b, check_periodicity(b), units)? else { return Ok(()) };
    names.extend(other.signs.iter().map(|sign| grid.name_of(sign.axis())));
    let text = format!(
        "{}: its free energy is {:.4e} with walls there, and {:.4e} {} if the ends join",
        Vec::from_iter(other.signs.iter().map(ToString::to_string)).join(", and "),
        other.with_walls,
        other.joined,
        units.energy_symbol()
    );
    let Warning { kind, axis, .. } = other.signs[0].warning();
    remarks.add(Note { kind, axis, ..Note::new(Level::Doubt, text, Choice::of_ends(&names)) });
    Ok(())
}

/// Doubts a field that is far more solenoidal in another order or with another sign.
fn doubt_orientation<P: Placement>(
    b: &Field<P>,
    axes: Option<AxisOrder>,
    options: &OpenOptions,
    remarks: &mut Remarks,
) {
    if options.orientation.is_some() {
        return;
    }
    let found = misorientation(&b.erased());
    if let Some(gain) = gain_if_cartesian(&b.erased())
        .filter(|&gain| found.is_none_or(|other| gain > other.improvement))
    {
        let text =
            format!("the divergence is {gain:.1} times smaller if the components are Cartesian");
        let choices = vec![Choice::new("they are", "cartesian_components", ""), as_it_is()];
        return remarks.add(Note {
            kind: WarningKind::Orientation,
            ..Note::new(Level::Doubt, text, choices)
        });
    }
    let Some(found @ Misorientation { components, reversed, .. }) = found else { return };
    let mut choices = Vec::new();
    if let Some(axes) = axes.filter(|_| components != Direction::ALL) {
        let spatial = axes.spatial.map(|a| components[a].index());
        choices.push(Choice::new(
            "the axes are in another order",
            "axes",
            AxisOrder { spatial, ..axes },
        ));
    }
    let signed = Direction::ALL.map(|own| {
        format!("{}{}", if reversed == Some(own) { "-" } else { "" }, components[own.index()])
    });
    choices.push(Choice::new(
        "the components are stored otherwise",
        "orientation",
        signed.join(","),
    ));
    choices.push(as_it_is());
    let note = Note::new(Level::Doubt, found.to_string(), choices);
    remarks.add(Note { kind: WarningKind::Orientation, ..note });
}

/// The same doubts, from what two slabs show. They cannot tell whether the ends matter.
pub(super) fn doubt_slabs(warnings: Vec<Warning>, options: &OpenOptions, remarks: &mut Remarks) {
    let axes = Vec::from_iter(warnings.iter().filter_map(|one| Some(one.axis?.to_string())));
    for Warning { kind, axis, message } in warnings {
        let choices = match axis {
            Some(_) if !options.states_ends() => {
                Choice::of_ends(&Vec::from_iter(axes.iter().map(|x| &**x)))
            }
            None if options.orientation.is_none() => {
                vec![Choice::new("the axes are in another order", "axes", "ORDER"), as_it_is()]
            }
            _ => continue,
        };
        remarks.add(Note { kind, axis, ..Note::new(Level::Doubt, message, choices) });
    }
}

fn as_it_is() -> Choice {
    Choice::new("all is as it was read", "orientation", "x,y,z")
}
