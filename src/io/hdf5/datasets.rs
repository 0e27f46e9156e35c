//! HDF5, and netCDF 4, which is HDF5 with named axes.

use std::{ops::Range, path::Path};

use hdf5_reader::{
    Attribute, Dataset, Datatype, H5Type, Hdf5File, OpenOptions, SliceInfo, SliceInfoElem,
    group::Group,
};
use netcdf_reader::NcFile;

use super::{apply_attributes, apply_netcdf, check_holds, damaged, to_sizes};
use crate::{
    io::{
        Format,
        error::{Result, malformed},
        store::{self, Sink, Store, Variable},
    },
    kernel::boxes,
};

/// Groups can link to themselves, so the search has to stop somewhere.
const MAX_GROUPS: usize = 1000;

pub(super) struct Datasets {
    pub(super) format: Format,
    length: u64,
    variables: Vec<Variable>,
    datasets: Vec<Dataset>,
    attributes: Vec<Attribute>,
}

impl Datasets {
    pub(super) fn open(path: &Path) -> Result<Self> {
        // Each chunk is read once, so a cache would only hold memory.
        let options = OpenOptions::default().with_chunk_cache_bytes(0);
        let file = Hdf5File::open_with_options(path, options).map_err(damaged)?;
        let (length, end) = (path.metadata()?.len(), file.superblock().eof_address);
        check_holds(end, length)?;

        let root = file.root_group().map_err(damaged)?;
        let attributes = root.attributes().map_err(damaged)?;
        let (names, datasets): (Vec<String>, Vec<Dataset>) = walk(root)?.into_iter().unzip();
        let mut variables: Vec<_> = names
            .into_iter()
            .zip(&datasets)
            .map(|(name, dataset)| describe(name, dataset))
            .collect();

        let mut format = Format::Hdf5;
        if datasets.iter().any(|dataset| dataset.attribute("_Netcdf4Dimid").is_ok()) {
            format = Format::NetCdf;
            let netcdf = NcFile::open(path).map_err(damaged)?;
            for variable in &mut variables {
                match netcdf.variable(&variable.name) {
                    Ok(source) => apply_netcdf(variable, source),
                    // A dimension without coordinates is stored as a dataset that holds nothing.
                    Err(_) => variable.shape.clear(),
                }
            }
        } else if let Ok(stated) = file.dataset("metadata/axis_order_3d") {
            let axes = stated.read_string().map_err(damaged)?.parse()?;
            variables.iter_mut().for_each(|variable| variable.axes = Some(axes));
        }
        Ok(Self { format, length, variables, datasets, attributes })
    }
}

/// Every dataset with its path, shallowest first.
fn walk(root: Group) -> Result<Vec<(String, Dataset)>> {
    let (mut groups, mut found) =
        (std::collections::VecDeque::from([(String::new(), root)]), Vec::new());
    for _ in 0..MAX_GROUPS {
        let Some((prefix, group)) = groups.pop_front() else { break };
        let (children, datasets) = group.members().map_err(damaged)?;
        groups.extend(
            children.into_iter().map(|child| (format!("{prefix}{}/", child.name()), child)),
        );
        found.extend(
            datasets.into_iter().map(|dataset| (format!("{prefix}{}", dataset.name()), dataset)),
        );
    }
    Ok(found)
}

fn describe(name: String, dataset: &Dataset) -> Variable {
    let shape = to_sizes(dataset.shape().iter().copied());
    let mut variable = Variable { name, shape, ..Variable::default() };
    let numbers = |attribute: Attribute| {
        let singles =
            || attribute.read_1d::<f32>().map(|values| values.into_iter().map(f64::from).collect());
        let several = attribute.read_1d::<f64>().or_else(|_| singles());
        attribute.read_as_f64().map(|one| vec![one]).into_iter().chain(several).flatten().collect()
    };
    apply_attributes(
        &mut variable,
        |name| dataset.attribute(name).ok()?.read_string().ok(),
        |name| dataset.attribute(name).map(numbers).unwrap_or_default(),
    );
    // HDF5's own fill value is zero unless the writer chose one to mark what is unwritten.
    if let Some(bytes) = dataset.fill_value().and_then(|fill| fill.value.as_deref()) {
        let chosen = match dataset.dtype() {
            Datatype::FloatingPoint { size: 4, .. } => {
                f32::from_bytes(bytes, dataset.dtype()).map(f64::from).ok()
            }
            Datatype::FloatingPoint { size: 8, .. } => f64::from_bytes(bytes, dataset.dtype()).ok(),
            _ => None,
        };
        variable.fill_values.extend(chosen.filter(|&value| value != 0.0));
    }
    variable
}

fn read_part<T: H5Type + Into<f64>>(dataset: &Dataset, part: &[Range<usize>]) -> Result<Vec<f64>> {
    let select = |range: &Range<usize>| SliceInfoElem::Slice {
        start: range.start as u64,
        end: range.end as u64,
        step: 1,
    };
    let values = match part {
        [] => dataset.read_array::<T>(),
        _ => dataset.read_slice::<T>(&SliceInfo { selections: part.iter().map(select).collect() }),
    };
    Ok(values.map_err(damaged)?.into_raw_vec_and_offset().0.into_iter().map(Into::into).collect())
}

impl Store for Datasets {
    fn variables(&self) -> &[Variable] {
        &self.variables
    }

    /// Chunks may be compressed, so only the size limit bounds those.
    fn check(&mut self, index: usize) -> Result<()> {
        let dataset = &self.datasets[index];
        if dataset.chunks().is_some() {
            return Ok(());
        }
        let size = dataset.raw_element_size().map_err(damaged)? as u64;
        let bytes = store::count(&self.variables[index].shape).saturating_mul(size);
        check_holds(bytes, self.length)
    }

    fn read(&mut self, index: usize, sink: Sink) -> Result<()> {
        let (Variable { name, shape, .. }, dataset) =
            (&self.variables[index], &self.datasets[index]);
        let read = match dataset.dtype() {
            Datatype::FloatingPoint { size: 4, .. } => read_part::<f32>,
            Datatype::FloatingPoint { size: 8, .. } => read_part::<f64>,
            Datatype::FixedPoint { size: 2, signed: true, .. } => read_part::<i16>,
            Datatype::FixedPoint { size: 4, signed: true, .. } => read_part::<i32>,
            _ => {
                return Err(malformed(
                    name,
                    "its type is not supported; save it as float32 or float64",
                ));
            }
        };
        let mut chunk = to_sizes(dataset.chunks().unwrap_or_default().into_iter().map(u64::from));
        chunk.resize(shape.len(), 1);
        boxes::cover(shape, &chunk).try_for_each(|part| sink(&part, &read(dataset, &part)?))
    }

    fn global_number(&self, name: &str) -> Option<f64> {
        self.attributes
            .iter()
            .find(|attribute| attribute.name.eq_ignore_ascii_case(name))?
            .read_as_f64()
            .ok()
    }

    fn is_xyz_by_custom(&self) -> bool {
        false
    }
}
