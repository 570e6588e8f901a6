//! The distinct final states, with how many executions end in each.
//!
//! A state is a string of bytes whose order is herd7's order of states. A small number takes one
//! byte, so a million states of twenty values fit in fifty megabytes.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use rustc_hash::FxBuildHasher;

/// One value of a final state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Final<'a> {
    Int(i64),
    /// A variable's name, and a number of bytes past it.
    Address(&'a str, i32),
    /// Something that the dialect spells, such as a page-table entry, after a rank that orders it.
    Symbol(u32, &'a str),
    /// A value out of thin air, as a formula over symbols.
    Formula(&'a str),
}

const BELOW: u8 = 1;
const SMALL: std::ops::Range<i64> = -16..200;
const ZERO: u8 = 18;
const ABOVE: u8 = 0xf0;
const ADDRESS: u8 = 0xf1;
const SYMBOL: u8 = 0xf2;
const FORMULA: u8 = 0xf3;

impl<'a> Final<'a> {
    #[inline]
    pub fn encode(self, key: &mut Vec<u8>) {
        match self {
            Self::Int(number) if SMALL.contains(&number) => key.push((number + i64::from(ZERO)) as u8),
            Self::Int(number) => {
                key.push(if number < 0 { BELOW } else { ABOVE });
                key.extend(number.to_be_bytes());
            }
            Self::Address(name, offset) => {
                key.extend([ADDRESS].iter().chain(name.as_bytes()).chain(&[0]));
                key.extend((offset ^ i32::MIN).to_be_bytes());
            }
            Self::Symbol(rank, text) => {
                key.extend([SYMBOL].iter().chain(&rank.to_be_bytes()).chain(text.as_bytes()).chain(&[0]))
            }
            Self::Formula(text) => key.extend([FORMULA].iter().chain(text.as_bytes()).chain(&[0])),
        }
    }

    #[inline]
    fn decode(key: &mut &'a [u8]) -> Option<Self> {
        fn bytes<const N: usize>(key: &mut &[u8]) -> Option<[u8; N]> {
            key.split_off(..N)?.try_into().ok()
        }
        fn text<'a>(key: &mut &'a [u8]) -> Option<&'a str> {
            let text = key.split_off(..=key.iter().position(|&byte| byte == 0)?)?;
            std::str::from_utf8(&text[..text.len() - 1]).ok()
        }
        Some(match *key.split_off_first()? {
            BELOW | ABOVE => Self::Int(i64::from_be_bytes(bytes(key)?)),
            ADDRESS => Self::Address(text(key)?, i32::from_be_bytes(bytes(key)?) ^ i32::MIN),
            SYMBOL => Self::Symbol(u32::from_be_bytes(bytes(key)?), text(key)?),
            FORMULA => Self::Formula(text(key)?),
            small => Self::Int(i64::from(small) - i64::from(ZERO)),
        })
    }
}

/// A state's values; for one that was solved out of thin air, then a witness's values and each constraint.
#[derive(Clone, Copy, Debug)]
pub struct State<'a> {
    key: &'a [u8],
    width: usize,
    pub executions: u64,
    /// Whether it meets the test's proposition. Out of thin air: whether some solution does.
    pub meets: bool,
}

impl<'a> State<'a> {
    fn all(self) -> impl Iterator<Item = Final<'a>> {
        let mut key = self.key;
        std::iter::from_fn(move || Final::decode(&mut key))
    }

    pub fn values(self) -> impl Iterator<Item = Final<'a>> {
        self.all().take(self.width)
    }

    /// Equal for equal states, even of different searches. The solution that is shown out of thin air is no part of it.
    pub fn identity(self) -> Vec<u8> {
        let mut key = Vec::new();
        self.values().chain(self.constraints().map(Final::Formula)).for_each(|value| value.encode(&mut key));
        key
    }

    pub fn is_thin_air(self) -> bool {
        self.key.contains(&FORMULA) && self.all().any(|value| matches!(value, Final::Formula(_)))
    }

    /// One solution of a state that was solved, which is one that meets the proposition if that decides the verdict.
    pub fn witness(self) -> impl Iterator<Item = Final<'a>> {
        self.all().skip(self.width).take(self.width)
    }

    pub fn constraints(self) -> impl Iterator<Item = &'a str> {
        self.all()
            .skip(2 * self.width)
            .filter_map(|value| if let Final::Formula(text) = value { Some(text) } else { None })
    }
}

#[derive(Clone, Copy, Debug)]
struct Record {
    start: usize,
    length: u32,
    meets: bool,
    executions: u64,
}

/// A record's index, and its key's hash, so that the table can grow without reading the keys.
#[derive(Clone, Copy, Debug)]
struct Slot {
    record: u32,
    hash: u32,
}

impl Slot {
    /// The table looks at both ends of a hash.
    fn spread(hash: u32) -> u64 {
        u64::from(hash) << 32 | u64::from(hash)
    }
}

#[derive(Clone, Debug, Default)]
pub struct States {
    width: usize,
    keys: Vec<u8>,
    records: Vec<Record>,
    /// Emptied by sorting.
    table: HashTable<Slot>,
}

impl States {
    /// For states of so many values.
    pub fn new(width: usize) -> Self {
        Self { width, ..Self::default() }
    }

    pub fn len(&self) -> usize {
        self.records.len()
    }

    #[inline]
    pub fn width(&self) -> usize {
        self.width
    }

    pub fn is_empty(&self) -> bool {
        self.records.is_empty()
    }

    pub(crate) fn bytes(&self) -> usize {
        self.keys.len() + self.records.len() * (size_of::<Record>() + 2 * size_of::<Slot>())
    }

    /// Counts executions of a state, and tells whether it meets the proposition, which `meets` is asked only once.
    #[inline]
    pub fn add(&mut self, key: &[u8], executions: u64, meets: impl FnOnce() -> bool) -> bool {
        let Self { keys, records, table, .. } = self;
        let hash = FxBuildHasher.hash_one(key) as u32;
        let has_key = |slot: &Slot| {
            let record: &Record = &records[slot.record as usize];
            &keys[record.start..][..record.length as usize] == key
        };
        match table.entry(
            Slot::spread(hash),
            |slot| slot.hash == hash && has_key(slot),
            |slot| Slot::spread(slot.hash),
        ) {
            Entry::Occupied(entry) => {
                let record = &mut records[entry.get().record as usize];
                record.executions += executions;
                record.meets
            }
            Entry::Vacant(entry) => {
                let meets = meets();
                entry.insert(Slot { record: records.len() as u32, hash });
                records.push(Record { start: keys.len(), length: key.len() as u32, meets, executions });
                keys.extend_from_slice(key);
                meets
            }
        }
    }

    fn key(&self, record: &Record) -> &[u8] {
        &self.keys[record.start..][..record.length as usize]
    }

    /// Puts the states in order. No more may be added after that, except by [`States::merge`].
    pub fn sort(&mut self) {
        self.table = HashTable::new();
        let mut records = std::mem::take(&mut self.records);
        // The stable sort is quick on runs that are in order already, as merged ones are.
        records.sort_by(|left, right| self.key(left).cmp(self.key(right)));
        records.dedup_by(|later, earlier| {
            let same = self.key(later) == self.key(earlier);
            if same {
                earlier.executions += later.executions;
            }
            same
        });
        self.records = records;
    }

    /// Takes in another's states. They are distinct again after [`States::sort`].
    pub fn merge(&mut self, other: Self) {
        if self.records.is_empty() {
            return *self = other;
        }
        let shift = self.keys.len();
        self.keys.extend_from_slice(&other.keys);
        self.records
            .extend(other.records.iter().map(|record| Record { start: record.start + shift, ..*record }));
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = State<'_>> {
        self.records.iter().map(|record| State {
            key: self.key(record),
            width: self.width,
            executions: record.executions,
            meets: record.meets,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_keep_values_and_their_order() {
        let numbers = [i64::MIN, -17, -16, -1, 0, 199, 200, i64::MAX].map(Final::Int);
        let others = [
            Final::Address("x", -4),
            Final::Address("x", 0),
            Final::Address("x1", 0),
            Final::Symbol(1, "(b)"),
            Final::Symbol(256, "(a)"),
            Final::Formula("S0+1"),
        ];
        let ordered: Vec<_> = numbers.into_iter().chain(others).collect();
        let mut states = States::new(1);
        for value in ordered.iter().rev().chain(&ordered) {
            let mut key = Vec::new();
            value.encode(&mut key);
            states.add(&key, 1, || false);
        }
        states.sort();
        assert_eq!(states.iter().flat_map(State::values).collect::<Vec<_>>(), ordered);
        assert!(states.iter().all(|state| state.executions == 2));
    }
}
