//! A rule as an automaton over steady terms, and the routes by which a new event can break it.

use lisa_cat::formula::{Cases, Shape, Sort, Sorts, TermId};

use super::lanes::{Kept, Lanes};
use super::program::{Arrival, Route, Transition};

/// The most terms in one automaton. Shared terms are unfolded, so a small model can need very many.
const MAX_TERMS: usize = 256;

type State = usize;

#[derive(Clone, Copy)]
enum Label {
    /// Stays at an event, if that has one of the sorts.
    Stay(Sorts),
    Follow(Kept),
}

#[derive(Clone, Copy)]
struct Move {
    from: State,
    label: Label,
    to: State,
}

/// What a path from the first state to the last must not do.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Forbidden {
    /// End where it began.
    Loop,
    /// Do so when taken any number of times.
    Cycle,
}

pub(super) struct Automaton {
    forbidden: Forbidden,
    moves: Vec<Move>,
    states: usize,
    unfolded: usize,
    /// Whether it has all the paths of its term.
    pub is_whole: bool,
}

impl Automaton {
    const FIRST: State = 0;
    const LAST: State = 1;

    pub fn new(lanes: &mut Lanes, term: TermId, forbidden: Forbidden) -> Self {
        let mut automaton = Self { forbidden, moves: Vec::new(), states: 2, unfolded: 0, is_whole: true };
        automaton.add(lanes, term, false, [Self::FIRST, Self::LAST]);
        automaton
    }

    fn state(&mut self) -> State {
        self.states += 1;
        self.states - 1
    }

    fn stay(&mut self, from: State, sorts: Sorts, to: State) {
        self.moves.push(Move { from, label: Label::Stay(sorts), to });
    }

    fn add(&mut self, lanes: &mut Lanes, term: TermId, is_inverse: bool, [from, to]: [State; 2]) {
        if let Some(sorts) = lanes.terms.as_sorts(term) {
            return self.stay(from, sorts, to);
        }
        // The count of terms also bounds the depth of this recursion.
        self.unfolded += 1;
        if self.unfolded > MAX_TERMS {
            self.is_whole = false;
            return;
        }
        let turned = |ends: [State; 2]| if is_inverse { [ends[1], ends[0]] } else { ends };
        let all = lanes.terms.alphabet.all;
        match lanes.terms.shape(term) {
            _ if is_cheap(lanes, term) => self.follow(lanes, term, is_inverse, [from, to]),
            Shape::Union(..) => {
                // What can be kept is kept as one, so that a single move follows all of it.
                let summands = lanes.terms.summands(term).into_iter();
                let (cheap, others): (Vec<_>, Vec<_>) = summands.partition(|&summand| {
                    lanes.terms.as_sorts(summand).is_none() && is_cheap(lanes, summand)
                });
                if let Some(joined) = cheap.into_iter().reduce(|left, right| lanes.terms.union(left, right)) {
                    self.follow(lanes, joined, is_inverse, [from, to]);
                }
                others.into_iter().for_each(|part| self.add(lanes, part, is_inverse, [from, to]));
            }
            Shape::Sequence(left, right) => {
                let (middle, [first, second]) =
                    (self.state(), if is_inverse { [right, left] } else { [left, right] });
                self.add(lanes, first, is_inverse, [from, middle]);
                self.add(lanes, second, is_inverse, [middle, to]);
            }
            Shape::Inverse(inner) => self.add(lanes, inner, !is_inverse, [from, to]),
            Shape::Closure(inner) => {
                let (start, end) = (self.state(), self.state());
                [(from, start), (end, start), (end, to)]
                    .into_iter()
                    .for_each(|(from, to)| self.stay(from, all, to));
                self.add(lanes, inner, is_inverse, [start, end]);
            }
            Shape::Masked(inner) if let_through(lanes, term, inner).is_some() => {
                let (start, end) = (self.state(), self.state());
                let ends = let_through(lanes, term, inner).unwrap_or_default();
                let [first, last] = turned([0, 1]).map(|end| ends[end]);
                self.stay(from, first, start);
                self.stay(end, last, to);
                self.add(lanes, inner, is_inverse, [start, end]);
            }
            Shape::Masked(inner) if matches!(lanes.terms.shape(inner), Shape::Union(..)) => {
                let mask = lanes.terms.may(term).clone();
                for summand in lanes.terms.summands(inner) {
                    let part = lanes.terms.masked(summand, &mask);
                    self.add(lanes, part, is_inverse, [from, to]);
                }
            }
            _ => self.follow(lanes, term, is_inverse, [from, to]),
        }
    }

    fn follow(&mut self, lanes: &mut Lanes, term: TermId, is_inverse: bool, [from, to]: [State; 2]) {
        match lanes.keep(term) {
            Some(kept) => self.moves.push(Move {
                from,
                label: Label::Follow(if is_inverse { kept.inverse() } else { kept }),
                to,
            }),
            None => self.is_whole = false,
        }
    }

    /// The routes that a new event of that sort must be tried on, or `None` if one has too many states.
    pub fn routes(&self, lanes: &mut Lanes, sort: Sort) -> Option<Vec<Route>> {
        let follows = || {
            self.moves.iter().filter_map(|&Move { from, label, .. }| match label {
                Label::Follow(kept) => Some((from, kept)),
                Label::Stay(_) => None,
            })
        };
        let mut routes = Vec::new();
        // A fault that involves another event leaves the new one at some state, and enters it again.
        if follows().any(|(_, kept)| kept.motion.enters.contains(sort)) {
            for state in 0..self.states {
                let leaving =
                    follows().filter(|&(from, kept)| from == state && kept.motion.leaves.contains(sort));
                let gates: Box<[_]> = leaving.filter_map(|(_, kept)| kept.targets(sort)).collect();
                if !gates.is_empty() {
                    routes.push(Route { gates, ..self.route(lanes, state)? });
                }
            }
        }
        if self.may_stay_throughout(sort) {
            routes.push(self.route(lanes, Self::FIRST)?);
        }
        Some(routes)
    }

    /// Whether a path from the first state to the last might never leave an event of that sort.
    fn may_stay_throughout(&self, sort: Sort) -> bool {
        let stays = self.moves.iter().filter(|step| match step.label {
            Label::Stay(sorts) => sorts.contains(sort),
            Label::Follow(kept) => kept.motion.loops.contains(sort),
        });
        reached(stays.map(|step| (step.from, step.to)).collect(), Self::FIRST).contains(&Self::LAST)
    }

    /// Two copies of the automaton, one after the other: a fault, read from the new event on, first
    /// finishes a path from `state`, and then begins one that gets back there.
    fn route(&self, lanes: &mut Lanes, state: State) -> Option<Route> {
        let (all, second) = (lanes.terms.alphabet.all, |state: State| self.states + state);
        let again = |&step: &Move| Move { from: second(step.from), to: second(step.to), ..step };
        let mut moves: Vec<_> = self.moves.iter().copied().chain(self.moves.iter().map(again)).collect();
        let restart = |from| Move { from, label: Label::Stay(all), to: second(Self::FIRST) };
        moves.push(restart(Self::LAST));
        moves.extend((self.forbidden == Forbidden::Cycle).then(|| restart(second(Self::LAST))));
        let goal = second(state);
        let onward = reached(moves.iter().map(|step| (step.from, step.to)).collect(), state);
        let useful = reached(moves.iter().map(|step| (step.to, step.from)).collect(), goal);
        moves.retain(|step| onward.contains(&step.from) && useful.contains(&step.to));
        // Only the goal and the states that something is followed from need a set of events.
        let follows = |step: &&Move| matches!(step.label, Label::Follow(_));
        let mut stops: Vec<_> = moves.iter().filter(follows).map(|step| step.from).chain([goal]).collect();
        stops.sort_unstable();
        stops.dedup();
        let mut transitions = vec![Vec::new(); stops.len()];
        for step in &moves {
            if let (Label::Follow(kept), Ok(from)) = (step.label, stops.binary_search(&step.from)) {
                let arrivals = arrivals(lanes, &moves, &stops, step.to);
                transitions[from].push(Transition { link: lanes.link(kept), arrivals });
            }
        }
        (stops.len() <= Route::MAX_STATES).then(|| Route {
            gates: Box::default(),
            start: arrivals(lanes, &moves, &stops, state),
            goal: stops.binary_search(&goal).unwrap_or_default(),
            transitions: transitions.into_iter().map(Into::into).collect(),
        })
    }
}

/// The stops that an event at `state` is also at, and the sorts for which it is.
fn arrivals(lanes: &mut Lanes, moves: &[Move], stops: &[State], state: State) -> Box<[Arrival]> {
    let all = lanes.terms.alphabet.all;
    let (mut sorts_at, mut pending) = (rustc_hash::FxHashMap::<State, Sorts>::default(), vec![(state, all)]);
    while let Some((state, sorts)) = pending.pop() {
        let known = sorts_at.entry(state).or_default();
        if !sorts.is_within(*known) {
            *known |= sorts;
            pending.extend(moves.iter().filter_map(|step| match step.label {
                Label::Stay(kept) if step.from == state => Some((step.to, sorts & kept)),
                _ => None,
            }));
        }
    }
    let arrival = |(index, stop): (usize, &State)| {
        let sorts = *sorts_at.get(stop).filter(|sorts| !sorts.is_empty())?;
        Some(Arrival { state: index, only: (sorts != all).then(|| lanes.group(sorts)) })
    };
    stops.iter().enumerate().filter_map(arrival).collect()
}

fn reached(edges: Vec<(State, State)>, start: State) -> Vec<State> {
    let (mut reached, mut next) = (vec![start], 0);
    while let Some(&state) = reached.get(next) {
        for &(from, to) in &edges {
            if from == state && !reached.contains(&to) {
                reached.push(to);
            }
        }
        next += 1;
    }
    reached
}

/// If a mask looks only at the sorts of a pair's two ends, each on its own: those that it lets through.
fn let_through(lanes: &Lanes, masked: TermId, inner: TermId) -> Option<[Sorts; 2]> {
    let (terms, may) = (&lanes.terms, lanes.terms.may(masked));
    let [from, to] = [may.domain(Cases::ALL), may.range(Cases::ALL)];
    (terms.may(inner).intersection(&terms.alphabet.pairs(from, Cases::ALL, to)) == *may).then_some([from, to])
}

/// Whether a term is steady, and costs less to keep than to walk: it leads one way, or is made of
/// such terms and given ones, pair by pair.
fn is_cheap(lanes: &mut Lanes, term: TermId) -> bool {
    let Some(motion) = lanes.motion(term) else { return false };
    let goes_one_way = motion.leaves.is_empty() || motion.enters.is_empty();
    goes_one_way
        || lanes.terms.below([term]).into_iter().all(|part| {
            let is_path = matches!(lanes.terms.shape(part), Shape::Sequence(..) | Shape::Closure(_));
            !is_path
                || lanes
                    .motion(part)
                    .is_some_and(|motion| motion.leaves.is_empty() || motion.enters.is_empty())
        })
}
