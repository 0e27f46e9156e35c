//! The XML formats: .vti, .vtr and .vts, and the parallel ones that list such files.

use std::{array::from_fn, collections::HashMap, fs::File, io::BufReader, path::Path};

use super::{
    Files,
    arrays::{Array, Compressor, Layout},
    damage::damaged,
    dataset::{Association, DataArray, Dataset, Extent, Image, Piece},
    elements::{Element, scan},
    unsupported,
};
use crate::io::{
    description::{Attributes, Value},
    error::{Result, malformed},
    number::{Kind, Number},
};

const KINDS: [&str; 3] = ["ImageData", "RectilinearGrid", "StructuredGrid"];

/// One file.
struct Document<'a> {
    elements: &'a [Element],
    root: &'a Element,
    /// The one that holds the pieces.
    grid: &'a Element,
    appended: Option<&'a Element>,
    /// Which of the files of pieces it is, if not the main one.
    file: Option<usize>,
}

/// Parses a file that came from `path`.
pub(super) fn parse(files: &mut Files, path: &Path) -> Result<Dataset> {
    let mut dataset = Dataset::default();
    let elements = scan(&mut files.main, &mut dataset.budget)?;
    let main = Document::new(&elements, None)?;
    dataset.image = main.image()?;
    dataset.whole = main.grid.numbers("WholeExtent", None).and_then(Extent::new).ok();
    main.add_to(&mut dataset, &mut files.main)?;

    for source in
        main.named("Piece").map(|piece| piece.get("Source")).filter(|name| !name.is_empty())
    {
        let path = path.with_file_name(source);
        add_file(&path, files.pieces.len(), &mut dataset)
            .map_err(|cause| malformed(format!("the piece {}", path.display()), cause))?;
        files.pieces.push(path);
    }
    Ok(dataset)
}

fn add_file(path: &Path, place: usize, dataset: &mut Dataset) -> Result<()> {
    if !path.metadata()?.is_file() {
        return Err(damaged("it is no ordinary file"));
    }
    let mut file = BufReader::new(File::open(path)?);
    let elements = scan(&mut file, &mut dataset.budget)?;
    Document::new(&elements, Some(place))?.add_to(dataset, &mut file)
}

impl<'a> Document<'a> {
    fn new(elements: &'a [Element], file: Option<usize>) -> Result<Self> {
        let find = |name: &str| elements.iter().find(|element| element.name == name);
        let root = find("VTKFile").ok_or_else(|| damaged("it has no VTKFile element"))?;
        let kind = root.get("type");
        let serial = match kind.strip_prefix('P') {
            Some(serial) if file.is_none() => serial,
            _ => kind,
        };
        if !KINDS.contains(&serial) {
            return Err(unsupported(kind));
        }
        let grid = find(kind).ok_or_else(|| unsupported(kind))?;
        Ok(Self { elements, root, grid, appended: find("AppendedData"), file })
    }

    fn named(&self, name: &'static str) -> impl Iterator<Item = &'a Element> {
        self.elements.iter().filter(move |element| element.name == name)
    }

    fn image(&self) -> Result<Option<Image>> {
        if !self.grid.name.ends_with("ImageData") {
            return Ok(None);
        }
        let identity = [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0];
        let direction = self.grid.numbers("Direction", Some(identity))?;
        if (0..9).any(|n| identity[n] == 0.0 && direction[n] != 0.0) {
            return Err(damaged("its Direction turns the image against the axes; resample it"));
        }
        let spacing = self.grid.numbers("Spacing", Some([1.0; 3]))?;
        Ok(Some(Image {
            origin: self.grid.numbers("Origin", Some([0.0; 3]))?,
            spacing: from_fn(|a| spacing[a] * direction[4 * a]),
        }))
    }

    /// Adds its pieces. Each file repeats the field data, so only the first to have any adds those.
    fn add_to(&self, dataset: &mut Dataset, file: &mut BufReader<File>) -> Result<()> {
        let wants_field_data = dataset.field_data.is_empty() && dataset.attributes.is_empty();
        // For each element that is a piece, its place in the dataset.
        let mut pieces = HashMap::new();
        for (n, element) in self.elements.iter().enumerate() {
            let Some(parent) = element.parent.map(|parent| &self.elements[parent]) else {
                continue;
            };
            match (&*parent.name, &*element.name) {
                (_, "Piece") if element.get("Source").is_empty() => {
                    let ends: [f64; 6] = element.numbers("Extent", None)?;
                    // A rank that had nothing to write ends before it starts.
                    if (0..3).all(|a| ends[2 * a] <= ends[2 * a + 1]) {
                        pieces.insert(n, dataset.pieces.len());
                        dataset
                            .pieces
                            .push(Piece { extent: Extent::new(ends)?, arrays: Vec::new() });
                    }
                }
                ("FieldData", _) if wants_field_data && element.get("type") == "String" => {
                    if let Some(array) = self.array(element, "UInt8")? {
                        let texts = array.texts(file)?;
                        dataset.budget.spend(
                            "",
                            texts.iter().map(|text| text.len() + size_of::<String>()).sum(),
                        )?;
                        let name = element.get("Name").replace('/', "_");
                        dataset.attributes.push((name, Value::Texts(texts)));
                    }
                }
                ("FieldData", "DataArray") if wants_field_data => {
                    let [tuples] = element.numbers("NumberOfTuples", Some([1.0]))?;
                    dataset.field_data.extend(self.data_array(
                        n,
                        Association::Dataset,
                        tuples as usize,
                    )?);
                }
                (holder, "DataArray") => {
                    let Some(&place) = parent.parent.and_then(|piece| pieces.get(&piece)) else {
                        continue;
                    };
                    let piece = &mut dataset.pieces[place];
                    let Some(association) = association_within(holder, piece) else { continue };
                    piece.arrays.extend(self.data_array(
                        n,
                        association,
                        piece.extent.tuples(association),
                    )?);
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// The array that element `n` is, unless it holds no numbers.
    fn data_array(
        &self,
        n: usize,
        association: Association,
        tuples: usize,
    ) -> Result<Option<DataArray>> {
        let element = &self.elements[n];
        let Some(values) = self.array(element, element.get("type"))? else { return Ok(None) };
        let default = if association == Association::Positions { 3.0 } else { 1.0 };
        let [components] = element.numbers("NumberOfComponents", Some([default]))?;
        let name = element.get("Name").to_owned();
        let attributes = self.attributes(n);
        Ok(Some(DataArray {
            name,
            association,
            tuples,
            components: components as usize,
            attributes,
            values,
        }))
    }

    fn attributes(&self, n: usize) -> Attributes {
        let mut attributes = Attributes::new();
        let labels = (0..3).map(|c| self.elements[n].get(&format!("ComponentName{c}")).to_owned());
        let labels = Vec::from_iter(labels.filter(|label| !label.is_empty()));
        if !labels.is_empty() {
            attributes.push(("components".into(), Value::Texts(labels)));
        }
        let within = self.elements[n + 1..].iter().take_while(|inner| inner.parent >= Some(n));
        for key in within.filter(|key| key.get("name") == "UNITS_LABEL") {
            attributes.push(("units".into(), key.text.as_str().into()));
        }
        attributes
    }

    /// `None` for an array that holds no numbers.
    fn array(&self, element: &Element, kind: &str) -> Result<Option<Array>> {
        let Self { root, appended, file, .. } = *self;
        let number = |name: &str| {
            let (kind, bits) =
                [("Float", Kind::Float), ("Int", Kind::Signed), ("UInt", Kind::Unsigned)]
                    .into_iter()
                    .find_map(|(start, kind)| Some((kind, name.strip_prefix(start)?)))?;
            Number::new(
                kind,
                bits.parse::<usize>().ok()? / 8,
                root.get("byte_order") == "BigEndian",
            )
        };
        let header = number(root.get("header_type")).or(number("UInt32"));
        let Some((number, header)) = number(kind).zip(header) else {
            return Ok(None);
        };
        let compressor = match root.get("compressor") {
            "" => None,
            "vtkZLibDataCompressor" => Some(Compressor::Zlib),
            "vtkLZ4DataCompressor" => Some(Compressor::Lz4),
            _ if element.get("format") == "ascii" => None,
            other => {
                return Err(damaged(format!(
                    "its compressor {other} is not read; save it with ZLib, LZ4 or none"
                )));
            }
        };
        let framed = |is_base64| Layout::Framed { header, is_base64, compressor };
        let (offset, layout) = match (element.get("format"), appended) {
            ("ascii", _) => (element.offset, Layout::Text),
            ("binary", _) => (element.offset, framed(true)),
            ("appended", Some(data)) => (
                data.offset.saturating_add(element.numbers::<1>("offset", None)?[0] as u64),
                framed(data.get("encoding") == "base64"),
            ),
            (other, _) => {
                return Err(damaged(format!(
                    "an array in the format {other:?} has no data; it may be truncated"
                )));
            }
        };
        Ok(Some(Array { file, offset, number, layout }))
    }
}

/// What the next array within an element of a piece is for.
fn association_within(holder: &str, piece: &Piece) -> Option<Association> {
    match holder {
        "PointData" => Some(Association::Points),
        "CellData" => Some(Association::Cells),
        "Points" => Some(Association::Positions),
        "Coordinates" => match piece.arrays.last().map(|array| array.association) {
            Some(Association::Line(axis)) => (axis < 2).then_some(Association::Line(axis + 1)),
            _ => Some(Association::Line(0)),
        },
        _ => None,
    }
}
