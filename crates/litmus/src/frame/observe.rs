//! Collects what the postlude names, and puts it in herd7's order: registers by process and rank,
//! then variables by name, tags, page-table entries, cells of arrays, and faults.

use lisa_source::{Result, Span};

use super::prelude::Subject;
use super::{Builder, wide};
use crate::{Object, Observed, Part, Place, Proposition, Role, Type, Value};

#[derive(Default)]
pub(super) struct Observer {
    /// With the index of a cell that is observed alone.
    observed: Vec<(Observed, Option<i64>)>,
}

/// The halves of a variable of 128 bits, or of a cell of that size. `None` if the name is of no such object.
fn wide_variable(
    builder: &Builder,
    name: &str,
    index: Option<i64>,
    span: Span,
    shown: bool,
) -> Result<Option<[Observed; 2]>> {
    let found = builder.find_object(name).map(|number| (number, &builder.test.objects[number as usize]));
    let Some((number, object @ Object { wide: Some(Type { signed, .. }), .. })) = found else {
        return Ok(None);
    };
    let (name, cell) = match index {
        None if object.is_array => {
            return Err(builder.error(span, format!("name one cell of `{name}`, such as `{name}[0]`")));
        }
        None => (format!("[{name}]"), 0),
        Some(at) if (0..object.cells.len() as i64 / 2).contains(&at) => (format!("{name}[{at}]"), at as i32),
        Some(at) => return Err(builder.error(span, format!("`{name}` has no cell {at}"))),
    };
    Ok(Some(wide::observed(&name, wide::places(number, 16 * cell, builder.byte_order()), *signed, shown)))
}

/// A scalar of a struct or of nested arrays, such as `nodes[1].next`. `None` if the name is of no such object.
fn member(
    builder: &Builder,
    name: &str,
    index: Option<i64>,
    span: Span,
    shown: bool,
) -> Result<Option<Observed>> {
    let name = index.map_or(name.to_owned(), |index| format!("{name}[{index}]"));
    let (whole, suffix) = name.split_at(name.find(['.', '[']).unwrap_or(name.len()));
    let found = builder.find_object(whole).map(|number| (number, &builder.test.objects[number as usize]));
    let Some((number, object)) = found.filter(|(_, object)| !object.fields.is_empty()) else {
        let is_nested = index.is_none() && name.contains('[');
        return if is_nested {
            Err(builder.error(span, format!("`{whole}` has no part `{suffix}`")))
        } else {
            Ok(None)
        };
    };
    let Some(field) = object.fields.iter().find(|field| field.suffix == suffix) else {
        let error = builder.error(span, format!("`{name}` is no number or pointer of `{whole}`"));
        return Err(error.with_help(format!("name one, such as `{whole}{}`", object.fields[0].suffix)));
    };
    let place = Place::Memory(Value::Address { object: number, offset: field.offset });
    Ok(Some(Observed {
        name: format!("[{name}]"),
        place,
        value_type: field.cell_type,
        part: Part::Alone,
        shown,
        pieces: Vec::new(),
    }))
}

impl Observer {
    /// The index of the subject's first value, and how many it has if it is a whole array.
    pub fn observe(
        &mut self,
        builder: &mut Builder,
        subject: Subject,
        shown: bool,
    ) -> Result<(usize, Option<usize>)> {
        let (name, index, span) = match subject {
            Subject::Register(written) => {
                let (process, register) = builder.register(&written)?;
                if let Some(own) =
                    builder.wide_registers.iter().find(|own| (own.process, own.low) == (process, register))
                {
                    let places = [own.high, own.low].map(|register| Place::Register { process, register });
                    return Ok((self.add_halves(wide::observed("", places, own.signed, shown), None), None));
                }
                let declared = builder.register_types.iter().find(|(typed, _)| *typed == (process, register));
                let value_type = declared.map_or(builder.default_type, |(_, value_type)| *value_type);
                let place = Place::Register { process, register };
                let observed = Observed {
                    name: String::new(),
                    place,
                    value_type,
                    part: Part::Alone,
                    shown,
                    pieces: Vec::new(),
                };
                return Ok((self.add(observed, None), None));
            }
            Subject::Variable(name, span) => (name, None, span),
            Subject::Indexed(name, index, span) => (name, Some(index), span),
        };
        if let Some(halves) = wide_variable(builder, &name, index, span, shown)? {
            return Ok((self.add_halves(halves, index), None));
        }
        if let Some(observed) = member(builder, &name, index, span, shown)? {
            return Ok((self.add(observed, None), None));
        }
        builder.address(&name, span);
        let number = builder.mention(&name, span);
        let object = &builder.test.objects[number as usize];
        let count = object.cells.len();
        let cell = |cell: usize, name: String, part: Part| {
            let offset = cell as i32 * i32::from(object.cell_type.bytes);
            let place = Place::Memory(Value::Address { object: number, offset });
            Observed { name, place, value_type: object.cell_type, part, shown, pieces: Vec::new() }
        };
        match index {
            Some(at) if (0..count as i64).contains(&at) => {
                Ok((self.add(cell(at as usize, format!("{name}[{at}]"), Part::Alone), index), None))
            }
            Some(at) => Err(builder.error(span, format!("`{name}` has no cell {at}"))),
            None if object.is_array => {
                let part = |at: usize| Part::Cell { first: at == 0, last: at + 1 == count };
                let first = (0..count).map(|at| self.add(cell(at, name.clone(), part(at)), None)).min();
                Ok((first.unwrap_or(0), Some(count)))
            }
            None => Ok((self.add(cell(0, format!("[{name}]"), Part::Alone), None), None)),
        }
    }

    /// Observes a scratch register under a name of its own, and gives its index.
    pub fn observe_scratch(&mut self, name: String, place: Place, part: Part, shown: bool) -> usize {
        self.add(Observed { name, place, value_type: Type::WORD, part, shown, pieces: Vec::new() }, None)
    }

    /// Of a value of 128 bits, that of its low half.
    pub fn place(&self, index: usize) -> Place {
        self.observed[index + usize::from(self.is_wide(index))].0.place
    }

    pub fn is_wide(&self, index: usize) -> bool {
        self.observed[index].0.part == Part::High
    }

    fn add_halves(&mut self, halves: [Observed; 2], index: Option<i64>) -> usize {
        halves.map(|half| self.add(half, index))[0]
    }

    fn add(&mut self, new: Observed, index: Option<i64>) -> usize {
        let known = self.observed.iter().position(|(old, _)| old.place == new.place && old.name == new.name);
        let Some(position) = known else {
            self.observed.push((new, index));
            return self.observed.len() - 1;
        };
        self.observed[position].0.shown |= new.shown;
        position
    }

    /// Sorts the values into the test, and renumbers the propositions to match.
    pub fn finish<'p>(self, builder: &mut Builder, propositions: impl Iterator<Item = &'p mut Proposition>) {
        let dialect = builder.test.dialect;
        for (process, code) in builder.code.iter_mut().enumerate() {
            let replaced = code.allocate_symbolic(dialect).into_iter();
            builder.test.written.symbolic.extend(replaced.map(|(register, name)| (process, register, name)));
        }
        let mut keyed = Vec::new();
        let places: Vec<_> = self.observed.iter().map(|(observed, _)| observed.place).collect();
        for (position, (mut observed, index)) in self.observed.into_iter().enumerate() {
            // A high half goes by its low one.
            let key = match places[position + usize::from(observed.part == Part::High)] {
                Place::Register { process, .. } if matches!(observed.part, Part::Faults | Part::Truth) => {
                    (3, process, 0, "", 0)
                }
                Place::Register { process, register } => {
                    let name = builder.code[process].process.registers[register.0 as usize]
                        .name
                        .as_deref()
                        .unwrap_or("");
                    observed.name = format!("{process}:{name}");
                    (0, process, (dialect.register)(name).map_or(u32::MAX, |(_, rank)| rank), name, 0)
                }
                Place::Memory(Value::Address { object, offset }) => (
                    1 + u8::from(index.is_some()),
                    0,
                    match builder.test.objects[object as usize].role {
                        Role::Tag { .. } => 1,
                        Role::Entry { .. } => 2,
                        _ => 0,
                    },
                    builder.test.objects[object as usize].name.as_str(),
                    offset,
                ),
                Place::Memory(_) => continue,
            };
            keyed.push(((!observed.shown, key), position, observed));
        }
        keyed.sort_by(|left, right| left.0.cmp(&right.0));
        let mut moved = vec![0; keyed.len()];
        keyed.iter().enumerate().for_each(|(new, (_, old, _))| moved[*old] = new);
        propositions.for_each(|proposition| proposition.each_index(&mut |index| *index = moved[*index]));
        builder.test.observed = keyed.into_iter().map(|(.., observed)| observed).collect();
    }
}
