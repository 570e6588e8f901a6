//! Points and their faults, in the words and the lines of the user's own text.

use lisa_engine::explain::{Candidate, EventKind, Shape, Wanted};
use lisa_engine::{Amount, At, Execution, Extent, Flag, Problem, Query, Scope};
use lisa_litmus::barriers::Side;
use lisa_source::{Result, Source, Span};

use crate::answer::{Access, Change, Line, Repair, Witness};
use crate::judge::{Fault, Objection, first_of};
use crate::lattice::Point;
use crate::patch::Patch;
use crate::space::{Dimension, Space};

/// The most bad executions among which to look for an interleaving.
const WITNESSES: usize = 200;

pub fn one_line(text: &str) -> String {
    text.trim_end_matches(';').split_whitespace().collect::<Vec<_>>().join(" ")
}

/// The start of a statement that may hold many.
fn opening(text: &str) -> String {
    match text.split_once('\n') {
        Some((first, _)) => format!("{} ...", one_line(first)),
        None => one_line(text),
    }
}

impl Space<'_> {
    fn line_in(&self, file: &Source, span: Span, process: Option<usize>) -> Line {
        let is_own = file.name() == self.subject.test.source.name();
        Line { file: (!is_own).then(|| file.name().to_owned()), line: file.position(span).0, process }
    }

    /// With its process, if the span is an instruction of only one.
    pub fn line(&self, span: Span) -> Line {
        let test = self.subject.test;
        let has = |process: &usize| test.processes[*process].instructions.iter().any(|own| own.span == span);
        let is_table = test.sites.statements.is_empty();
        let (file, local) = test.source.locate(span);
        self.line_in(file, local, (0..test.processes.len()).find(has).filter(|_| is_table))
    }

    pub fn repair(&self, point: &Point) -> Repair {
        let (source, patch) = (&self.subject.test.source, self.patch(point));
        let change = |dimension: usize| {
            let (span, description) = match self.dimensions[dimension] {
                Dimension::Fence { gap, fence } => {
                    let (gap, fence) = (&self.offer.gaps[gap], &self.offer.fences[fence].text);
                    let side = if gap.side == Side::After { "after" } else { "before" };
                    (gap.beside, format!("add `{fence}` {side} `{}`", opening(source.slice(gap.beside))))
                }
                Dimension::Site { .. } => {
                    let (site, form) = self.form(dimension, point[dimension])?;
                    let written = one_line(source.slice(site.span));
                    let description = match &form.name[..] {
                        "" => format!("remove `{written}`"),
                        name => format!("change `{}` to `{name}`", site.forms[site.current].name),
                    };
                    (site.span, description)
                }
            };
            let cost =
                |point: &Point| self.lattice.weights[dimension][point[dimension] as usize].cost() as i64;
            Some(Change { place: self.line(span), description, cost: cost(point) - cost(&self.origin) })
        };
        let changed = (0..point.len()).filter(|&dimension| point[dimension] != self.origin[dimension]);
        Repair {
            cost: self.lattice.weight(point).cost(),
            changes: changed.filter_map(change).collect(),
            diff: patch.diff(),
            text: self.subject.text(&patch).unwrap_or_default(),
        }
    }

    /// What goes wrong at a point, as a clause of a sentence.
    pub fn fault(&self, point: &Point, fault: &Fault) -> Result<String> {
        self.at(point, |scene| {
            let found = scene.problem.search(&query(scene.problem, fault), self.subject.control)?;
            scene.fault(fault, found.first.as_ref())
        })
    }

    /// A bad execution at a point: an interleaving, if one is found.
    pub fn witness(&self, point: &Point, fault: &Fault) -> Result<Option<Witness>> {
        self.at(point, |scene| {
            let (problem, control) = (scene.problem, self.subject.control);
            let (mut best, mut seen) = (None, 0);
            problem.each(
                &Query { amount: Amount::All, ..query(problem, fault) },
                control,
                &mut |execution| {
                    let wanted = Wanted { names: vec![MEETINGS.to_owned()], everything: false };
                    let Ok(Some(candidate)) = problem.describe(&execution, &wanted, control) else {
                        return false;
                    };
                    let order = interleaving(&candidate);
                    let goes_on = order.is_none();
                    if best.is_none() || order.is_some() {
                        best = Some((execution, candidate, order));
                    }
                    seen += 1;
                    goes_on && seen < WITNESSES
                },
            )?;
            let Some((execution, candidate, order)) = best else { return Ok(None) };
            let is_interleaving = order.is_some();
            let events = order.unwrap_or_else(|| (0..candidate.events.len()).collect());
            let steps =
                events.into_iter().filter_map(|event| scene.access(&execution, &candidate, event)).collect();
            Ok(Some(Witness {
                fault: scene.fault(fault, Some(&execution))?,
                is_interleaving,
                is_last: false,
                is_flagged: matches!(fault, Fault::Undefined | Fault::Flag(_)),
                steps,
            }))
        })
    }

    pub fn default_model(&self, point: &Point) -> Result<&'static str> {
        self.at(point, |scene| Ok(scene.problem.test.model))
    }

    fn at<T>(&self, point: &Point, work: impl FnOnce(&Scene) -> Result<T>) -> Result<T> {
        let patch = self.patch(point);
        let test = self.subject.read(&patch)?;
        work(&Scene { space: self, patch: &patch, problem: &self.subject.problem(&test)? })
    }
}

pub fn objection(objection: &Objection) -> String {
    match objection {
        Objection::NoExecution => "the model allows no execution".to_owned(),
        Objection::Flag(name) => format!("the model raises the flag `{name}`"),
        Objection::MayNotEnd => "the test is no longer proved to end".to_owned(),
        Objection::MayBeCut => {
            "a loop may run past its bound, so the test is no longer proved correct".to_owned()
        }
        Objection::Undecided => "the solver gives up on a cycle of values".to_owned(),
        Objection::Unreadable(error) => format!("the test has an error: {}", error.message()),
    }
}

fn query<'f>(problem: &Problem, fault: &'f Fault) -> Query<'f> {
    match fault {
        Fault::Outcome | Fault::Error(_) => problem.query(Extent::FirstDecisive),
        Fault::Undefined => Query { flag: Some(Flag::Undefined), ..first_of(Scope::Complete) },
        Fault::Flag(name) => Query { flag: Some(Flag::Named(name)), ..first_of(Scope::Complete) },
        Fault::Failure { failure, scope } => {
            Query { flag: Some(Flag::Named(failure.flag())), ..first_of(*scope) }
        }
        Fault::Stray => first_of(Scope::Stray),
        Fault::Hang => first_of(Scope::Hang),
    }
}

/// The test at one point.
struct Scene<'a> {
    space: &'a Space<'a>,
    patch: &'a Patch<'a>,
    problem: &'a Problem<'a>,
}

impl Scene<'_> {
    /// The step's line, and its instruction as the user wrote it.
    fn written(&self, At { process, step }: At) -> (Line, String) {
        let (file, span) = self.patch.origin(&self.problem.test.source, self.problem.span(process, step));
        (self.space.line_in(file, span, Some(process)), one_line(file.slice(span)))
    }

    fn step(&self, execution: &Execution, event: usize) -> Option<At> {
        let event = *execution.structure(self.problem).events.get(event)?;
        Some(At { process: event.process?, step: event.step })
    }

    fn fault(&self, fault: &Fault, execution: Option<&Execution>) -> Result<String> {
        let (problem, control) = (self.problem, self.space.subject.control);
        let lines = |steps: Vec<At>| {
            steps.into_iter().map(|at| self.written(at).0.to_string()).collect::<Vec<_>>().join(" and ")
        };
        let flag = match (fault, execution) {
            (Fault::Error(error), _) => return Ok(error.message().to_owned()),
            (Fault::Stray, _) => {
                let at = lines(execution.and_then(Execution::stray).into_iter().collect());
                return Ok(format!("{at} can read through a value that is no address"));
            }
            (Fault::Hang, _) => {
                return Ok(format!(
                    "{} can wait for ever",
                    lines(execution.map(Execution::cuts).unwrap_or_default())
                ));
            }
            (Fault::Outcome, _) => {
                let described =
                    execution.map(|own| problem.describe(own, &Wanted::default(), control)).transpose()?;
                let state = described.flatten().map(|candidate| candidate.state).unwrap_or_default();
                let state: Vec<_> = state.iter().map(|(name, value)| format!("{name}={value}")).collect();
                return Ok(match state.is_empty() {
                    true => "the test can end in the bad outcome".to_owned(),
                    false => format!("the test can end in {}", state.join(" ")),
                });
            }
            (Fault::Failure { failure, .. }, _) => {
                let at = execution.into_iter().flat_map(Execution::failures).find(|(_, own)| own == failure);
                let place = at.map(|(at, _)| format!(" at {}", self.written(at).0));
                return Ok(format!("{}{}", failure.description(), place.unwrap_or_default()));
            }
            (Fault::Undefined, _) => Flag::Undefined,
            (Fault::Flag(name), _) => Flag::Named(name),
        };
        let raised = problem.raised(flag, execution, &Wanted::default(), control)?;
        let own = if let Flag::Named(name) = flag { name } else { "undefined behaviour" };
        let name = raised.as_ref().and_then(|raised| raised.check.name.as_deref()).unwrap_or(own);
        let ends = raised.iter().filter(|raised| raised.offence.shape == Shape::Pair).flat_map(|raised| {
            let steps = &raised.offence.steps;
            steps.first().map(|first| first.from).into_iter().chain(steps.last().map(|last| last.to))
        });
        let mut steps: Vec<_> = ends.filter_map(|event| self.step(execution?, event)).collect();
        steps.sort_unstable();
        Ok(match steps.len() {
            2 => format!("there is a `{name}` between {}", lines(steps)),
            _ => format!("the model finds `{name}`"),
        })
    }

    fn access(&self, execution: &Execution, candidate: &Candidate, index: usize) -> Option<Access> {
        let event = &candidate.events[index];
        let variable = event.location.as_deref().unwrap_or_default();
        let effect = match (event.kind, &event.read, &event.written) {
            (EventKind::Fence | EventKind::Branch | EventKind::Register, ..) => return None,
            (EventKind::Special, ..) => String::new(),
            // A thread's start and end are events on a variable that the user never wrote.
            _ if is_of_thread(variable) && event.kind == EventKind::Write => return None,
            _ if is_of_thread(variable) => String::new(),
            (_, Some(old), Some(new)) => format!("reads {variable}={old}, writes {variable}={new}"),
            (_, Some(old), None) => format!("reads {variable}={old}"),
            (_, None, new) => format!("writes {variable}={}", new.as_deref().unwrap_or("?")),
        };
        let (place, instruction) = self.written(self.step(execution, index)?);
        Some(Access { place, instruction, effect })
    }
}

/// From each arrival at a control barrier to those that wait for it.
const MEETINGS: &str = "syncbar";

/// Whether it is a name such as `P1.end`.
fn is_of_thread(variable: &str) -> bool {
    let number =
        variable.strip_prefix('P').and_then(|rest| rest.strip_suffix(".end").or(rest.strip_suffix(".start")));
    number.is_some_and(|number| number.parse::<usize>().is_ok())
}

/// An order of the events that keeps each process's and waits at control barriers, and in which each read takes the latest write.
fn interleaving(candidate: &Candidate) -> Option<Vec<usize>> {
    let (events, pairs) =
        (&candidate.events, |name| candidate.relation(name).map_or(&[][..], |own| &own.pairs));
    let mut earlier = vec![Vec::new(); events.len()];
    for &(from, to) in ["po", "rf", "co"].into_iter().flat_map(pairs) {
        earlier[to].push(from);
    }
    for (index, event) in events.iter().enumerate() {
        earlier[index].extend(index.checked_sub(1).filter(|&last| events[last].process == event.process));
        earlier[index].extend(event.source);
    }
    for &(arrival, wait) in pairs(MEETINGS) {
        let goes_on = events.get(wait + 1).is_some_and(|next| next.process == events[wait].process);
        if goes_on {
            earlier[wait + 1].push(arrival);
        }
    }
    let (mut order, mut is_placed) = (Vec::<usize>::new(), vec![false; events.len()]);
    while order.len() < events.len() {
        // A write waits for the reads of the writes that it follows.
        let is_ready = |&index: &usize| {
            let waits_for = |(read, own): (usize, &lisa_engine::explain::Event)| {
                read != index
                    && !is_placed[read]
                    && own.location == events[index].location
                    && own.source.is_some_and(|write| is_placed[write])
            };
            let writes = matches!(events[index].kind, EventKind::Write | EventKind::Update);
            !is_placed[index]
                && earlier[index].iter().all(|&other| is_placed[other])
                && !(writes && events.iter().enumerate().any(waits_for))
        };
        // A process keeps its turn for as long as it can.
        let next = order.last().map(|last| last + 1).filter(|&next| next < events.len());
        let chosen = next.into_iter().chain(0..events.len()).find(is_ready)?;
        is_placed[chosen] = true;
        order.push(chosen);
    }
    Some(order)
}
