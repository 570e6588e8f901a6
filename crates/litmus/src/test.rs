//! A whole litmus test in the core form.

use std::sync::Arc;

use lisa_source::{Diagnostic, Source, Span};

use crate::sites::Sites;
use crate::written::Written;
use crate::{
    BinOp, ByteOrder, Condition, Dialect, Object, Observed, Process, Proposition, Reading, Role, ScopeTree,
    Value,
};

pub const MAX_PROCESSES: usize = 1024;

#[derive(Clone, Debug)]
pub struct Test {
    pub source: Arc<Source>,
    pub name: String,
    pub dialect: &'static Dialect,
    pub reading: Reading,
    /// The `Key=value` lines of the header.
    pub info: Vec<(String, String)>,
    /// The caller's variants and the test's own, in lower case and sorted.
    pub variants: Vec<String>,
    /// The bound of an `Unroll=` line.
    pub unroll: Option<u32>,
    /// If recursion, or a loop that allocates, is laid out as often as a bound allows: that bound. Under
    /// another one the test must be read again.
    pub laid_out_for: Option<u32>,
    /// Whether it is a whole C program. It has no final state: the question is whether anything can fail,
    /// even in an execution in which other threads never end.
    pub is_program: bool,
    pub objects: Vec<Object>,
    pub processes: Vec<Process>,
    pub scopes: Option<ScopeTree>,
    pub levels: Option<ScopeTree>,
    /// Pairs of processes of which the system runs the first before the second.
    pub process_order: Vec<[usize; 2]>,
    /// The tags of branches, which a bell file checks and no event carries.
    pub branch_tags: Vec<(Vec<String>, Span)>,
    /// An object, and a region that it is in.
    pub regions: Option<Vec<(u32, String, Span)>>,
    /// What the final state holds, in the order of printing. Those that only the filter needs come last.
    pub observed: Vec<Observed>,
    pub filter: Option<Proposition>,
    pub condition: Condition,
    /// The bundled model that it takes when given none: the dialect's, or that of a later version of the machine.
    pub model: &'static str,
    /// Whether it uses primitives, such as the Linux kernel's, that the dialect's own model knows nothing of.
    pub needs_model: bool,
    /// The [system features](crate::System) that it uses, in words. The dialect's bundled model has no rules for them.
    pub features: Vec<&'static str>,
    /// Whether some single-copy atomic access is several events.
    pub is_mixed: bool,
    pub byte_order: ByteOrder,
    pub warnings: Vec<Diagnostic>,
    pub written: Written,
    pub sites: Sites,
}

impl Test {
    pub fn info(&self, key: &str) -> Option<&str> {
        self.info.iter().find(|(name, _)| name.eq_ignore_ascii_case(key)).map(|(_, value)| value.as_str())
    }

    pub fn has_variant(&self, name: &str) -> bool {
        self.variants.iter().any(|variant| variant == name)
    }

    /// Whether any step is a [failure](crate::Failure).
    pub fn can_fail(&self) -> bool {
        let mut steps = self.processes.iter().flat_map(|process| &process.steps);
        steps.any(|step| matches!(step.op, crate::Op::Mark(crate::Marker::Failure(_))))
    }

    /// Whether any step is a control barrier.
    pub fn has_control_barriers(&self) -> bool {
        let has_one =
            |process: &Process| (0..process.steps.len()).any(|step| process.arrival(step).is_some());
        self.dialect.platform.has_places() && self.processes.iter().any(has_one)
    }

    /// What a `Result:` comment says.
    pub fn expectation(&self) -> Option<&str> {
        crate::frame::expectation(self.source.text())
    }

    /// The part of [`Test::observed`] that is printed.
    pub fn shown(&self) -> &[Observed] {
        &self.observed[..self.observed.iter().take_while(|observed| observed.shown).count()]
    }

    /// An instruction's text on one line.
    pub fn text(&self, process: usize, instruction: usize) -> String {
        let span = self.processes[process].instructions[instruction].span;
        self.source.slice(span).split_whitespace().collect::<Vec<_>>().join(" ")
    }

    /// The name of the file that a span lies in, without its folder, where a line alone would not do.
    pub fn file_of(&self, span: Span) -> Option<String> {
        let name = self.source.locate(span).0.name();
        let is_needed = self.is_program || self.source.included_at(span).is_some();
        is_needed.then(|| {
            std::path::Path::new(name)
                .file_name()
                .map_or(name.into(), |own| own.to_string_lossy().into_owned())
        })
    }

    /// The address of each shared variable, with its initial value.
    pub fn variables(&self) -> impl Iterator<Item = (Value, Value)> + '_ {
        self.objects.iter().zip(0..).flat_map(|(object, index)| {
            let address = move |cell| Value::Address { object: index, offset: object.offset_of(cell) };
            object.cells.iter().enumerate().map(move |(cell, &initial)| (address(cell), initial))
        })
    }

    /// Whether the address lies in a variable or a cell, past its first byte.
    pub fn is_inside_variable(&self, address: Value) -> bool {
        let Value::Address { object, offset } = address else { return false };
        let object = &self.objects[object as usize];
        object.cell_around(offset).is_some_and(|cell| object.offset_of(cell) != offset)
    }

    pub fn is_code(&self, address: Value) -> bool {
        address
            .object()
            .is_some_and(|object| matches!(self.objects[object as usize].role, crate::Role::Code { .. }))
    }

    /// The later places in the variable at `start` where an aligned access of `width` bytes fits.
    pub fn parts_of(&self, start: Value, width: u8) -> Vec<Value> {
        let later = (1..).map_while(|part| BinOp::Add.apply(start, Value::Int(part * i64::from(width))));
        later.take_while(|&address| width != 0 && self.is_inside_variable(address)).collect()
    }

    /// Why an access to this address, which is no variable's, has no meaning.
    pub fn why_no_variable(&self, address: Value) -> &'static str {
        match address {
            Value::Int(_) => "an access needs a pointer to a variable, and this one is given a number",
            Value::Descriptor { .. } => "it is a descriptor, and no address",
            Value::Address { object, .. }
                if matches!(self.objects[object as usize].role, Role::Code { .. }) =>
            {
                match self.dialect.system {
                    Some(_) => {
                        "code can only be accessed under the variant `ifetch`, at a label that the prelude or an `ADR` names"
                    }
                    None => "it is the address of an instruction, and lisa has no instruction fetch",
                }
            }
            _ if self.is_inside_variable(address) => {
                "it lies inside one, and either runs past its end, or is computed and misaligned"
            }
            _ => "this address lies past the variable's ends",
        }
    }

    /// A value as a program would write it.
    pub fn show(&self, value: Value) -> String {
        if let Some(symbol) = self.symbol(value) {
            return symbol.text;
        }
        match value {
            Value::Int(number) => number.to_string(),
            Value::Descriptor { .. } => unreachable!("a descriptor is a symbol"),
            Value::Tagged { object, offset, tag } => {
                let [name, tag] = [object, tag].map(|own| &self.objects[own as usize].name);
                if offset == 0 { format!("{name}{tag}") } else { format!("{name}{tag}{offset:+}") }
            }
            Value::Address { object, offset } => match self.objects[object as usize].name_at(offset) {
                (name, 0) => name.to_owned(),
                (name, offset) => format!("{name}{offset:+}"),
            },
        }
    }

    /// The name of so many bytes from `address` on, such as `x`, `a[2]` or `x[bytes 4-7]`.
    pub fn bytes_name(&self, address: Value, width: i32) -> String {
        match address {
            Value::Address { object, offset } => {
                let object = &self.objects[object as usize];
                object.name.clone() + &object.suffix_of(offset..offset + width)
            }
            _ => self.show(address),
        }
    }

    /// Whether the cell at `address` is only some bytes of a declared variable.
    pub fn is_piece(&self, address: Value) -> bool {
        let Value::Address { object, offset } = address else { return false };
        let object = &self.objects[object as usize];
        let width = |object: &Object| object.cell_around(offset).map(|cell| object.type_of(cell).bytes);
        width(object.whole()).is_some_and(|whole| width(object) != Some(whole))
    }

    /// The address of the declared variable or cell that the piece at `address` is part of.
    pub fn variable_around(&self, address: Value) -> Value {
        let Value::Address { object, offset } = address else { return address };
        let whole = self.objects[object as usize].whole();
        whole
            .cell_around(offset)
            .map_or(address, |cell| Value::Address { object, offset: whole.offset_of(cell) })
    }

    /// The name of the shared variable at `address`, such as `x` or `a[2]`.
    pub fn variable_name(&self, address: Value) -> String {
        if let Value::Address { object, offset } = address {
            let object = &self.objects[object as usize];
            if let Some(field) = object.cell_at(offset).and_then(|cell| object.fields.get(cell)) {
                return format!("{}{}", object.name, field.suffix);
            }
            let size = i32::from(object.cell_type.bytes);
            if object.fields.is_empty() && object.is_array && offset % size == 0 {
                return format!("{}[{}]", object.name, offset / size);
            }
        }
        self.show(address)
    }
}
