//! The ghost layers that an option or a file declares, and the points that it masks.

use std::{array::from_fn, ops::Range};

use super::{Remarks, Source, file::File, found::Found, names};
use crate::io::{
    Choice, OpenOptions,
    description::Variable,
    error::{ErrorKind, Result, malformed},
    part::{Points, count, for_each_entry},
    tiles,
};

/// The layers at the low and the high end of x, y and z, in the order of storage.
type Layers = [[usize; 2]; 3];

/// The bits of `vtkGhostType` for what has no valid value.
const HIDDEN_POINT: u8 = 2;
const HIDDEN_CELL: u8 = 32;
const REFINED_CELL: u8 = 8;

/// What a volume beside the field says of each point, by its name.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mask {
    GhostType,
    /// Anything but zero is a ghost.
    GhostLevels,
    /// Zero is invalid.
    Valid,
    /// Nothing tells what its values mean.
    Other,
}

impl Mask {
    pub(super) fn named(name: &str) -> Option<Self> {
        match &*names::plain(name) {
            "vtkghosttype" => Some(Self::GhostType),
            "vtkghostlevels" | "avtghostzones" | "avtghostnodes" => Some(Self::GhostLevels),
            "vtkvalidpointmask" | "valid" | "isvalid" | "validmask" => Some(Self::Valid),
            name => ["mask", "ghost", "blank"]
                .iter()
                .any(|word| name.contains(word))
                .then_some(Self::Other),
        }
    }

    fn is_ghost(self, flag: f64) -> bool {
        if self == Self::GhostType { tiles::is_duplicate(flag) } else { flag != 0.0 }
    }

    /// What is wrong with a point or a cell that has this flag.
    fn fault(self, flag: f64, is_on_cells: bool) -> Option<&'static str> {
        let hidden = if is_on_cells { HIDDEN_CELL } else { HIDDEN_POINT };
        match self {
            Self::GhostType if flag as u8 & REFINED_CELL != 0 => Some("covered by a refined mesh"),
            Self::GhostType if flag as u8 & hidden != 0 => Some("hidden, and so invalid"),
            Self::Valid if flag == 0.0 => Some("invalid"),
            _ => None,
        }
    }
}

impl Found {
    pub(super) fn leave_out_ghosts(
        &mut self,
        options: &OpenOptions,
        remarks: &mut Remarks,
    ) -> Result<()> {
        for c in 0..3 {
            if let Some(twin) = self.twin_of(c) {
                self.sources[c].kept = self.sources[twin].kept.clone();
                continue;
            }
            let (mut file, source) = self.file_of(c, options, remarks);
            let layers = file.ghost_layers(source)?;
            let source = &mut self.sources[c];
            source.kept = from_fn(|a| layers[a][0]..source.stored_shape[a] - layers[a][1]);
        }
        Ok(())
    }

    /// Refuses a field of which a mask calls a value invalid, unless that is left out.
    pub(super) fn check_masks(
        &mut self,
        options: &OpenOptions,
        remarks: &mut Remarks,
    ) -> Result<()> {
        for c in 0..3 {
            if self.twin_of(c).is_none() {
                let (mut file, source) = self.file_of(c, options, remarks);
                for (index, mask) in file.masks(source) {
                    file.check_mask(source, index, mask)?;
                }
            }
        }
        Ok(())
    }

    /// An earlier component of the same array.
    fn twin_of(&self, c: usize) -> Option<usize> {
        let array = |c: usize| (self.sources[c].container, self.sources[c].index);
        (0..c).find(|&other| array(other) == array(c))
    }
}

/// The same number of layers at both ends, if they leave some points. An axis of one has none.
fn on_both_ends(counts: [usize; 3], shape: [usize; 3]) -> Option<Layers> {
    let counts: [usize; 3] = from_fn(|a| if shape[a] == 1 { 0 } else { counts[a] });
    let leaves_some = |a: usize| counts[a] == 0 || counts[a].saturating_mul(2) < shape[a];
    (0..3).all(leaves_some).then(|| counts.map(|count| [count; 2]))
}

impl File<'_> {
    fn ghost_layers(&mut self, source: &Source) -> Result<Layers> {
        if let Some(counts) = self.options.ghosts {
            for attribute in self.attributes_about(source.index, &|name| {
                name.contains("ghost") || names::counts_ghosts(name)
            }) {
                self.used.insert(attribute.place);
            }
            let layers =
                on_both_ends(counts, source.stored_shape).ok_or(ErrorKind::InvalidOption {
                    option: "the number of ghost layers",
                    found: format!("{counts:?}"),
                    expected: "less than half of each axis",
                })?;
            self.tell_of_ghosts(layers, "the option");
            return Ok(layers);
        }
        if let Some(layers) = self.masked_layers(source)? {
            return Ok(layers);
        }
        let count = self.ghost_count(source);
        let is_included =
            self.number(source.index, &["includesghost", "includesghosts"]).map(|flag| flag != 0.0);
        let Some((counts, place)) = self.beyond_extent(source, count.as_ref().map(|count| count.0))
        else {
            return Ok(count
                .and_then(|count| self.counted_layers(source, count, is_included))
                .unwrap_or_default());
        };
        let layers = on_both_ends(counts, source.stored_shape).unwrap_or_default();
        self.tell_of_ghosts(layers, &place);
        Ok(layers)
    }

    fn tell_of_ghosts(&mut self, layers: Layers, origin: &str) {
        if layers != [[0; 2]; 3] {
            let [x, y, z] = layers.map(|[low, high]| format!("{low} + {high}"));
            self.remarks.note(format!("{x}, {y} and {z} ghost layers are left out, by {origin}"));
        }
    }

    /// The masks on the points of a component, or on the cells or corners beside them.
    fn masks(&self, source: &Source) -> Vec<(usize, Mask)> {
        let field = &self.variables()[source.index];
        let shape = source.order().arrange(&source.stored_shape);
        let fits = |other: &Variable| {
            other.shape.len() == 3
                && (0..3).all(|d| other.shape[d].abs_diff(shape[d]) <= 1)
                && other.is_fortran_order == field.is_fortran_order
                && field.name.starts_with(other.split_name().0)
                && other.name != field.name
                && !self.options.ignores(&other.name)
        };
        let fitting = self.variables().iter().enumerate().filter(|(_, other)| fits(other));
        let mut masks = Vec::from_iter(
            fitting.filter_map(|(index, other)| Some((index, Mask::named(&other.name)?))),
        );
        masks.sort_by_key(|&(index, _)| self.variables()[index].shape != shape);
        // A field that is past the size limit is refused, with no wait for its masks.
        masks.retain(|_| count(&shape).saturating_mul(12) <= self.options.size_limit());
        masks
    }

    /// The outer layers that are ghosts throughout. A ghost within is a valid copy.
    fn masked_layers(&mut self, source: &Source) -> Result<Option<Layers>> {
        let is_of_ghosts =
            |(_, mask): &(usize, Mask)| matches!(mask, Mask::GhostType | Mask::GhostLevels);
        let Some((index, mask)) = self.masks(source).into_iter().find(is_of_ghosts) else {
            return Ok(None);
        };
        let Variable { name, shape, .. } = self.variables()[index].clone();
        let interior = tiles::interior(
            |flag| mask.is_ghost(flag),
            |sink| self.container.read_whole(index, sink),
        )?;
        let interior = interior.ok_or_else(|| malformed(&name, "it marks all values as ghosts"))?;

        let stored: Layers = from_fn(|d| [interior[d].start, shape[d] - interior[d].end]);
        let layers = source.order().inverse().map(|d| stored[d]);
        self.tell_of_ghosts(layers, &name);
        Ok(Some(layers))
    }

    /// The number in an attribute such as `nghost`, and its place.
    fn ghost_count(&mut self, source: &Source) -> Option<([usize; 3], String)> {
        let attribute =
            self.attributes_about(source.index, &names::counts_ghosts).into_iter().next()?;
        let counts = match attribute.value.numbers()?[..] {
            [count] => [count; 3],
            ref each => each.try_into().ok()?,
        };
        let is_whole = counts.iter().all(|count| *count >= 0.0 && count.fract() == 0.0);
        let counts = is_whole.then(|| counts.map(|count| count as usize))?;
        self.used.insert(attribute.place.clone());
        Some((counts, attribute.place))
    }

    /// A code may write such a count without the layers themselves.
    fn counted_layers(
        &mut self,
        source: &Source,
        (counts, place): ([usize; 3], String),
        is_included: Option<bool>,
    ) -> Option<Layers> {
        if is_included == Some(false) || counts == [0; 3] {
            return None;
        }
        let layers = on_both_ends(counts, source.stored_shape);
        if is_included.is_none() || layers.is_none() {
            let [x, y, z] = counts;
            let choices = vec![
                Choice::new("they do", "ghosts", format!("{x},{y},{z}")),
                Choice::new("they do not", "ghosts", 0),
            ];
            let text = format!("nothing confirms that the arrays hold the ghost layers of {place}");
            self.remarks.doubt(text, choices);
        }
        self.tell_of_ghosts(layers?, &place);
        layers
    }

    /// The nearest attribute with one of these names, if it is a single number.
    fn number(&mut self, about: usize, names: &[&str]) -> Option<f64> {
        match self.take(about, names).first()?.value.numbers()?[..] {
            [number] => Some(number),
            _ => None,
        }
    }

    fn check_mask(&mut self, source: &Source, index: usize, mask: Mask) -> Result<()> {
        let variable = self.variables()[index].clone();
        let name = &variable.name;
        let is_on_cells = variable.text("location") == Some("cell");
        // A mask on the corners or the cells beside the values keeps as much at each end.
        let kept: Points = from_fn(|d| {
            let a = source.order().0[d];
            let Range { start, end } = source.kept[a];
            start..variable.shape[d].saturating_sub(source.stored_shape[a] - end)
        });

        let mut fault = None;
        let mut first = None;
        let mut is_uniform = true;
        let outcome = self.container.read_whole(index, &mut |part, flags| {
            for_each_entry(part, flags, |at, flag| {
                if (0..3).all(|d| kept[d].contains(&at[d])) {
                    is_uniform &= *first.get_or_insert(flag) == flag;
                    if let (None, Some(what)) = (&fault, mask.fault(flag, is_on_cells)) {
                        fault = Some((source.order().inverse().map(|d| at[d]), what));
                    }
                }
            });
            Ok(())
        });

        if let Some(([i, j, k], what)) = fault {
            let reason = format!(
                "{name} masks the entry ({i}, {j}, {k}) as {what}; cut out a box that is valid \
                 throughout"
            );
            return Err(malformed("the field", reason));
        }
        if outcome.is_err() || mask == Mask::Other && !is_uniform {
            let text = format!("{name} may mask some values, and is not used");
            self.remarks.doubt(text, vec![Choice::to_ignore(name)]);
        }
        Ok(())
    }
}
