//! netCDF 3.

use std::{path::Path, sync::Arc};

use netcdf_reader::{NcFile, NcSliceInfo, NcSliceInfoElem, NcVariable};

use super::{apply_attributes, apply_netcdf, check_holds, damaged, to_sizes};
use crate::{
    io::{
        error::Result,
        store::{self, Sink, Store, Variable},
    },
    kernel::boxes,
};

pub(super) struct Classic {
    file: NcFile,
    length: u64,
    variables: Vec<Variable>,
}

impl Classic {
    pub(super) fn open(path: &Path) -> Result<Self> {
        // Opening by path would map the file, and keep all that was read of it resident.
        let storage = hdf5_reader::FileStorage::open(path).map_err(damaged)?;
        let file = NcFile::from_storage(Arc::new(storage)).map_err(damaged)?;
        let variables = file.variables().map_err(damaged)?.iter().map(describe).collect();
        Ok(Self { file, length: path.metadata()?.len(), variables })
    }
}

fn describe(source: &NcVariable) -> Variable {
    let shape = to_sizes(source.dimensions.iter().map(|dimension| dimension.size));
    let mut variable = Variable { name: source.name.clone(), shape, ..Variable::default() };
    let attribute = |name: &str| source.attribute(name).map(|attribute| &attribute.value);
    apply_attributes(
        &mut variable,
        |name| attribute(name)?.as_string(),
        |name| attribute(name).and_then(|value| value.as_f64_vec()).unwrap_or_default(),
    );
    apply_netcdf(&mut variable, source);
    variable
}

impl Store for Classic {
    fn variables(&self) -> &[Variable] {
        &self.variables
    }

    fn check(&mut self, index: usize) -> Result<()> {
        let source = &self.file.variables().map_err(damaged)?[index];
        let size = source.dtype.size().map_err(damaged)? as u64;
        let bytes = store::count(&self.variables[index].shape).saturating_mul(size);
        let end = bytes.saturating_add(source.data_offset);
        check_holds(end, self.length)
    }

    fn read(&mut self, index: usize, sink: Sink) -> Result<()> {
        let Variable { name, shape, .. } = &self.variables[index];
        for part in boxes::cover(shape, &vec![1; shape.len()]) {
            let select = |range: &std::ops::Range<usize>| NcSliceInfoElem::Slice {
                start: range.start as u64,
                end: range.end as u64,
                step: 1,
            };
            let selection = NcSliceInfo { selections: part.iter().map(select).collect() };
            let values = self.file.read_variable_slice_as_f64(name, &selection).map_err(damaged)?;
            sink(&part, values.as_slice().ok_or_else(|| damaged("a slice is out of order"))?)?;
        }
        Ok(())
    }

    fn global_number(&self, name: &str) -> Option<f64> {
        let attributes = self.file.global_attributes().ok()?;
        attributes
            .iter()
            .find(|attribute| attribute.name.eq_ignore_ascii_case(name))?
            .value
            .as_f64()
    }

    fn is_xyz_by_custom(&self) -> bool {
        false
    }
}
