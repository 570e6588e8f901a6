//! The addresses of instructions. Each column of the table is an object.

use crate::{BinOp, Object, Role, Type, Value};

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
    /// The places in the code that the prelude or an instruction takes the address of.
    pub values: Vec<CodePlace>,
    /// The variables of the prelude.
    pub declared: Vec<String>,
    /// By column. Empty until the test is linked.
    columns: Vec<Linked>,
    stride: i32,
}

/// So many bytes past a label of a column, or else past one of its cells.
pub(crate) struct CodePlace {
    pub column: usize,
    pub label: Option<String>,
    pub cell: usize,
    pub bytes: i64,
}

/// What a column's addresses depend on.
pub(crate) struct Outline {
    pub cells: usize,
    /// The process whose code it is. That differs from its number if it is a handler.
    pub process: usize,
    /// Each with the cell that it stands before.
    pub labels: Vec<(String, usize)>,
}

struct Linked {
    object: u32,
    process: usize,
    end: i32,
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
        for (number, Outline { cells, process, labels }) in columns.into_iter().enumerate() {
            let offset = |cell: usize| (cell as i32).saturating_mul(stride);
            let shown =
                labels.iter().map(|(name, cell)| (offset(*cell), format!("label:\"P{process}:{name}\"")));
            let role = Role::Code { end: offset(cells), labels: shown.collect() };
            self.columns.push(Linked { object: objects.len() as u32, process, end: offset(cells), labels });
            let name = format!("P{process}:{}", if process == number { "code" } else { "handler" });
            objects.push(Object { role, ..Object::new(&name, Type::INT) });
        }
    }

    /// That of a cell. `None` until the test is linked.
    pub fn address(&self, column: usize, cell: usize) -> Option<Value> {
        let offset = (cell as i32).saturating_mul(self.stride);
        Some(Value::Address { object: self.columns.get(column)?.object, offset })
    }

    /// A process's handler, or a handler's process. They share their labels.
    pub fn partner(&self, column: usize) -> Option<usize> {
        let process = self.columns.get(column)?.process;
        (0..self.columns.len()).find(|&other| other != column && self.columns[other].process == process)
    }

    pub fn label(&self, column: usize, name: &str) -> Option<Value> {
        let find = |column: usize| {
            let (_, cell) = self.columns.get(column)?.labels.iter().find(|(own, _)| own == name)?;
            self.address(column, *cell)
        };
        find(column).or_else(|| find(self.partner(column)?))
    }

    /// Whether the address is that of an instruction, or of a column's end.
    pub fn holds(&self, address: Value) -> bool {
        let Value::Address { object, offset } = address else { return false };
        let is_inside = |column: &Linked| column.object == object && (0..=column.end).contains(&offset);
        self.columns.iter().any(is_inside) && offset % self.stride == 0
    }

    /// Whether the address is among [`Links::values`].
    pub fn is_value(&self, address: Value) -> bool {
        self.values.iter().any(|CodePlace { column, label, cell, bytes }| {
            let base =
                label.as_ref().map_or(self.address(*column, *cell), |label| self.label(*column, label));
            base.and_then(|base| BinOp::Add.apply(base, Value::Int(*bytes))) == Some(address)
        })
    }
}
