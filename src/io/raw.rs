//! Arrays without a header: plain binary, or Fortran sequential records.

use std::{
    fs::File,
    io::{self, BufReader, Read, Seek},
    path::Path,
};

use super::{
    AxisOrder, Encoding, Format,
    error::{ErrorKind, Result},
    store::{Sink, Store, Variable},
};

pub(super) struct Raw {
    file: BufReader<File>,
    encoding: Encoding,
    variable: Variable,
    markers: Option<Markers>,
}

impl Raw {
    /// A file with more bytes than its values need must be made of records that hold just those.
    pub(super) fn open(
        path: &Path,
        encoding: Encoding,
        shape: [usize; 3],
        axes: AxisOrder,
        described_by: &'static str,
    ) -> Result<Self> {
        let shape = axes.stored(&shape, 3);
        let mut file = BufReader::new(File::open(path)?);
        let (expected, length) = (encoding.bytes(&shape), file.get_ref().metadata()?.len());
        let (mut found, mut markers) = (length, None);
        for size in [4, 8] {
            let candidate = Markers { size, is_big_endian: encoding.is_big_endian() };
            if found > expected
                && let Some(payload) = candidate.payload(&mut file, length)?
            {
                (found, markers) = (payload, Some(candidate));
            }
        }
        if found != expected {
            return Err(ErrorKind::WrongLength { described_by, expected, found });
        }
        let variable =
            Variable { name: "the array".into(), shape, axes: Some(axes), ..Variable::default() };
        Ok(Self { file, encoding, variable, markers })
    }

    pub(super) fn format(&self) -> Format {
        if self.markers.is_some() { Format::FortranRecords } else { Format::Raw }
    }
}

impl Store for Raw {
    fn variables(&self) -> &[Variable] {
        std::slice::from_ref(&self.variable)
    }

    fn check(&mut self, _: usize) -> Result<()> {
        Ok(())
    }

    fn read(&mut self, _: usize, sink: Sink) -> Result<()> {
        self.file.rewind()?;
        let (file, shape) = (&mut self.file, &self.variable.shape);
        match self.markers {
            Some(markers) => {
                self.encoding.stream(&mut Payload { file, markers, left: 0 }, shape, sink)
            }
            None => self.encoding.stream(file, shape, sink),
        }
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
    left: u64,
}

impl Read for Payload<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.left == 0 {
            self.left = self.markers.read(self.file)?;
        }
        let read = self.file.by_ref().take(self.left).read(buffer)?;
        self.left -= read as u64;
        if self.left == 0 {
            self.markers.read(self.file)?;
        }
        Ok(read)
    }
}
