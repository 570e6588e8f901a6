//! Shared memory: objects, and the cells that they are made of. Each cell is one variable.

use std::ops::Range;

use crate::{FaultLog, Type, Value};

/// How far a stack may grow.
pub const STACK_BYTES: i32 = 4096;
/// The bytes above a stack's top, which hold the return address that a process starts with.
pub(crate) const ABOVE_THE_TOP: i32 = 8;

/// A shared variable, an array of them, or a struct.
#[derive(Clone, Debug)]
pub struct Object {
    pub name: String,
    /// The type of every cell, unless it has `fields`.
    pub cell_type: Type,
    /// The initial values. Empty for a name that only has an address.
    pub cells: Vec<Value>,
    pub is_array: bool,
    /// One for each cell, by rising offset. Empty if the cells lie side by side and have one type.
    pub fields: Vec<Field>,
    /// If it is made of integers of 128 bits: their type. Each is two cells.
    pub wide: Option<Type>,
    pub role: Role,
    /// If its cells are the pieces that mixed sizes cut it into: the object as it was declared.
    pub uncut: Option<Box<Object>>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Role {
    Variable,
    /// Its top has offset 0, and it has a cell wherever an access may go.
    Stack {
        process: usize,
    },
    /// The instructions of a process. Only those that are fetched have cells. `labels` gives the name of an offset.
    Code {
        end: i32,
        labels: Vec<(i32, String)>,
    },
    /// The page-table entry for the addresses in that object.
    Entry {
        page: u32,
    },
    /// Holds the tag of the memory from that address on.
    Tag {
        granule: Value,
    },
    /// This and the rest have no cells: their addresses stand for values that are no numbers.
    Symbol,
    PageNumber {
        page: u32,
    },
    Instruction {
        /// What it is read from, if it means the same wherever it is stored.
        text: Option<String>,
    },
    /// The faults of a process.
    Faults(Box<FaultLog>),
}

/// Which end of a value has the lowest address.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ByteOrder {
    Little,
    Big,
}

impl ByteOrder {
    /// In a value of `whole` bytes: the lowest bit of the `width` bytes that start `offset` bytes past its address.
    pub fn shift(self, offset: i32, width: i32, whole: i32) -> u8 {
        8 * (if self == Self::Little { offset } else { whole - offset - width }) as u8
    }
}

/// Where a cell lies in an object whose cells differ, or have gaps between them.
#[derive(Clone, Debug)]
pub struct Field {
    pub offset: i32,
    pub cell_type: Type,
    /// What follows the object's name, such as `[1].next`.
    pub suffix: String,
}

impl Object {
    /// With no cells yet.
    pub fn new(name: &str, cell_type: Type) -> Self {
        let (cells, fields, role) = (Vec::new(), Vec::new(), Role::Variable);
        Self {
            name: name.to_owned(),
            cell_type,
            cells,
            is_array: false,
            fields,
            wide: None,
            role,
            uncut: None,
        }
    }

    pub(crate) fn is_scalar(&self) -> bool {
        self.cells.len() == 1 && !self.is_array && self.fields.is_empty()
    }

    /// Makes it one integer of 128 bits, or an array of them. Until the test is finished, each low half comes first.
    pub fn make_wide(&mut self, numbers: &[i128], signed: bool) {
        let cell_type = Type { bytes: 8, signed: false };
        self.cells = numbers
            .iter()
            .flat_map(|number| [*number, number >> 64])
            .map(|half| Value::Int(half as i64))
            .collect();
        (self.cell_type, self.wide) = (cell_type, Some(Type { bytes: 16, signed }));
        let field = |offset: i32| Field { offset, cell_type, suffix: self.suffix_of(offset..offset + 8) };
        self.fields = (0..self.cells.len() as i32).map(|cell| field(8 * cell)).collect();
    }

    /// The object as it was declared.
    pub fn whole(&self) -> &Self {
        self.uncut.as_deref().unwrap_or(self)
    }

    /// What follows the object's name in that of some of its bytes: `[1]`, `[bytes 0-7]` or `[1][byte 2]`.
    pub fn suffix_of(&self, bytes: Range<i32>) -> String {
        let whole = self.whole();
        let end_of = |cell: usize| whole.offset_of(cell) + i32::from(whole.type_of(cell).bytes);
        let name = |cell: usize| match whole.fields.get(cell) {
            Some(field) => field.suffix.clone(),
            None if whole.is_array => format!("[{cell}]"),
            None => String::new(),
        };
        let listed = |base: i32| match bytes.len() {
            1 => format!("[byte {}]", bytes.start - base),
            _ => format!("[bytes {}-{}]", bytes.start - base, bytes.end - 1 - base),
        };
        if whole.wide.is_some() {
            let element = if whole.is_array { format!("[{}]", bytes.start / 16) } else { String::new() };
            return if bytes.len() == 16 { element } else { element + &listed(bytes.start / 16 * 16) };
        }
        match whole.cell_around(bytes.start).zip(whole.cell_around(bytes.end - 1)) {
            _ if matches!(whole.role, Role::Stack { .. }) => format!("{:+}", bytes.start),
            Some((first, last)) if (whole.offset_of(first)..end_of(last)) == bytes && first == last => {
                name(first)
            }
            Some((first, last)) if first == last => name(first) + &listed(whole.offset_of(first)),
            _ => listed(0),
        }
    }

    /// An address in it as a name, and the bytes past that.
    pub fn name_at(&self, offset: i32) -> (&str, i32) {
        let labels = if let Role::Code { labels, .. } = &self.role { &labels[..] } else { &[] };
        labels.iter().find(|(own, _)| *own == offset).map_or((&self.name, offset), |(_, label)| (label, 0))
    }

    pub fn offset_of(&self, cell: usize) -> i32 {
        self.fields.get(cell).map_or(cell as i32 * i32::from(self.cell_type.bytes), |field| field.offset)
    }

    pub fn type_of(&self, cell: usize) -> Type {
        self.fields.get(cell).map_or(self.cell_type, |field| field.cell_type)
    }

    /// The cell that holds the byte at `offset`.
    pub fn cell_around(&self, offset: i32) -> Option<usize> {
        let cell = match self.fields.is_empty() {
            true => usize::try_from(offset).ok()? / usize::from(self.cell_type.bytes),
            false => self.fields.partition_point(|field| field.offset <= offset).checked_sub(1)?,
        };
        let is_inside = || offset.saturating_sub(self.offset_of(cell)) < self.type_of(cell).bytes.into();
        (cell < self.cells.len() && is_inside()).then_some(cell)
    }

    /// The cell that starts at `offset`.
    pub fn cell_at(&self, offset: i32) -> Option<usize> {
        self.cell_around(offset).filter(|&cell| self.offset_of(cell) == offset)
    }
}
