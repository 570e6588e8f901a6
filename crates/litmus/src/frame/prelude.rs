//! The prelude: initial values and types, between braces. Also the names and values that the postlude shares.

use lisa_source::{Comments, Result, Scanner, Span};

use super::builder::RegisterName;
use super::{Builder, CodePlace, process_number, wide};
use crate::draft::{self, Constant, Entry, one_line};
use crate::{BinOp, Reading, Role, Type, Value};

const MAX_CELLS: i64 = 1024;

/// What an entry of the prelude or an atom of a proposition is about.
#[derive(Clone)]
pub(super) enum Subject {
    Register(RegisterName),
    Variable(String, Span),
    /// `a[3]`: a cell in the postlude, a size in the prelude.
    Indexed(String, i64, Span),
}

impl Subject {
    fn written(&self) -> draft::Subject {
        match self {
            Self::Register(RegisterName { process, name, .. }) => {
                draft::Subject::Register { process: *process, name: name.clone() }
            }
            Self::Variable(name, _) => draft::Subject::Variable(name.clone()),
            Self::Indexed(array, index, _) => draft::Subject::Cell { array: array.clone(), index: *index },
        }
    }
}

pub(super) fn prelude(scanner: &mut Scanner, builder: &mut Builder) -> Result<()> {
    if !scanner.eat("{") {
        return Ok(());
    }
    let start = *scanner;
    entries(scanner, builder)?;
    // A value such as `a[2]` may come before the entry that gives the size of `a`'s cells.
    if builder.has_offset_value {
        *scanner = start;
        forget_entries(builder);
        entries(scanner, builder)?;
    }
    Ok(())
}

/// Reads it once more, from its start.
pub(super) fn again(scanner: &mut Scanner, builder: &mut Builder) -> Result<()> {
    forget_entries(builder);
    prelude(scanner, builder)
}

fn forget_entries(builder: &mut Builder) {
    builder.register_values.clear();
    builder.test.written.prelude.clear();
}

fn entries(scanner: &mut Scanner, builder: &mut Builder) -> Result<()> {
    let mut initialised = Vec::new();
    loop {
        while scanner.eat(";") {}
        if scanner.sees("}") {
            // Not `eat`: the body may have other comment styles, and sets them from here.
            scanner.take(1);
            return Ok(());
        }
        entry(scanner, builder, &mut initialised)?;
        if !scanner.sees("}") && !scanner.sees(";") {
            return Err(scanner.expected("`;` or `}` in the prelude"));
        }
    }
}

fn entry(scanner: &mut Scanner, builder: &mut Builder, initialised: &mut Vec<u32>) -> Result<()> {
    let start = scanner.position();
    let has_system = builder.test.dialect.system.is_some();
    let declared = declared_type(scanner, builder.options.reading == Reading::Native, has_system)?;
    let type_span = (scanner.position() > start).then(|| scanner.span_from(start));
    let subject = subject(scanner, builder)?;
    let given = scanner.eat("=");
    let mut written = Entry {
        declared: type_span.map(|span| one_line(scanner.source(), span, Comments::LITMUS)),
        subject: subject.written(),
        value: None,
    };
    let (name, span, size) = match subject {
        Subject::Register(register) => {
            let value = if given { value(scanner, builder, true)? } else { Value::ZERO };
            written.value = given.then(|| builder.test.constant(value));
            builder.test.written.prelude.push(written);
            // A register has 64 bits. A local of C that has more says so where it is declared.
            let declared = declared.map(|own| Type { bytes: own.bytes.min(8), ..own });
            builder.register_values.push((register, declared, value));
            return Ok(());
        }
        Subject::Variable(name, span) => (name, span, None),
        Subject::Indexed(name, size @ 1..=MAX_CELLS, span) if declared.is_some() => {
            (name, span, Some(size as usize))
        }
        Subject::Indexed(.., span) => {
            return Err(builder
                .error(span, format!("an array needs a type and 1 to {MAX_CELLS} cells, as in `int a[2]`")));
        }
    };
    let object = builder.mention(&name, span);
    if initialised.contains(&object) {
        return Err(builder.error(span, format!("the variable `{name}` is initialised twice")));
    }
    initialised.push(object);
    // The machine's own variables keep their types.
    let is_plain =
        !matches!(builder.test.objects[object as usize].role, Role::Entry { .. } | Role::Tag { .. });
    let (declared, size) = if is_plain { (declared, size) } else { (None, None) };
    if let Some(Type { bytes: 16, signed }) = declared {
        let numbers = match (given, size) {
            (false, _) => vec![0; size.unwrap_or(1)],
            (true, None) => vec![wide::number(scanner)?],
            (true, Some(_)) => listed(scanner, wide::number)?,
        };
        check_size(builder, &name, span, size, numbers.len())?;
        let mut constants: Vec<_> = numbers.iter().map(|&number| Constant::Wide(number)).collect();
        written.value =
            given.then(|| if size.is_some() { Constant::Array(constants) } else { constants.remove(0) });
        builder.test.written.prelude.push(written);
        let object = &mut builder.test.objects[object as usize];
        object.is_array = size.is_some();
        object.make_wide(&numbers, signed);
        return Ok(());
    }
    let cells = match (given, size) {
        (false, _) if !is_plain => builder.test.objects[object as usize].cells.clone(),
        (false, _) => vec![Value::ZERO; size.unwrap_or(1)],
        (true, None) => vec![value_for(scanner, builder, true, Some(object))?],
        (true, Some(_)) => values(scanner, builder, true)?,
    };
    check_size(builder, &name, span, size, cells.len())?;
    let constant = |&cell: &Value| builder.test.constant(cell);
    written.value = given.then(|| match size {
        Some(_) => Constant::Array(cells.iter().map(constant).collect()),
        None => constant(&cells[0]),
    });
    builder.test.written.prelude.push(written);
    let object = &mut builder.test.objects[object as usize];
    (object.cells, object.is_array) = (cells, size.is_some());
    object.cell_type = declared.unwrap_or(object.cell_type);
    Ok(())
}

fn check_size(builder: &Builder, name: &str, span: Span, size: Option<usize>, count: usize) -> Result<()> {
    match size.filter(|&size| size != count) {
        Some(size) => {
            Err(builder.error(span, format!("the array `{name}` has {size} cells but {count} values")))
        }
        None => Ok(()),
    }
}

/// The type before an entry, if it has one: a word is a type when another name follows it.
fn declared_type(scanner: &mut Scanner, long_is_wide: bool, has_system: bool) -> Result<Option<Type>> {
    let mut declared = None;
    let mut unsigned = false;
    loop {
        let mut ahead = *scanner;
        let Some(word) = ahead.name(b"") else { break };
        let bracketed = ahead.sees("[")
            && !ahead.rest()[1..].trim_start().starts_with(|first: char| first.is_ascii_digit());
        if ahead.peek_word(b"*%").is_empty() && !bracketed {
            break;
        }
        match word {
            "_Atomic" | "volatile" | "const" | "struct" | "signed" => {}
            "unsigned" => unsigned = true,
            "long" if long_is_wide => declared = Some(Type::WORD),
            "int" if declared.is_some() => {}
            "atomic_t" if long_is_wide => declared = Some(Type::INT),
            "ins_t" if ahead.sees("*") => {}
            "ins_t" if !long_is_wide || has_system => declared = Some(Type::INT),
            "pteval_t" | "parel1_t" if has_system => declared = Some(Type::POINTER),
            "pteval_t" | "ins_t" => {
                return Err(scanner.error(format!("`{word}` is not supported: {}", NO_SYSTEM)));
            }
            _ if ahead.sees("*") => {}
            // Locks and the kernel's other opaque types are plain variables here.
            "spinlock_t" | "srcu_struct" | "mtx_t" | "atomic_long_t" | "atomic64_t" => {
                declared = Some(Type::INT)
            }
            _ => declared = Some(named_type(word, scanner)?),
        }
        *scanner = ahead;
    }
    if unsigned {
        declared = Some(Type { signed: false, ..declared.unwrap_or(Type::INT) });
    }
    while scanner.eat("*") {
        declared = Some(Type::POINTER);
    }
    Ok(declared)
}

fn named_type(word: &str, scanner: &Scanner) -> Result<Type> {
    let wide = Type::WIDE.iter().map(|&(name, signed)| (name, Type { bytes: 16, signed }));
    let found =
        Type::NAMED.iter().copied().chain(wide).find(|(name, _)| *name == word).map(|(_, found)| found);
    found.ok_or_else(|| {
        let error = scanner.error(format!("unknown type `{word}`")).with_help("is a `;` missing after it?");
        error.suggest(word, Type::NAMED.iter().map(|(name, _)| *name))
    })
}

const NO_SYSTEM: &str =
    "lisa has virtual memory, instruction fetch, faults and memory tagging only for AArch64";

fn variable<'a>(scanner: &mut Scanner<'a>, what: &str) -> Result<&'a str> {
    let start = scanner.position();
    let name = scanner.name(b"./-").ok_or_else(|| scanner.expected(what))?;
    let system = matches!(name, "PTE" | "TTD" | "PA" | "tag" | "TAG" | "fault" | "Fault")
        && scanner.sees("(")
        || matches!(name, "instr" | "label") && scanner.sees(":");
    if system {
        return Err(scanner.error_from(start, format!("`{name}` is not supported: {NO_SYSTEM}")));
    }
    Ok(name)
}

/// Whether a register of a process comes next, as in `0:r1` or `P0:r1`.
pub(super) fn sees_register(scanner: &Scanner) -> bool {
    let word = scanner.peek_word(b"");
    let numbered = word.parse::<usize>().is_ok() || process_number(word).is_some();
    scanner.sees("%") || numbered && scanner.rest()[word.len()..].trim_start().starts_with(':')
}

pub(super) fn subject(scanner: &mut Scanner, builder: &mut Builder) -> Result<Subject> {
    let start = scanner.position();
    if sees_register(scanner) {
        let word = scanner.take(scanner.peek_word(b"").len());
        let process = word.parse().ok().or(process_number(word));
        if process.is_some() {
            scanner.expect(":")?;
        }
        let name = scanner.peek_word(b"%$.");
        if name.is_empty() {
            return Err(scanner.expected("a register"));
        }
        scanner.take(name.len());
        return Ok(Subject::Register(RegisterName {
            process,
            name: name.to_owned(),
            span: scanner.span_from(start),
        }));
    }
    let bracketed = scanner.eat("[");
    let own = builder.test.dialect.system.map_or(Ok(None), |system| (system.variable)(scanner, builder))?;
    let name = match own {
        Some(object) => builder.test.objects[object as usize].name.clone(),
        None => variable(scanner, "a variable or a register")?.to_owned(),
    };
    if let Some(parts) = parts(scanner) {
        if bracketed {
            scanner.expect("]")?;
        }
        return Ok(Subject::Variable(name + parts, scanner.span_from(start)));
    }
    if bracketed {
        scanner.expect("]")?;
    } else if scanner.eat("[") {
        let index = scanner.integer()?.ok_or_else(|| scanner.expected("a number"))?;
        scanner.expect("]")?;
        return Ok(Subject::Indexed(name, index, scanner.span_from(start)));
    }
    Ok(Subject::Variable(name, scanner.span_from(start)))
}

/// Whether `P0:L` comes next, and `L` is a label of that process.
pub(super) fn sees_label(scanner: &Scanner, builder: &Builder) -> bool {
    label_name(&mut { *scanner }).is_some_and(|(process, name)| builder.links.label(process, name).is_some())
}

/// `P0:L`, `0:L` or `label:"P0:L"`
fn label_name<'a>(scanner: &mut Scanner<'a>) -> Option<(usize, &'a str)> {
    let is_quoted = scanner.eat_word("label");
    (!is_quoted || scanner.eat(":") && scanner.eat("\"")).then_some(())?;
    let word = scanner.take(scanner.peek_word(b"").len());
    let process = word.parse().ok().or(process_number(word)).filter(|_| scanner.eat(":"))?;
    let name = scanner.take(scanner.peek_word(b"./-").len());
    (!is_quoted || scanner.eat("\"")).then_some((process, name))
}

/// The address of a label, if one comes next. It is zero until the table has been read.
fn label(scanner: &mut Scanner, builder: &mut Builder) -> Result<Option<Value>> {
    let (start, mut ahead) = (scanner.position(), *scanner);
    let Some((process, name)) = label_name(&mut ahead) else { return Ok(None) };
    *scanner = ahead;
    builder.links.export(process);
    builder.links.values.push(CodePlace { column: process, label: Some(name.to_owned()), cell: 0, bytes: 0 });
    match builder.links.label(process, name) {
        None if builder.links.are_final => Err(match builder.links.is_linked() {
            true => scanner.error_from(start, format!("P{process} has no label `{name}`")),
            false => scanner.error_from(
                start,
                format!("no register or variable of this test can hold `P{process}:{name}`"),
            ),
        }),
        found => Ok(Some(found.unwrap_or(Value::ZERO))),
    }
}

/// What follows the name in `nodes[1].next` or `grid[1][2]`. One index alone is none.
fn parts<'a>(scanner: &mut Scanner<'a>) -> Option<&'a str> {
    let (rest, mut depth) = (scanner.rest(), 0);
    let is_part = |&byte: &u8| {
        depth += i32::from(byte == b'[') - i32::from(byte == b']');
        depth >= 0 && (byte.is_ascii_alphanumeric() || b"[]._".contains(&byte))
    };
    let length = rest.bytes().take_while(is_part).count();
    let is_nested = rest.starts_with('[') && ["].", "]["].iter().any(|joint| rest[..length].contains(joint));
    is_nested.then(|| scanner.take(length))
}

/// A constant. A variable that it names comes to exist only if `allocate` is set.
pub(super) fn value(scanner: &mut Scanner, builder: &mut Builder, allocate: bool) -> Result<Value> {
    value_for(scanner, builder, allocate, None)
}

/// The same, as what an object holds.
pub(super) fn value_for(
    scanner: &mut Scanner,
    builder: &mut Builder,
    allocate: bool,
    holder: Option<u32>,
) -> Result<Value> {
    let start = scanner.position();
    if let Some(address) = label(scanner, builder)? {
        return Ok(address);
    }
    if let Some(value) =
        builder.test.dialect.system.map_or(Ok(None), |system| (system.value)(scanner, builder, holder))?
    {
        return Ok(value);
    }
    if let Some(instruction) = instruction(scanner, builder)? {
        return Ok(instruction);
    }
    if sees_register(scanner) || scanner.sees("(") || scanner.sees(":") {
        return Err(
            scanner.error(format!("tags and page-table entries are not supported as values: {NO_SYSTEM}"))
        );
    }
    if let Some(number) = scanner.integer()? {
        return Ok(builder.register_type.cast(Value::Int(number)));
    }
    scanner.eat("&");
    let name = variable(scanner, "a value")?;
    match name {
        "true" | "false" => return Ok((name == "true").into()),
        "ATOMIC_INIT" | "ATOMIC_VAR_INIT" => {
            scanner.expect("(")?;
            let number = scanner.integer()?.ok_or_else(|| scanner.expected("a number"))?;
            return scanner.expect(")").map(|()| Value::Int(number));
        }
        _ if scanner.sees(":") || name.eq_ignore_ascii_case("nop") => {
            return Err(scanner.error_from(
                start,
                format!("tags and instructions are not supported as values: {NO_SYSTEM}"),
            ));
        }
        _ => {}
    }
    let span = scanner.span_from(start);
    let address = if allocate {
        builder.address(name, span)
    } else {
        Value::Address { object: builder.mention(name, span), offset: 0 }
    };
    // `a[2]` counts cells, and `a+8` bytes.
    let bracketed = scanner.eat("[");
    if !bracketed && !scanner.eat("+") {
        return Ok(address);
    }
    builder.has_offset_value = true;
    let mut offset = scanner.integer()?.ok_or_else(|| scanner.expected("a number"))?;
    if bracketed {
        scanner.expect("]")?;
        let object = builder.mention(name, span) as usize;
        let object = &builder.test.objects[object];
        let element = object.fields.iter().find(|field| field.suffix.starts_with(&format!("[{offset}]")));
        offset = match element {
            Some(field) => field.offset.into(),
            None if object.fields.is_empty() => offset.saturating_mul(object.cell_type.bytes.into()),
            None => return Err(scanner.error_from(start, format!("`{name}` has no element {offset}"))),
        };
    }
    BinOp::Add
        .apply(address, Value::Int(offset))
        .ok_or_else(|| scanner.error_from(start, "this offset is too large"))
}

/// `NOP` or `instr:"…"`, which herd7 moves about as data. It is the address of nothing, so it only equals itself.
fn instruction(scanner: &mut Scanner, builder: &mut Builder) -> Result<Option<Value>> {
    let start = scanner.position();
    let name = if builder.options.reading == Reading::Native {
        return Ok(None);
    } else if scanner.eat_word("NOP") || scanner.eat_word("nop") {
        "NOP".to_owned()
    } else if scanner.eat("instr:") {
        match scanner.string()?.ok_or_else(|| scanner.expected("an instruction between quotes"))? {
            "NOP" => "NOP".to_owned(),
            text => format!("instr:\"{text}\""),
        }
    } else {
        return Ok(None);
    };
    Ok(Some(Value::Address { object: builder.mention(&name, scanner.span_from(start)), offset: 0 }))
}

/// `{1, 2, 3}`
pub(super) fn values(scanner: &mut Scanner, builder: &mut Builder, allocate: bool) -> Result<Vec<Value>> {
    listed(scanner, |scanner| value(scanner, builder, allocate))
}

fn listed<T>(scanner: &mut Scanner, mut value: impl FnMut(&mut Scanner) -> Result<T>) -> Result<Vec<T>> {
    scanner.expect("{")?;
    let mut values = vec![value(scanner)?];
    while scanner.eat(",") {
        values.push(value(scanner)?);
    }
    scanner.expect("}").map(|()| values)
}
