//! Shared memory: objects, and the cells that they are made of. Each cell is one variable.

use crate::{Type, Value};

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
        Self { name: name.to_owned(), cell_type, cells: Vec::new(), is_array: false, fields: Vec::new() }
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
        let is_inside = || offset - self.offset_of(cell) < self.type_of(cell).bytes.into();
        (cell < self.cells.len() && is_inside()).then_some(cell)
    }

    /// The cell that starts at `offset`.
    pub fn cell_at(&self, offset: i32) -> Option<usize> {
        self.cell_around(offset).filter(|&cell| self.offset_of(cell) == offset)
    }
}
