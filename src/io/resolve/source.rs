//! Where each component is stored, and how its values are decoded.

use super::{
    decoding::Decoding,
    file::File,
    layout::{Dimension, Layout},
    names,
    remarks::Origin,
    unit::Unit,
};
use crate::{
    field::COMPONENT_NAMES,
    io::{
        Choice,
        description::{Content, Variable},
        error::{Result, malformed},
        number::Number,
        part::Points,
        units::Quantity,
    },
    kernel::operator::Operator,
};

/// Where one component is.
#[derive(Clone)]
pub(super) struct Source {
    pub(super) container: usize,
    pub(super) index: usize,
    /// What messages call it.
    pub(super) name: String,
    /// What the file calls it.
    pub(super) label: String,
    /// With the component's own place along a stacked dimension.
    pub(super) layout: Layout,
    /// These are by x, y and z.
    pub(super) stored_shape: [usize; 3],
    /// The stored entries that lie within the walls.
    pub(super) kept: Points,
    pub(super) is_descending: [bool; 3],
    /// What brings it onto the grid along its own axis, if it lies elsewhere.
    pub(super) resampling: Option<Operator>,
    pub(super) decoding: Decoding,
    pub(super) unit_origin: Origin,
    pub(super) fits_single: bool,
    /// Whether it is Cartesian on a spherical grid.
    pub(super) needs_turning: bool,
}

impl Source {
    pub(super) fn shape(&self) -> [usize; 3] {
        self.kept.each_ref().map(|kept| kept.len())
    }
}

fn stored_number(variable: &Variable) -> Result<Number> {
    match &variable.content {
        Content::Stored(number) => Ok(*number),
        Content::Unreadable(reason) => Err(malformed(&variable.name, reason)),
        Content::Known(_) | Content::Progression(_) => {
            Err(malformed(&variable.name, "it is no array of the field's values"))
        }
    }
}

impl File<'_> {
    /// The component, or the three, in an array.
    pub(super) fn sources(
        &mut self,
        container: usize,
        index: usize,
        is_stacked: bool,
    ) -> Result<Vec<Source>> {
        // 1. The array must be readable, and a field in a geometry that is known.
        let variable = self.variables()[index].clone();
        let name = &variable.name;
        let number = stored_number(&variable)?;
        let is_listed = names::variables_with_field(&variable, self.options.is_spherical).is_some();
        if self.options.names.is_none() && !is_listed && names::is_another_quantity(name) {
            let text = format!("the only volume, {name}, is named for another quantity");
            self.remarks.doubt(text, vec![Choice::new("it is the magnetic field", "names", name)]);
        }
        self.check_geometry(index)?;
        let layout = self.layout(index, is_stacked)?;
        self.container.check(index)?;
        for note in &variable.notes {
            if !note.choices.iter().any(|choice| self.options.ignores(&choice.value)) {
                self.remarks.add(note.clone());
            }
        }

        // 2. Its unit is told together with its axes.
        let stated_unit = self.unit(index, true, Quantity::Field)?;
        let unit = stated_unit.unwrap_or(Unit::guess(1.0, "gauss", None));
        let remark =
            format!("{name} has the axes {} ({}), and is in {unit}", layout.axes, layout.origin);
        self.remarks.tell(&[layout.origin, unit.origin], remark);

        // 3. Each component has an entry along the stacked dimension, and a sign.
        let stacked = layout.place(Dimension::Component);
        let labels = stacked.and_then(|place| self.labels(index, place));
        let needs_turning = self.is_cartesian_on_shell(name, is_stacked, labels.as_deref());
        let parts = if let Some(place) = stacked {
            let is_spherical = self.options.is_spherical && !needs_turning;
            self.component_order((index, place), labels.as_deref(), is_spherical).to_vec()
        } else {
            let named = names::component(name, self.options.is_spherical, false);
            let is_opposed = names::points_against_its_axis(&variable, self.options.is_spherical);
            vec![(0, if is_opposed { -1.0 } else { named.map_or(1.0, |(_, sign)| sign) })]
        };

        let stored_shape = layout.spatial().map(|place| variable.shape[place]);
        let mut sources = Vec::new();
        for (c, (entry, sign)) in parts.into_iter().enumerate() {
            let mut dimensions = layout.dimensions.clone();
            if let Some(place) = stacked {
                dimensions[place] = Dimension::Fixed(entry);
            }
            let decoding = Decoding::new(&variable, number, unit.size * sign);
            if decoding.lacks_sign(number) {
                let text =
                    format!("{name} holds unsigned integers without a scale, which are no field");
                self.remarks.doubt(text, Vec::new());
            }
            sources.push(Source {
                container,
                index,
                name: if is_stacked { COMPONENT_NAMES[c] } else { name }.to_owned(),
                label: labels.as_ref().and_then(|all| all.get(entry)).unwrap_or(name).clone(),
                layout: Layout { dimensions, ..layout },
                stored_shape,
                kept: stored_shape.map(|len| 0..len),
                is_descending: [false; 3],
                resampling: None,
                fits_single: number.fits_single() && decoding.is_plain() && !needs_turning,
                decoding,
                unit_origin: unit.origin,
                needs_turning,
            });
        }
        Ok(sources)
    }
}
