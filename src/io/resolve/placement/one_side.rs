//! Components of equal shape, each on one face of its cell.

use crate::{
    Direction, Grid,
    io::{
        Choice, OpenOptions, Side,
        error::Result,
        resolve::{Found, Remarks, names},
    },
    kernel::stencil::Stencil,
};

impl Found {
    /// Athena++ calls its low faces B1 to B3, and the centres Bcc. Other codes may call centres so too.
    pub(in crate::io::resolve) fn side_by_names(
        &mut self,
        options: &OpenOptions,
        remarks: &mut Remarks,
    ) -> Option<Side> {
        let labels = self.sources.each_ref().map(|source| source.label.as_str());
        if options.states_placement()
            || !["B1", "B2", "B3"].iter().all(|name| labels.contains(name))
        {
            return None;
        }
        let (mut file, source) = self.file_of(0, options, remarks);
        let is_listed = file.variables()[source.index].attribute(names::VARIABLES).is_some();
        let mut says = |attribute: &str, word: &str| {
            file.take(source.index, &[attribute])
                .iter()
                .any(|one| one.value.text().is_some_and(|text| text.contains(word)))
        };
        let is_from_athena = says("title", "Athena");
        let is_in_cells = says("location", "cell");
        if is_listed || is_from_athena {
            file.remarks.note("B1, B2 and B3 are named for the low faces of cells".into());
            return Some(Side::Low);
        }
        if is_in_cells {
            file.remarks.doubt(
                "B1, B2 and B3 may be named for the low faces of cells".into(),
                Choice::of_faces()[..3].into(),
            );
        }
        None
    }

    /// The corners of the `cells` that have both of their faces. The components lose what lies beyond.
    pub(in crate::io::resolve) fn onto_faces(
        &mut self,
        cells: &Grid,
        side: Side,
        options: &OpenOptions,
        remarks: &mut Remarks,
    ) -> Result<Grid> {
        let corners = cells.likely_corners()?;
        let mut kept = corners.shape().map(|len| 0..len);
        for (a, axis) in Direction::ALL.into_iter().enumerate() {
            let lacks_first = (side == Side::High) != self.sources[a].is_descending[a];
            let count = cells.axis(axis).nodes();
            if cells.axis(axis).is_periodic {
                // The last face is the first again.
                let rolled =
                    Stencil::from_rows((0..count).map(|i| [((i + count - 1) % count, 1.0)]));
                self.sources[a].resampling = lacks_first.then(|| rolled.into());
                continue;
            }
            let text =
                format!("the faces on axis {axis} close only {} of the {count} cells", count - 1);
            doubt_lost_layer(a, lacks_first, text, options, remarks);
            kept[a] = if lacks_first { 1..count + 1 } else { 0..count };
            for c in (0..3).filter(|&c| c != a) {
                let entries = &mut self.sources[c].kept[a];
                if side == Side::High { entries.start += 1 } else { entries.end -= 1 }
            }
        }
        Ok(corners.crop(kept)?)
    }
}

/// With walls, a cell that lacks a face is left out: the first on axis `a`, or else the last. That is
/// no loss if the ends join, and a great one on the bottom, where the field is strongest.
pub(super) fn doubt_lost_layer(
    a: usize,
    is_first: bool,
    text: String,
    options: &OpenOptions,
    remarks: &mut Remarks,
) {
    let vertical = if options.is_spherical { 0 } else { 2 };
    if a == vertical && is_first {
        let crop = if a == 0 { "0:,:,:" } else { ":,:,0:" };
        let choice = Choice::new("the box above it will do", "crop", crop);
        let text = format!("{text}, so the bottom layer is lost");
        remarks.doubt_unless(options.crop[a].is_some(), text, vec![choice]);
    } else {
        let text = format!("{text}, so one is left out");
        remarks.doubt_unless(options.states_ends(), text, Choice::of_ends(&["AXES"]));
    }
}
