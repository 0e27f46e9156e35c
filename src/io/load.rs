//! From the arrays of a file to a field in gauss on a grid in centimetres.

use ndarray::{Array3, Axis};

use super::{
    AxisOrder, OpenOptions,
    assemble::Assembly,
    error::{ErrorKind, Result},
    lengths::Lengths,
    locate,
    store::{self, Store, Variable},
    units,
};
use crate::{
    VectorField,
    field::{COMPONENT_NAMES, check_shape},
};

/// One of the stored arrays that make up the field.
struct Source {
    index: usize,
    variable: Variable,
    /// In the order of storage.
    axes: AxisOrder,
    gauss_per_unit: f64,
}

impl Source {
    fn nodes(&self) -> [usize; 3] {
        self.axes.nodes(self.variable.core_shape())
    }
}

/// Everything that can be known from the headers is checked before a volume is allocated.
pub(super) fn field(
    store: &mut dyn Store,
    options: &OpenOptions,
    notes: &mut Vec<String>,
) -> Result<VectorField<'static>> {
    let indices = locate::field(store, options.names.as_deref())?;
    let rank = if indices.len() == 1 { 4 } else { 3 };
    let mut sources = Vec::new();
    for &index in &indices {
        store.check(index)?;
        sources.push(describe(store, index, rank, options, notes)?);
    }
    let shape = sources[0].nodes();
    for (name, source) in COMPONENT_NAMES.into_iter().zip(&sources) {
        check_shape(name, &source.nodes(), &shape)?;
    }
    if store::count(&shape).saturating_mul(3 * size_of::<f64>() as u64) > options.max_bytes {
        return Err(ErrorKind::TooLarge {
            shape: sources[0].variable.shape.clone(),
            limit: options.max_bytes,
        });
    }
    let group = sources[0].variable.split_name().0;
    let (grid, descending) = Lengths { store, options, group, shape, notes }.grid()?;

    let mut components = Vec::new();
    for source in &sources {
        let mut assembly = Assembly::new(source.axes, source.variable.core_shape())?;
        let skipped = source.variable.unit_axes();
        store.read(source.index, &mut |part, values| assembly.put(&part[skipped..], values))?;
        for mut values in assembly.finish() {
            (0..3).filter(|&a| descending[a]).for_each(|a| values.invert_axis(Axis(a)));
            let name =
                if rank == 4 { COMPONENT_NAMES[components.len()] } else { &source.variable.name };
            convert(&mut values, name, source)?;
            components.push(values);
        }
    }
    let components: [Array3<f64>; 3] =
        components.try_into().expect("one array of three components, or three of one");
    Ok(VectorField::checked(&grid, components)?)
}

fn describe(
    store: &dyn Store,
    index: usize,
    rank: usize,
    options: &OpenOptions,
    notes: &mut Vec<String>,
) -> Result<Source> {
    let variable = store.variables()[index].clone();
    // NF2 is the one writer of HDF5 that stacks the components, and it keeps x first.
    let is_customary =
        store.is_xyz_by_custom() || rank == 4 && store.global_number("Mm_per_pixel").is_some();
    let (known, axes_source) = match (options.axes, variable.axes) {
        (Some(axes), _) => (axes, "by the option"),
        (None, Some(axes)) => (axes, "as stored"),
        (None, None) if is_customary => (AxisOrder::XYZ, "assumed"),
        (None, None) => {
            let problem = "not named in the file".to_owned();
            return Err(ErrorKind::UnclearAxes { shape: variable.shape, problem });
        }
    };
    let axes = locate::storage_order(&variable, known, rank)?;
    let (unit, unit_source) = match (&options.field_unit, &variable.unit) {
        (Some(unit), _) => (unit.as_str(), "by the option"),
        (None, Some(unit)) => (unit.as_str(), "as stored"),
        (None, None) => ("gauss", "assumed"),
    };
    let gauss_per_unit = units::in_gauss(unit)?;
    let shown = if variable.is_fortran_order { axes.reversed() } else { axes };
    notes.push(format!(
        "{} has the axes {shown} ({axes_source}), and is in {unit} ({unit_source})",
        variable.name
    ));
    Ok(Source { index, variable, axes, gauss_per_unit })
}

/// Refuses missing values, and turns the rest into gauss.
fn convert(values: &mut Array3<f64>, name: &str, source: &Source) -> Result<()> {
    let is_missing = |value: &f64| source.variable.fill_values.contains(value);
    // The first scan goes in memory order, and only a failure pays for the search by index.
    if values.fold(false, |any, value| any || is_missing(value))
        && let Some((node, &value)) = values.indexed_iter().find(|(_, value)| is_missing(value))
    {
        return Err(ErrorKind::FillValue { name: name.to_owned(), node: node.into(), value });
    }
    if source.variable.packing.is_some() || source.gauss_per_unit != 1.0 {
        values.mapv_inplace(|value| source.variable.unpack(value) * source.gauss_per_unit);
    }
    Ok(())
}
