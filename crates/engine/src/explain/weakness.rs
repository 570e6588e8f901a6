//! Why an allowed execution is no interleaving, and what keeps the model from forbidding it.
//!
//! Sequential consistency would forbid it for a cycle of program order and communication. The relations that
//! the model's checks test tell which links of that cycle the model orders.

use std::ops::ControlFlow;

use lisa_cat::syntax::{Role, TestKind};
use lisa_cat::{Evaluator, Term, TermForm};
use lisa_litmus::Kind;
use lisa_relation::{Matrix, Operator, Store};

use super::costs::{Costs, hops};
use super::derive::Deriver;
use super::guides::Guide;
use super::outline::outline;
use super::replay::{Orders, Run, each_run};
use super::{Arrow, Gap, GapKind, Shape, Step, StepKind, Weakness};
use crate::{Control, Execution, Problem, Query, Structure};

/// The most events to seek a cycle from, and the most runs in search of an interleaving.
const MAX_STARTS: usize = 64;
const MAX_TRIES: usize = 256;
/// An unordered pair costs more than any detour.
const UNORDERED: u32 = 1 << 16;

/// A relation that some check tests, or a factor of one.
struct Order {
    term: Term,
    /// Its pairs, closed under transitivity if the check is `acyclic`.
    pairs: Matrix,
    kind: TestKind,
}

/// What the checks make of one pair in program order.
struct Link {
    /// Whether some order holds it for more than program order.
    is_ordered: bool,
    /// The indices of the orders that hold it for program order alone.
    bare: Vec<usize>,
}

impl Run<'_, '_> {
    /// `rf`, `co`, `fr`, the order of a C11 model's locks, and what control barriers put in order.
    fn communications(&mut self) -> Vec<(&'static str, Matrix)> {
        let basics = self.basics();
        let has_locks = self.evaluator.choices().iter().any(|(name, _)| *name == "lo");
        let locks = has_locks.then(|| self.matrix("lo")).flatten();
        let across = self.structure.problem.has_control_barriers.then(|| {
            let store = &mut self.evaluator.circuit.store;
            let meetings = store.empty();
            self.structure.fill_meetings(store, meetings);
            let before = store.apply(Operator::Sequence, basics.po, meetings);
            store.apply(Operator::Sequence, before, basics.po)
        });
        let all = [
            ("rf", Some(basics.rf)),
            ("lo", locks),
            ("fr", Some(basics.fr)),
            ("co", basics.co),
            ("po ; syncbar ; po", across),
        ];
        // What comes before one piece of an access comes before all of it.
        let same_access = self.structure.problem.test.is_mixed.then(|| self.matrix("sm")).flatten();
        let store = &mut self.evaluator.circuit.store;
        let mut widened =
            |matrix| same_access.map_or(matrix, |same| store.apply(Operator::Sequence, matrix, same));
        all.into_iter().filter_map(|(name, matrix)| Some((name, widened(matrix?)))).collect()
    }

    /// The pairs that an interleaving would have to keep in order, closed.
    fn precedence(&mut self) -> Matrix {
        let (po, communications) = (self.basics().po, self.communications());
        let store = &mut self.evaluator.circuit.store;
        let all = communications.iter().fold(po, |all, &(_, next)| store.apply(Operator::Union, all, next));
        store.apply(Operator::Closure, all, all)
    }

    /// Whether the processes can make this execution by taking turns on one memory.
    pub fn is_interleaving(&mut self) -> bool {
        let (basics, precedence) = (self.basics(), self.precedence());
        basics.co.is_some() && !basics.is_torn && self.evaluator.circuit.store.is_acyclic(precedence)
    }

    pub fn weakness(&mut self) -> Option<Weakness> {
        let (po, communications, precedence) = (self.basics().po, self.communications(), self.precedence());
        let (structure, orders) = (self.structure, self.orders());
        let graph = Graph {
            structure,
            store: &self.evaluator.circuit.store,
            po,
            communications: &communications,
            orders: &orders,
        };
        let starts = graph.accesses().filter(|&event| graph.store.contains(precedence, event, event));
        let starts = starts.take(MAX_STARTS).take_while(|_| self.control.stopped().is_none());
        let (_, mut cycle) = starts.filter_map(|start| graph.cycle(start)).min_by_key(|(cost, _)| *cost)?;
        let first = (0..cycle.len()).min_by_key(|&index| cycle[index].from)?;
        cycle.rotate_left(first);
        let mut deriver =
            Deriver::new(Costs::new(&mut self.evaluator, self.control), &structure.problem.program);
        let links: Vec<_> = (cycle.iter_mut())
            .map(|arrow| (arrow.relation == "po").then(|| link(&mut deriver, structure, &orders, arrow)))
            .collect();
        let mut gaps = unsynchronised(deriver.costs.evaluator, &orders, &cycle, &links);
        if gaps.is_empty() {
            gaps = loosest(structure, &cycle, &links);
        }
        if gaps.is_empty() {
            gaps = too_weak(deriver.costs.store(), &orders, &cycle, &links);
        }
        (!deriver.costs.failed).then_some(Weakness { cycle, gaps })
    }

    fn orders(&mut self) -> Vec<Order> {
        let mut terms = Vec::new();
        for judged in self.judged().iter().filter(|judged| judged.role == Role::Check && !judged.negated) {
            let mut own = Vec::new();
            match judged.kind {
                TestKind::Acyclic => own.push(judged.subject),
                TestKind::Irreflexive => factors(&self.evaluator, judged.subject, 0, &mut own),
                TestKind::Empty => opposed(&self.evaluator, judged.subject, 0, &mut own),
            }
            terms.extend(own.into_iter().map(|term| (term, judged.kind)));
        }
        let events = &self.structure.events;
        let mut variables =
            events.iter().filter(|event| event.process.is_some()).filter_map(|event| event.location);
        let has_one_variable = variables.next().is_none_or(|first| variables.all(|other| other == first));
        let same_variable = self.matrix("loc").unwrap_or(Store::EMPTY);
        let order = |(term, kind): (Term, TestKind)| {
            let matrix = self.evaluator.pairs_of(term)?;
            let store = &mut self.evaluator.circuit.store;
            let pairs = if kind == TestKind::Acyclic {
                store.apply(Operator::Closure, matrix, matrix)
            } else {
                matrix
            };
            // A check on each variable apart forbids no cycle through several.
            (has_one_variable || !store.is_subset(matrix, same_variable)).then_some(Order {
                term,
                pairs,
                kind,
            })
        };
        terms.into_iter().filter_map(order).collect()
    }
}

/// How far names and unions are looked through.
const MAX_DEPTH: usize = 6;

/// The operator at the top of a term, behind any names, and its operands.
fn operands(evaluator: &Evaluator, mut term: Term) -> Option<(Operator, Vec<Term>)> {
    loop {
        match evaluator.form(term) {
            TermForm::Named(_, inner) | TermForm::Called(_, inner) => term = inner,
            TermForm::Apply(operator, left, right) => return Some((operator, vec![left, right])),
            TermForm::List(operator, parts) => return Some((operator, parts.to_vec())),
            _ => return None,
        }
    }
}

/// `irreflexive hb ; eco` orders by each of its factors.
fn factors(evaluator: &Evaluator, term: Term, depth: usize, found: &mut Vec<Term>) {
    match operands(evaluator, term) {
        Some((Operator::Sequence, parts)) => found.extend(parts),
        // A union with a name is an order itself, and the sequences in it are its rules.
        Some((Operator::Union, parts))
            if depth < MAX_DEPTH && !matches!(evaluator.form(term), TermForm::Named(..)) =>
        {
            parts.into_iter().for_each(|part| factors(evaluator, part, depth + 1, found));
        }
        _ => found.push(term),
    }
}

/// `empty rf & order^-1` orders by what it inverts.
fn opposed(evaluator: &Evaluator, term: Term, depth: usize, found: &mut Vec<Term>) {
    match operands(evaluator, term) {
        Some((Operator::Inverse, parts)) => found.push(parts[0]),
        Some((Operator::Union | Operator::Intersection, parts)) if depth < MAX_DEPTH => {
            parts.into_iter().for_each(|part| opposed(evaluator, part, depth + 1, found));
        }
        _ => {}
    }
}

struct Graph<'g> {
    structure: &'g Structure<'g>,
    store: &'g Store,
    po: Matrix,
    communications: &'g [(&'static str, Matrix)],
    orders: &'g [Order],
}

impl Graph<'_> {
    fn accesses(&self) -> impl Iterator<Item = usize> {
        let events = self.structure.events.iter().enumerate();
        events
            .filter(|(_, event)| event.process.is_some() && event.location.is_some())
            .map(|(index, _)| index)
    }

    /// The communication between two events that program order does not already lead to.
    fn communication(&self, from: usize, to: usize) -> Option<&'static str> {
        let found = self.communications.iter().find(|(_, matrix)| self.store.contains(*matrix, from, to));
        found.filter(|_| !self.store.contains(self.po, from, to)).map(|(name, _)| *name)
    }

    /// The cycle from `start` with the fewest unordered pairs, and then the fewest arrows, with its cost.
    /// It never takes two steps of program order in a row, and it ends with a communication.
    fn cycle(&self, start: usize) -> Option<(u32, Vec<Arrow>)> {
        // A node is twice an event, plus one if program order led to it.
        let nodes = 2 * self.structure.events.len();
        let (mut best, mut done) = (vec![(u32::MAX, 0); nodes], vec![false; nodes]);
        let mut next = Some((0, 2 * start));
        while let Some((so_far, node)) = next {
            done[node] = true;
            let from = node / 2;
            for to in self.accesses() {
                let (target, cost) = match self.communication(from, to) {
                    Some(name) => (2 * to, if name == "rf" { 2 } else { 3 }),
                    None if node % 2 == 0 && self.store.contains(self.po, from, to) => {
                        let is_held =
                            self.orders.iter().any(|order| self.store.contains(order.pairs, from, to));
                        (2 * to + 1, if is_held { 2 } else { UNORDERED })
                    }
                    None => continue,
                };
                best[target] = best[target].min((so_far + cost, node));
            }
            next = (0..nodes)
                .filter(|&node| !done[node] && best[node].0 != u32::MAX)
                .map(|node| (best[node].0, node))
                .min();
        }
        let (cost, mut node, mut cycle) =
            (Some(best[2 * start].0).filter(|&cost| cost != u32::MAX)?, 2 * start, Vec::new());
        while cycle.is_empty() || node != 2 * start {
            let (from, to) = (best[node].1 / 2, node / 2);
            let relation = self.communication(from, to).unwrap_or("po").to_owned();
            cycle.push(Arrow { from, to, relation, backwards: false });
            node = best[node].1;
        }
        cycle.reverse();
        Some((cost, cycle))
    }
}

fn is_program_order(step: &Step) -> bool {
    match step.kind {
        StepKind::Base => step.relation == "po",
        StepKind::Set => ["[M]", "[R]", "[W]"].contains(&&step.relation[..]),
        StepKind::Definition | StepKind::Round => {
            matches!(&step.because[..], [only] if is_program_order(only))
        }
        _ => false,
    }
}

/// Finds what orders the arrow's pair, and names the arrow after the first such thing.
fn link(deriver: &mut Deriver, structure: &Structure, orders: &[Order], arrow: &mut Arrow) -> Link {
    let (mut link, from, to) = (Link { is_ordered: false, bare: Vec::new() }, arrow.from, arrow.to);
    for (index, order) in orders.iter().enumerate() {
        if !deriver.costs.store().contains(order.pairs, from, to) {
            continue;
        }
        let pairs = match order.kind {
            TestKind::Acyclic => hops(&deriver.costs.paths(order.term, from, 1), from, to),
            _ => vec![(from, to)],
        };
        let steps: Vec<_> =
            pairs.into_iter().flat_map(|(from, to)| deriver.chain(order.term, from, to)).collect();
        if steps.iter().all(is_program_order) {
            link.bare.push(index);
            continue;
        }
        if !link.is_ordered {
            let chain = outline(&steps, Shape::Pair, structure).chain;
            let names: Vec<_> = chain.iter().map(Arrow::label).collect();
            let is_whole = chain
                .first()
                .zip(chain.last())
                .is_some_and(|(first, last)| (first.from, last.to) == (from, to));
            if is_whole && names.iter().all(|name| names.len() == 1 || !name.contains(' ')) {
                arrow.relation = names.join(" ; ");
            }
        }
        link.is_ordered = true;
    }
    link
}

/// For a model like C11's, whose happens-before holds all of program order: the reads that do not synchronise.
fn unsynchronised(
    evaluator: &Evaluator,
    orders: &[Order],
    cycle: &[Arrow],
    links: &[Option<Link>],
) -> Vec<Gap> {
    // Happens-before alone forbids no cycle that overwrites twice.
    if cycle.iter().filter(|arrow| matches!(&arrow.relation[..], "co" | "fr")).count() > 1 {
        return Vec::new();
    }
    let bare = links.iter().flatten().flat_map(|link| &link.bare).map(|&index| &orders[index]);
    let mut named = bare.filter(|order| order.kind == TestKind::Irreflexive).filter_map(|order| {
        if let TermForm::Named(name, _) = evaluator.form(order.term) {
            Some((name, order.pairs))
        } else {
            None
        }
    });
    let Some((name, pairs)) = named.next() else { return Vec::new() };
    let gap = |index: usize| {
        let [before, after] = [index + cycle.len() - 1, index + 1].map(|index| index % cycle.len());
        let from = if links[before].is_some() { cycle[before].from } else { cycle[index].from };
        let to = if links[after].is_some() { cycle[after].to } else { cycle[index].to };
        let gap =
            Gap { kind: GapKind::Unsynchronised, arrow: index, from, to, not_in: Some(name.to_owned()) };
        (!evaluator.circuit.store.contains(pairs, from, to)).then_some(gap)
    };
    (0..cycle.len()).filter(|&index| cycle[index].relation == "rf").filter_map(gap).collect()
}

/// Of the pairs that nothing but program order relates, those that the test does the least for.
fn loosest(structure: &Structure, cycle: &[Arrow], links: &[Option<Link>]) -> Vec<Gap> {
    let rank = |(index, link): (usize, &Option<Link>)| {
        let (link, from, to) =
            (link.as_ref().filter(|link| !link.is_ordered)?, cycle[index].from, cycle[index].to);
        let is_fenced = (from..to).any(|event| structure.events[event].kind == Kind::Fence);
        let rank = if link.bare.is_empty() {
            (GapKind::Unordered, false)
        } else {
            (GapKind::ProgramOrderOnly, is_fenced)
        };
        Some((rank, Gap { kind: rank.0, arrow: index, from, to, not_in: None }))
    };
    let ranked: Vec<_> = links.iter().enumerate().filter_map(rank).collect();
    let least = ranked.iter().map(|(rank, _)| *rank).min();
    ranked.into_iter().filter(|(rank, _)| Some(*rank) == least).map(|(_, gap)| gap).collect()
}

/// Where every pair is ordered: those whose order does not take in the communications that lead to them.
fn too_weak(store: &Store, orders: &[Order], cycle: &[Arrow], links: &[Option<Link>]) -> Vec<Gap> {
    let pairs: Vec<_> = (0..cycle.len()).filter(|&index| links[index].is_some()).collect();
    let gap = |(&index, &before): (&usize, &usize)| {
        let (from, to) = (cycle[before].to, cycle[index].to);
        let is_held = orders.iter().any(|order| store.contains(order.pairs, from, to));
        (!is_held && from != to).then_some(Gap {
            kind: GapKind::TooWeak,
            arrow: index,
            from,
            to,
            not_in: None,
        })
    };
    pairs.iter().zip(pairs.last().into_iter().chain(&pairs)).filter_map(gap).collect()
}

impl Problem<'_> {
    /// An allowed execution of `query` that is an interleaving, if one is soon found.
    pub(super) fn interleaving(&self, query: &Query, control: &Control) -> Option<Execution> {
        let (mut found, mut tries) = (None, 0);
        self.follow(Guide::Interleavings, query, control, &mut Default::default(), &mut |execution| {
            let flow = each_run(self, execution, Orders::Coherent, control, &mut |run| {
                tries += 1;
                if run.is_complete() && !run.is_rejected() && run.is_interleaving() {
                    found = Some(run.decided());
                }
                if found.is_some() || tries >= MAX_TRIES {
                    ControlFlow::Break(())
                } else {
                    ControlFlow::Continue(())
                }
            });
            flow.is_continue()
        });
        found
    }
}
