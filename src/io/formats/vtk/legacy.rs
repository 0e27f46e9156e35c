//! The legacy format: keywords, each followed by its values as text or big-endian bytes.

use std::{
    fs::File,
    io::{self, BufRead, BufReader, Read, Seek, SeekFrom},
};

use super::{
    arrays::{Array, Layout, word},
    damage::{cut_short, damaged},
    dataset::{Association, DataArray, Dataset, Extent, Piece},
    unsupported,
};
use crate::io::{
    description::{Attributes, Value},
    error::Result,
    number::{Kind, Number},
    part::count,
};

/// The rest of a longer line is passed over.
const MAX_LINE: u64 = 1024;

struct Parser<'a> {
    file: &'a mut BufReader<File>,
    layout: Layout,
    dataset: Dataset,
    extent: Option<Extent>,
    /// The arrays of its one piece.
    arrays: Vec<DataArray>,
    /// What the arrays that come next are for, and how many tuples they have.
    association: Association,
    tuples: usize,
}

pub(super) fn parse(file: &mut BufReader<File>) -> Result<Dataset> {
    let mut parser = Parser {
        file,
        layout: Layout::Text,
        dataset: Dataset::default(),
        extent: None,
        arrays: Vec::new(),
        association: Association::Dataset,
        tuples: 0,
    };
    while parser.line()?.trim_start_matches('\u{feff}').is_empty() {}
    let title = parser.line()?;
    parser.dataset.attributes.push(("title".into(), title.as_str().into()));
    loop {
        let keyword = parser.word()?.to_ascii_uppercase();
        if keyword.is_empty() {
            break;
        }
        parser.section(&keyword)?;
    }
    let Parser { mut dataset, extent, arrays, .. } = parser;
    dataset.pieces.extend(extent.map(|extent| Piece { extent, arrays }));
    Ok(dataset)
}

impl Parser<'_> {
    /// Reads all that follows a keyword.
    fn section(&mut self, keyword: &str) -> Result<()> {
        match keyword {
            "ASCII" => {}
            "BINARY" => self.layout = Layout::Bytes,
            "DATASET" => match self.word()?.to_ascii_uppercase().as_str() {
                "STRUCTURED_POINTS" => self.dataset.image = Some(Default::default()),
                "RECTILINEAR_GRID" | "STRUCTURED_GRID" => {}
                other => return Err(unsupported(other)),
            },
            "DIMENSIONS" => {
                let [nx, ny, nz] = self.numbers()?;
                self.extent = Some(Extent::new([0.0, nx - 1.0, 0.0, ny - 1.0, 0.0, nz - 1.0])?);
            }
            "EXTENT" => self.extent = Some(Extent::new(self.numbers()?)?),
            "ORIGIN" => self.dataset.image.get_or_insert_default().origin = self.numbers()?,
            "SPACING" | "ASPECT_RATIO" => {
                self.dataset.image.get_or_insert_default().spacing = self.numbers()?;
            }
            "X_COORDINATES" => self.positions(keyword, Association::Line(0), 1)?,
            "Y_COORDINATES" => self.positions(keyword, Association::Line(1), 1)?,
            "Z_COORDINATES" => self.positions(keyword, Association::Line(2), 1)?,
            "POINTS" => self.positions(keyword, Association::Positions, 3)?,
            "POINT_DATA" | "CELL_DATA" => {
                self.association =
                    if keyword == "CELL_DATA" { Association::Cells } else { Association::Points };
                self.tuples = self.count()?;
            }
            "SCALARS" => self.scalars()?,
            "VECTORS" | "NORMALS" => self.named_array(3)?,
            "TENSORS" => self.named_array(9)?,
            "TENSORS6" => self.named_array(6)?,
            "GLOBAL_IDS" | "PEDIGREE_IDS" | "EDGE_FLAGS" => self.named_array(1)?,
            "COLOR_SCALARS" | "LOOKUP_TABLE" | "TEXTURE_COORDINATES" => self.colouring(keyword)?,
            "FIELD" => self.field()?,
            "METADATA" => drop(self.metadata(0)?),
            other => return Err(damaged(format!("the keyword {other:?} is not understood"))),
        }
        Ok(())
    }

    fn positions(
        &mut self,
        keyword: &str,
        association: Association,
        components: usize,
    ) -> Result<()> {
        let tuples = self.count()?;
        let kind = self.word()?;
        self.add(keyword, association, [tuples, components], &kind)
    }

    fn scalars(&mut self) -> Result<()> {
        let name = self.word()?;
        let kind = self.word()?;
        let components = self.line()?.parse().unwrap_or(1);
        if !self.word()?.eq_ignore_ascii_case("LOOKUP_TABLE") {
            return Err(damaged(format!("the scalars {name} name no LOOKUP_TABLE")));
        }
        self.add(&name, self.association, [self.tuples, components], &kind)
    }

    fn named_array(&mut self, components: usize) -> Result<()> {
        let name = self.word()?;
        let kind = self.word()?;
        self.add(&name, self.association, [self.tuples, components], &kind)
    }

    /// Passes over what only serves to draw the grid.
    fn colouring(&mut self, keyword: &str) -> Result<()> {
        let _name = self.word()?;
        let count = self.count()?;
        let shape = if keyword == "LOOKUP_TABLE" { [count, 4] } else { [self.tuples, count] };
        let kind = if keyword == "TEXTURE_COORDINATES" { self.word()? } else { "char".into() };
        self.pass_numbers(shape, &kind)?;
        self.any_metadata(shape[1]).map(drop)
    }

    fn field(&mut self) -> Result<()> {
        let _name = self.word()?;
        for _ in 0..self.count()? {
            let name = self.word()?;
            if name == "NULL_ARRAY" {
                continue;
            }
            let components = self.count()?;
            let tuples = self.count()?;
            let kind = self.word()?;
            self.add(&name, self.association, [tuples, components], &kind)?;
        }
        Ok(())
    }

    /// Describes the array that starts on the next line, and passes over it.
    fn add(
        &mut self,
        name: &str,
        association: Association,
        shape: [usize; 2],
        kind: &str,
    ) -> Result<()> {
        let name = decoded(name);
        self.dataset.budget.spend(&name, 0)?;
        let [tuples, components] = shape;
        let kind = kind.to_ascii_lowercase();
        if matches!(&*kind, "string" | "utf8_string" | "variant") {
            let is_in_lines = self.layout == Layout::Text || kind == "variant";
            let texts = self.texts(count(&shape), is_in_lines)?;
            if association == Association::Dataset {
                self.dataset.attributes.push((name.replace('/', "_"), Value::Texts(texts)));
            }
            return self.any_metadata(components).map(drop);
        }
        let values = self.pass_numbers(shape, &kind)?;
        let attributes = self.any_metadata(components)?;
        let array = DataArray { name, association, tuples, components, attributes, values };
        if association == Association::Dataset {
            self.dataset.field_data.push(array);
        } else {
            self.arrays.push(array);
        }
        Ok(())
    }

    /// Passes over the numbers that start on the next line, and tells where they are.
    fn pass_numbers(&mut self, shape: [usize; 2], kind: &str) -> Result<Array> {
        self.line()?;
        let offset = self.file.stream_position()?;
        let layout =
            if kind == "bit" && self.layout == Layout::Bytes { Layout::Bits } else { self.layout };
        let array = Array { file: None, offset, number: number(kind)?, layout };
        array.check(&shape, self.file.get_ref().metadata()?.len())?;
        match array.layout {
            Layout::Bytes => self.file.seek_relative(array.number.bytes(&shape) as i64)?,
            _ => array.read(self.file, &shape, 0, &mut |_, _| Ok(()))?,
        }
        Ok(array)
    }

    /// Passes over the strings that start on the next line, and returns the first few.
    fn texts(&mut self, count: u64, is_in_lines: bool) -> Result<Vec<String>> {
        const KEPT: usize = 8;
        self.line()?;
        let mut texts = Vec::new();
        for _ in 0..count {
            let text = if is_in_lines { decoded(&self.line()?) } else { self.counted_text()? };
            if texts.len() < KEPT {
                self.dataset.budget.spend("", text.len())?;
                texts.push(text);
            }
        }
        Ok(texts)
    }

    /// A string after its length, whose first two bits tell how many bytes that takes.
    fn counted_text(&mut self) -> Result<String> {
        let mut byte = || self.file.by_ref().bytes().next().ok_or_else(cut_short);
        let first = byte()??;
        let mut len = u64::from(first & 0x3f);
        for _ in 1..8 >> (first >> 6) {
            len = len << 8 | u64::from(byte()??);
        }
        let mut bytes = Vec::new();
        let mut text = self.file.by_ref().take(len);
        text.by_ref().take(MAX_LINE).read_to_end(&mut bytes)?;
        io::copy(&mut text, &mut io::sink())?;
        if text.limit() > 0 {
            return Err(cut_short());
        }
        Ok(String::from_utf8_lossy(&bytes).into_owned())
    }

    /// What may follow an array with so many components.
    fn any_metadata(&mut self, components: usize) -> Result<Attributes> {
        let after = self.file.stream_position()?;
        if self.word()? == "METADATA" {
            return self.metadata(components);
        }
        self.file.seek(SeekFrom::Start(after))?;
        Ok(Attributes::new())
    }

    /// Reads up to a blank line. A component without a name has one too.
    fn metadata(&mut self, components: usize) -> Result<Attributes> {
        self.line()?;
        let mut attributes = Attributes::new();
        while let Some(line) = self.line().ok().filter(|line| !line.is_empty()) {
            self.dataset.budget.spend("", line.len())?;
            if line == "COMPONENT_NAMES" {
                let mut labels = Vec::new();
                for _ in 0..components {
                    let label = decoded(&self.line()?);
                    self.dataset.budget.spend(&label, 0)?;
                    labels.push(label);
                }
                if components > 1 {
                    attributes.push(("components".into(), Value::Texts(labels)));
                }
            } else if line.starts_with("NAME UNITS_LABEL ") {
                let unit = decoded(self.line()?.trim_start_matches("DATA"));
                attributes.push(("units".into(), unit.as_str().into()));
            }
        }
        Ok(attributes)
    }

    fn word(&mut self) -> Result<String> {
        Ok(word(self.file)?)
    }

    /// The rest of the line.
    fn line(&mut self) -> Result<String> {
        let mut line = Vec::new();
        if self.file.by_ref().take(MAX_LINE).read_until(b'\n', &mut line)? == 0 {
            return Err(cut_short());
        }
        if line.last() != Some(&b'\n') {
            self.file.skip_until(b'\n')?;
        }
        Ok(String::from_utf8_lossy(&line).trim().to_owned())
    }

    fn parsed<T: std::str::FromStr>(&mut self) -> Result<T> {
        let word = self.word()?;
        word.parse().map_err(|_| {
            damaged(format!("it holds {word:?} where a number should be; it may be truncated"))
        })
    }

    fn count(&mut self) -> Result<usize> {
        self.parsed()
    }

    fn numbers<const N: usize>(&mut self) -> Result<[f64; N]> {
        let mut numbers = [0.0; N];
        for number in &mut numbers {
            *number = self.parsed()?;
        }
        Ok(numbers)
    }
}

fn number(name: &str) -> Result<Number> {
    let lower = name.to_ascii_lowercase().replace("vtktype", "");
    let integer = if lower.starts_with('u') { Kind::Unsigned } else { Kind::Signed };
    let bare = lower.trim_start_matches("unsigned_").trim_start_matches("signed_");
    let (kind, size) = match bare.trim_start_matches('u') {
        "float" => (Kind::Float, 4),
        "double" => (Kind::Float, 8),
        "bit" => (Kind::Unsigned, 1),
        "char" => (integer, 1),
        "short" => (integer, 2),
        "int" | "vtkidtype" => (integer, 4),
        "long" | "int64" => (integer, 8),
        _ => return Err(damaged(format!("an array has the type {name:?}, which is not read"))),
    };
    Ok(Number { kind, size, is_big_endian: true })
}

/// Text in which a byte may be written as % and two hexadecimal digits.
fn decoded(text: &str) -> String {
    let mut pieces = text.split('%');
    let mut bytes = pieces.next().unwrap_or_default().as_bytes().to_vec();
    for piece in pieces {
        match piece.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok()) {
            Some(byte) => bytes.extend([&[byte], &piece.as_bytes()[2..]].concat()),
            None => bytes.extend([b"%", piece.as_bytes()].concat()),
        }
    }
    String::from_utf8_lossy(&bytes).into_owned()
}
