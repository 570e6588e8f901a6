//! The events of all programs of a space, and the predefined sets and relations over them.
//!
//! Each slot may hold an initial write, a branch, fences and an access. What a name holds of those, and
//! between one and what depends on it, comes from the probes. What they cannot tell is left to free bits, which
//! the true values are among: so the solver may propose a test in vain, and misses none.

use std::cell::RefCell;
use std::ops::Range;

use lisa_litmus::{Kind, Supplied};
use rustc_hash::FxHashMap;

use super::case::Source;
use super::lexicon::{Overlay, Sight};
use super::probe::{Link, Part, Target};
use super::space::Space;
use crate::logic::{Bit, Choice, Gates, Matrix};
use crate::symbolic::{Base, Scene};

/// A place of a program: an access, a fence or a branch.
struct Piece<'a> {
    overlay: &'a Overlay,
    /// By template: whether it is the one here.
    selector: Selector,
    process: usize,
    /// The slot whose links and variable it has, unless it is a fence.
    slot: Option<usize>,
    events: Range<usize>,
}

#[derive(Clone, Copy)]
enum Selector {
    Template(Choice),
    /// The first template for the value 0, and else the second.
    Presence(Choice),
}

impl Piece<'_> {
    fn when(&self, gates: &mut Gates, holds: impl Fn(usize) -> bool) -> Bit {
        match self.selector {
            Selector::Template(choice) => gates.among(choice, holds),
            Selector::Presence(choice) => gates.among(choice, |value| holds(value.min(1))),
        }
    }

    fn event(&self, template: usize, event: usize) -> usize {
        self.events.start + self.overlay.positions[template][event]
    }

    /// Each item that some template lists, with whether the one here does.
    fn listed<T: Ord + Copy>(&self, gates: &mut Gates, list: impl Fn(usize) -> Vec<T>) -> Vec<(T, Bit)> {
        let lists: Vec<_> = (0..self.overlay.templates.len()).map(list).collect();
        let mut items = lists.concat();
        items.sort_unstable();
        items.dedup();
        let bits = items
            .into_iter()
            .map(|item| (item, self.when(gates, |template| lists[template].contains(&item))));
        bits.filter(|&(_, bit)| bit != Bit::FALSE).collect()
    }

    fn of_kind(&self, gates: &mut Gates, wanted: impl Fn(Kind) -> bool) -> Vec<(usize, Bit)> {
        self.listed(gates, |template| {
            let kinds = self.overlay.templates[template].events.iter().enumerate();
            kinds.filter(|&(_, &kind)| wanted(kind)).map(|(event, _)| self.event(template, event)).collect()
        })
    }

    fn of_part(
        &self,
        gates: &mut Gates,
        name: usize,
        events: impl Fn(&Part) -> &[usize],
    ) -> Vec<(usize, Bit)> {
        self.listed(gates, |template| {
            let own = events(&self.overlay.templates[template].parts[name]);
            own.iter().map(|&event| self.event(template, event)).collect()
        })
    }
}

#[derive(Clone, Copy)]
struct Event {
    present: Bit,
    /// `None` for an initial write.
    process: Option<usize>,
    /// The slot whose variable it is on, if it is on one.
    slot: Option<usize>,
    is_register: bool,
}

type Entries = Vec<([usize; 2], Bit)>;

pub(crate) struct Events<'a> {
    space: &'a Space<'a>,
    sight: &'a Sight,
    pieces: Vec<Piece<'a>>,
    /// By slot: the piece of its access.
    accesses: Vec<usize>,
    /// First comes each slot's initial write, present if the slot is the first on its variable.
    events: Vec<Event>,
    opaque: RefCell<FxHashMap<String, Matrix>>,
}

impl<'a> Events<'a> {
    pub fn new(space: &'a Space<'a>, side: usize, gates: &mut Gates) -> Self {
        let sight = &space.lexicon.sights[side];
        let initial = |slot| Event {
            present: space.is_first_use(slot, gates),
            process: None,
            slot: Some(slot),
            is_register: false,
        };
        let events = (0..space.slots.len()).map(initial).collect();
        let mut this = Self {
            space,
            sight,
            pieces: Vec::new(),
            accesses: Vec::new(),
            events,
            opaque: RefCell::default(),
        };
        for (index, slot) in space.slots.iter().enumerate() {
            let mut add = |overlay, selector, own| this.add(overlay, selector, slot.process, own, gates);
            if index > slot.first {
                add(&sight.branch, Selector::Presence(slot.links[Link::Control as usize]), Some(index));
            }
            slot.fences.iter().for_each(|&fence| _ = add(&sight.fence, Selector::Template(fence), None));
            let access =
                add(&sight.accesses[slot.accesses - 1], Selector::Template(slot.variant), Some(index));
            if space.slots.get(index + 1).is_none_or(|next| next.process != slot.process) {
                let closing = space.closing[slot.process].iter();
                closing.for_each(|&fence| _ = add(&sight.fence, Selector::Template(fence), None));
            }
            this.accesses.push(access);
        }
        this
    }

    fn add(
        &mut self,
        overlay: &'a Overlay,
        selector: Selector,
        process: usize,
        slot: Option<usize>,
        gates: &mut Gates,
    ) -> usize {
        let events = self.events.len()..self.events.len() + overlay.kinds.len();
        let piece = Piece { overlay, selector, process, slot, events };
        for (position, &kind) in overlay.kinds.iter().enumerate() {
            self.events.push(Event {
                present: piece.when(gates, |template| overlay.positions[template].contains(&position)),
                process: Some(process),
                slot: slot.filter(|_| kind.is_memory() || kind == Kind::Special),
                is_register: kind.is_register(),
            });
        }
        self.pieces.push(piece);
        self.pieces.len() - 1
    }

    /// The pairs of present events for which the bit holds.
    fn pairs(&self, gates: &mut Gates, mut holds: impl FnMut(&Event, &Event, &mut Gates) -> Bit) -> Matrix {
        let mut entries = Vec::new();
        for (from, first) in self.events.iter().enumerate() {
            for (to, second) in self.events.iter().enumerate() {
                let bit = holds(first, second, gates);
                if bit != Bit::FALSE {
                    entries.push(([from, to], gates.all([bit, first.present, second.present])));
                }
            }
        }
        entries.into_iter().collect()
    }

    /// The events of its process after a piece.
    fn after(&self, piece: &Piece) -> Vec<(usize, Bit)> {
        let later = self.events.iter().enumerate().skip(piece.events.end);
        later
            .filter(|(_, event)| event.process == Some(piece.process))
            .map(|(index, event)| (index, event.present))
            .collect()
    }

    fn inside(&self, name: usize, gates: &mut Gates) -> Entries {
        let of_piece = |piece: &Piece| {
            piece.listed(gates, |template| {
                let pairs = piece.overlay.templates[template].parts[name].inside.iter();
                pairs.map(|pair| pair.map(|event| piece.event(template, event))).collect()
            })
        };
        self.pieces.iter().flat_map(of_piece).collect()
    }

    fn program_order(&self, gates: &mut Gates) -> Matrix {
        let name =
            self.space.lexicon.names.iter().position(|name| name == "po").expect("`po` is always probed");
        let mut entries = self.inside(name, gates);
        for piece in &self.pieces {
            let own = piece.of_kind(gates, |_| true);
            add_product(&mut entries, gates, Bit::TRUE, &own, &self.after(piece));
        }
        Matrix::gather(gates, entries)
    }

    fn same_location(&self, gates: &mut Gates) -> Matrix {
        let located = self.pairs(gates, |first, second, _| match (first.slot, second.slot) {
            (Some(a), Some(b)) if a != b && first.process.is_none() && second.process.is_none() => Bit::FALSE,
            // No slot before the one of an initial write has its variable.
            (Some(a), Some(b)) if first.process.is_none() && b < a || second.process.is_none() && a < b => {
                Bit::FALSE
            }
            (Some(a), Some(b)) => self.space.same_variable(a, b),
            _ => Bit::FALSE,
        });
        let registers = self.free("loc", gates, |first, second| {
            first.is_register && second.is_register && first.process == second.process
        });
        located.entries().chain(registers.entries()).collect()
    }

    fn free(&self, name: &str, gates: &mut Gates, may_hold: impl Fn(&Event, &Event) -> bool) -> Matrix {
        let bit = |first: &Event, second: &Event, gates: &mut Gates| {
            if may_hold(first, second) { gates.input() } else { Bit::FALSE }
        };
        self.opaque.borrow_mut().entry(name.to_owned()).or_insert_with(|| self.pairs(gates, bit)).clone()
    }

    fn reads_from(&self, gates: &mut Gates) -> Matrix {
        let (space, mut entries) = (self.space, Vec::new());
        for (slot, &piece) in self.accesses.iter().enumerate() {
            let reads = self.pieces[piece].of_kind(gates, Kind::reads);
            for (other, &piece) in self.accesses.iter().enumerate() {
                let writes = self.pieces[piece].of_kind(gates, Kind::writes);
                let templates = &self.pieces[piece].overlay.templates;
                if other != slot || templates.iter().any(|template| template.may_read_itself) {
                    let is_source = space.reads_from(slot, Source::Access(other), gates);
                    add_product(&mut entries, gates, is_source, &writes, &reads);
                }
                if other <= slot {
                    let both =
                        [space.reads_from(slot, Source::Initial, gates), space.same_variable(slot, other)];
                    let is_source = gates.all(both);
                    add_product(
                        &mut entries,
                        gates,
                        is_source,
                        &[(other, self.events[other].present)],
                        &reads,
                    );
                }
            }
        }
        Matrix::gather(gates, entries)
    }

    fn final_writes(&self, gates: &mut Gates) -> Matrix {
        (0..self.events.len()).map(|event| ([event, event], self.is_final(event, gates))).collect()
    }

    fn least_coherence(&self, gates: &mut Gates) -> Matrix {
        let mut writes = vec![Bit::FALSE; self.events.len()];
        self.pieces
            .iter()
            .flat_map(|piece| piece.of_kind(gates, Kind::writes))
            .for_each(|(event, bit)| writes[event] = bit);
        let (same, finals) = (self.same_location(gates), self.final_writes(gates));
        let mut is_first = |[from, to]: [usize; 2]| match self.is_initial(from) {
            true => writes[to],
            false => gates.all([writes[from], !finals.get([from, from]), finals.get([to, to])]),
        };
        let before: Matrix = same.entries().map(|(pair, _)| (pair, is_first(pair))).collect();
        before.masked(gates, |pair| same.get(pair))
    }

    fn probed(&self, name: usize, gates: &mut Gates) -> Matrix {
        let mut entries = self.inside(name, gates);
        if self.sight.traits[name].has_initial {
            entries.extend(
                (0..self.accesses.len()).map(|initial| ([initial, initial], self.events[initial].present)),
            );
        }
        for piece in &self.pieces {
            let mut later = self.after(piece);
            later.retain(|&(event, _)| !self.events[event].is_register);
            let lasting = piece.of_part(gates, name, |part| &part.lasting);
            add_product(&mut entries, gates, Bit::TRUE, &lasting, &later);
            let Some(slot) = piece.slot else { continue };
            for link in 0..3 {
                let listed = piece.listed(gates, |template| {
                    let placed = |&target: &Target| match target {
                        Target::Own(event) => Target::Own(piece.event(template, event)),
                        Target::Later => target,
                    };
                    piece.overlay.templates[template].parts[name].targets[link].iter().map(placed).collect()
                });
                let mut targets = Vec::new();
                for (target, bit) in listed {
                    match target {
                        Target::Own(event) => targets.push((event, bit)),
                        Target::Later => targets
                            .extend(later.iter().map(|&(event, present)| (event, gates.and(bit, present)))),
                    }
                }
                for source in (self.space.slots[slot].first..slot).filter(|_| !targets.is_empty()) {
                    let origins =
                        self.pieces[self.accesses[source]].of_part(gates, name, |part| &part.origins);
                    let depends = self.space.depends(slot, link, source, gates);
                    add_product(&mut entries, gates, depends, &origins, &targets);
                }
            }
        }
        Matrix::gather(gates, entries)
    }
}

fn add_product(
    entries: &mut Entries,
    gates: &mut Gates,
    condition: Bit,
    rows: &[(usize, Bit)],
    columns: &[(usize, Bit)],
) {
    for &(from, first) in rows {
        entries
            .extend(columns.iter().map(|&(to, second)| ([from, to], gates.all([condition, first, second]))));
    }
}

impl Scene for Events<'_> {
    fn base(&self, name: &str, gates: &mut Gates) -> Option<Base> {
        let lexicon = self.space.lexicon;
        let supplied = lexicon.forms.dialect.platform.relation(name);
        let is_named = |scope: &String| match supplied {
            Some(relation) => matches!(relation, Supplied::Scope(own) if own == scope),
            None => self.sight.has_scopes && scope == name,
        };
        if let Some(scope) = lexicon.forms.scopes.iter().position(is_named) {
            return Some(Base::Relation(self.pairs(gates, |first, second, gates| {
                match (first.process, second.process) {
                    (Some(first), Some(second)) => self.space.are_within([first, second], scope, gates),
                    _ => Bit::FALSE,
                }
            })));
        }
        Some(Base::Relation(match name {
            "FW" => return Some(Base::Set(self.final_writes(gates))),
            "id" => self.events(),
            "po" => self.program_order(gates),
            "loc" => self.same_location(gates),
            // A sketch has no aliases.
            _ if supplied == Some(Supplied::SameReference) => self.same_location(gates),
            "rf" => self.reads_from(gates),
            "pco" => self.least_coherence(gates),
            "int" => self.pairs(gates, |first, second, _| {
                Bit::constant(first.process.is_some() && first.process == second.process)
            }),
            "ext" => self.pairs(gates, |first, second, _| Bit::constant(first.process != second.process)),
            // The probes have this scope, since they have no tree.
            "trivial" if !lexicon.forms.scopes.is_empty() => return None,
            _ => {
                let Ok(index) = lexicon.names.binary_search_by(|known| known.as_str().cmp(name)) else {
                    return Some(Base::Unread);
                };
                let traits = self.sight.traits[index];
                match traits {
                    _ if !traits.is_bound => return None,
                    _ if traits.is_unbound => return Some(Base::Unread),
                    _ if traits.is_set => return Some(Base::Set(self.probed(index, gates))),
                    _ if traits.is_opaque => self.opaque(name, gates),
                    _ => self.probed(index, gates),
                }
            }
        }))
    }

    fn events(&self) -> Matrix {
        self.events.iter().enumerate().map(|(index, event)| ([index, index], event.present)).collect()
    }

    fn fenced(&self, fences: &Matrix, gates: &mut Gates) -> Matrix {
        let real: Vec<_> =
            self.pieces.iter().flat_map(|piece| piece.of_kind(gates, |kind| kind == Kind::Fence)).collect();
        let real: Matrix = real.into_iter().map(|(event, bit)| ([event, event], bit)).collect();
        let (fences, order) = (fences.masked(gates, |pair| real.get(pair)), self.program_order(gates));
        order.sequence(gates, &fences).sequence(gates, &order)
    }

    fn opaque(&self, name: &str, gates: &mut Gates) -> Matrix {
        self.free(name, gates, |_, _| true)
    }

    fn is_initial(&self, event: usize) -> bool {
        self.events[event].process.is_none()
    }

    fn is_register(&self, event: usize) -> bool {
        self.events[event].is_register
    }

    fn is_final(&self, event: usize, gates: &mut Gates) -> Bit {
        let Event { process: Some(_), slot: Some(slot), .. } = self.events[event] else { return Bit::FALSE };
        let writes = self.pieces[self.accesses[slot]].of_kind(gates, Kind::writes);
        let writes = writes.into_iter().find(|&(own, _)| own == event).map_or(Bit::FALSE, |(_, bit)| bit);
        gates.and(writes, self.space.slots[slot].is_final)
    }
}
