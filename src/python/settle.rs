//! The readers' rules on what is settled and what is doubtful, for arrays.

use pyo3::prelude::*;

use super::{
    arrays::Borrowed,
    files::{Settings, options},
    grid::Keywords,
    notes::{Note, notes},
    plan::units_named,
    pool,
};
use crate::{
    Direction, Field, Grid, GridAxis, OnFaces, OnNodes, Placement, Units,
    io::{
        ErrorKind, OpenOptions,
        resolve::{Remarks, origin, sphere},
        settle,
    },
    kernel::numbers::Numbers,
};

/// What is known of some arrays before their values are seen.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(super) struct Known {
    settings: Settings,
    /// Whether the coordinates are bare, and have yet to be looked at.
    are_coordinates_bare: bool,
    /// If labels state the ends, the axes that they call periodic.
    claimed: Option<[bool; 3]>,
    units: String,
}

/// The keywords with what the coordinates and the values add to them, and the notes on that.
#[pyfunction]
pub(super) fn settled(
    py: Python,
    b: [Borrowed; 3],
    mut keywords: Keywords,
    known: Known,
) -> PyResult<(Keywords, Vec<Note>)> {
    let options = options(known.settings)?;
    let units = units_named(&known.units)?;
    let b = b.each_ref().map(Borrowed::numbers);
    let mut remarks = Remarks::default();
    if known.are_coordinates_bare {
        settle_coordinates(&mut keywords, b.map(Numbers::shape), &options, &mut remarks)?;
        remarks.stop_at_doubts(&options)?;
    }

    let (grid, is_on_faces) = keywords.grid_for(b.map(Numbers::shape))?;
    let settle = if is_on_faces { settle_values::<OnFaces> } else { settle_values::<OnNodes> };
    let settled = pool::run(py, || settle(&grid, b, known.claimed, &options, units, &mut remarks))?;
    for axis in Direction::ALL.into_iter().filter(|&axis| settled.axis(axis) != grid.axis(axis)) {
        keywords.periods[axis.index()] = settled.axis(axis).period();
    }
    Ok((keywords, notes(&remarks.notes)))
}

fn settle_coordinates(
    keywords: &mut Keywords,
    shapes: [[usize; 3]; 3],
    options: &OpenOptions,
    remarks: &mut Remarks,
) -> PyResult<()> {
    let is_whole = |lines: &[Vec<f64>; 3]| lines.iter().all(|line| !line.is_empty());
    let Some(lines) = keywords.coordinates.clone().filter(is_whole) else { return Ok(()) };
    sphere::doubt_angles(&lines, options, remarks);
    if keywords.spherical && !options.states_ends() {
        keywords.periodic[2] = sphere::goes_round(&lines[2], remarks);
    }

    let (grid, is_on_faces) = keywords.grid_for(shapes)?;
    if is_on_faces || options.states_placement() && !keywords.cell_centred {
        return Ok(());
    }
    let has_corners = (0..3).all(|a| lines[a].len() > shapes[0][a]);
    if !grid.is_cell_centred() {
        keywords.cell_centred =
            origin::shows_cells(&lines, keywords.periodic, keywords.spherical, remarks);
    }
    let from_zero = origin::walls_from_zero(&grid);
    if keywords.cell_centred && keywords.walls.is_none() && !has_corners && from_zero != [None; 3] {
        let usual = grid.cell_centred().axes.each_ref().map(GridAxis::walls);
        keywords.walls = Some([0, 1, 2].map(|a| from_zero[a].unwrap_or(usual[a])));
    }

    if keywords.walls.is_some() || has_corners {
        return Ok(());
    }
    let (grid, _) = keywords.grid_for(shapes)?;
    let reaching = settle::reaching_poles(grid.clone(), remarks)?;
    if reaching != grid {
        *keywords = Keywords::of(&reaching, false);
    }
    Ok(())
}

fn settle_values<P: Placement>(
    grid: &Grid,
    b: [Numbers; 3],
    claimed: Option<[bool; 3]>,
    options: &OpenOptions,
    units: Units,
    remarks: &mut Remarks,
) -> Result<Grid, ErrorKind> {
    let grid = settle::without_repeats::<P>(grid.clone(), b, remarks)?;
    // Every call goes on to check that the values are finite. That pass is made here only to blame them.
    let outcome = settle::doubt_values(
        &Field::<P>::fitted(&grid, b)?,
        None,
        claimed,
        options,
        units,
        remarks,
    );
    if outcome.is_err() {
        Field::<P>::checked(&grid, b)?;
    }
    outcome.map(|()| grid)
}

/// For each component, the stored one and its sign.
#[pyfunction]
pub(super) fn orientation(text: String) -> PyResult<Option<[(usize, f64); 3]>> {
    Ok(options(vec![("orientation".into(), text)])?.orientation)
}
