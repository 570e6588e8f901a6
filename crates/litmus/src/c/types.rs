//! C's integer and pointer types, as on a 64-bit machine.

use lisa_source::{Result, Scanner};

use crate::Type;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct CType {
    pub base: Type,
    pub pointers: u8,
    pub is_bool: bool,
    /// Whether the base is one of C11's atomic types.
    pub is_atomic: bool,
}

const QUALIFIERS: [&str; 5] = ["volatile", "const", "_Atomic", "register", "__rcu"];
const SPECIFIERS: [&str; 8] = ["int", "long", "short", "char", "signed", "unsigned", "void", "struct"];

fn named(word: &str) -> Option<Type> {
    let sized = |bytes, signed| Some(Type { bytes, signed });
    match word.strip_prefix("atomic_").unwrap_or(word) {
        "t" | "flag" if !word.starts_with("atomic_") => None,
        "bool" | "_Bool" | "u8" | "uchar" => sized(1, false),
        "s8" => sized(1, true),
        "u16" | "ushort" => sized(2, false),
        "s16" => sized(2, true),
        "u32" | "uint" => sized(4, false),
        "t" | "flag" | "s32" | "spinlock_t" | "mtx_t" => sized(4, true),
        "u64" | "size_t" | "ulong" => sized(8, false),
        "s64" | "long" | "long_t" | "atomic64_t" => sized(8, true),
        name => Type::NAMED.iter().find(|(known, _)| *known == name).map(|(_, found)| *found),
    }
}

impl CType {
    pub const INT: Self = Self::of(Type::INT);

    pub const fn of(base: Type) -> Self {
        Self { base, pointers: 0, is_bool: false, is_atomic: false }
    }

    /// How a value of this type is held.
    pub fn held(self) -> Type {
        if self.pointers > 0 { Type::POINTER } else { self.base }
    }

    /// What it points to. Tests keep pointers in integers freely, and then that is an `int`.
    pub fn target(self) -> Self {
        if self.pointers > 0 { Self { pointers: self.pointers - 1, ..self } } else { Self::INT }
    }

    pub fn pointer(self) -> Self {
        Self { pointers: self.pointers.saturating_add(1), ..self }
    }

    /// The type that C computes an operation on both in.
    pub fn common(self, other: Self) -> Self {
        let rank = |side: &Self| {
            (side.pointers > 0, side.held().bytes, side.held().bytes >= 4 && !side.held().signed)
        };
        [other, self, Self::INT].into_iter().max_by_key(rank).unwrap_or(Self::INT)
    }

    pub fn starts(scanner: &Scanner) -> bool {
        let word = scanner.peek_word(b"");
        QUALIFIERS.contains(&word)
            || SPECIFIERS.contains(&word)
            || named(word).is_some()
            || word.contains("int128")
            || matches!(word, "float" | "double")
    }

    /// The specifiers, without the stars of a declarator.
    pub fn parse(scanner: &mut Scanner) -> Result<Self> {
        if !Self::starts(scanner) {
            return Err(scanner.expected("a type"));
        }
        let (mut found, mut signed) = (Self::INT, None);
        let (mut is_named, mut is_atomic) = (false, false);
        while Self::starts(scanner) {
            let word = scanner.peek_word(b"");
            match word {
                "float" | "double" => return Err(scanner.error("floating-point types are not supported")),
                _ if word.contains("int128") => {
                    return Err(scanner.error("values of 128 bits are not supported"));
                }
                "signed" | "unsigned" => signed = Some(word == "signed"),
                "int" | "void" | "struct" => {}
                _ if QUALIFIERS.contains(&word) => {}
                // After a type, this is the name that is being declared.
                _ if is_named && !SPECIFIERS.contains(&word) => break,
                _ => {
                    found = Self {
                        is_bool: word.to_lowercase().ends_with("bool"),
                        ..Self::of(named(word).unwrap_or(Type::INT))
                    }
                }
            }
            is_atomic |= word == "_Atomic"
                || word.starts_with("atomic_") && !matches!(word, "atomic_t" | "atomic_long_t");
            is_named |= !QUALIFIERS.contains(&word);
            scanner.take(word.len());
            if word == "struct" {
                scanner.name(b"").ok_or_else(|| scanner.expected("the name of a struct"))?;
            } else if word == "_Atomic" && scanner.eat("(") {
                scanner.enter()?;
                found = Self::parse(scanner)?.stars(scanner);
                scanner.leave();
                scanner.expect(")")?;
            }
        }
        found.base.signed = signed.unwrap_or(found.base.signed);
        Ok(Self { is_atomic, ..found })
    }

    pub fn stars(mut self, scanner: &mut Scanner) -> Self {
        while scanner.eat("*") {
            self = self.pointer();
            while QUALIFIERS.iter().any(|qualifier| scanner.eat_word(qualifier)) {}
        }
        self
    }
}
