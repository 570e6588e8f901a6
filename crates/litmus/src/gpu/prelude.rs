//! The prelude of PTX and Vulkan: initial values, aliases, and Vulkan's second block, of `ssw` lines.

use lisa_source::{Result, Scanner, Span};

use super::instruction::{register, register_number, variable};
use crate::draft::{Constant, Entry, Subject};
use crate::frame::{Builder, RegisterName, process_number};
use crate::{Type, Value};

const PROXIES: [&str; 4] = ["generic", "constant", "texture", "surface"];

/// Whether an alias says which proxy it is for, as in `s @ surface aliases x`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Proxies {
    Named,
    Absent,
}

pub(super) fn prelude(scanner: &mut Scanner, builder: &mut Builder, proxies: Proxies) -> Result<()> {
    builder.default_type = Type::WORD;
    let mut declared = Vec::new();
    block(scanner, |scanner| entry(scanner, builder, proxies, &mut declared))
}

/// `{ ssw 0 1; }`. Gives each pair of processes with its place in the text.
pub(super) fn process_order(scanner: &mut Scanner) -> Result<Vec<([usize; 2], Span)>> {
    let mut pairs = Vec::new();
    block(scanner, |scanner| {
        let start = scanner.position();
        if !scanner.eat_word("ssw") {
            return Err(scanner.expected("a line such as `ssw 0 1`"));
        }
        let mut next = || process(scanner).ok_or_else(|| scanner.expected("the number of a process"));
        pairs.push(([next()?, next()?], scanner.span_from(start)));
        Ok(())
    })?;
    Ok(pairs)
}

/// Entries between braces, if any come next.
fn block(scanner: &mut Scanner, mut entry: impl FnMut(&mut Scanner) -> Result<()>) -> Result<()> {
    if !scanner.eat("{") {
        return Ok(());
    }
    loop {
        while scanner.eat(";") {}
        if scanner.eat("}") {
            scanner.eat(";");
            return Ok(());
        }
        entry(scanner)?;
        if !scanner.sees("}") && !scanner.sees(";") {
            return Err(scanner.expected("`;` or `}` in the prelude"));
        }
    }
}

/// `1` or `P1`
fn process(scanner: &mut Scanner) -> Option<usize> {
    let word = scanner.peek_word(b"");
    word.parse().ok().or(process_number(word)).inspect(|_| _ = scanner.take(word.len()))
}

fn entry(
    scanner: &mut Scanner,
    builder: &mut Builder,
    proxies: Proxies,
    declared: &mut Vec<String>,
) -> Result<()> {
    let start = scanner.position();
    if let Some(process) = process(scanner) {
        scanner.expect(":")?;
        let (name, span) = (format!("r{}", register(scanner)?), scanner.span_from(start));
        scanner.expect("=")?;
        let value = match scanner.integer()? {
            Some(number) => Value::Int(number),
            None => {
                scanner.eat("&");
                let target = variable(scanner)?;
                builder.address(target.text, target.span)
            }
        };
        let subject = Subject::Register { process: Some(process), name: name.clone() };
        record(builder, subject, builder.test.constant(value));
        builder.register_values.push((RegisterName { process: Some(process), name, span }, None, value));
        return Ok(());
    }
    if register_number(scanner.peek_word(b"")).is_some() {
        return Err(scanner.error("a register needs its process, as in `P0:r0`"));
    }
    let name = variable(scanner)?;
    if declared.iter().any(|known| known == name.text) {
        return Err(builder.error(name.span, format!("the variable `{}` is initialised twice", name.text)));
    }
    let constant = if scanner.eat("=") {
        // `x = y` copies the initial value of `y`.
        let value = match scanner.integer()? {
            Some(number) => Value::Int(number),
            None => {
                scanner.eat("&");
                let (original, _) = earlier(scanner, builder, declared)?;
                builder.test.objects[original as usize].cells[0]
            }
        };
        let object = builder.mention(name.text, name.span);
        builder.test.objects[object as usize].cells = vec![value];
        builder.test.constant(value)
    } else {
        let proxy = (proxies == Proxies::Named).then(|| proxy(scanner)).transpose()?;
        if !scanner.eat_word("aliases") {
            return Err(scanner.expected(if proxy.is_some() { "`aliases`" } else { "`=` or `aliases`" }));
        }
        let (object, target) = earlier(scanner, builder, declared)?;
        if builder.find_object(name.text).is_some() {
            return Err(builder.error(name.span, format!("`{}` is a variable of its own above", name.text)));
        }
        builder.alias(name.text, object);
        Constant::Alias { proxy: proxy.map(str::to_owned), target }
    };
    declared.push(name.text.to_owned());
    record(builder, Subject::Variable(name.text.to_owned()), constant);
    Ok(())
}

fn record(builder: &mut Builder, subject: Subject, value: Constant) {
    builder.test.written.prelude.push(Entry { declared: None, subject, value: Some(value) });
}

fn proxy(scanner: &mut Scanner) -> Result<&'static str> {
    if !scanner.eat("@") {
        return Err(scanner.expected("`=`, or a proxy as in `@ generic aliases x`"));
    }
    let word = scanner.peek_word(b"");
    let found = PROXIES.into_iter().find(|proxy| scanner.eat_word(proxy));
    found.ok_or_else(|| {
        scanner.expected("`generic`, `constant`, `texture` or `surface`").suggest(word, PROXIES)
    })
}

/// The object and the name of a variable that an entry above has declared.
fn earlier(scanner: &mut Scanner, builder: &Builder, declared: &[String]) -> Result<(u32, String)> {
    let name = variable(scanner)?;
    let object = builder.find_object(name.text).filter(|_| declared.iter().any(|known| known == name.text));
    let unknown = || {
        let error = builder.error(name.span, format!("no entry above declares `{}`", name.text));
        error.suggest(name.text, declared.iter().map(String::as_str))
    };
    Ok((object.ok_or_else(unknown)?, name.text.to_owned()))
}

/// The reference that a name stands for. A generic alias is one of its own. One for another proxy is its target's.
pub(super) fn reference<'a>(prelude: &'a [Entry], mut name: &'a str) -> u32 {
    for (index, entry) in prelude.iter().enumerate().rev() {
        match (&entry.subject, &entry.value) {
            (Subject::Variable(own), Some(Constant::Alias { proxy, target })) if own == name => {
                if proxy.as_deref().is_none_or(|proxy| proxy == "generic") {
                    return index as u32 + 1;
                }
                name = target;
            }
            _ => {}
        }
    }
    0
}
