//! `with … from`: bits pick the value, and rules say that the pick is one of those on offer.

use lisa_cat::syntax::TestKind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::operators::members;
use super::reader::{Member, Orders, Reader, Value};
use super::terms::{Rule, Shape, Term};
use crate::logic::{Bit, Gates, Solver};

/// What a bit decides. Two models that choose alike get the same keys.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Key {
    /// In the `nth` order of its kind, whether one event precedes a later-numbered one. Both are given by
    /// their rank among the events that are no register's.
    Precedes {
        by_location: bool,
        nth: usize,
        ranks: [usize; 2],
    },
    /// In the `nth` orientation, whether two events are related at all, and whether the earlier comes first.
    Relates {
        nth: usize,
        events: [usize; 2],
    },
    Forwards {
        nth: usize,
        events: [usize; 2],
    },
    Option {
        nth: usize,
        option: usize,
    },
}

/// The bits behind the `with`s of one or more readings.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Picks {
    bits: FxHashMap<Key, Bit>,
    /// Whether they are constants, which then serve for every program. For that, final writes go last.
    are_fixed: bool,
}

impl Picks {
    /// The first option, and events in the order of their numbers.
    pub fn first() -> Self {
        Self { bits: FxHashMap::default(), are_fixed: true }
    }

    /// As in the solver's latest solution.
    pub fn fixed(&self, solver: &Solver) -> Self {
        let bits = self.bits.iter().map(|(&key, &bit)| (key, Bit::constant(solver.value(bit))));
        Self { bits: bits.collect(), are_fixed: true }
    }

    /// Together: the picks are as in the solver's latest solution.
    pub fn describe(&self, solver: &Solver) -> Vec<Bit> {
        self.bits.values().map(|&bit| bit.negated_if(!solver.value(bit))).collect()
    }

    fn bit(&mut self, key: Key, gates: &mut Gates) -> Bit {
        match self.are_fixed {
            true => self.bits.get(&key).copied().unwrap_or(Bit::TRUE),
            false => *self.bits.entry(key).or_insert_with(|| gates.input()),
        }
    }
}

/// The `with`s of one reading.
pub(super) struct Chooser<'p> {
    picks: &'p mut Picks,
    /// How many whole orders, orders by location, and lists of options there have been.
    orders: [usize; 2],
    lists: usize,
    orientations: usize,
    pub rules: Vec<Rule>,
    /// Together: each order's bits are transitive.
    pub transitive: Vec<Bit>,
}

impl<'p> Chooser<'p> {
    pub fn new(picks: &'p mut Picks) -> Self {
        Self { picks, orders: [0; 2], lists: 0, orientations: 0, rules: Vec::new(), transitive: Vec::new() }
    }

    pub fn choose(&mut self, reader: &mut Reader, set: &Value) -> Option<Value> {
        match set {
            Value::Orders(orders) => self.order(reader, *orders).map(Value::Relation),
            &Value::Orientations { within, base } => self.orient(reader, within, base).map(Value::Relation),
            Value::Cross(factors) => self.cross(reader, factors),
            _ => match &members(set)?[..] {
                [Member { present: Bit::TRUE, value }] => Some(value.clone()),
                options => self.one_of(reader, options, Bit::TRUE),
            },
        }
    }

    fn cross(&mut self, reader: &mut Reader, factors: &[Member]) -> Option<Value> {
        let (mut parts, mut taken) = (vec![Value::Relation(Term::EMPTY)], FxHashSet::default());
        for Member { present, value } in factors {
            let part = match value {
                Value::Orders(orders) if *present == Bit::TRUE => {
                    Value::Relation(self.order(reader, *orders)?)
                }
                _ => self.one_of(reader, &members(value)?, *present)?,
            };
            // Two factors that overlap may be equal, and would then count as one.
            let pairs = reader.as_relation(&part).and_then(|term| reader.matrix(term))?;
            pairs.entries().all(|(pair, _)| taken.insert(pair)).then(|| parts.push(part))?;
        }
        reader.union(parts)
    }

    /// The first option that is present and picked. There must be one if `is_needed`.
    fn one_of(&mut self, reader: &mut Reader, options: &[Member], is_needed: Bit) -> Option<Value> {
        let (mut parts, mut is_open) = (Vec::new(), is_needed);
        for (option, Member { present, value }) in options.iter().enumerate() {
            let gates = &mut reader.terms.gates;
            let is_picked = self.picks.bit(Key::Option { nth: self.lists, option }, gates);
            let is_taken = gates.all([is_open, is_picked, *present]);
            is_open = gates.and(is_open, !is_taken);
            parts.push(reader.guarded(is_taken, value)?);
        }
        self.lists += 1;
        self.rules.push(reader.terms.demand(!is_open));
        reader.union(parts)
    }

    /// Fixed picks put final writes last, as for an order.
    fn orient(&mut self, reader: &mut Reader, within: Term, base: Term) -> Option<Term> {
        let (allowed, given, scene, nth) =
            (reader.matrix(within)?, reader.matrix(base)?, reader.scene, self.orientations);
        self.orientations += 1;
        let (gates, mut chosen) = (&mut reader.terms.gates, Vec::new());
        for ([from, to], is_allowed) in allowed.entries().filter(|([from, to], _)| from != to) {
            let events = [from.min(to), from.max(to)];
            let relates = self.picks.bit(Key::Relates { nth, events }, gates);
            let mut forwards = self.picks.bit(Key::Forwards { nth, events }, gates);
            if self.picks.are_fixed {
                let [first, second] = events.map(|event| scene.is_final(event, gates));
                let (if_final, otherwise) = (gates.and(second, forwards), gates.or(second, forwards));
                forwards = gates.select(first, if_final, otherwise);
            }
            let all = [is_allowed, relates, forwards.negated_if(from > to), !given.get([to, from])];
            chosen.push(([from, to], gates.all(all)));
        }
        let chosen = reader.terms.leaf(chosen.into_iter().collect());
        reader
            .union(vec![Value::Relation(chosen), Value::Relation(base)])
            .and_then(|all| reader.as_relation(&all))
    }

    fn order(&mut self, reader: &mut Reader, orders: Orders) -> Option<Term> {
        let Orders { events, base, by_location } = orders;
        let mut blocks = reader.terms.strict(Shape::Product(events, events));
        if by_location {
            let same = reader.base("loc").ok().and_then(|same| reader.as_relation(&same))?;
            blocks = reader.terms.intersection(blocks, same);
        }
        let (pairs, scene) = (reader.matrix(blocks)?, reader.scene);
        let members: Vec<_> =
            pairs.entries().filter(|([from, to], _)| from == to).map(|([event, _], _)| event).collect();
        if members.is_empty() {
            return Some(Term::EMPTY);
        }
        if members.iter().any(|&event| scene.is_register(event)) {
            return None;
        }
        // If the initial writes must come first, nothing leads to them, and every later matrix is smaller.
        let required = reader.matrix(base)?;
        let from_initial =
            pairs.entries().filter(|&([from, to], _)| scene.is_initial(from) && !scene.is_initial(to));
        let free: Vec<_> =
            from_initial.map(|(pair, bit)| reader.terms.gates.and(bit, !required.get(pair))).collect();
        let some_is_free = reader.terms.gates.any(free);
        let initial_first = reader.terms.is_impossible(some_is_free);

        let nth = self.orders[usize::from(by_location)];
        self.orders[usize::from(by_location)] += 1;
        let gates = &mut reader.terms.gates;
        let mut precedes = FxHashMap::default();
        for (place, &later) in members.iter().enumerate() {
            for &earlier in &members[..place] {
                let ranks = [earlier, later]
                    .map(|event| (0..event).filter(|&other| !scene.is_register(other)).count());
                let is_given =
                    initial_first && scene.is_initial(earlier) && (by_location || !scene.is_initial(later));
                let key = Key::Precedes { by_location, nth, ranks };
                let mut bit = if is_given { Bit::TRUE } else { self.picks.bit(key, gates) };
                if self.picks.are_fixed && by_location {
                    let [first, second] = [earlier, later].map(|event| scene.is_final(event, gates));
                    let (if_final, otherwise) = (gates.and(second, bit), gates.or(second, bit));
                    bit = gates.select(first, if_final, otherwise);
                }
                precedes.extend([([earlier, later], bit), ([later, earlier], !bit)]);
            }
        }
        for (place, &a) in members.iter().enumerate() {
            for (&b, &c) in members[..place].iter().flat_map(|b| members[..place].iter().map(move |c| (b, c)))
            {
                if b != c {
                    self.transitive.push(!gates.all([[a, b], [b, c], [c, a]].map(|pair| precedes[&pair])));
                }
            }
        }
        let order = pairs.masked(gates, |pair| precedes.get(&pair).copied().unwrap_or(Bit::FALSE));
        let terms = &mut *reader.terms;
        let (order, closed) = (terms.leaf(order), terms.strict(Shape::Closure(base)));
        let inside = terms.intersection(closed, blocks);
        let missing = terms.difference(inside, order);
        self.rules.push(terms.rule(TestKind::Empty, false, missing));
        Some(order)
    }
}
