//! C's types, laid out as on a 64-bit machine.

use std::collections::BTreeMap;
use std::ops::Range;

use smol_str::SmolStr;

use crate::Type;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Base {
    Integer(Type),
    /// An integer of 128 bits.
    Wide {
        signed: bool,
    },
    Bool,
    Void,
    /// An index into [`Compounds`].
    Compound(u32),
    /// It may be declared, but not used. This names it in the plural.
    Refused(&'static str),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct CType {
    pub base: Base,
    pub pointers: u8,
    /// Bit `n` is set if the type with `n` pointers is `_Atomic`.
    atomic_levels: u8,
}

impl CType {
    pub const INT: Self = Self::of(Type::INT);
    pub const SIZE: Self = Self::of(Type::POINTER);
    pub const CHAR: Self = Self::of(Type { bytes: 1, signed: true });
    pub const VOID: Self = Self::new(Base::Void);

    pub const fn new(base: Base) -> Self {
        Self { base, pointers: 0, atomic_levels: 0 }
    }

    pub const fn of(integer: Type) -> Self {
        Self::new(Base::Integer(integer))
    }

    /// The types that need no header: those of C11, of herd7 and of the Linux kernel.
    pub fn named(word: &str) -> Option<Self> {
        let sized = |bytes, signed| Self::of(Type { bytes, signed });
        let plain = word.strip_prefix("atomic_");
        let found = match plain.unwrap_or(word) {
            "t" | "flag" if plain.is_none() => return None,
            "bool" | "_Bool" => Self::new(Base::Bool),
            "u8" | "uchar" => sized(1, false),
            "s8" => sized(1, true),
            "u16" | "ushort" => sized(2, false),
            "s16" => sized(2, true),
            "u32" | "uint" => sized(4, false),
            "t" | "flag" | "s32" | "spinlock_t" | "mtx_t" => sized(4, true),
            "u64" | "size_t" | "ulong" => sized(8, false),
            "s64" | "long" | "long_t" | "atomic64_t" => sized(8, true),
            "float" => Self::new(Base::Refused("floating-point types")),
            "double" => Self::new(Base::Refused(DOUBLES)),
            name if name.contains("int128") => {
                Self::new(Base::Wide { signed: Type::WIDE.iter().find(|(known, _)| *known == name)?.1 })
            }
            name => Self::of(Type::NAMED.iter().find(|(known, _)| *known == name)?.1),
        };
        Some(if plain.is_some_and(|name| name != "t" && name != "long_t") { found.atomic() } else { found })
    }

    /// How a value of this type is held.
    pub fn held(self) -> Type {
        match self.base {
            _ if self.pointers > 0 => Type::POINTER,
            Base::Integer(integer) => integer,
            Base::Wide { signed } => Type { bytes: 8, signed },
            Base::Bool => Type { bytes: 1, signed: false },
            Base::Refused(DOUBLES) => Type { bytes: 8, signed: true },
            _ => Type::INT,
        }
    }

    pub fn is(self, base: Base) -> bool {
        self.pointers == 0 && self.base == base
    }

    pub fn is_wide(self) -> bool {
        self.pointers == 0 && matches!(self.base, Base::Wide { .. })
    }

    /// What it points to. Tests keep pointers in integers freely, and then that is an `int`.
    pub fn target(self) -> Self {
        if self.pointers > 0 { Self { pointers: self.pointers - 1, ..self.plain() } } else { Self::INT }
    }

    pub fn pointer(self) -> Self {
        Self { pointers: self.pointers.saturating_add(1), ..self }
    }

    fn level(self) -> u8 {
        1u8.unbounded_shl(self.pointers.into())
    }

    pub fn atomic(self) -> Self {
        Self { atomic_levels: self.atomic_levels | self.level(), ..self }
    }

    /// Without its own `_Atomic`.
    pub fn plain(self) -> Self {
        Self { atomic_levels: self.atomic_levels & !self.level(), ..self }
    }

    pub fn is_atomic(self) -> bool {
        self != self.plain()
    }

    /// The type that C computes an operation on both in.
    pub fn common(self, other: Self) -> Self {
        let rank = |side: &Self| {
            let held = side.held();
            (
                side.pointers > 0,
                side.pointers > 0 && side.base != Base::Void,
                held.bytes,
                held.bytes >= 4 && !held.signed,
            )
        };
        [other, self, Self::INT].into_iter().max_by_key(rank).unwrap_or(Self::INT)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Compound {
    /// A struct or a union whose members are not given. Tests use such a one as an `int`.
    Incomplete,
    Record(Record),
    Array {
        element: CType,
        length: Option<i32>,
    },
    Function {
        result: CType,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Record {
    pub is_union: bool,
    pub members: Vec<Member>,
    size: i32,
    alignment: i32,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Member {
    /// Empty for an anonymous struct or union.
    pub name: SmolStr,
    pub c_type: CType,
    pub offset: i32,
}

/// They cannot be used, but have their size in a struct.
const DOUBLES: &str = "floating-point types such as `double`";

/// The largest object, in bytes.
pub(super) const MAX_SIZE: i32 = 1 << 28;

/// A part of an object that is no struct and no array.
#[derive(Clone, Copy)]
pub(super) struct Scalar {
    pub offset: i32,
    pub c_type: CType,
}

impl Scalar {
    pub fn bytes(self) -> Range<i32> {
        self.offset..self.offset + i32::from(self.c_type.held().bytes)
    }

    pub fn moved(self, by: i32) -> Self {
        Self { offset: self.offset + by, ..self }
    }

    /// Aligned integers for the bytes of `whole` that are not `taken`.
    pub fn in_gaps(whole: Range<i32>, taken: impl Iterator<Item = Range<i32>>) -> Vec<Self> {
        let mut taken: Vec<_> = taken.chain(std::iter::once(whole.end..whole.end)).collect();
        taken.sort_by_key(|bytes| bytes.start);
        let (mut offset, mut found) = (whole.start, Vec::new());
        for next in taken {
            let end = next.start.min(whole.end);
            while offset < end {
                let bytes = 1 << offset.trailing_zeros().min((end - offset).ilog2()).min(3);
                found.push(Self { offset, c_type: CType::of(Type { bytes, signed: false }) });
                offset += i32::from(bytes);
            }
            offset = offset.max(next.end);
        }
        found
    }
}

/// Those of an integer of 128 bits, with the low one first.
pub(super) const HALVES: [Scalar; 2] =
    [Scalar { offset: 0, c_type: CType::SIZE }, Scalar { offset: 8, c_type: CType::SIZE }];

#[derive(Default)]
pub(super) struct Compounds(Vec<Compound>);

impl Compounds {
    pub fn add(&mut self, compound: Compound) -> CType {
        let is_shared = matches!(compound, Compound::Array { .. } | Compound::Function { .. });
        let known = is_shared.then(|| self.0.iter().position(|known| *known == compound)).flatten();
        let index = known.unwrap_or_else(|| {
            self.0.push(compound);
            self.0.len() - 1
        });
        CType::new(Base::Compound(index as u32))
    }

    pub fn get(&self, c_type: CType) -> Option<&Compound> {
        match c_type.base {
            Base::Compound(index) if c_type.pointers == 0 => Some(&self.0[index as usize]),
            _ => None,
        }
    }

    /// Lays out the members of a type that was incomplete. `None` if it would be too large.
    pub fn complete(&mut self, c_type: CType, is_union: bool, mut members: Vec<Member>) -> Option<()> {
        let round = |size: i32, to: i32| (size + to - 1) / to * to;
        let (mut size, mut alignment) = (0, 1);
        for member in &mut members {
            let own = self.alignment(member.c_type);
            member.offset = if is_union { 0 } else { round(size, own) };
            size =
                Some(size.max(member.offset + self.size(member.c_type))).filter(|&size| size <= MAX_SIZE)?;
            alignment = alignment.max(own);
        }
        let Base::Compound(index) = c_type.base else { return None };
        self.0[index as usize] =
            Compound::Record(Record { is_union, members, size: round(size, alignment), alignment });
        Some(())
    }

    /// Whether it is, or is an array of, a struct whose members are not given.
    pub fn lacks_members(&self, c_type: CType) -> bool {
        match self.get(c_type) {
            Some(&Compound::Array { element, .. }) => self.lacks_members(element),
            compound => compound == Some(&Compound::Incomplete),
        }
    }

    /// Of a struct that ends in an array of any length, that array's first element.
    pub fn flexible_tail(&self, c_type: CType) -> Option<Scalar> {
        let Compound::Record(record) = self.get(c_type)? else { return None };
        let last = record.members.last()?;
        let &Compound::Array { element, length: None | Some(0) } = self.get(last.c_type)? else {
            return None;
        };
        Some(Scalar { offset: last.offset, c_type: element })
    }

    /// Whether it is made of several scalars, so that its values are kept in memory.
    pub fn is_aggregate(&self, c_type: CType) -> bool {
        c_type.is_wide() || matches!(self.get(c_type), Some(Compound::Record(_) | Compound::Array { .. }))
    }

    pub fn size(&self, c_type: CType) -> i32 {
        match self.get(c_type) {
            Some(Compound::Record(record)) => record.size,
            Some(&Compound::Array { element, length }) => {
                self.size(element).saturating_mul(length.unwrap_or(0))
            }
            _ if c_type.is_wide() => 16,
            _ => c_type.held().bytes.into(),
        }
    }

    pub fn alignment(&self, c_type: CType) -> i32 {
        match self.get(c_type) {
            Some(Compound::Record(record)) => record.alignment,
            Some(&Compound::Array { element, .. }) => self.alignment(element),
            _ => self.size(c_type),
        }
    }

    /// The indices that lead to a member, through anonymous ones if need be.
    pub fn path_to(&self, c_type: CType, name: &str) -> Option<Vec<i32>> {
        let Compound::Record(record) = self.get(c_type)? else { return None };
        (0..).zip(&record.members).find_map(|(index, member)| match member.name.as_str() {
            "" => Some([vec![index], self.path_to(member.c_type, name)?].concat()),
            own => (own == name).then(|| vec![index]),
        })
    }

    /// A member or an element, with its offset. `None` past the last.
    pub fn part(&self, c_type: CType, index: i32) -> Option<(i32, CType)> {
        match self.get(c_type)? {
            Compound::Record(record) => {
                record.members.get(usize::try_from(index).ok()?).map(|member| (member.offset, member.c_type))
            }
            &Compound::Array { element, length }
                if (0..length.filter(|&length| length > 0).unwrap_or(i32::MAX)).contains(&index) =>
            {
                Some((self.size(element).checked_mul(index).filter(|&offset| offset < MAX_SIZE)?, element))
            }
            _ => None,
        }
    }

    pub fn member(&self, c_type: CType, name: &str) -> Option<(i32, CType)> {
        self.path_to(c_type, name)?.into_iter().try_fold((0, c_type), |(start, outer), index| {
            self.part(outer, index).map(|(offset, inner)| (start + offset, inner))
        })
    }

    pub fn member_names(&self, c_type: CType) -> Vec<&str> {
        let Some(Compound::Record(record)) = self.get(c_type) else { return Vec::new() };
        record.members.iter().map(|member| member.name.as_str()).collect()
    }

    /// Adds the scalars of an object at `offset`, until there are more than `most`.
    pub fn scalars(&self, c_type: CType, offset: i32, most: usize, all: &mut Vec<Scalar>) {
        match self.get(c_type) {
            Some(Compound::Record(Record { is_union: true, members, .. })) => {
                all.extend(self.scalars_of_union(members, most).into_iter().map(|own| own.moved(offset)));
            }
            Some(Compound::Record(_) | Compound::Array { .. }) if self.size(c_type) == 0 => {}
            Some(Compound::Record(_) | Compound::Array { .. }) => {
                for (start, part) in (0..).map_while(|index| self.part(c_type, index)) {
                    if all.len() > most {
                        return;
                    }
                    self.scalars(part, offset + start, most, all);
                }
            }
            _ if c_type.is_wide() => {
                all.extend(HALVES.map(|half| Scalar { offset: offset + half.offset, ..half }))
            }
            _ => all.push(Scalar { offset, c_type }),
        }
    }

    /// Those of the first largest member, and in its padding what the others have there.
    fn scalars_of_union(&self, members: &[Member], most: usize) -> Vec<Scalar> {
        let mut members: Vec<_> = members.iter().map(|member| member.c_type).collect();
        members.sort_by_key(|&member| std::cmp::Reverse(self.size(member)));
        // The end of each scalar so far, by its start.
        let (mut found, mut taken) = (Vec::new(), BTreeMap::new());
        for member in members {
            let mut own = Vec::new();
            self.scalars(member, 0, most, &mut own);
            for scalar in own {
                let bytes = scalar.bytes();
                let near = taken.range(bytes.start - 7..bytes.end).map(|(&start, &end)| start..end);
                let parts = match Scalar::in_gaps(bytes.clone(), near) {
                    parts if parts.first().is_some_and(|first| first.bytes() == bytes) => vec![scalar],
                    parts => parts,
                };
                taken.extend(parts.iter().map(|part| (part.offset, part.bytes().end)));
                found.extend(parts);
            }
        }
        found.sort_by_key(|scalar| scalar.offset);
        found
    }

    /// What follows an object's name for its scalar of that width at that offset, such as `[1].next`.
    pub fn suffix(&self, c_type: CType, offset: i32, width: u8) -> Option<String> {
        match self.get(c_type) {
            Some(Compound::Record(record)) => record.members.iter().find_map(|member| {
                let inner = self.suffix(member.c_type, offset - member.offset, width)?;
                Some(if member.name.is_empty() { inner } else { format!(".{}{inner}", member.name) })
            }),
            Some(&Compound::Array { element, .. }) => {
                let index = offset.checked_div_euclid(self.size(element))?;
                let (start, _) = self.part(c_type, index)?;
                Some(format!("[{index}]{}", self.suffix(element, offset - start, width)?))
            }
            _ if c_type.is_wide() => {
                (width == 8 && [0, 8].contains(&offset)).then(|| format!("[bytes {offset}-{}]", offset + 7))
            }
            _ => (offset == 0 && c_type.held().bytes == width).then(String::new),
        }
    }
}
