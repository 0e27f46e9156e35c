//! Arrays without a header: plain binary, or Fortran sequential records.

use std::{
    fs::File,
    io::{self, BufReader, Read, Seek, SeekFrom},
    ops::Range,
};

use crate::field::COMPONENT_NAMES;
use crate::io::{
    AxisOrder, Encoding, Format,
    description::{Container, Content, Description, Variable},
    error::{ErrorKind, Result},
    number::Number,
    part::Sink,
};

/// What a file without a header of its own holds.
pub(super) struct Contents {
    pub(super) encoding: Encoding,
    /// The nodes or the cells on x, y and z.
    pub(super) shape: [usize; 3],
    /// They have the place of the components, if it holds all three.
    pub(super) axes: AxisOrder,
    /// The components that it holds, if they may be on faces.
    pub(super) on_faces: Range<usize>,
    /// The bytes before the values, or before their first record.
    pub(super) skipped: u64,
    pub(super) described_by: &'static str,
}

impl Contents {
    /// The arrays that may follow one another in the file: on points, or else on faces.
    fn readings(&self) -> Vec<Vec<Variable>> {
        let array = |name: &str, shape: [usize; 3], axes: AxisOrder| Variable {
            name: name.into(),
            shape: axes.stored(&shape, 3),
            dimensions: axes
                .stored(&["x", "y", "z"], "component")
                .into_iter()
                .map(Into::into)
                .collect(),
            content: Content::Stored(self.encoding.number()),
            ..Variable::default()
        };
        let faces = |c: usize| {
            let mut shape = self.shape;
            shape[c] = shape[c].saturating_add(1);
            array(COMPONENT_NAMES[c], shape, AxisOrder { component: None, ..self.axes })
        };
        let mut readings = vec![vec![array("the array", self.shape, self.axes)]];
        // Components of unequal shapes cannot be interleaved.
        if !self.on_faces.is_empty() && matches!(self.axes.component, None | Some(0)) {
            readings.push(self.on_faces.clone().map(faces).collect());
        }
        readings
    }

    fn bytes(&self, arrays: &[Variable]) -> u64 {
        let lengths = arrays.iter().map(|array| self.encoding.number().bytes(&array.shape));
        lengths.fold(0, u64::saturating_add)
    }

    /// Whether the bare values make a file of this length.
    pub(super) fn fill(&self, length: u64) -> bool {
        let is_as_long =
            |arrays: &Vec<_>| self.bytes(arrays).saturating_add(self.skipped) == length;
        self.readings().iter().any(is_as_long)
    }
}

pub(super) struct Raw {
    file: BufReader<File>,
    number: Number,
    skipped: u64,
    description: Description,
    markers: Option<Markers>,
}

impl Raw {
    /// A file with more bytes than its values need must be made of records that hold just those.
    pub(super) fn open(file: File, contents: &Contents) -> Result<Self> {
        let Contents { skipped, described_by, .. } = *contents;
        let number = contents.encoding.number();
        let length = file.metadata()?.len();
        let mut file = BufReader::new(file);
        let readings = contents.readings();
        let expected = contents.bytes(&readings[0]);

        // The values fill the records if there are any, or else the file.
        let mut payloads = Vec::new();
        let rest = length.saturating_sub(skipped);
        for size in [4, 8] {
            let markers = Markers { size, is_big_endian: number.is_big_endian };
            if rest > expected
                && let Some(payload) = markers.payload(&mut file, skipped..length)?
            {
                payloads.push((payload, Some(markers)));
            }
        }
        payloads.push((rest, None));
        for variables in readings {
            let bytes = contents.bytes(&variables);
            if let Some(&(_, markers)) = payloads.iter().find(|(payload, _)| *payload == bytes) {
                let description = Description { variables, ..Description::default() };
                return Ok(Self { file, number, skipped, description, markers });
            }
        }
        Err(ErrorKind::WrongLength { described_by, expected, found: payloads[0].0 })
    }

    /// Where an array starts among the values.
    fn offset(&self, index: usize) -> u64 {
        self.description.variables[..index]
            .iter()
            .map(|array| self.number.bytes(&array.shape))
            .sum()
    }

    pub(super) fn format(&self) -> Format {
        if self.markers.is_some() { Format::FortranRecords } else { Format::Raw }
    }
}

impl Container for Raw {
    fn description(&self) -> &Description {
        &self.description
    }

    fn check(&mut self, _: usize) -> Result<()> {
        Ok(())
    }

    fn read(&mut self, index: usize, wanted: &[Range<usize>], sink: Sink) -> Result<()> {
        let shape = &self.description.variables[index].shape[..];
        let offset = self.offset(index);
        let file = &mut self.file;
        let Some(markers) = self.markers else {
            return self.number.stream_part(file, (self.skipped + offset, shape), wanted, sink);
        };
        file.seek(SeekFrom::Start(self.skipped))?;
        let mut payload = Payload { file, markers, left: 0, position: 0 };
        self.number.stream_part(&mut payload, (offset, shape), wanted, sink)
    }

    fn place(&self, index: usize) -> io::Result<Option<(File, u64)>> {
        let place = || Ok((self.file.get_ref().try_clone()?, self.skipped + self.offset(index)));
        self.markers.is_none().then(place).transpose()
    }

    fn is_seekable(&self) -> bool {
        true
    }
}

/// The integers before and after each Fortran record, which hold its length.
#[derive(Clone, Copy)]
struct Markers {
    size: usize,
    is_big_endian: bool,
}

impl Markers {
    /// The sign is dropped. It only tells that a long record was split.
    fn read(self, file: &mut impl Read) -> io::Result<u64> {
        let mut bytes = [0; 8];
        file.read_exact(&mut bytes[..self.size])?;
        if !self.is_big_endian {
            bytes[..self.size].reverse();
        }
        Ok((i64::from_be_bytes(bytes) >> (64 - 8 * self.size)).unsigned_abs())
    }

    /// The bytes within the records, or `None` if these `bytes` are not made of records.
    fn payload(self, file: &mut BufReader<File>, bytes: Range<u64>) -> io::Result<Option<u64>> {
        file.seek(SeekFrom::Start(bytes.start))?;
        let mut left = bytes.end - bytes.start;
        let mut payload = 0;
        while left > 0 {
            let Some(room) = left.checked_sub(2 * self.size as u64) else { return Ok(None) };
            let record = self.read(file)?;
            // A run of zeros would pass for empty records.
            if record == 0 || record > room {
                return Ok(None);
            }
            file.seek_relative(record as i64)?;
            if self.read(file)? != record {
                return Ok(None);
            }
            left = room - record;
            payload += record;
        }
        Ok(Some(payload))
    }
}

/// Reads the contents of the records as one stream.
struct Payload<'a> {
    file: &'a mut BufReader<File>,
    markers: Markers,
    /// The bytes that remain of the current record, and those that came before.
    left: u64,
    position: u64,
}

impl Payload<'_> {
    /// Passes over as many bytes of one record as `step` takes, out of those that are left.
    fn advance(
        &mut self,
        step: impl FnOnce(&mut BufReader<File>, u64) -> io::Result<u64>,
    ) -> io::Result<u64> {
        if self.left == 0 {
            self.left = self.markers.read(self.file)?;
        }
        let taken = step(self.file, self.left)?;
        self.left -= taken;
        self.position += taken;
        if self.left == 0 {
            self.markers.read(self.file)?;
        }
        Ok(taken)
    }
}

impl Read for Payload<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        Ok(self.advance(|file, left| Ok(file.take(left).read(buffer)? as u64))? as usize)
    }
}

/// Only forwards, from the start, which is how an array is read.
impl Seek for Payload<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let SeekFrom::Start(target) = to else { return Err(io::ErrorKind::Unsupported.into()) };
        while let Some(gap @ 1..) = target.checked_sub(self.position) {
            self.advance(|file, left| {
                file.seek_relative(gap.min(left) as i64).map(|()| gap.min(left))
            })?;
        }
        Ok(self.position)
    }
}
