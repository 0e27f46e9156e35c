//! The limits on the header of a netCDF 3 file.
//!
//! `netcdf-reader` copies the name of a dimension for each use of it, so this look must come first.

use std::{
    fs::File,
    io::{self, BufReader, Read, Seek},
};

use crate::io::{
    error::{ErrorKind, Result},
    limits::{self, Budget},
};

struct Header<'a> {
    file: BufReader<&'a File>,
    /// The bytes in a count.
    width: usize,
    budget: Budget,
}

/// A header that is cut short or damaged passes, for the library to name its fault.
pub(super) fn check(file: &File) -> Result<()> {
    let mut header = Header { file: BufReader::new(file), width: 4, budget: Budget::default() };
    match header.walk() {
        Err(ErrorKind::System(_)) => Ok(()),
        outcome => outcome,
    }
}

impl Header<'_> {
    fn walk(&mut self) -> Result<()> {
        self.file.rewind()?;
        let version = self.integer(4)? & 0xff;
        self.width = if version == 5 { 8 } else { 4 };
        let _records = self.count()?;

        let mut names = Vec::new();
        for _ in 0..self.list()? {
            names.push(self.name()?);
            let _length = self.count()?;
        }
        self.attributes()?;
        for _ in 0..self.list()? {
            self.name()?;
            let rank = self.count()?;
            limits::AXES.check(rank)?;
            for _ in 0..rank {
                let dimension = self.count()?;
                self.budget.spend("", names.get(dimension).copied().unwrap_or(0))?;
            }
            self.attributes()?;
            // Its type, its size and its offset.
            self.skip(4 + self.width + if version == 1 { 4 } else { 8 })?;
        }
        Ok(())
    }

    fn attributes(&mut self) -> Result<()> {
        /// The bytes in a value, by the number of its type.
        const SIZES: [usize; 12] = [0, 1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8];
        for _ in 0..self.list()? {
            self.name()?;
            let size =
                SIZES.get(self.integer(4)?).ok_or(io::Error::from(io::ErrorKind::InvalidData))?;
            let bytes = self.count()?.saturating_mul(*size);
            self.budget.spend("", bytes)?;
            self.skip(bytes)?;
        }
        Ok(())
    }

    /// The length of the list that starts here.
    fn list(&mut self) -> Result<usize> {
        let _tag = self.integer(4)?;
        self.count()
    }

    /// Passes over a name, and returns its length.
    fn name(&mut self) -> Result<usize> {
        let len = self.count()?;
        limits::NAME.check(len)?;
        self.budget.spend("", len)?;
        self.skip(len)?;
        Ok(len)
    }

    fn count(&mut self) -> Result<usize> {
        self.integer(self.width)
    }

    fn integer(&mut self, width: usize) -> Result<usize> {
        let mut bytes = [0; 8];
        self.file.read_exact(&mut bytes[8 - width..])?;
        Ok(usize::try_from(u64::from_be_bytes(bytes)).unwrap_or(usize::MAX))
    }

    /// With the padding after them.
    fn skip(&mut self, bytes: usize) -> Result<()> {
        Ok(self.file.seek_relative(bytes.next_multiple_of(4) as i64)?)
    }
}
