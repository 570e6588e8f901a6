//! Sorts of event, and the relations that look at nothing but a pair's sorts, locations and processes.
//!
//! Two events have the same *sort* if they are in the same predefined sets, as two acquiring reads are.

use std::ops::{BitAnd, BitOr, BitOrAssign};

use lisa_relation::bits;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Sort(u8);

impl Sort {
    /// The most sorts that a formula can tell apart.
    pub const LIMIT: usize = 64;

    pub fn new(index: usize) -> Option<Self> {
        (index < Self::LIMIT).then_some(Self(index as u8))
    }

    #[inline]
    pub fn index(self) -> usize {
        self.0.into()
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Sorts(u64);

impl Sorts {
    pub const NONE: Self = Self(0);

    #[inline]
    pub fn contains(self, sort: Sort) -> bool {
        self.0 >> sort.0 & 1 == 1
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    pub fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    pub fn is_within(self, other: Self) -> bool {
        self.without(other).is_empty()
    }

    pub fn iter(self) -> impl Iterator<Item = Sort> {
        bits(self.0).map(|index| Sort(index as u8))
    }
}

impl From<Sort> for Sorts {
    fn from(sort: Sort) -> Self {
        Self(1 << sort.0)
    }
}

impl FromIterator<Sort> for Sorts {
    fn from_iter<I: IntoIterator<Item = Sort>>(sorts: I) -> Self {
        sorts.into_iter().fold(Self::NONE, |all, sort| all | sort.into())
    }
}

impl BitOr for Sorts {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for Sorts {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

impl BitAnd for Sorts {
    type Output = Self;
    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

/// The sorts of one test.
#[derive(Clone, Copy, Debug, Default)]
pub struct Alphabet {
    /// The first few, without a gap.
    pub all: Sorts,
    pub initial: Sorts,
    pub reads: Sorts,
    pub writes: Sorts,
    /// Those that `loc` relates.
    pub located: Sorts,
    /// The reads and the writes that `rmw` may relate.
    pub opening: Sorts,
    pub closing: Sorts,
    /// Those of them whose other half always comes with them, in the same instruction.
    pub inseparable: Sorts,
    /// Whether `po` leads from the initial writes to all other events, as in the paper.
    pub initial_in_po: bool,
}

/// How the two events of a pair stand to each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Case {
    OneEvent,
    Apart,
    SameLocation,
    SameProcess,
    SameBoth,
}

impl Case {
    pub const ALL: [Self; 5] =
        [Self::OneEvent, Self::Apart, Self::SameLocation, Self::SameProcess, Self::SameBoth];

    /// The cases of `(a, c)`, given those of `(a, b)` and `(b, c)`.
    fn then(self, next: Self) -> Cases {
        if let (Self::OneEvent, other) | (other, Self::OneEvent) = (self, next) {
            return other.into();
        }
        let follow = |same: Cases| match (same.contains(self), same.contains(next)) {
            (true, true) => same | Cases::ONE_EVENT,
            (false, false) => Cases::ALL,
            _ => Cases::DISTINCT.without(same),
        };
        follow(Cases::SAME_LOCATION) & follow(Cases::SAME_PROCESS)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Cases(u8);

impl Cases {
    pub const NONE: Self = Self(0);
    pub const ONE_EVENT: Self = Self::of(Case::OneEvent);
    /// Of two distinct events, as are the next three.
    pub const SAME_LOCATION: Self = Self(Self::of(Case::SameLocation).0 | Self::of(Case::SameBoth).0);
    pub const SAME_PROCESS: Self = Self(Self::of(Case::SameProcess).0 | Self::of(Case::SameBoth).0);
    pub const OTHER_PROCESS: Self = Self(Self::of(Case::Apart).0 | Self::of(Case::SameLocation).0);
    pub const DISTINCT: Self = Self(Self::SAME_PROCESS.0 | Self::OTHER_PROCESS.0);
    pub const ALL: Self = Self(Self::DISTINCT.0 | Self::ONE_EVENT.0);

    pub const fn of(case: Case) -> Self {
        Self(1 << case as u8)
    }

    #[inline]
    pub fn contains(self, case: Case) -> bool {
        self & case.into() != Self::NONE
    }

    pub fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    pub fn iter(self) -> impl Iterator<Item = Case> {
        Case::ALL.into_iter().filter(move |&case| self.contains(case))
    }
}

impl From<Case> for Cases {
    #[inline]
    fn from(case: Case) -> Self {
        Self::of(case)
    }
}

impl BitOr for Cases {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitAnd for Cases {
    type Output = Self;
    #[inline]
    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

/// A relation that holds of a pair or not by its sorts and its [`Case`] alone. Sets of sorts, their
/// products, `id`, `loc`, `int` and `ext` are such, and so is whatever `|`, `&` and `\` make of them.
/// It never has a pair that no two events can make, so equal relations are equal values.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Pairs {
    /// By the first event's sort, then by case: the sorts of the second.
    rows: Box<[[Sorts; Case::ALL.len()]]>,
}

impl Alphabet {
    /// The pairs from some sorts to others, in the given cases.
    pub fn pairs(&self, from: Sorts, cases: Cases, to: Sorts) -> Pairs {
        let row = |sort: Sort| {
            Case::ALL.map(|case| match from.contains(sort) && cases.contains(case) {
                true => to & self.partners(sort, case),
                false => Sorts::NONE,
            })
        };
        Pairs { rows: self.all.iter().map(row).collect() }
    }

    pub fn everything(&self) -> Pairs {
        self.pairs(self.all, Cases::ALL, self.all)
    }

    /// The identity relation on some sorts.
    pub fn set(&self, sorts: Sorts) -> Pairs {
        self.pairs(sorts, Cases::ONE_EVENT, sorts)
    }

    /// The sorts that can stand to `sort` in that way.
    fn partners(&self, sort: Sort, case: Case) -> Sorts {
        let is_initial = self.initial.contains(sort);
        let at_one_location = match (self.located.contains(sort), is_initial) {
            (false, _) => Sorts::NONE,
            (true, false) => self.located,
            (true, true) => self.located.without(self.initial),
        };
        let in_one_process = if is_initial { Sorts::NONE } else { self.all.without(self.initial) };
        match case {
            Case::OneEvent => sort.into(),
            Case::Apart => self.all,
            Case::SameLocation => at_one_location,
            Case::SameProcess => in_one_process,
            Case::SameBoth => at_one_location & in_one_process,
        }
    }

    /// Every pair that `first ; second` may have.
    pub fn compose(&self, first: &Pairs, second: &Pairs) -> Pairs {
        let cases = Case::ALL.map(|left| Case::ALL.map(|right| left.then(right)));
        let row = |sort: Sort| {
            let mut row = [Sorts::NONE; Case::ALL.len()];
            for left in Case::ALL.into_iter().filter(|&left| !first.targets(sort, left).is_empty()) {
                for right in Case::ALL {
                    let middles = first.targets(sort, left).iter();
                    let reached =
                        middles.fold(Sorts::NONE, |all, middle| all | second.targets(middle, right));
                    cases[left as usize][right as usize]
                        .iter()
                        .for_each(|case| row[case as usize] |= reached);
                }
            }
            Case::ALL.map(|case| row[case as usize] & self.partners(sort, case))
        };
        Pairs { rows: self.all.iter().map(row).collect() }
    }
}

impl Pairs {
    #[inline]
    pub fn targets(&self, from: Sort, case: Case) -> Sorts {
        self.rows[from.index()][case as usize]
    }

    pub fn sources(&self, case: Case, to: Sort) -> Sorts {
        self.sorts().filter(|&from| self.targets(from, case).contains(to)).collect()
    }

    fn sorts(&self) -> impl Iterator<Item = Sort> + use<> {
        (0..self.rows.len()).map(|index| Sort(index as u8))
    }

    /// The sorts at which a pair starts, in one of the cases.
    pub fn domain(&self, cases: Cases) -> Sorts {
        self.sorts().filter(|&from| cases.iter().any(|case| !self.targets(from, case).is_empty())).collect()
    }

    pub fn range(&self, cases: Cases) -> Sorts {
        let targets = self.sorts().flat_map(|from| cases.iter().map(move |case| self.targets(from, case)));
        targets.fold(Sorts::NONE, Sorts::bitor)
    }

    pub fn is_empty(&self) -> bool {
        self.rows.iter().flatten().all(|sorts| sorts.is_empty())
    }

    /// Whether it relates an event to nothing but itself.
    pub fn is_set(&self) -> bool {
        self.rows.iter().all(|row| row[Case::Apart as usize..].iter().all(|sorts| sorts.is_empty()))
    }

    /// Whether it has some pair of that description.
    pub fn has_some(&self, from: Sorts, cases: Cases, to: Sorts) -> bool {
        from.iter().any(|from| cases.iter().any(|case| self.targets(from, case).meets(to)))
    }

    /// Whether it has every pair of that description that `whole` has.
    pub fn covers(&self, whole: &Self, from: Sorts, cases: Cases, to: Sorts) -> bool {
        let has = |from, case| (to & whole.targets(from, case)).is_within(self.targets(from, case));
        from.iter().all(|from| cases.iter().all(|case| has(from, case)))
    }

    pub fn is_within(&self, other: &Self) -> bool {
        self.rows.iter().flatten().zip(other.rows.iter().flatten()).all(|(own, other)| own.is_within(*other))
    }

    fn combine(&self, other: &Self, join: impl Fn(Sorts, Sorts) -> Sorts) -> Self {
        let rows = self.rows.iter().zip(&other.rows);
        Self { rows: rows.map(|(own, other)| std::array::from_fn(|at| join(own[at], other[at]))).collect() }
    }

    pub fn union(&self, other: &Self) -> Self {
        self.combine(other, Sorts::bitor)
    }

    pub fn intersection(&self, other: &Self) -> Self {
        self.combine(other, Sorts::bitand)
    }

    pub fn without(&self, other: &Self) -> Self {
        self.combine(other, Sorts::without)
    }

    pub fn inverse(&self) -> Self {
        Self { rows: self.sorts().map(|to| Case::ALL.map(|case| self.sources(case, to))).collect() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// An initial write, a read and a fence.
    fn alphabet() -> Alphabet {
        let (initial, reads) = (Sorts(0b001), Sorts(0b010));
        Alphabet {
            all: Sorts(0b111),
            initial,
            reads,
            writes: initial,
            located: initial | reads,
            ..Default::default()
        }
    }

    #[test]
    fn one_location_twice_is_one_location() {
        let alphabet = alphabet();
        let to_reads = alphabet.pairs(alphabet.initial, Cases::SAME_LOCATION, alphabet.reads);
        let between_reads = alphabet.compose(&to_reads.inverse(), &to_reads);
        let expected =
            alphabet.pairs(alphabet.reads, Cases::SAME_LOCATION | Cases::ONE_EVENT, alphabet.reads);
        assert_eq!(between_reads, expected);
    }

    #[test]
    fn pairs_that_no_events_make_are_left_out() {
        let alphabet = alphabet();
        assert!(alphabet.pairs(alphabet.initial, Cases::SAME_PROCESS, alphabet.all).is_empty());
        assert!(alphabet.pairs(Sorts(0b100), Cases::SAME_LOCATION, alphabet.all).is_empty());
    }
}
