//! One thread's walk of the tree: a path for each process, then the decisions of each stage.

use std::cell::RefCell;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use lisa_cat::{Choices, Chosen, Circuit, End};
use lisa_source::Diagnostic;

use super::cursor::{Cursor, Task, weight};
use super::job::{Finding, Job};
use super::plan::Decision;
use super::stage::Stage;
use super::{Flow, Halt};
use crate::values::Valuation;
use crate::{Execution, Stats, Stopped, Structure, Tally};

thread_local! {
    /// Circuits keep their memory from test to test.
    static CIRCUITS: RefCell<Vec<Circuit>> = const { RefCell::new(Vec::new()) };
}

/// The work between two looks at the clock and the crew, in operations on small matrices.
const POLL: usize = 1 << 10;

pub(super) struct Worker<'a, 'v> {
    pub job: &'a Job<'a>,
    pub cursor: Cursor,
    pub valuation: Valuation,
    pub tally: Tally,
    pub stats: Stats,
    /// The path of each process so far.
    pub paths: Vec<u32>,
    /// What earlier stages have decided.
    pub decided: Choices,
    pub chosen: Vec<Option<Chosen>>,
    pub key: Vec<u8>,
    pub visit: Option<&'v mut dyn FnMut(Execution) -> bool>,
    share: Option<&'a dyn Fn(Task)>,
    /// How deep [`Worker::decide`] has recursed.
    nesting: usize,
    work: usize,
    polls: u32,
    reported: u64,
}

impl<'a, 'v> Worker<'a, 'v> {
    pub fn new(
        job: &'a Job<'a>,
        task: Task,
        visit: Option<&'v mut dyn FnMut(Execution) -> bool>,
        share: Option<&'a dyn Fn(Task)>,
    ) -> Self {
        Self {
            job,
            cursor: Cursor::new(task, job.query.shard),
            valuation: Valuation::new(&job.problem.terms),
            tally: job.new_tally(),
            stats: Stats::default(),
            paths: Vec::new(),
            decided: Choices::NONE,
            chosen: Vec::new(),
            key: Vec::new(),
            visit,
            share,
            nesting: 0,
            work: 0,
            polls: 0,
            reported: 0,
        }
    }

    pub fn run(mut self) {
        let started = self.job.problem.options.timed.then(Instant::now);
        // A halt is no failure here: whoever halted has told the job why.
        _ = self.choose_path(false);
        self.tally.states.sort();
        self.stats.search_time = started
            .map_or_else(Default::default, |started| started.elapsed().saturating_sub(self.stats.model_time));
        let mut results = self.job.results();
        results.tally.merge(self.tally);
        results.stats.merge(self.stats);
    }

    pub fn stop(&mut self, why: Stopped) -> Flow {
        self.job.results().stopped.get_or_insert(why);
        Err(Halt)
    }

    pub fn report(&mut self, finding: Finding) -> Flow {
        self.job.report(self.cursor.choices().collect(), finding);
        Err(Halt)
    }

    pub fn fail(&mut self, error: Diagnostic) -> Flow {
        self.report(Finding::Error(error))
    }

    #[inline]
    fn spend(&mut self, work: usize) -> Flow {
        self.work += work;
        if self.work < POLL { Ok(()) } else { self.poll() }
    }

    fn poll(&mut self) -> Flow {
        let (job, executions) = (self.job, self.tally.meeting + self.tally.failing);
        (self.work, self.polls) = (0, self.polls.saturating_add(1));
        job.control
            .progress
            .fetch_add(executions - std::mem::replace(&mut self.reported, executions), Relaxed);
        if let Some(why) = job
            .control
            .stopped()
            .or((self.tally.states.bytes() > job.problem.options.memory).then_some(Stopped::Memory))
        {
            return self.stop(why);
        }
        if job.has_finding.load(Relaxed)
            && job
                .results()
                .finding
                .as_ref()
                .is_some_and(|(first, _)| self.cursor.choices().gt(first.iter().copied()))
        {
            return Err(Halt);
        }
        // A thread costs as much as a few polls' work, so a search that is nearly over keeps to itself.
        if let Some(share) = self.share.filter(|_| self.polls >= 3 && job.control.crew.borrow()) {
            self.cursor.split().map_or_else(|| job.control.crew.lend(), share);
        }
        Ok(())
    }

    fn choose_path(&mut self, marked: bool) -> Flow {
        let process = self.paths.len();
        let Some(paths) = self.job.paths.get(process) else { return self.structure() };
        let last_chance = !marked && self.job.last_marked == Some(process);
        self.cursor
            .open(weight(paths.len()), (0..paths.len()).filter(|&index| paths[index].1 || !last_chance));
        while let Some(index) = self.cursor.next() {
            self.paths.push(paths[index].0);
            lisa_cat::with_stack(process, || self.choose_path(marked || paths[index].1))?;
            self.paths.pop();
        }
        Ok(())
    }

    fn structure(&mut self) -> Flow {
        let mut structure = Structure::new(self.job.problem, &self.paths);
        self.spend(structure.events.len())?;
        for (process, pinned) in self.job.query.pinned.iter().enumerate() {
            structure.pin(process, pinned[self.paths[process] as usize].clone());
        }
        if !structure.narrow(&self.job.assumed) {
            return Ok(());
        }
        self.valuation.start(&structure);
        for reader in structure.reads.iter().filter(|reader| reader.writes.len() == 1) {
            self.valuation.set_source(reader.index, reader.writes.first());
        }
        for (index, reader) in
            structure.finals.iter().enumerate().filter(|(_, reader)| reader.writes.len() == 1)
        {
            self.valuation.set_final(index, reader.writes.first());
        }
        if !self.values_may_pass(&structure) {
            return Ok(());
        }
        self.stats.structures += 1;
        self.stage(&structure)
    }

    /// Evaluates the model with what is decided, and decides what it then waits for.
    pub fn stage(&mut self, structure: &Structure) -> Flow {
        let started = self.job.problem.options.timed.then(Instant::now);
        let mut circuit = CIRCUITS.with_borrow_mut(Vec::pop).unwrap_or_default();
        let stage = Stage::new(self, structure, &mut circuit);
        self.stats.evaluations += 1;
        self.stats.model_time += started.map_or_else(Default::default, |started| started.elapsed());
        let flow = match stage {
            Ok(mut stage) => {
                let mark = stage.mark(&self.valuation);
                let flow = self.spend(64).and_then(|()| self.decide(&mut stage, 0, true));
                stage.rewind(mark, &mut self.valuation);
                stage.report_cuts(&mut self.stats);
                flow
            }
            Err(End::Interrupted) => self.stop(self.job.control.stopped().unwrap_or(Stopped::Interrupted)),
            Err(_) => self.spend(64),
        };
        if circuit.store.bytes() < 64 << 20 {
            CIRCUITS.with_borrow_mut(|circuits| circuits.push(circuit));
        }
        flow
    }

    /// Goes down the levels of reads that pruning has left one source.
    fn pass_settled_reads(&mut self, stage: &mut Stage, mut position: usize) -> Flow {
        let depth = self.cursor.depth();
        while let Some(&(Decision::Read(read), weight)) = stage.plan.get(position)
            && let Some(write) = self.valuation.source(read)
        {
            self.cursor.pass(weight, write);
            position += 1;
        }
        self.decide(stage, position, false).map(|()| self.cursor.return_to(depth))
    }

    /// Takes the plan's decisions from `position` on. `changed` tells whether there is news to check.
    fn decide(&mut self, stage: &mut Stage, position: usize, changed: bool) -> Flow {
        let Some(&(decision, weight)) = stage.plan.get(position) else {
            self.stats.nodes += 1;
            self.spend(stage.cost)?;
            return self.leaf(stage);
        };
        if changed {
            self.stats.nodes += 1;
            self.spend(stage.cost)?;
            if !self.propagate(stage, position) {
                return Ok(());
            }
        }
        if let Decision::Read(read) = decision
            && self.valuation.source(read).is_some()
            && self.cursor.is_free()
        {
            return self.pass_settled_reads(stage, position);
        }
        stage.open(decision, weight, &mut self.cursor);
        while let Some(option) = self.cursor.next() {
            let mark = stage.mark(&self.valuation);
            let changed = stage.take(decision, option, &mut self.valuation);
            self.nesting += 1;
            lisa_cat::with_stack(self.nesting, || self.decide(stage, position + 1, changed))?;
            self.nesting -= 1;
            stage.undo(decision, option, mark, &mut self.valuation);
        }
        Ok(())
    }
}
