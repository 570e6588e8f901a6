//! Gives steady terms their lanes, and each sort of event the operations that fill them.

use lisa_cat::formula::{Case, Cases, Given, Pairs, Shape, Sort, Sorts, TermId, Terms};
use rustc_hash::FxHashMap;

use super::motion::{Motion, Motions};
use super::program::{Filled, Group, Lane, Link, Operation, Routine, SUPPLIED};

/// A steady term, as it is kept.
#[derive(Clone, Copy)]
pub(super) struct Kept {
    /// What leads into each event. The opposite lane has what each leads to, and both have the loops.
    into: Lane,
    pub motion: Motion,
}

impl Kept {
    pub fn inverse(self) -> Self {
        Self { into: self.into.opposite(), motion: self.motion.inverse() }
    }

    /// What leads into an event of that sort, unless nothing can.
    pub fn sources(self, sort: Sort) -> Option<Lane> {
        (self.motion.enters | self.motion.loops).contains(sort).then_some(self.into)
    }

    pub fn targets(self, sort: Sort) -> Option<Lane> {
        self.inverse().sources(sort)
    }
}

pub(super) struct Lanes<'t> {
    pub terms: &'t mut Terms,
    pub motions: Motions,
    /// By sort.
    pub routines: Vec<Routine>,
    pub groups: Vec<Sorts>,
    pub inputs: Vec<Given>,
    pub count: u32,
    /// Whether the rules have all their lanes, so that new ones are for alarms alone.
    pub is_late: bool,
    kept: FxHashMap<TermId, Kept>,
}

impl<'t> Lanes<'t> {
    pub fn new(terms: &'t mut Terms) -> Self {
        Self {
            routines: vec![Routine::default(); terms.alphabet.all.iter().count()],
            terms,
            motions: Motions::default(),
            groups: Vec::new(),
            inputs: Vec::new(),
            count: 2 * SUPPLIED.len() as u32,
            is_late: false,
            kept: FxHashMap::default(),
        }
    }

    pub fn motion(&mut self, term: TermId) -> Option<Motion> {
        self.motions.of(self.terms, term)
    }

    pub fn group(&mut self, sorts: Sorts) -> Group {
        Group(self.groups.iter().position(|&known| known == sorts).unwrap_or_else(|| {
            let group = Group(self.groups.len() as u32);
            sorts.iter().for_each(|sort| self.routines[sort.index()].groups.push(group));
            self.groups.push(sorts);
            self.groups.len() - 1
        }) as u32)
    }

    fn filled(&mut self, lane: Lane, sorts: Sorts) -> Option<Filled> {
        (!sorts.is_empty()).then(|| Filled { lane, events: self.group(sorts) })
    }

    /// The link from the first event of each pair to the second.
    pub fn link(&mut self, Kept { into, motion }: Kept) -> Link {
        Link {
            to_older: self.filled(into.opposite(), motion.leaves | motion.loops),
            to_newer: self.filled(into, motion.enters),
        }
    }

    /// `None` unless the term is steady.
    pub fn keep(&mut self, term: TermId) -> Option<Kept> {
        if let Some(&kept) = self.kept.get(&term) {
            return Some(kept);
        }
        let motion = self.motion(term)?;
        let kept = match self.terms.shape(term) {
            Shape::Given(given) => {
                self.inputs.push(given);
                Kept { into: Lane::into_event(given), motion }
            }
            Shape::Inverse(inner) => self.keep(inner)?.inverse(),
            _ => lisa_cat::with_stack(term.index(), || self.compute(term, motion))?,
        };
        self.kept.insert(term, kept);
        Some(kept)
    }

    fn compute(&mut self, term: TermId, motion: Motion) -> Option<Kept> {
        let shape = self.terms.shape(term);
        let operands = shape.operands().map(|operand| self.keep(operand)).collect::<Option<Vec<_>>>()?;
        let kept = Kept { into: Lane(self.count), motion };
        self.count += 2;
        let inverses: Vec<_> = operands.iter().rev().map(|operand| operand.inverse()).collect();
        let may = self.terms.may(term).clone();
        let whole = if let Shape::Masked(inner) = shape {
            self.terms.may(inner).clone()
        } else {
            self.terms.alphabet.everything()
        };
        let inverse = Side {
            shape,
            kept: kept.inverse(),
            operands: inverses,
            may: may.inverse(),
            whole: whole.inverse(),
            is_inverse: true,
        };
        let sides = [Side { shape, kept, operands, may, whole, is_inverse: false }, inverse];
        for sort in self.terms.alphabet.all.iter() {
            for side in &sides {
                let Some(lane) = side.kept.sources(sort) else { continue };
                let operation = self.operation(side, sort);
                let routine = &mut self.routines[sort.index()];
                match (self.is_late, motion.is_chosen) {
                    (true, _) => &mut routine.late,
                    (false, true) => &mut routine.chosen,
                    (false, false) => &mut routine.fixed,
                }
                .push((lane, operation));
            }
        }
        Some(kept)
    }

    /// How to find what leads into a new event of that sort.
    fn operation(&mut self, side: &Side, sort: Sort) -> Operation {
        let nothing = || Operation::Select(Box::default());
        let (first, last) = (side.operands.first().copied(), side.operands.last().copied());
        let lanes = (first.and_then(|first| first.sources(sort)), last.and_then(|last| last.sources(sort)));
        match (side.shape, lanes, first, last) {
            (Shape::Constant, ..) => Operation::Select(self.selection(side, sort).into()),
            (Shape::Masked(_), (Some(inner), _), ..) => match self.selection(side, sort)[..] {
                [(group, Cases::ALL)] => Operation::Within(inner, group),
                ref parts => Operation::Filter(inner, parts.into()),
            },
            (Shape::Union(..), (Some(left), Some(right)), ..) => Operation::Union(left, right),
            (Shape::Union(..), (Some(only), None) | (None, Some(only)), ..) => Operation::Copy(only),
            (Shape::Intersection(..), (Some(left), Some(right)), ..) => Operation::Intersection(left, right),
            (Shape::Difference(..), (left, right), ..) => {
                match if side.is_inverse { (right, left) } else { (left, right) } {
                    (Some(left), Some(right)) => Operation::Difference(left, right),
                    (left, _) => left.map_or_else(nothing, Operation::Copy),
                }
            }
            (Shape::Sequence(..), (_, Some(middle)), Some(first), Some(last)) => {
                let link = self.link(first.inverse());
                // An event's entries can stand for what lies behind it only where both are filled.
                let both = (last.motion.enters | last.motion.loops)
                    & (side.kept.motion.enters | side.kept.motion.loops);
                match (link.to_older, link.to_newer, self.filled(middle, both)) {
                    (Some(back), None, Some(middle)) => Operation::FollowBack(middle, back),
                    _ => Operation::Follow(middle, link),
                }
            }
            (Shape::Closure(_), (Some(step), _), ..) => {
                Operation::Close(step, self.link(side.kept.inverse()))
            }
            (Shape::Domain(_) | Shape::Range(_), _, Some(inner), _) => {
                let is_domain = matches!(side.shape, Shape::Domain(_)) != side.is_inverse;
                (if is_domain { inner.targets(sort) } else { inner.sources(sort) })
                    .map_or_else(nothing, Operation::Mark)
            }
            _ => nothing(),
        }
    }

    /// The sources of a constant or of a mask, in as few parts as can be. What the masked term cannot
    /// have makes no difference.
    fn selection(&mut self, side: &Side, sort: Sort) -> Vec<(Group, Cases)> {
        // The sorts that each part must have, and must not.
        let mut parts = Vec::<(Sorts, Sorts, Cases)>::new();
        for case in Case::ALL {
            let wanted = side.may.sources(case, sort);
            let unwanted = side.whole.sources(case, sort).without(wanted);
            match parts.iter_mut().find(|(has, lacks, _)| !has.meets(unwanted) && !lacks.meets(wanted)) {
                Some(part) => *part = (part.0 | wanted, part.1 | unwanted, part.2 | case.into()),
                None => parts.push((wanted, unwanted, case.into())),
            }
        }
        parts.retain(|(has, ..)| !has.is_empty());
        let all = self.terms.alphabet.all;
        parts.into_iter().map(|(_, lacks, cases)| (self.group(all.without(lacks)), cases)).collect()
    }

    /// The lane of what leads into each event, for a term that leads nowhere else.
    pub fn past(&mut self, term: TermId) -> Option<Filled> {
        let kept = *self.kept.get(&term).filter(|kept| kept.motion.leaves.is_empty())?;
        self.filled(kept.into, kept.motion.enters)
    }
}

/// A term or its inverse, whose operands are then inverted and in reverse order.
struct Side {
    shape: Shape,
    kept: Kept,
    operands: Vec<Kept>,
    may: Pairs,
    /// What a mask is laid over.
    whole: Pairs,
    is_inverse: bool,
}
