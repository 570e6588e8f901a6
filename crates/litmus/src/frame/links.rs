//! The addresses of instructions. Each column of the table is an object that has no cells.

use crate::{Object, Role, Type, Value};

#[derive(Default)]
pub(crate) struct Links {
    /// Whether the test has a call, a jump to an address, or a label as a value.
    pub are_needed: bool,
    /// Whether the body has been read, so that a label without an address gets none.
    pub are_final: bool,
    /// Names that an instruction has taken for variables, each with its column.
    pub may_be_labels: Vec<(usize, String)>,
    /// The columns whose addresses are values, so that other processes may run them too.
    pub exported: Vec<usize>,
    /// The variables of the prelude.
    pub declared: Vec<String>,
    /// By column. Empty until the test is linked.
    columns: Vec<Linked>,
    stride: i32,
}

/// What a column's addresses depend on.
pub(crate) struct Outline {
    pub cells: usize,
    /// Each with the cell that it stands before.
    pub labels: Vec<(String, usize)>,
}

struct Linked {
    object: u32,
    labels: Vec<(String, usize)>,
}

impl Links {
    pub fn is_linked(&self) -> bool {
        !self.columns.is_empty()
    }

    pub fn is_declared(&self, name: &str) -> bool {
        self.declared.iter().any(|declared| declared == name)
    }

    pub fn export(&mut self, column: usize) {
        self.are_needed = true;
        if !self.exported.contains(&column) {
            self.exported.push(column);
        }
    }

    /// Adds an object for each column. Its instructions lie `stride` bytes apart.
    pub fn link(&mut self, columns: Vec<Outline>, stride: i32, objects: &mut Vec<Object>) {
        self.stride = stride;
        self.exported.retain(|&column| column < columns.len());
        for (number, Outline { cells, labels }) in columns.into_iter().enumerate() {
            let offset = |cell: usize| (cell as i32).saturating_mul(stride);
            let shown =
                labels.iter().map(|(name, cell)| (offset(*cell), format!("label:\"P{number}:{name}\"")));
            let role = Role::Code { end: offset(cells), labels: shown.collect() };
            self.columns.push(Linked { object: objects.len() as u32, labels });
            objects.push(Object { role, ..Object::new(&format!("P{number}:code"), Type::INT) });
        }
    }

    /// That of a cell. `None` until the test is linked.
    pub fn address(&self, column: usize, cell: usize) -> Option<Value> {
        let offset = (cell as i32).saturating_mul(self.stride);
        Some(Value::Address { object: self.columns.get(column)?.object, offset })
    }

    pub fn label(&self, column: usize, name: &str) -> Option<Value> {
        let (_, cell) = self.columns.get(column)?.labels.iter().find(|(own, _)| own == name)?;
        self.address(column, *cell)
    }
}
