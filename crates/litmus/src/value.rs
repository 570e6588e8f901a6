//! Values, their types, and the operations on them. All arithmetic is on 64 bits and wraps.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Value {
    Int(i64),
    /// A number of bytes past the start of one of the test's objects.
    Address {
        object: u32,
        offset: i32,
    },
    /// A pointer that carries a tag beside its address. A tag is the address of an object that has no cells.
    Tagged {
        object: u32,
        offset: i32,
        tag: u32,
    },
    /// One word with an object's address in some bits and flags in the others, as in a page-table entry.
    Descriptor {
        object: u32,
        bits: i64,
    },
}

impl Value {
    pub const ZERO: Self = Self::Int(0);
    pub const ONE: Self = Self::Int(1);

    /// The bits of a descriptor that a program may test and change.
    pub const DESCRIPTOR_FIELDS: i64 = 1 | 1 << 6 | 1 << 7 | 1 << 10 | 1 << 51 | 1 << 54;

    /// The object whose address it has.
    #[inline]
    pub fn object(self) -> Option<u32> {
        match self {
            Self::Int(_) => None,
            Self::Address { object, .. } | Self::Tagged { object, .. } | Self::Descriptor { object, .. } => {
                Some(object)
            }
        }
    }

    pub fn is_true(self) -> bool {
        self != Self::ZERO
    }
}

/// The number of 128 bits that has these halves.
pub fn wide(high: i64, low: i64) -> i128 {
    i128::from(high) << 64 | i128::from(low as u64)
}

impl From<bool> for Value {
    fn from(truth: bool) -> Self {
        Self::Int(truth.into())
    }
}

/// How many bits of a value count when it is compared in the final condition or printed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Type {
    pub bytes: u8,
    pub signed: bool,
}

impl Type {
    pub const INT: Self = Self { bytes: 4, signed: true };
    pub const WORD: Self = Self { bytes: 8, signed: true };
    pub const POINTER: Self = Self { bytes: 8, signed: false };

    /// The names of the integers of 128 bits, with whether each is signed.
    pub const WIDE: &[(&str, bool)] = &[
        ("__int128", true),
        ("__int128_t", true),
        ("int128_t", true),
        ("__uint128_t", false),
        ("uint128_t", false),
    ];

    /// `long` has 32 bits, as in herd7.
    pub const NAMED: &[(&str, Self)] = &[
        ("char", Self { bytes: 1, signed: true }),
        ("int8_t", Self { bytes: 1, signed: true }),
        ("uint8_t", Self { bytes: 1, signed: false }),
        ("short", Self { bytes: 2, signed: true }),
        ("int16_t", Self { bytes: 2, signed: true }),
        ("uint16_t", Self { bytes: 2, signed: false }),
        ("int", Self::INT),
        ("long", Self::INT),
        ("int32_t", Self::INT),
        ("atomic_int", Self::INT),
        ("atomic_t", Self { bytes: 4, signed: false }),
        ("uint32_t", Self { bytes: 4, signed: false }),
        ("int64_t", Self::WORD),
        ("intptr_t", Self::WORD),
        ("uint64_t", Self::POINTER),
        ("uintptr_t", Self::POINTER),
    ];

    /// `value` as this type holds it. Addresses are not cut.
    #[inline]
    pub fn cast(self, value: Value) -> Value {
        match value {
            Value::Int(number) => Value::Int(extend(number, i64::from(self.bytes) * 8, self.signed)),
            address => address,
        }
    }
}

#[inline]
fn extend(number: i64, bits: i64, signed: bool) -> i64 {
    let spare = 64 - bits.clamp(1, 64);
    if signed { number << spare >> spare } else { ((number as u64) << spare >> spare) as i64 }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BinOp {
    Add,
    Sub,
    Mult,
    /// Rounds towards zero.
    Div,
    Rem,
    UnsignedDiv,
    UnsignedRem,
    And,
    Or,
    Xor,
    /// Every shift takes its count as unsigned; 64 or more shifts all bits out.
    ShiftLeft,
    ShiftRight,
    UnsignedShiftRight,
    Eq,
    Neq,
    Lt,
    Le,
    UnsignedLt,
    UnsignedLe,
    /// Keeps as many low bits as the right operand, a constant, says.
    SignExtend,
    ZeroExtend,
    /// Whether the left lies from zero up to just below the right. Of addresses, that needs one object.
    Within,
    /// Clears the bits of the right operand, which are so low that an object's address has none of them.
    /// With all bits, it leaves the start of the object.
    ClearBits,
    /// Gives a pointer the tag on the right, or none if that is zero.
    WithTag,
    /// A pointer's tag, or the right operand if it has none.
    TagOf,
}

impl BinOp {
    /// The result, or `None` where there is none: division by zero, or arithmetic that an address does not have.
    #[inline]
    pub fn apply(self, left: Value, right: Value) -> Option<Value> {
        match (left, right) {
            (Value::Int(left), Value::Int(right)) => self.on_integers(left, right).map(Value::Int),
            _ => self.on_addresses(left, right),
        }
    }

    #[inline]
    fn on_integers(self, left: i64, right: i64) -> Option<i64> {
        let (unsigned_left, unsigned_right) = (left as u64, right as u64);
        let count = unsigned_right.min(64) as u32;
        Some(match self {
            Self::Add => left.wrapping_add(right),
            Self::Sub => left.wrapping_sub(right),
            Self::Mult => left.wrapping_mul(right),
            Self::Div | Self::Rem | Self::UnsignedDiv | Self::UnsignedRem if right == 0 => return None,
            Self::Div => left.wrapping_div(right),
            Self::Rem => left.wrapping_rem(right),
            Self::UnsignedDiv => (unsigned_left / unsigned_right) as i64,
            Self::UnsignedRem => (unsigned_left % unsigned_right) as i64,
            Self::And => left & right,
            Self::Or => left | right,
            Self::Xor => left ^ right,
            Self::ShiftLeft => left.unbounded_shl(count),
            Self::ShiftRight => left.unbounded_shr(count),
            Self::UnsignedShiftRight => unsigned_left.unbounded_shr(count) as i64,
            Self::Eq => (left == right).into(),
            Self::Neq => (left != right).into(),
            Self::Lt => (left < right).into(),
            Self::Le => (left <= right).into(),
            Self::UnsignedLt => (unsigned_left < unsigned_right).into(),
            Self::UnsignedLe => (unsigned_left <= unsigned_right).into(),
            Self::SignExtend => extend(left, right, true),
            Self::ZeroExtend => extend(left, right, false),
            Self::Within => (unsigned_left < unsigned_right).into(),
            Self::ClearBits => left & !right,
            Self::WithTag if right == 0 => left,
            Self::WithTag | Self::TagOf => return None,
        })
    }

    fn on_addresses(self, left: Value, right: Value) -> Option<Value> {
        use Value::{Address, Int};
        let moved = |object, offset: i32, by: i64| {
            Some(Address { object, offset: offset.checked_add(by.try_into().ok()?)? })
        };
        match (self, left, right) {
            (Self::Eq, ..) => Some((left == right).into()),
            (Self::Neq, ..) => Some((left != right).into()),
            (Self::Add, Address { object, offset }, Int(by))
            | (Self::Add, Int(by), Address { object, offset }) => moved(object, offset, by),
            (Self::Sub, Address { object, offset }, Int(by)) => moved(object, offset, by.checked_neg()?),
            (Self::Or, address, Int(0)) | (Self::Or, Int(0), address) => Some(address),
            (Self::SignExtend | Self::ZeroExtend, address, Int(_)) => Some(address),
            (Self::Within, Address { object, offset }, Address { object: other, offset: end }) => {
                Some((object == other && (0..end).contains(&offset)).into())
            }
            (Self::Within, ..) => Some(Value::ZERO),
            (Self::ClearBits, Address { object, offset }, Int(bits)) => {
                Some(Address { object, offset: offset & !(bits as i32) })
            }
            // As when code aligns its stack. Every object starts at a multiple of 16.
            (Self::And, Address { object, offset }, Int(mask @ -16..0)) => {
                Some(Address { object, offset: offset & mask as i32 })
            }
            (Self::And | Self::Or, ..) if left == right => Some(left),
            (Self::Xor | Self::Sub, ..) if left == right => Some(Value::ZERO),
            (
                Self::Sub | Self::Lt | Self::Le | Self::UnsignedLt | Self::UnsignedLe,
                Address { object, offset },
                Address { object: other, offset: other_offset },
            ) if object == other => self.on_integers(offset.into(), other_offset.into()).map(Int),
            // An address is above null.
            (Self::Lt | Self::Le | Self::UnsignedLt | Self::UnsignedLe, Int(0), _) => Some(Value::ONE),
            (Self::Lt | Self::Le | Self::UnsignedLt | Self::UnsignedLe, _, Int(0)) => Some(Value::ZERO),
            _ => self.on_tags(left, right).or_else(|| self.on_descriptors(left, right)),
        }
    }

    #[cold]
    fn on_tags(self, left: Value, right: Value) -> Option<Value> {
        use Value::{Address, Int, Tagged};
        match (self, left, right) {
            (Self::WithTag, Address { object, offset } | Tagged { object, offset, .. }, tag) => match tag {
                Int(0) => Some(Address { object, offset }),
                Address { object: tag, offset: 0 } => Some(Tagged { object, offset, tag }),
                _ => None,
            },
            (Self::TagOf, Tagged { tag, .. }, _) => Some(Address { object: tag, offset: 0 }),
            (Self::TagOf, Address { .. }, usual) => Some(usual),
            (Self::Add, Int(_), Tagged { .. }) => self.on_tags(right, left),
            (Self::Add | Self::Sub | Self::ClearBits, Tagged { object, offset, tag }, Int(_)) => {
                Self::WithTag.on_tags(
                    self.apply(Address { object, offset }, right)?,
                    Address { object: tag, offset: 0 },
                )
            }
            // Pointers with one tag differ as their addresses do.
            (
                _,
                Tagged { object, offset, tag },
                Tagged { object: other, offset: other_offset, tag: other_tag },
            ) if tag == other_tag => {
                self.apply(Address { object, offset }, Address { object: other, offset: other_offset })
            }
            _ => None,
        }
    }

    #[cold]
    fn on_descriptors(self, left: Value, right: Value) -> Option<Value> {
        use Value::{Descriptor, Int};
        let is_in_fields = |mask: i64| mask & !Value::DESCRIPTOR_FIELDS == 0;
        match (self, left, right) {
            (Self::And | Self::Or | Self::Xor, Int(_), Descriptor { .. }) => self.on_descriptors(right, left),
            (Self::Add | Self::Sub, Descriptor { .. }, Int(0)) => Some(left),
            (Self::ClearBits, Descriptor { object, .. }, Int(-1)) => {
                Some(Value::Address { object, offset: 0 })
            }
            (Self::And, Descriptor { bits, .. }, Int(mask)) if is_in_fields(mask) => Some(Int(bits & mask)),
            (Self::And, Descriptor { object, bits }, Int(mask)) if is_in_fields(!mask) => {
                Some(Descriptor { object, bits: bits & mask })
            }
            (Self::Or | Self::Xor, Descriptor { object, bits }, Int(mask)) if is_in_fields(mask) => {
                Some(Descriptor { object, bits: self.on_integers(bits, mask)? })
            }
            _ => None,
        }
    }

    /// Whether the result over the paper's unbounded integers differs from the wrapped one.
    #[inline]
    pub fn overflows(self, left: Value, right: Value) -> bool {
        let (Value::Int(left), Value::Int(right)) = (left, right) else { return false };
        match self {
            Self::Add => left.checked_add(right).is_none(),
            Self::Sub => left.checked_sub(right).is_none(),
            Self::Mult => left.checked_mul(right).is_none(),
            Self::Div => left == i64::MIN && right == -1,
            Self::ShiftLeft => left != 0 && !((0..64).contains(&right) && left << right >> right == left),
            _ => false,
        }
    }

    /// The operation as an infix symbol.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Sub => "-",
            Self::Mult => "*",
            Self::Div => "/",
            Self::Rem => "%",
            Self::UnsignedDiv => "/u",
            Self::UnsignedRem => "%u",
            Self::And => "&",
            Self::Or => "|",
            Self::Xor => "^",
            Self::ShiftLeft => "<<",
            Self::ShiftRight => ">>",
            Self::UnsignedShiftRight => ">>u",
            Self::Eq => "==",
            Self::Neq => "!=",
            Self::Lt => "<",
            Self::Le => "<=",
            Self::UnsignedLt => "<u",
            Self::UnsignedLe => "<=u",
            Self::SignExtend => "sext",
            Self::ZeroExtend => "zext",
            Self::Within => "within",
            Self::ClearBits => "&~",
            Self::WithTag => "with the tag",
            Self::TagOf => "has a tag, or else",
        }
    }
}
