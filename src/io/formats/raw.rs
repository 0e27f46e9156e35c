//! Arrays without a header: plain binary, or Fortran sequential records.

use std::{
    fs::File,
    io::{self, BufReader, Read, Seek, SeekFrom},
    ops::Range,
};

use crate::io::{
    AxisOrder, Encoding, Format,
    description::{Container, Content, Description, Sink, Variable},
    error::{ErrorKind, Result},
    number::Number,
};

pub(super) struct Raw {
    file: BufReader<File>,
    number: Number,
    description: Description,
    markers: Option<Markers>,
}

impl Raw {
    /// A file with more bytes than its values need must be made of records that hold just those.
    pub(super) fn open(
        file: File,
        encoding: Encoding,
        shape: [usize; 3],
        axes: AxisOrder,
        described_by: &'static str,
    ) -> Result<Self> {
        let shape = axes.stored(&shape, 3);
        let (mut file, number) = (BufReader::new(file), encoding.number());
        let (expected, length) = (number.bytes(&shape), file.get_ref().metadata()?.len());
        let (mut found, mut markers) = (length, None);
        for size in [4, 8] {
            let candidate = Markers { size, is_big_endian: number.is_big_endian };
            if found > expected
                && let Some(payload) = candidate.payload(&mut file, length)?
            {
                (found, markers) = (payload, Some(candidate));
            }
        }
        if found != expected {
            return Err(ErrorKind::WrongLength { described_by, expected, found });
        }
        let dimensions =
            axes.stored(&["x", "y", "z"], "component").into_iter().map(Into::into).collect();
        let variable = Variable {
            name: "the array".into(),
            shape,
            dimensions,
            content: Content::Stored(number),
            ..Variable::default()
        };
        Ok(Self {
            file,
            number,
            description: Description { variables: vec![variable], ..Description::default() },
            markers,
        })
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

    fn read(&mut self, _: usize, wanted: &[Range<usize>], sink: Sink) -> Result<()> {
        self.file.rewind()?;
        let (file, array) = (&mut self.file, (0, &self.description.variables[0].shape[..]));
        match self.markers {
            Some(markers) => self.number.stream_part(
                &mut Payload { file, markers, left: 0, position: 0 },
                array,
                wanted,
                sink,
            ),
            None => self.number.stream_part(file, array, wanted, sink),
        }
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

    /// The bytes within the records, or `None` if the file is not made of records.
    fn payload(self, file: &mut BufReader<File>, length: u64) -> io::Result<Option<u64>> {
        file.rewind()?;
        let (mut left, mut payload) = (length, 0);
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
            (left, payload) = (room - record, payload + record);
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
        (self.left, self.position) = (self.left - taken, self.position + taken);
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
