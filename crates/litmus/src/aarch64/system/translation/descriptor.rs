//! What a page-table entry holds: `(oa:PA(x), af:0, attrs:(Normal,iNC,oNC))`.

use lisa_source::{Result, Scanner};

use super::super::lookup::start_of;
use crate::system::Symbol;
use crate::{Test, Value};

/// The bits of a descriptor, beside its output address.
#[derive(Clone, Copy)]
pub(in crate::aarch64::system) struct Descriptor(pub i64);

struct Field {
    name: &'static str,
    bit: i64,
    /// Whether the machine has the bit set where a test writes 0.
    is_inverted: bool,
}

/// In the order of printing.
const FIELDS: [Field; 6] = [
    Field { name: "af", bit: Descriptor::ACCESSED, is_inverted: false },
    Field { name: "db", bit: Descriptor::CLEAN, is_inverted: true },
    Field { name: "dbm", bit: Descriptor::MAY_BE_DIRTIED, is_inverted: false },
    Field { name: "valid", bit: Descriptor::VALID, is_inverted: false },
    Field { name: "el0", bit: Descriptor::UNPRIVILEGED, is_inverted: false },
    Field { name: "x", bit: Descriptor::NEVER_EXECUTED, is_inverted: true },
];

/// A choice among memory attributes. The machine keeps these in other registers, so here they lie in bits that
/// no program can see. A value is an index into `names`.
struct Attribute {
    position: u32,
    mask: i64,
    names: &'static [&'static str],
    long_names: &'static [&'static str],
}

const TAGGING: Attribute =
    Attribute { position: 55, mask: 1, names: &["Normal", "TaggedNormal"], long_names: &[] };
const OUTER: Attribute = Attribute {
    position: 56,
    mask: 3,
    names: &["oWB", "oWT", "oNC"],
    long_names: &["Outer-write-back", "Outer-write-through", "Outer-non-cacheable"],
};
const INNER: Attribute = Attribute {
    position: 58,
    mask: 3,
    names: &["iWB", "iWT", "iNC"],
    long_names: &["Inner-write-back", "Inner-write-through", "Inner-non-cacheable"],
};
const SHARING: Attribute = Attribute {
    position: 60,
    mask: 3,
    names: &["NSH", "ISH", "OSH"],
    long_names: &["Non-shareable", "Inner-shareable", "Outer-shareable"],
};
/// It takes the place of the others, where [`IS_DEVICE`] is set.
const DEVICE: Attribute = Attribute {
    position: 60,
    mask: 3,
    names: &["Device-GRE", "Device-nGRE", "Device-nGnRE", "Device-nGnRnE"],
    long_names: &[],
};
const NORMAL: [Attribute; 4] = [TAGGING, SHARING, INNER, OUTER];
const IS_DEVICE: i64 = 1 << 62;
const ATTRIBUTES: i64 = 0xff << TAGGING.position;

impl Attribute {
    fn name_in(&self, bits: i64) -> &'static str {
        self.names[(bits >> self.position & self.mask) as usize]
    }

    fn bits_of(&self, name: &str) -> Option<i64> {
        let among = |names: &[&str]| names.iter().position(|&known| known == name);
        among(self.names).or(among(self.long_names)).map(|index| (index as i64) << self.position)
    }
}

impl Descriptor {
    pub const VALID: i64 = 1;
    pub const UNPRIVILEGED: i64 = 1 << 6;
    pub const CLEAN: i64 = 1 << 7;
    pub const ACCESSED: i64 = 1 << 10;
    pub const MAY_BE_DIRTIED: i64 = 1 << 51;
    pub const NEVER_EXECUTED: i64 = 1 << 54;

    /// It allows everything, on normal memory that is inner shareable.
    pub const USUAL: Self = Self(Self::VALID | Self::UNPRIVILEGED | Self::ACCESSED | 1 << SHARING.position);

    /// A number is a descriptor that leads nowhere, as the zero that software stores to unmap a page.
    pub fn of(value: Value) -> Option<Self> {
        match value {
            Value::Descriptor { bits, .. } => Some(Self(bits)),
            Value::Int(number) => Some(Self(number & Value::DESCRIPTOR_FIELDS | Self::USUAL.0 & ATTRIBUTES)),
            Value::Address { .. } | Value::Tagged { .. } => None,
        }
    }

    pub fn leading_to(self, page: u32) -> Value {
        Value::Descriptor { object: page, bits: self.0 }
    }

    pub fn has(self, bit: i64) -> bool {
        self.0 & bit != 0
    }

    /// Whether the hardware may set its access flag at any time.
    pub fn is_old(self) -> bool {
        self.has(Self::VALID) && !self.has(Self::ACCESSED)
    }

    pub fn has_usual_attributes(self) -> bool {
        (self.0 ^ Self::USUAL.0) & ATTRIBUTES == 0
    }

    pub fn attributes(self) -> impl Iterator<Item = &'static str> {
        let own: &[Attribute] = if self.has(IS_DEVICE) { &[DEVICE] } else { &NORMAL };
        own.iter().map(move |attribute| attribute.name_in(self.0))
    }
}

/// Only what differs from the usual is shown. The rank is herd7's order of descriptors.
pub(in crate::aarch64::system) fn show_descriptor(test: &Test, page: u32, bits: i64) -> Symbol {
    let (own, name) = (Descriptor(bits), test.show(start_of(page)));
    let value = |field: &Field| u32::from(own.has(field.bit) != field.is_inverted);
    let mut text = format!("(oa:PA({name})");
    for field in FIELDS.iter().filter(|field| own.has(field.bit) != Descriptor::USUAL.has(field.bit)) {
        text += &format!(", {}:{}", field.name, value(field));
    }
    if !own.has_usual_attributes() {
        let mut names: Vec<_> = own.attributes().collect();
        names.truncate(if own.has(1 << TAGGING.position) { 1 } else { names.len() });
        text += &format!(", attrs:({})", names.join(","));
    }
    let place = test.objects.iter().filter(|other| other.name < name).count() as u32;
    let attributes = ((bits & ATTRIBUTES) >> TAGGING.position) as u32;
    let head = (value(&FIELDS[5]) << 8 | attributes) << 16 | place.min(0xffff);
    Symbol { rank: FIELDS[..5].iter().fold(head, |rank, field| rank << 1 | value(field)), text: text + ")" }
}

/// Reads the fields and the closing bracket. `page` reads an output address.
pub(in crate::aarch64::system) fn descriptor_after_bracket(
    scanner: &mut Scanner,
    mut page: impl FnMut(&mut Scanner) -> Result<u32>,
) -> Result<(Option<u32>, Descriptor)> {
    let (mut output, mut bits, mut seen) = (None, Descriptor::USUAL.0, Vec::new());
    loop {
        let start = scanner.position();
        let written =
            scanner.name(b"").ok_or_else(|| scanner.expected("a field, such as `oa` or `valid`"))?;
        let name = if written == "v" { "valid" } else { written };
        if seen.contains(&name) {
            return Err(scanner.error_from(start, format!("this descriptor has `{name}` twice")));
        }
        seen.push(name);
        let field = FIELDS.iter().find(|field| field.name == name);
        if field.is_none() && name != "oa" && name != "attrs" {
            let error = scanner.error_from(start, format!("a descriptor has no field `{name}`"));
            return Err(error.with_help("it has oa, valid, af, db, dbm, el0, x and attrs"));
        }
        scanner.expect(":")?;
        match field {
            None if name == "oa" => output = Some(page(scanner)?),
            None => bits = bits & !ATTRIBUTES | attributes(scanner)?,
            Some(field) => match scanner.integer()? {
                Some(value @ (0 | 1)) if (value == 1) != field.is_inverted => bits |= field.bit,
                Some(0 | 1) => bits &= !field.bit,
                _ => return Err(scanner.error_from(start, format!("`{written}` takes 0 or 1"))),
            },
        }
        if !scanner.eat(",") {
            return scanner.expect(")").map(|()| (output, Descriptor(bits)));
        }
    }
}

/// `(Normal,iNC,oNC)`
fn attributes(scanner: &mut Scanner) -> Result<i64> {
    scanner.expect("(")?;
    let (mut bits, mut given) = (Descriptor::USUAL.0 & ATTRIBUTES, 0);
    loop {
        let start = scanner.position();
        let name = scanner.name(b"-").ok_or_else(|| scanner.expected("a memory attribute"))?;
        let device = DEVICE.bits_of(name).map(|own| (ATTRIBUTES, own | IS_DEVICE));
        let normal = || NORMAL.iter().find_map(|own| Some((own.mask << own.position, own.bits_of(name)?)));
        let Some((mask, own)) = device.or_else(normal) else {
            let error = scanner.error_from(start, format!("unknown memory attribute `{name}`"));
            return Err(
                error.suggest(name, NORMAL.iter().chain([&DEVICE]).flat_map(|own| own.names).copied())
            );
        };
        if given & mask != 0 {
            return Err(scanner.error_from(start, format!("`{name}` conflicts with an earlier attribute")));
        }
        (bits, given) = (bits & !mask | own, given | mask);
        if !scanner.eat(",") {
            return scanner.expect(")").map(|()| bits);
        }
    }
}
