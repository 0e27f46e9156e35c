//! Arrays with a dimension that counts the blocks of a mesh, as Athena++ writes them.

use std::{
    array::from_fn,
    collections::{BTreeSet, HashSet},
    ops::Range,
};

use super::{
    Remarks,
    file::File,
    names::{self, AxisKind},
    restated::Restated,
};
use crate::io::{
    OpenOptions,
    description::{Container, Content, Description, Variable},
    tiles::{self, Tile},
};

const NO_CORNERS: &str = "it is in mesh blocks, which are joined only by the corners of each, as \
                          in x1f, x2f and x3f; resample it to one grid";
const REFINED: &str = "it is in blocks of a refined mesh; resample it to one level";
const NO_BOX: &str = "it is in mesh blocks that do not fill a box, as with refinement or gaps; \
                      resample it to one grid";

/// How the blocks make one grid. Each array is by x, y and z.
struct Joint {
    /// The cells that a block holds, and its ghost layers among them.
    cells: [usize; 3],
    ghosts: [usize; 3],
    /// The cells of the whole, with the ghost layers around it.
    whole: [usize; 3],
    /// For each block, its first cell.
    starts: Vec<[usize; 3]>,
}

/// Joins the blocks of one level. Any others make their arrays unreadable.
pub(super) fn join(
    mut inner: Box<dyn Container>,
    options: &OpenOptions,
    remarks: &mut Remarks,
) -> Box<dyn Container> {
    let Some(blocks) = block_count(inner.description()) else { return inner };
    let mut description = inner.description().clone();
    let in_blocks = Vec::from_iter(
        (0..description.variables.len())
            .filter(|&index| is_in_blocks(&description.variables[index], blocks)),
    );
    let Some(&first) = in_blocks.first() else { return inner };

    let mut file = File { container: &mut *inner, options, remarks, used: &mut BTreeSet::new() };
    let mut joined = HashSet::new();
    let mut tiles = Vec::new();
    match file
        .joint(first, blocks)
        .and_then(|joint| file.join_lines(&joint, &mut description).map(|()| joint))
    {
        Ok(joint) => {
            joined.extend(
                in_blocks
                    .into_iter()
                    .filter(|&index| joint.restate(&mut description.variables[index])),
            );
            tiles.extend((0..blocks).map(|block| joint.tile(block)));
            // The outermost ghosts are as many, also on an axis of one block.
            if let Some(ghosts @ 1..) = joint.ghosts.into_iter().max() {
                let stated = [
                    ("nghost".into(), (ghosts as f64).into()),
                    ("includes_ghosts".into(), 1.0.into()),
                ];
                description.attributes.splice(0..0, stated);
            }
            remarks.note(format!("the mesh blocks are joined: {blocks} in all"));
        }
        // One block is one grid, and three may be the components of a plain array.
        Err(reason) => {
            for index in in_blocks {
                let Variable { shape, content, .. } = &mut description.variables[index];
                if blocks > 1 && !matches!(shape[..], [3, _, _, _] | [_, _, _, 3]) {
                    *content = Content::Unreadable(reason.into());
                }
            }
        }
    }
    Box::new(Restated { inner, description, joined, tiles })
}

/// From an attribute, a table with a row for each block, or the name of a dimension.
fn block_count(description: &Description) -> Option<usize> {
    let counts = ["nummeshblocks", "nmeshblocks", "numblocks", "nblocks", "globalnumblocks"];
    let is_among = |name: &str, all: &[&str]| all.contains(&&*names::plain(name));
    let stated = description.attributes.iter().filter(|(key, _)| is_among(key, &counts));
    let stated = stated.filter_map(|(_, value)| Some(*value.numbers()?.first()? as usize));
    let shown = description.variables.iter().filter_map(|variable| {
        let is_table = is_among(&variable.name, &["logicallocations", "refinelevel"]);
        let is_named = |name: &String| {
            is_among(name, &counts) || is_among(name, &["block", "blocks", "meshblock", "patch"])
        };
        let place = variable.dimensions.iter().position(is_named).or(is_table.then_some(0))?;
        variable.shape.get(place).copied()
    });
    stated.chain(shown).find(|&blocks| blocks > 0)
}

fn is_in_blocks(variable: &Variable, blocks: usize) -> bool {
    let rank = variable.shape.len();
    let is_whole_field = rank == 4 && names::is_field(&variable.name);
    let is_stored = matches!(variable.content, Content::Stored(_));
    is_stored && rank >= 4 && !is_whole_field && variable.shape[..=rank - 4].contains(&blocks)
}

/// The axis of an array that has a row of positions for each block.
fn axis_of(variable: &Variable, blocks: usize) -> Option<usize> {
    let kind = names::axis_kind(&variable.name, false).or(names::axis_kind(&variable.name, true));
    match (kind, &variable.shape[..]) {
        (Some(AxisKind::Space(a)), &[rows, _]) if rows == blocks => Some(a),
        _ => None,
    }
}

impl File<'_> {
    /// Places the blocks of an array by their first corners.
    fn joint(&mut self, array: usize, blocks: usize) -> Result<Joint, &'static str> {
        let is_levels = |other: &Variable| {
            ["levels", "level", "refinelevel"].contains(&&*names::plain(&other.name))
        };
        if let Some(index) = self.variables().iter().position(is_levels)
            && self.values(index).is_ok_and(|levels| levels.iter().any(|&level| level != levels[0]))
        {
            return Err(REFINED);
        }

        let shape = self.variables()[array].shape.clone();
        let cells: [usize; 3] = from_fn(|a| shape[shape.len() - 1 - a]);
        let mut joint = Joint { cells, ghosts: [0; 3], whole: [0; 3], starts: Vec::new() };
        for a in 0..3 {
            let has_corners = |other: &Variable| {
                axis_of(other, blocks) == Some(a) && other.shape[1].checked_sub(1) == Some(cells[a])
            };
            let corners = self.variables().iter().position(has_corners).ok_or(NO_CORNERS)?;
            let corners = self.values(corners).map_err(|_| NO_CORNERS)?;
            let rows = Vec::from_iter(corners.chunks(cells[a] + 1));
            let mut order = Vec::from_iter(0..blocks);
            order.sort_by(|&one, &other| rows[one][0].total_cmp(&rows[other][0]));

            joint.starts.resize(blocks, [0; 3]);
            for pair in order.windows(2) {
                // A block starts on a corner of the one before it. They overlap by their ghost layers.
                let before = rows[pair[0]];
                let first = rows[pair[1]][0];
                let slack = 1e-2 * (before[1] - before[0]).abs();
                let shift = before
                    .iter()
                    .position(|corner| (corner - first).abs() <= slack)
                    .ok_or(NO_BOX)?;
                if shift > 0 {
                    joint.ghosts[a] = (cells[a] - shift) / 2;
                }
                joint.starts[pair[1]][a] = joint.starts[pair[0]][a] + shift;
            }
            joint.whole[a] = joint.starts[order[blocks - 1]][a] + cells[a];
        }

        let boxes = Vec::from_iter((0..blocks).map(|block| from_fn(|a| joint.own(block, a))));
        if tiles::fill(&boxes, joint.whole) { Ok(joint) } else { Err(NO_BOX) }
    }

    /// Replaces the centres and the corners of each block by those of the whole. The blocks must
    /// agree wherever they meet.
    fn join_lines(
        &mut self,
        joint: &Joint,
        description: &mut Description,
    ) -> Result<(), &'static str> {
        let blocks = joint.starts.len();
        for (index, variable) in description.variables.iter_mut().enumerate() {
            let Some(a) = axis_of(variable, blocks) else { continue };
            let len = variable.shape[1];
            let Some(more @ (0 | 1)) = len.checked_sub(joint.cells[a]) else { continue };
            let rows = self.values(index).map_err(|_| NO_CORNERS)?;

            let mut line = vec![f64::NAN; joint.whole[a] + more];
            for (block, row) in rows.chunks(len).enumerate() {
                let own = joint.own(block, a);
                let step = (row[len - 1] - row[0]).abs() / len as f64;
                for i in own.start..own.end + more {
                    let position = row[i - joint.starts[block][a]];
                    if (line[i] - position).abs() > 0.01 * step {
                        return Err(NO_BOX);
                    }
                    line[i] = position;
                }
            }
            let attributes = std::mem::take(&mut variable.attributes);
            *variable = Variable { attributes, ..Variable::known(&variable.name, line) };
        }
        Ok(())
    }
}

impl Joint {
    /// The cells that a block gives. The outermost ghosts stay, to be left out by their count.
    fn own(&self, block: usize, a: usize) -> Range<usize> {
        let start = self.starts[block][a];
        let end = start + self.cells[a];
        let low = if start == 0 { 0 } else { self.ghosts[a] };
        let high = if end == self.whole[a] { 0 } else { self.ghosts[a] };
        start + low..end - high
    }

    /// x is fastest.
    fn tile(&self, block: usize) -> Tile {
        Tile {
            start: [2, 1, 0].map(|a| self.starts[block][a]).into(),
            own: [2, 1, 0].map(|a| self.own(block, a)).into(),
        }
    }

    /// Gives an array the shape of the whole, if it has that of the blocks.
    fn restate(&self, array: &mut Variable) -> bool {
        let place = array.shape.len() - 4;
        let [nx, ny, nz] = self.cells;
        if array.shape[place..] != [self.starts.len(), nz, ny, nx] {
            array.content = Content::Unreadable(NO_CORNERS.into());
            return false;
        }
        array.shape.truncate(place);
        array.shape.extend(self.whole.into_iter().rev());
        array.dimensions.resize(place, String::new());
        array.dimensions.extend(["x3", "x2", "x1"].map(Into::into));
        true
    }
}
