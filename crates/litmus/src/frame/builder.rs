//! A test under construction.

use std::sync::Arc;

use lisa_source::{Diagnostic, Result, Source, Span};
use rustc_hash::FxHashMap;

use super::links::Links;
use super::wide::WideRegister;
use super::{Code, Header, variants};
use crate::mixed::{self, Bytes};
use crate::sites::Sites;
use crate::suspect::{self, Mention};
use crate::system::FaultPattern;
use crate::written::Written;
use crate::{
    ByteOrder, Condition, Object, Options, Proposition, Quantifier, Reading, Reg, Role, Test, Type, Value,
};

/// A register as the prelude or the postlude names it. A symbolic one may leave out its process.
#[derive(Clone)]
pub(crate) struct RegisterName {
    pub process: Option<usize>,
    pub name: String,
    pub span: Span,
}

pub(crate) struct Builder<'a> {
    pub test: Test,
    pub options: &'a Options,
    /// One for each process, once the body is read.
    pub code: Vec<Code>,
    /// The type of what has no declared type.
    pub default_type: Type,
    /// What a register can hold. The numbers of the postlude are cut down to it.
    pub register_type: Type,
    pub links: Links,
    /// The dialect's rules for the bytes of an access.
    pub bytes: Bytes,
    /// The prelude's entries for registers, which wait for the processes.
    pub register_values: Vec<(RegisterName, Option<Type>, Value)>,
    /// The declared types of registers, which the final state is compared and printed at.
    pub register_types: Vec<((usize, Reg), Type)>,
    pub wide_registers: Vec<WideRegister>,
    /// Values that say something of a whole variable, such as that it is freed. Each of its pieces holds them.
    pub marks: Vec<Value>,
    /// Where each object is first named.
    pub object_spans: Vec<Span>,
    /// Whether a value was written as an address past the start of a variable.
    pub has_offset_value: bool,
    /// What the filter and the condition name.
    pub mentions: Vec<Mention>,
    /// The locals of C processes that live in memory, and so have no register to observe.
    pub in_memory: Vec<(usize, String)>,
    /// Those that the postlude names.
    pub faults: Vec<FaultPattern>,
    /// By line of [`Test::info`].
    header_spans: Vec<Span>,
    objects: FxHashMap<String, u32>,
}

/// A builder as the prelude has left it.
pub(crate) struct Mark {
    objects: Vec<Object>,
    warnings: usize,
}

impl<'a> Builder<'a> {
    pub fn new(source: &Arc<Source>, header: Header, options: &'a Options) -> Result<Self> {
        let mut all_variants = options.variants.clone();
        let mut unroll = None;
        for (key, value, span) in &header.info {
            let value = value.split("(*").next().unwrap_or("").trim();
            if key.eq_ignore_ascii_case("variant") {
                for variant in value.split([',', ' ']).filter(|variant| !variant.is_empty()) {
                    let name = variants::canonical(variant).map_err(|why| source.error(*span, why))?;
                    variants::lacking(&name, header.dialect)
                        .map_or(Ok(()), |why| Err(source.error(*span, why)))?;
                    variants::add(&mut all_variants, name);
                }
            } else if key.eq_ignore_ascii_case("unroll") {
                unroll = Some(
                    value.parse().map_err(|_| source.error(*span, "`Unroll` takes a number of rounds"))?,
                );
            }
        }
        if let Some(why) = options.variants.iter().find_map(|name| variants::lacking(name, header.dialect)) {
            return Err(Diagnostic::new(format!("{}: {why}", source.name())));
        }
        let repeated = header.info.iter().enumerate().filter(|(index, (key, ..))| {
            ["TTHM", "EL0", "CacheType"].iter().any(|own| own.eq_ignore_ascii_case(key))
                && header.info[..*index].iter().any(|(earlier, ..)| earlier.eq_ignore_ascii_case(key))
        });
        let warn = |(_, (key, _, span)): (usize, &(String, String, Span))| {
            source.error(*span, format!("only the first line `{key}=` counts"))
        };
        let warnings = repeated.map(warn).collect();
        let header_spans = header.info.iter().map(|(.., span)| *span).collect();
        all_variants.sort();
        all_variants.dedup();
        let wide = header.dialect.unbounded_integers && options.reading == Reading::Native;
        let test = Test {
            source: source.clone(),
            name: header.name,
            dialect: header.dialect,
            reading: options.reading,
            info: header.info.into_iter().map(|(key, value, _)| (key, value)).collect(),
            variants: all_variants,
            unroll,
            laid_out_for: None,
            is_program: false,
            objects: Vec::new(),
            processes: Vec::new(),
            scopes: None,
            levels: None,
            process_order: Vec::new(),
            branch_tags: Vec::new(),
            regions: None,
            observed: Vec::new(),
            filter: None,
            condition: Condition { quantifier: Quantifier::Forall, proposition: Proposition::TRUE },
            model: header.dialect.model,
            needs_model: false,
            features: Vec::new(),
            is_mixed: false,
            byte_order: ByteOrder::Little,
            warnings,
            written: Written::default(),
            sites: Sites::default(),
        };
        Ok(Self {
            test,
            options,
            code: Vec::new(),
            register_type: Type::WORD,
            default_type: if wide { Type::WORD } else { Type::INT },
            links: Links::default(),
            bytes: Bytes::LITTLE,
            register_values: Vec::new(),
            register_types: Vec::new(),
            wide_registers: Vec::new(),
            marks: Vec::new(),
            object_spans: Vec::new(),
            has_offset_value: false,
            mentions: Vec::new(),
            in_memory: Vec::new(),
            faults: Vec::new(),
            header_spans,
            objects: FxHashMap::default(),
        })
    }

    pub fn error(&self, span: Span, message: impl Into<String>) -> Diagnostic {
        self.test.source.error(span, message)
    }

    /// The line of the header that has this key.
    pub fn header_span(&self, key: &str) -> Span {
        let line = self.test.info.iter().position(|(name, _)| name.eq_ignore_ascii_case(key));
        line.map(|line| self.header_spans[line]).unwrap_or_default()
    }

    /// Reports a fault that herd7 lets pass: an error, but only a warning under herd7's reading.
    pub fn violation(&mut self, fault: Diagnostic) -> Result<()> {
        if self.options.reading == Reading::Native {
            return Err(fault);
        }
        self.test.warnings.push(fault);
        Ok(())
    }

    /// Notes what is probably a slip. Under herd7's reading it passes in silence, as it does there.
    pub fn suspect(&mut self, warning: Diagnostic) {
        if self.options.reading == Reading::Native && !self.test.warnings.contains(&warning) {
            self.test.warnings.push(warning);
        }
    }

    pub fn find_object(&self, name: &str) -> Option<u32> {
        self.objects.get(name).copied()
    }

    /// The object of that name, which need not be in memory.
    pub fn mention(&mut self, name: &str, span: Span) -> u32 {
        self.find_object(name).unwrap_or_else(|| {
            let index = self.anonymous(name, span);
            self.objects.insert(name.to_owned(), index);
            index
        })
    }

    /// Makes `name` another name of an object.
    pub fn alias(&mut self, name: &str, object: u32) {
        self.objects.insert(name.to_owned(), object);
    }

    /// A new object that no prelude or condition can name.
    pub fn anonymous(&mut self, name: &str, span: Span) -> u32 {
        self.test.objects.push(Object::new(name, self.default_type));
        self.object_spans.push(span);
        self.test.objects.len() as u32 - 1
    }

    pub fn mark(&self) -> Mark {
        Mark { objects: self.test.objects.clone(), warnings: self.test.warnings.len() }
    }

    /// Forgets all that the body has added.
    pub fn go_back(&mut self, to: &Mark) {
        self.test.objects.clone_from(&to.objects);
        self.test.warnings.truncate(to.warnings);
        self.object_spans.truncate(to.objects.len());
        self.objects.retain(|_, object| (*object as usize) < to.objects.len());
        (self.test.sites, self.register_types, self.in_memory, self.wide_registers) = Default::default();
    }

    /// The address of a shared variable, which starts at zero unless the prelude says otherwise.
    pub fn address(&mut self, name: &str, span: Span) -> Value {
        let object = self.mention(name, span);
        let cells = &mut self.test.objects[object as usize].cells;
        if cells.is_empty() {
            cells.push(Value::ZERO);
        }
        Value::Address { object, offset: 0 }
    }

    /// It is known once the body has begun.
    pub fn byte_order(&self) -> ByteOrder {
        self.options.byte_order.unwrap_or(self.bytes.order)
    }

    /// The top of a process's own stack.
    pub fn stack(&mut self, process: usize, span: Span) -> Value {
        let object = self.mention(&format!("P{process}:stack"), span);
        self.test.objects[object as usize].role = Role::Stack { process };
        Value::Address { object, offset: 0 }
    }

    pub fn register(&mut self, written: &RegisterName) -> Result<(usize, Reg)> {
        let RegisterName { name, span, .. } = written;
        let process = match written.process {
            Some(process) => process,
            None => {
                let mut users =
                    (0..self.code.len()).filter(|&process| self.code[process].find(name).is_some());
                match (users.next(), users.next()) {
                    (Some(process), None) => process,
                    (None, _) => {
                        return Err(
                            self.error(*span, format!("no process uses the symbolic register `{name}`"))
                        );
                    }
                    _ => {
                        return Err(self
                            .error(*span, format!("several processes use the symbolic register `{name}`")));
                    }
                }
            }
        };
        if process >= self.code.len() {
            return Err(self.error(*span, format!("there is no process P{process}")));
        }
        if self.in_memory.iter().any(|(owner, own)| *owner == process && own == name) {
            let error =
                self.error(*span, format!("`{name}` lives in memory, and so is no register of P{process}"));
            return Err(error.with_help("copy the value into another local, and name that"));
        }
        let register = self.code[process].named(name, self.test.dialect);
        let dialect = self.test.dialect;
        let unknown = || match (dialect.whole_of)(name) {
            Some(whole) => {
                format!("`{name}` is only a part of a register: outside instructions, write `{whole}`")
            }
            None => format!("`{name}` is not a register of {}", dialect.name()),
        };
        Ok((process, register.ok_or_else(|| self.error(*span, unknown()))?))
    }

    pub(super) fn initialise_registers(&mut self) -> Result<()> {
        let mut seen = Vec::new();
        for (name, value_type, value) in std::mem::take(&mut self.register_values) {
            if name.process.is_none() && self.code.iter().all(|code| code.find(&name.name).is_none()) {
                continue;
            }
            let (process, register) = self.register(&name)?;
            if seen.contains(&(process, register)) {
                return Err(
                    self.error(name.span, format!("the register `{}` is initialised twice", name.name))
                );
            }
            seen.push((process, register));
            self.code[process].process.registers[register.0 as usize].initial = value;
            self.register_types.extend(value_type.map(|value_type| ((process, register), value_type)));
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<Test> {
        self.test.byte_order = self.byte_order();
        for object in self.test.objects.iter_mut().filter(|object| object.wide.is_some()) {
            if self.test.byte_order == ByteOrder::Big {
                object.cells.chunks_mut(2).for_each(<[_]>::reverse);
            }
        }
        let leaps: Vec<_>;
        (self.test.processes, leaps) = self.code.drain(..).map(|code| (code.process, code.leaps)).unzip();
        let typed: Vec<_> = self.register_types.iter().map(|&(register, _)| register).collect();
        mixed::split(&mut self.test, &leaps, self.bytes, &typed, &self.marks, self.options)?;
        if let Some(system) = self.test.dialect.system {
            (system.finish)(&mut self)?;
        }
        if self.options.reading == Reading::Native && !self.test.is_program {
            suspect::check(&mut self.test, &self.mentions)?;
        }
        Ok(self.test)
    }
}
