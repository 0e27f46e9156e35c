//! The legacy format: keywords, each followed by its values as text or big-endian bytes.

use std::io::{BufRead, Read, Seek};

use super::{
    Site, Vtk,
    arrays::{Array, Layout, word},
    damaged, unsupported,
};
use crate::io::{
    description::count,
    error::Result,
    number::{Kind, Number},
};

struct Parser<'a> {
    vtk: &'a mut Vtk,
    layout: Layout,
}

pub(super) fn describe(vtk: &mut Vtk) -> Result<()> {
    let mut parser = Parser { vtk, layout: Layout::Text };
    while parser.line()?.trim_start_matches('\u{feff}').is_empty() {}
    let title = parser.line()?;
    parser.vtk.description.attributes.push(("title".into(), title.as_str().into()));
    let (mut site, mut tuples, mut lattice) = (Site::Dataset, 0, None);
    loop {
        let keyword = parser.word()?.to_ascii_uppercase();
        match keyword.as_str() {
            "" => break,
            "ASCII" => {}
            "BINARY" => parser.layout = Layout::Bytes,
            "DATASET" => match parser.word()?.to_ascii_uppercase().as_str() {
                "STRUCTURED_POINTS" => lattice = Some([[0.0; 3], [1.0; 3]]),
                "RECTILINEAR_GRID" | "STRUCTURED_GRID" => {}
                other => return Err(unsupported(other)),
            },
            "DIMENSIONS" => parser.numbers().and_then(|points| parser.vtk.set_points(points))?,
            "ORIGIN" | "SPACING" | "ASPECT_RATIO" => {
                lattice.get_or_insert_default()[usize::from(keyword != "ORIGIN")] =
                    parser.numbers()?
            }
            "X_COORDINATES" | "Y_COORDINATES" | "Z_COORDINATES" | "POINTS" => {
                let (len, axis) = (parser.count()?, "XYZ".find(&keyword[..1]));
                if len == 0
                    || len as u64
                        != axis.map_or(count(&parser.vtk.points), |a| parser.vtk.points[a] as u64)
                {
                    return Err(damaged(format!("its {len} {keyword} do not fit its dimensions")));
                }
                let array = parser.array()?;
                axis.map_or(Ok(()), |a| parser.vtk.read_coordinate(a, &array))?;
                if axis.is_none() {
                    parser.vtk.read_points(&array)?;
                }
            }
            "POINT_DATA" => (site, tuples) = (Site::Points, parser.count()?),
            "CELL_DATA" => (site, tuples) = (Site::Cells, parser.count()?),
            "SCALARS" => {
                let (name, kind) = (parser.word()?, parser.word()?);
                let components = parser.line()?.parse().unwrap_or(1);
                if !parser.word()?.eq_ignore_ascii_case("LOOKUP_TABLE") {
                    return Err(damaged(format!("the scalars {name} name no LOOKUP_TABLE")));
                }
                let array = parser.array_of(&kind)?;
                parser.add(&name, site, [tuples, components], array)?;
            }
            "VECTORS" | "NORMALS" | "TENSORS" => {
                let (name, array) = (parser.word()?, parser.array()?);
                parser.add(
                    &name,
                    site,
                    [tuples, if keyword == "TENSORS" { 9 } else { 3 }],
                    array,
                )?;
            }
            "FIELD" => {
                for _ in 0..parser.word().and_then(|_| parser.count())? {
                    let name = parser.word()?;
                    let (components, tuples, array) =
                        (parser.count()?, parser.count()?, parser.array()?);
                    parser.add(&name, site, [tuples, components], array)?;
                }
            }
            "METADATA" => parser.metadata().map(drop)?,
            other => return Err(damaged(format!("the keyword {other:?} is not understood"))),
        }
    }
    if let Some([origin, spacing]) = lattice {
        vtk.add_lattice(origin, spacing, [0.0; 3]);
    }
    Ok(())
}

impl Parser<'_> {
    fn word(&mut self) -> Result<String> {
        Ok(word(&mut self.vtk.file)?)
    }

    /// The rest of the line.
    fn line(&mut self) -> Result<String> {
        let mut line = Vec::new();
        if self.vtk.file.by_ref().take(1024).read_until(b'\n', &mut line)? == 0 {
            return Err(damaged("it is cut short (truncated); copy the file again"));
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

    fn numbers(&mut self) -> Result<[f64; 3]> {
        Ok([self.parsed()?, self.parsed()?, self.parsed()?])
    }

    /// Reads a type, and passes on to the values after it.
    fn array(&mut self) -> Result<Array> {
        self.word().and_then(|kind| self.array_of(&kind))
    }

    fn array_of(&mut self, name: &str) -> Result<Array> {
        let lower = name.to_ascii_lowercase().replace("vtktype", "");
        let kind = if lower.starts_with('u') { Kind::Unsigned } else { Kind::Signed };
        let (kind, size) = match lower
            .trim_start_matches("unsigned_")
            .trim_start_matches("signed_")
            .trim_start_matches('u')
        {
            "float" => (Kind::Float, 4),
            "double" => (Kind::Float, 8),
            "char" => (kind, 1),
            "short" => (kind, 2),
            "int" | "vtkidtype" => (kind, 4),
            "long" | "int64" => (kind, 8),
            _ => return Err(damaged(format!("an array has the type {name:?}, which is not read"))),
        };
        self.line()?;
        Ok(Array {
            offset: self.vtk.file.stream_position()?,
            number: Number { kind, size, is_big_endian: true },
            layout: self.layout,
        })
    }

    /// Describes an array, and passes over its values and any names of its components.
    fn add(&mut self, name: &str, site: Site, shape: [usize; 2], array: Array) -> Result<()> {
        let file = &mut self.vtk.file;
        array.check(&shape, file.get_ref().metadata()?.len())?;
        match self.layout {
            Layout::Text => array.read(file, &shape, 0, &mut |_, _| Ok(()))?,
            _ => file.seek_relative(array.number.bytes(&shape) as i64)?,
        }
        let after = file.stream_position()?;
        let labels = if self.word()? == "METADATA" {
            self.metadata()?
        } else {
            self.vtk.file.seek(std::io::SeekFrom::Start(after)).map(|_| Vec::new())?
        };
        self.vtk.add_array(&name.replace("%20", " "), site, shape, array, labels)
    }

    /// Passes over the lines up to a blank one, and returns the names of the components in them.
    fn metadata(&mut self) -> Result<Vec<String>> {
        self.line()?;
        let lines = Vec::from_iter(
            std::iter::from_fn(|| self.line().ok().filter(|line| !line.is_empty())).take(1024),
        );
        let names = lines.into_iter().skip_while(|line| line != "COMPONENT_NAMES").skip(1);
        Ok(names.take_while(|line| !line.starts_with("INFORMATION")).collect())
    }
}
