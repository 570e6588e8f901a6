//! What the features add to the prelude and the postlude: `PTE(x)`, `tag(x)`, `x:red`, descriptors,
//! instructions, and patterns of faults.

use lisa_source::{Result, Scanner};

use super::faults::KINDS;
use super::fetch::instruction_value;
use super::lookup::start_of;
use super::settings::{ATTRIBUTES, needs, process_named};
use super::tagging::{COLOURS, colour, tag_of};
use super::translation::{
    Descriptor, descriptor_after_bracket, entry_of, page_number_of, physical_page, translation_result,
};
use crate::assembly::feature;
use crate::frame::Builder;
use crate::system::FaultPattern;
use crate::{Reading, Reg, Role, Value};

/// The name of the page that a descriptor with no output address leads to.
const NOWHERE: &str = "";

/// Whether the next word is one of these, with a bracket after it. If so, both are taken.
fn eat_call(scanner: &mut Scanner, words: &[&str]) -> bool {
    let mut ahead = *scanner;
    let is_call = words.iter().any(|word| ahead.eat_word(word)) && ahead.eat("(");
    if is_call {
        *scanner = ahead;
    }
    is_call
}

fn name<'a>(scanner: &mut Scanner<'a>) -> Result<&'a str> {
    let start = scanner.position();
    let name = scanner.name(b"./-").ok_or_else(|| scanner.expected("a variable"))?;
    if scanner.sees("(") || scanner.sees(":") && process_named(name).is_some() {
        return Err(
            scanner.error_from(start, "only variables have pages and tags: code and the page table do not")
        );
    }
    Ok(name)
}

/// The `x` of `PTE(x)`, or of its older spelling `pte_x`.
fn applied<'a>(scanner: &mut Scanner<'a>, words: &[&str], prefix: Option<&str>) -> Result<Option<&'a str>> {
    if eat_call(scanner, words) {
        let name = name(scanner)?;
        return scanner.expect(")").map(|()| Some(name));
    }
    let word = scanner.peek_word(b"./-");
    let short = prefix.and_then(|prefix| word.strip_prefix(prefix)).filter(|rest| !rest.is_empty());
    Ok(short.inspect(|_| _ = scanner.take(word.len())))
}

fn require(scanner: &Scanner, builder: &Builder, start: usize, what: &str, variant: &str) -> Result<()> {
    match builder.test.has_variant(variant) {
        true => Ok(()),
        false => Err(needs(|message| scanner.error_from(start, message), what, variant)),
    }
}

pub(super) fn variable(scanner: &mut Scanner, builder: &mut Builder) -> Result<Option<u32>> {
    let (start, is_mapped) = (scanner.position(), builder.test.uses(feature::VIRTUAL));
    if let Some(page) = applied(scanner, &["PTE", "TTD"], is_mapped.then_some("pte_"))? {
        require(scanner, builder, start, "a page-table entry", "vmsa")?;
        return Ok(Some(entry_of(builder, page, scanner.span_from(start))));
    }
    if applied(scanner, &["PA"], is_mapped.then_some("phy_"))?.is_some() {
        let error = scanner.error_from(start, "a physical address can only stand in a descriptor");
        return Err(
            error.with_help("in the prelude and the condition, a variable's name means its physical memory")
        );
    }
    if !eat_call(scanner, &["tag", "TAG"]) {
        return Ok(None);
    }
    let (name, offset) = (name(scanner)?, offset(scanner)?);
    scanner.expect(")")?;
    require(scanner, builder, start, "a tag", "memtag")?;
    Ok(Some(tag_of(builder, name, offset, scanner.span_from(start))))
}

/// `+16`, or nothing.
fn offset(scanner: &mut Scanner) -> Result<i32> {
    let start = scanner.position();
    let number = if scanner.eat("+") { scanner.integer()? } else { Some(0) };
    let fits = number.and_then(|number| i32::try_from(number).ok()).filter(|&number| number >= 0);
    fits.ok_or_else(|| scanner.error_from(start, "expected a number of bytes after `+`"))
}

pub(super) fn value(
    scanner: &mut Scanner,
    builder: &mut Builder,
    holder: Option<u32>,
) -> Result<Option<Value>> {
    let page = holder.and_then(|holder| match builder.test.objects[holder as usize].role {
        Role::Entry { page } => Some(page),
        _ => None,
    });
    if let Some(result) = translation(scanner, builder)? {
        return Ok(Some(result));
    }
    if scanner.sees("(") {
        return descriptor(scanner, builder, page).map(Some);
    }
    if page.is_some()
        && let Some(output) = output_address(scanner, builder)?
    {
        return Ok(Some(Descriptor::USUAL.leading_to(output)));
    }
    let start = scanner.position();
    if let Some(name) = applied(scanner, &["TLB"], None)? {
        require(scanner, builder, start, "a page number", "vmsa")?;
        let page = physical_page(builder, name, scanner.span_from(start));
        return Ok(Some(page_number_of(builder, page)));
    }
    if let Some(object) = variable(scanner, builder)? {
        return match builder.test.objects[object as usize].role {
            Role::Tag { .. } => Err(scanner.error_from(start, "a tag has no address: use `LDG` and `STG`")),
            _ => Ok(Some(start_of(object))),
        };
    }
    match instruction(scanner, builder)? {
        None => tagged(scanner, builder),
        found => Ok(found),
    }
}

/// `PA(x)` or `phy_x`
fn output_address(scanner: &mut Scanner, builder: &mut Builder) -> Result<Option<u32>> {
    let start = scanner.position();
    let name = applied(scanner, &["PA"], Some("phy_"))?;
    Ok(name.map(|name| physical_page(builder, name, scanner.span_from(start))))
}

/// One that leaves out its output address has that of the entry which it is for, or none.
fn descriptor(scanner: &mut Scanner, builder: &mut Builder, page: Option<u32>) -> Result<Value> {
    let start = scanner.position();
    scanner.expect("(")?;
    let (output, descriptor) = descriptor_after_bracket(scanner, |scanner| {
        if scanner.eat("PA()") {
            return Ok(builder.mention(NOWHERE, scanner.span_from(start)));
        }
        output_address(scanner, builder)?
            .ok_or_else(|| scanner.expected("a physical address, such as `PA(x)`"))
    })?;
    if let Err(error) = require(scanner, builder, start, "a descriptor", "vmsa")
        && !builder.test.warnings.contains(&error)
    {
        builder.violation(error)?;
    }
    if !descriptor.has_usual_attributes() {
        builder.test.add_feature(ATTRIBUTES);
    }
    let nowhere = |builder: &mut Builder| builder.mention(NOWHERE, scanner.span_from(start));
    Ok(descriptor.leading_to(output.or(page).unwrap_or_else(|| nowhere(builder))))
}

/// `parel1_t:(oa:PA(x))` or `parel1_t:(f:1)`, perhaps between brackets as a state shows it.
fn translation(scanner: &mut Scanner, builder: &mut Builder) -> Result<Option<Value>> {
    let mut ahead = *scanner;
    let is_bracketed = ahead.eat("(");
    if !(ahead.eat_word("parel1_t") && ahead.eat(":")) {
        return Ok(None);
    }
    *scanner = ahead;
    scanner.expect("(")?;
    let fails = scanner.eat_word("f");
    let page = match (fails || scanner.eat_word("oa")) && scanner.eat(":") {
        true if fails && scanner.eat_word("1") => None,
        true if !fails => {
            Some(applied(scanner, &["PA"], Some("phy_"))?.ok_or_else(|| scanner.expected("`PA(x)`"))?)
        }
        _ => return Err(scanner.expected("`oa:PA(x)` or `f:1`")),
    };
    (0..=u8::from(is_bracketed)).try_for_each(|_| scanner.expect(")"))?;
    Ok(Some(translation_result(builder, page)))
}

/// `NOP` or `instr:"B .+8"`. Without the variant, herd7's reading still moves them about as data.
fn instruction(scanner: &mut Scanner, builder: &mut Builder) -> Result<Option<Value>> {
    let start = scanner.position();
    if !builder.test.uses(feature::FETCH) && builder.options.reading == Reading::Herd {
        return Ok(None);
    }
    let text = if scanner.eat_word("NOP") || scanner.eat_word("nop") {
        "NOP"
    } else if scanner.eat("instr:") {
        scanner.string()?.ok_or_else(|| scanner.expected("an instruction between quotes"))?
    } else {
        return Ok(None);
    };
    require(scanner, builder, start, "an instruction as a value", "ifetch")?;
    Ok(Some(instruction_value(builder, text.trim(), scanner.span_from(start), true)))
}

/// `:red`, `x:red`, `x:red+16`, or the mask `{:red,:blue}`.
fn tagged(scanner: &mut Scanner, builder: &mut Builder) -> Result<Option<Value>> {
    let (start, mut ahead) = (scanner.position(), *scanner);
    let is_mask = ahead.eat("{");
    let variable = if is_mask { None } else { ahead.name(b"./-") };
    if !ahead.sees(":")
        || variable.is_some_and(|name| name == "instr" || name == "label" || process_named(name).is_some())
    {
        return Ok(None);
    }
    *scanner = ahead;
    let mut mask = 0;
    loop {
        let name =
            scanner.expect(":").and_then(|()| scanner.name(b"").ok_or_else(|| scanner.expected("a tag")))?;
        require(scanner, builder, start, "a tag", "memtag")?;
        if !is_mask {
            builder.mention(&format!(":{name}"), scanner.span_from(start));
            let tag = colour(builder, name);
            let Some(variable) = variable else { return Ok(Some(start_of(tag))) };
            let object = physical_page(builder, variable, scanner.span_from(start));
            return offset(scanner).map(|offset| Some(Value::Tagged { object, offset, tag }));
        }
        let unknown =
            || scanner.error_from(start, format!("a mask has only the tags {}", COLOURS.join(", ")));
        mask |= 1 << COLOURS.iter().position(|&known| known == name).ok_or_else(unknown)?;
        if !scanner.eat(",") {
            return scanner.expect("}").map(|()| Some(Value::Int(mask)));
        }
    }
}

/// `(P0:L0,x,MMU:Translation)`. Its registers are still to be given.
pub(super) fn fault(scanner: &mut Scanner, builder: &mut Builder) -> Result<FaultPattern> {
    scanner.expect("(")?;
    let (start, word) = (scanner.position(), scanner.peek_word(b""));
    let process = process_named(word).ok_or_else(|| scanner.expected("a process"))?;
    scanner.take(word.len());
    let Some(code) = builder.code.get(process) else {
        return Err(scanner.error_from(start, format!("there is no process P{process}")));
    };
    let label = scanner.eat(":").then(|| scanner.take(scanner.peek_word(b"./-").len()).to_owned());
    let labels = || code.process.instructions.iter().flat_map(|own| &own.labels);
    if let Some(label) = label.as_ref().filter(|&label| labels().all(|own| own != label)) {
        let error =
            scanner.error_from(start, format!("no instruction of P{process} has the label `{label}`"));
        let error = error.suggest(label, labels().map(String::as_str));
        builder.violation(error)?;
    }
    let mut text = format!("P{process}{}", label.as_ref().map_or(String::new(), |label| format!(":{label}")));
    let (mut address, mut kind) = (None, None);
    while kind.is_none() && scanner.eat(",") {
        let word = scanner.peek_word(b"-:");
        kind = KINDS.iter().copied().find(|&known| known == word);
        if let Some(kind) = kind {
            let variant =
                [("MMU", "vmsa"), ("TagCheck", "memtag")].into_iter().find(|(word, _)| kind.contains(word));
            if let Some((_, variant)) = variant.filter(|(_, variant)| !builder.test.has_variant(variant)) {
                builder.suspect(needs(|cause| scanner.error(cause), "such a fault", variant));
            }
            text += &format!(",{}", scanner.take(kind.len()));
        } else if address.is_some()
            || word.contains("MMU:")
            || word.starts_with("PacCheck")
            || word.starts_with("GCS:")
        {
            let error = scanner.error(format!("the kind of fault `{word}` is not supported"));
            return Err(
                error.with_help(format!("lisa has {}", [&KINDS[..3], &KINDS[9..]].concat().join(", ")))
            );
        } else {
            let place = fault_address(scanner, builder)?;
            text += &format!(",{}", builder.test.show(place));
            address = Some(place);
        }
    }
    scanner.expect(")").map(|()| FaultPattern {
        process,
        label,
        address,
        kind,
        text,
        truth: Reg(0),
        log: None,
    })
}

fn fault_address(scanner: &mut Scanner, builder: &mut Builder) -> Result<Value> {
    let start = scanner.position();
    if let Some(value) = value(scanner, builder, None)? {
        let is_address = matches!(value, Value::Address { .. } | Value::Tagged { .. });
        return if is_address { Ok(value) } else { Err(scanner.error_from(start, "expected an address")) };
    }
    let name = name(scanner)?;
    let span = scanner.span_from(start);
    if builder.find_object(name).is_none() {
        let error = scanner
            .error_from(start, format!("`{name}` is neither a variable of the test nor a kind of fault"));
        builder.violation(error.suggest(name, KINDS.iter().copied()))?;
    }
    Ok(Value::Address { object: builder.mention(name, span), offset: offset(scanner)? })
}
