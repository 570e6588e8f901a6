//! An event structure: one path for each process. The initial writes come first, then each
//! process's events in program order.

use std::sync::Arc;

use lisa_cat::Chosen;
use lisa_litmus::{Kind, Observed, Place, Reg, Value};
use lisa_relation::EventSet;
use smallvec::SmallVec;

use crate::Problem;
use crate::ids::{EventId, FinalId, LocationId};
use crate::paths::{Edge, Guard, Listing, Path, Term, TermId, Terms};
use crate::policy::Ends;

#[derive(Clone, Copy, Debug)]
pub struct Event {
    pub kind: Kind,
    /// `None` for an initial write.
    pub process: Option<usize>,
    pub step: usize,
    pub instance: usize,
    pub location: Option<LocationId>,
    pub register: Option<Reg>,
    pub(crate) is_data: bool,
    /// What it writes or carries.
    pub(crate) value: Option<TermId>,
    /// What it reads.
    pub(crate) read: Option<TermId>,
}

/// A read, with the writes that it may take its value from.
#[derive(Clone, Debug)]
pub(crate) struct Reader {
    pub event: EventId,
    pub writes: EventSet,
}

/// The read of a location after all processes have ended, with the writes that may be the last.
#[derive(Clone, Debug)]
pub(crate) struct FinalRead {
    pub location: LocationId,
    pub writes: EventSet,
}

impl Reader {
    pub fn options(&self) -> impl Iterator<Item = EventId> {
        self.writes.iter().map(EventId::new)
    }
}

impl FinalRead {
    pub fn options(&self) -> impl Iterator<Item = EventId> {
        self.writes.iter().map(EventId::new)
    }
}

/// Where a value of the final state comes from.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Probe {
    Term(TermId),
    Final(FinalId),
    /// The final reads of a variable's pieces, which start here in [`Structure::pieces`].
    Pieces(usize),
}

/// Ties an event to a final write.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Pin {
    /// The read takes its value from that write.
    Source(EventId, FinalId),
    /// The term has that write's value.
    Value(TermId, FinalId),
}

pub struct Structure<'a> {
    pub problem: &'a Problem<'a>,
    pub(crate) listing: &'a Arc<Listing>,
    /// The listing's.
    pub(crate) terms: &'a Terms,
    /// Which of the listing's paths each process takes.
    pub(crate) choice: SmallVec<[u32; 8]>,
    pub events: Vec<Event>,
    /// Each process's first event, and then the number of events.
    pub starts: Vec<usize>,
    pub(crate) paths: Vec<&'a Path>,
    pub(crate) reads: Vec<Reader>,
    pub(crate) finals: Vec<FinalRead>,
    /// One for each observed value.
    pub(crate) probes: Vec<Probe>,
    pub(crate) pieces: Vec<FinalId>,
    /// The paths' guards, then what the query assumes of registers.
    pub(crate) guards: Vec<Guard>,
    pub(crate) pins: Vec<Pin>,
    /// By `with`: what is decided of it before the search begins.
    pub(crate) chosen: Vec<Option<Chosen>>,
    /// The transitive closure of the orders inside instructions, as each event's predecessors.
    pub(crate) inside: Vec<EventSet>,
}

impl<'a> Structure<'a> {
    pub(crate) fn new(problem: &'a Problem<'a>, listing: &'a Arc<Listing>, choice: &[u32]) -> Self {
        let paths: Vec<&Path> =
            listing.paths.iter().zip(choice).map(|(paths, &index)| &paths[index as usize]).collect();
        let mut events = Vec::with_capacity(
            listing.initial.len() + paths.iter().map(|path| path.events.len()).sum::<usize>(),
        );
        events.extend(listing.initial.iter().enumerate().map(|(location, &value)| Event {
            kind: Kind::Write,
            process: None,
            step: 0,
            instance: 0,
            location: Some(LocationId::new(location)),
            register: None,
            is_data: false,
            value: Some(value),
            read: None,
        }));
        let mut starts = Vec::with_capacity(paths.len() + 1);
        for (process, path) in paths.iter().enumerate() {
            starts.push(events.len());
            events.extend(path.events.iter().map(|event| Event {
                kind: event.kind,
                process: Some(process),
                step: event.step,
                instance: event.instance,
                location: event.location,
                register: event.register,
                is_data: event.is_data,
                value: event.value,
                read: event.read,
            }));
        }
        starts.push(events.len());
        let guards = paths.iter().flat_map(|path| &path.guards).copied().collect();
        let (reads, finals, probes, pieces, pins, chosen, inside) = Default::default();
        let mut structure = Self {
            problem,
            listing,
            terms: &listing.terms,
            choice: choice.into(),
            events,
            starts,
            paths,
            reads,
            finals,
            probes,
            pieces,
            guards,
            pins,
            chosen,
            inside,
        };
        structure.inside = structure.order_inside();
        structure.add_readers();
        structure
    }

    /// Calls `visit` on each pair of the wanted kinds of edge.
    pub(crate) fn edges(&self, wanted: impl Fn(Edge) -> bool, mut visit: impl FnMut(usize, usize)) {
        for (path, start) in self.paths.iter().zip(&self.starts) {
            for (_, sources, target) in path.edges.iter().filter(|(edge, ..)| wanted(*edge)) {
                sources.iter().for_each(|source| visit(start + source, start + target));
            }
        }
    }

    fn order_inside(&self) -> Vec<EventSet> {
        let mut before = vec![EventSet::new(); self.events.len()];
        self.edges(Edge::is_inside, |from, to| {
            let earlier = before[from].clone();
            before[to].add_all(&earlier);
            before[to].insert(from);
        });
        before
    }

    fn add_readers(&mut self) {
        let (problem, listing) = (self.problem, self.listing);
        let mut writes = vec![EventSet::new(); listing.possible.locations.len()];
        for (index, event) in self.events.iter().enumerate().filter(|(_, event)| event.kind.writes()) {
            event.location.into_iter().for_each(|location| writes[location.index()].insert(index));
        }
        for (index, event) in self.events.iter().enumerate().filter(|(_, event)| event.kind.reads()) {
            let Some(location) = event.location else { continue };
            let mut writes = writes[location.index()].clone();
            // No read takes its value from its own instruction's later work.
            let own = self.events[index..]
                .iter()
                .take_while(|later| (later.process, later.instance) == (event.process, event.instance));
            (index..index + own.count())
                .filter(|&later| later == index || self.inside[later].contains(index))
                .for_each(|later| writes.remove(later));
            self.reads.push(Reader { event: EventId::new(index), writes });
        }
        if problem.policies.ends == Ends::Paper {
            (0..listing.initial.len()).for_each(|location| _ = self.final_read(LocationId::new(location)));
        }
        let probe = |observed: &Observed| match observed.place {
            Place::Register { process, register } => {
                Probe::Term(self.paths[process].registers[register.0 as usize])
            }
            Place::Memory(_) if !observed.pieces.is_empty() => {
                for piece in &observed.pieces {
                    let last = self.final_read(listing.possible.index[&piece.address]);
                    self.pieces.push(last);
                }
                Probe::Pieces(self.pieces.len() - observed.pieces.len())
            }
            Place::Memory(address) => Probe::Final(self.final_read(listing.possible.index[&address])),
        };
        self.probes = problem.test.observed.iter().map(probe).collect();
    }

    fn final_read(&mut self, location: LocationId) -> FinalId {
        let index = self.finals.iter().position(|known| known.location == location).unwrap_or_else(|| {
            let mut writes =
                self.events_where(|event| event.location == Some(location) && event.kind.writes());
            if writes.len() > 1 && self.problem.policies.ends == Ends::Herd {
                writes.remove(location.index());
            }
            self.finals.push(FinalRead { location, writes });
            self.finals.len() - 1
        });
        FinalId::new(index)
    }

    /// Makes a round of a process one that can repeat for ever: it reads the final state, and leaves it as it is.
    pub(crate) fn pin(&mut self, process: usize, round: std::ops::Range<usize>) {
        let round = self.starts[process] + round.start..self.starts[process] + round.end;
        let writes = self.events[round.clone()].iter().any(|event| event.kind.writes());
        for index in round {
            let event = self.events[index];
            let Some(location) = event.location.filter(|_| event.kind.is_memory()) else { continue };
            let last = self.final_read(location);
            if writes {
                self.pins
                    .extend(event.read.into_iter().chain(event.value).map(|term| Pin::Value(term, last)));
            } else {
                self.pins.push(Pin::Source(EventId::new(index), last));
            }
        }
    }

    /// The event that a term of [`Term::Read`] stands for.
    #[inline]
    pub(crate) fn reader(&self, process: u16, event: u16) -> EventId {
        EventId::new(self.starts[usize::from(process)] + usize::from(event))
    }

    #[inline]
    pub(crate) fn event(&self, id: EventId) -> &Event {
        &self.events[id.index()]
    }

    /// The address of a location.
    pub fn address(&self, location: LocationId) -> Value {
        self.listing.address(location)
    }

    /// Whether any written value is computed from a read.
    pub(crate) fn computes(&self) -> bool {
        let is_computed = |value| self.terms.as_constant(value).is_none();
        self.events.iter().any(|event| event.kind.writes() && event.value.is_some_and(is_computed))
    }

    /// Leaves a read only those of its writes that are among `writes`.
    pub(crate) fn restrict(&mut self, read: EventId, writes: &EventSet) {
        if let Ok(position) = self.reads.binary_search_by_key(&read, |reader| reader.event) {
            self.reads[position].writes = self.reads[position].writes.intersection(writes);
        }
    }

    /// Decides something of one `with` in advance.
    pub(crate) fn impose(&mut self, ordinal: usize, chosen: Chosen) {
        self.chosen.resize(self.chosen.len().max(ordinal + 1), None);
        self.chosen[ordinal] = Some(chosen);
    }

    /// Takes from each reader the writes whose constants no guard can accept. `assumed` holds guards
    /// on observed values, by their index. Gives `false` if that leaves a reader with none.
    pub(crate) fn narrow(&mut self, assumed: &[(usize, Guard)]) -> bool {
        let terms = self.terms;
        let constant =
            |events: &[Event], write: usize| events[write].value.and_then(|value| terms.as_constant(value));
        for &(observed, guard) in assumed {
            match self.probes[observed] {
                Probe::Term(term) => self.guards.push(Guard { term, ..guard }),
                Probe::Pieces(_) => {}
                Probe::Final(index) => {
                    let writes = &mut self.finals[index.index()].writes;
                    *writes = writes
                        .iter()
                        .filter(|&write| {
                            constant(&self.events, write).is_none_or(|value| guard.accepts(value))
                        })
                        .collect();
                }
            }
        }
        for guard in &self.guards {
            let position = |&read: &TermId| match terms.get(read) {
                Term::Read { process, event } => {
                    self.reads.binary_search_by_key(&self.reader(process, event), |reader| reader.event).ok()
                }
                _ => None,
            };
            let Some(readers) = terms
                .reads(guard.term)
                .and_then(|reads| reads.iter().map(position).collect::<Option<SmallVec<[_; 4]>>>())
            else {
                continue;
            };
            let values = |&reader: &usize| {
                self.reads[reader].writes.iter().map(|write| constant(&self.events, write)).collect()
            };
            let values: SmallVec<[SmallVec<[_; 8]>; 4]> = readers.iter().map(values).collect();
            let mut useful: SmallVec<[EventSet; 4]> = readers.iter().map(|_| EventSet::new()).collect();
            let mut satisfiable = false;
            let choices: SmallVec<[_; 4]> = values.iter().map(|values| &values[..]).collect();
            let complete = terms.each_value(guard.term, &choices, |picks, value| {
                if value.is_none_or(|value| guard.accepts(value)) {
                    satisfiable = true;
                    useful.iter_mut().zip(picks).for_each(|(useful, &pick)| useful.insert(pick));
                }
            });
            if complete && !satisfiable {
                return false;
            }
            for (&reader, useful) in readers.iter().zip(&useful).filter(|_| complete) {
                let writes = &mut self.reads[reader].writes;
                *writes = writes
                    .iter()
                    .enumerate()
                    .filter(|(pick, _)| useful.contains(*pick))
                    .map(|(_, write)| write)
                    .collect();
            }
        }
        self.reads.iter().all(|reader| !reader.writes.is_empty())
            && self.finals.iter().all(|last| !last.writes.is_empty())
    }

    pub fn events_where(&self, wanted: impl Fn(&Event) -> bool) -> EventSet {
        let word = |chunk: &[Event]| {
            chunk.iter().enumerate().fold(0, |word, (bit, event)| word | u64::from(wanted(event)) << bit)
        };
        EventSet::from_words(self.events.chunks(64).map(word))
    }

    pub(crate) fn events_of(&self, process: usize) -> EventSet {
        self.starts
            .get(process..process + 2)
            .map_or_else(EventSet::new, |ends| EventSet::range(ends[0], ends[1]))
    }
}
