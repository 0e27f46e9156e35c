//! The descriptors that come before the values of a variable.

use std::{collections::HashMap, rc::Rc};

use super::record::{Record, damaged};
use crate::io::{
    error::Result,
    limits::{self, Budget},
    part::count,
};

const IS_ARRAY: u32 = 0x04;
const IS_STRUCTURE: u32 = 0x20;
/// IDL's own limit.
const MAX_RANK: usize = 8;

/// The type of a variable, or of a tag of a structure.
pub(super) struct Type {
    /// That of IDL's `SIZE`.
    pub(super) code: u32,
    /// With the last axis fastest, which is the reverse of how IDL prints it.
    pub(super) shape: Vec<usize>,
    pub(super) structure: Option<Rc<Structure>>,
}

pub(super) struct Structure {
    pub(super) tags: Vec<(String, Type)>,
}

/// A file defines each named structure only once.
#[derive(Default)]
pub(super) struct Types {
    named: HashMap<String, Rc<Structure>>,
    budget: Budget,
}

impl Types {
    pub(super) fn read(&mut self, record: &mut Record) -> Result<Type> {
        let code = record.word()?;
        let flags = record.word()?;
        let has_shape = flags & (IS_ARRAY | IS_STRUCTURE) != 0;
        let shape = if has_shape { shape(record)? } else { Vec::new() };
        let structure =
            (flags & IS_STRUCTURE != 0).then(|| self.structure(record, 1)).transpose()?;
        Ok(Type { code, shape, structure })
    }

    fn structure(&mut self, record: &mut Record, depth: usize) -> Result<Rc<Structure>> {
        const IS_DEFINED: u32 = 1;
        const IS_CLASS: u32 = 2 | 4;
        limits::DEPTH.check(depth)?;
        record.expect(9, "a structure")?;
        let name = record.text()?;
        self.budget.spend(&name, 0)?;
        let flags = record.word()?;
        let tag_count = record.word()?;
        let _bytes = record.word()?;
        if flags & IS_DEFINED != 0 {
            let known = self.named.get(&name).cloned();
            return known.ok_or_else(|| damaged(format!("the structure {name} is not defined")));
        }
        if tag_count == 0 {
            return Err(damaged("a structure has no tags"));
        }

        let structure = Rc::new(Structure { tags: self.tags(record, tag_count, depth)? });
        if flags & IS_CLASS != 0 {
            // Its tags include the inherited ones, but later variables may refer to the parents.
            let _class = record.text()?;
            let parents = record.word()?;
            for _ in 0..parents {
                record.text()?;
            }
            for _ in 0..parents {
                self.structure(record, depth + 1)?;
            }
        }
        self.named.insert(name, Rc::clone(&structure));
        Ok(structure)
    }

    /// Four lists follow one another: the types, the names, the shapes and the inner structures.
    fn tags(
        &mut self,
        record: &mut Record,
        count: u32,
        depth: usize,
    ) -> Result<Vec<(String, Type)>> {
        let mut tags = Vec::new();
        let mut flags = Vec::new();
        for _ in 0..count {
            self.budget.spend("", 0)?;
            // The offset in memory, which has a long form.
            if record.word()? == u32::MAX {
                record.skip(8)?;
            }
            tags.push((
                String::new(),
                Type { code: record.word()?, shape: Vec::new(), structure: None },
            ));
            flags.push(record.word()?);
        }
        for (name, _) in &mut tags {
            *name = record.text()?;
            self.budget.spend(name, 0)?;
        }
        for ((_, tag), flags) in tags.iter_mut().zip(&flags) {
            if flags & IS_ARRAY != 0 {
                tag.shape = shape(record)?;
            }
        }
        for ((_, tag), flags) in tags.iter_mut().zip(&flags) {
            if flags & IS_STRUCTURE != 0 {
                tag.structure = Some(self.structure(record, depth + 1)?);
            }
        }
        Ok(tags)
    }
}

fn shape(record: &mut Record) -> Result<Vec<usize>> {
    // An array of over 2 GiB has its counts in 64 bits.
    let is_long = match record.word()? {
        8 => false,
        18 => true,
        _ => return Err(damaged("an array does not start as it should")),
    };
    let size = |record: &mut Record| match is_long {
        true => record.long_word(),
        false => record.word().map(u64::from),
    };
    let _bytes_of_one = size(record)?;
    let _bytes = size(record)?;
    let elements = size(record)?;
    let rank = record.word()? as usize;
    record.skip(8)?;
    if !is_long {
        record.expect(MAX_RANK as u32, "the list of an array's dimensions")?;
    }

    let mut shape = Vec::new();
    for _ in 0..MAX_RANK {
        shape.push(usize::try_from(size(record)?).unwrap_or(usize::MAX));
    }
    shape.truncate(rank);
    shape.reverse();
    if elements == 0 || elements != count(&shape) {
        return Err(damaged(format!("an array of shape {shape:?} has {elements} elements")));
    }
    Ok(shape)
}
