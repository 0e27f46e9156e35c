//! HDF5 and netCDF, through `hdf5-reader` and `netcdf-reader`.

mod classic;
mod datasets;

use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    path::Path,
};

use netcdf_reader::{NcType, NcVariable};

use super::{
    AxisOrder, Format,
    error::{ErrorKind, Result, check_length, malformed},
    store::{Store, Variable},
};
use crate::VectorField;

pub(super) fn read(
    path: &Path,
    is_classic: bool,
    load: impl FnOnce(&mut dyn Store) -> Result<VectorField<'static>>,
) -> Result<(VectorField<'static>, Format)> {
    // The two libraries are young, and a damaged file must not bring the caller down.
    let attempt = AssertUnwindSafe(|| {
        if is_classic {
            return Ok((load(&mut classic::Classic::open(path)?)?, Format::NetCdf));
        }
        let mut store = datasets::Datasets::open(path)?;
        Ok((load(&mut store)?, store.format))
    });
    catch_unwind(attempt).unwrap_or_else(|_| Err(damaged("its structure is inconsistent")))
}

fn damaged(error: impl std::fmt::Display) -> ErrorKind {
    malformed("the HDF5 or netCDF file", format!("{error}; it may be truncated or damaged"))
}

fn to_sizes(shape: impl IntoIterator<Item = u64>) -> Vec<usize> {
    shape.into_iter().map(|n| usize::try_from(n).unwrap_or(usize::MAX)).collect()
}

/// Fills in the unit, the fill values and the packing from the attributes of the CF conventions.
fn apply_attributes(
    variable: &mut Variable,
    text: impl Fn(&str) -> Option<String>,
    numbers: impl Fn(&str) -> Vec<f64>,
) {
    variable.unit =
        ["units", "unit"].into_iter().find_map(text).filter(|unit| !unit.trim().is_empty());
    for value in [numbers("_FillValue"), numbers("missing_value")].concat() {
        // A double-precision attribute may mark single-precision data.
        variable.fill_values.extend([value, f64::from(value as f32)]);
    }
    let [scale, offset] = ["scale_factor", "add_offset"].map(|name| numbers(name).first().copied());
    variable.packing = scale.or(offset).map(|_| [scale.unwrap_or(1.0), offset.unwrap_or(0.0)]);
}

/// Adds what netCDF knows beyond attributes: the names of the axes, and the default fill value.
fn apply_netcdf(variable: &mut Variable, source: &NcVariable) {
    let letter = |dimension: &netcdf_reader::NcDimension| {
        let name = dimension.name.to_ascii_lowercase();
        match name
            .rsplit('/')
            .next()
            .unwrap_or("")
            .trim_start_matches("dim_")
            .trim_start_matches('n')
        {
            letter @ ("x" | "y" | "z") => letter.to_owned(),
            _ => "c".to_owned(),
        }
    };
    let letters: String = source.dimensions.iter().skip(variable.unit_axes()).map(letter).collect();
    variable.axes = letters.parse::<AxisOrder>().ok().or(variable.axes);
    variable.fill_values.extend(match source.dtype {
        NcType::Float | NcType::Double => Some(9.969_209_968_386_869e36),
        NcType::Short if variable.fill_values.is_empty() => Some(-32_767.0),
        NcType::Int if variable.fill_values.is_empty() => Some(-2_147_483_647.0),
        _ => None,
    });
}

/// Checks that a file of `length` bytes holds at least the bytes that its header claims.
fn check_holds(claimed: u64, length: u64) -> Result<()> {
    check_length("its header", claimed, length.min(claimed))
}
