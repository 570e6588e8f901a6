//! The parts of a stage, each held to its invariant on a small test.

use lisa_cat::{Circuit, Model, NoFiles};
use lisa_relation::EventSet;
use lisa_source::Source;

use super::descent::search_structure;
use super::domains::Narrowed;
use super::leaf::{self, Leaf};
use super::plan::Decision;
use super::stage::{Decided, Stage};
use crate::ids::EventId;
use crate::tree::{self, Counter, Job, Worker};
use crate::values::Valuation;
use crate::{Control, Found, Options, Problem, Query, Structure};

/// Store buffering, with a second write to `x`. Events 0 and 1 are the initial writes.
const TEST: &str = "LISA sb
{ x = 0; y = 0; }
P0       | P1       ;
w[] x 1  | w[] y 1  ;
r[] r0 y | r[] r0 x ;
         | w[] x 2  ;
exists (x=1)";
const WRITE_X: usize = 2;
const READ_Y: usize = 3;
const READ_X: usize = 5;
const LATER_WRITE_X: usize = 6;

fn on_structure(work: impl Fn(&mut Worker, &mut Counter, &mut Valuation, Structure) + Sync) -> Found {
    let test = lisa_litmus::parse(&Source::new("test", TEST), &Default::default()).unwrap();
    let model = Source::new("model", "\"sc\"\ninclude \"cos.cat\"\nacyclic po | rf | co | fr");
    let (model, control) = (Model::load(&model, None, &NoFiles).unwrap(), Control::default());
    let (problem, query) =
        (Problem::new(&test, &model, &Options::default(), &control).unwrap(), Query::default());
    let listing = problem.small_listing(&control).unwrap().unwrap();
    let job = Job::new(&problem, &query, &control);
    let source = |worker: &mut Worker, counter: &mut Counter| {
        let mut valuation = Valuation::default();
        valuation.restart(&listing.terms);
        work(worker, counter, &mut valuation, Structure::new(&problem, &listing, &[0, 0]));
        Ok(())
    };
    tree::run(&job, &source, None);
    job.finish().unwrap()
}

fn on_stage(work: impl Fn(&mut Stage, &mut Valuation, &mut Worker) + Sync) {
    on_structure(|worker, _, valuation, structure| {
        valuation.start(&structure);
        let (decided, mut circuit) = (Decided::at_first(&structure), Circuit::default());
        let mut stage = Stage::new(worker, valuation, &structure, &decided, &mut circuit).unwrap();
        work(&mut stage, valuation, worker);
    });
}

fn options(stage: &Stage, position: usize, worker: &mut Worker) -> Vec<usize> {
    let step = stage.plan[position];
    stage.domains.open(step.decision, step.weight, &mut worker.cursor);
    std::iter::from_fn(|| worker.cursor.next()).collect()
}

fn all_options(stage: &Stage, worker: &mut Worker) -> Vec<Vec<usize>> {
    (0..stage.plan.len()).map(|position| options(stage, position, worker)).collect()
}

/// Counts the allowed leaves, and sees that each decision is taken back without a trace.
fn allowed(
    stage: &mut Stage,
    valuation: &mut Valuation,
    worker: &mut Worker,
    at: usize,
    prunes: bool,
) -> usize {
    let Some(step) = stage.plan.get(at).copied() else {
        return usize::from(matches!(leaf::judge(stage, valuation, worker), Leaf::Allowed));
    };
    if prunes && !stage.propagators.run(&mut stage.domains, valuation, worker, at) {
        return 0;
    }
    let (before, mut count) = (all_options(stage, worker), 0);
    for &option in &before[at] {
        let mark = stage.domains.mark(valuation);
        stage.domains.take(step.decision, option, valuation);
        count += allowed(stage, valuation, worker, at + 1, prunes);
        stage.domains.undo(step.decision, option, mark, valuation);
        assert_eq!(all_options(stage, worker), before);
    }
    count
}

#[test]
fn the_plan_takes_one_variable_at_a_time() {
    on_stage(|stage, _, _| {
        let decisions: Vec<_> = stage.plan.iter().map(|step| step.decision).collect();
        assert!(
            matches!(
                decisions[..],
                [Decision::Final(_), Decision::Place { .. }, Decision::Place { .. }, Decision::Read(x), Decision::Read(y)]
                    if (x.index(), y.index()) == (READ_X, READ_Y)
            ),
            "{decisions:?}"
        );
    });
}

#[test]
fn the_leaves_alone_allow_what_they_do_with_propagators() {
    on_stage(|stage, valuation, worker| {
        // Often enough for the checks to start running backwards.
        for prunes in [false, true, true, true] {
            let mark = stage.domains.mark(valuation);
            assert_eq!(allowed(stage, valuation, worker, 0, prunes), 4);
            stage.domains.rewind(mark, valuation);
        }
    });
}

#[test]
fn a_read_with_one_write_left_takes_it_and_with_none_fails() {
    on_stage(|stage, valuation, _| {
        let (domains, read) = (&mut stage.domains, EventId::new(READ_X));
        let (sources, mark) = (domains.given.sources.unwrap(), domains.mark(valuation));
        let mut rule_out = |write: usize| {
            let pairs = domains.circuit.store.empty();
            domains.circuit.store.insert(pairs, READ_X, write);
            (domains.narrow(sources, pairs, valuation), valuation.source(read).map(EventId::index))
        };
        assert_eq!(rule_out(LATER_WRITE_X), (Narrowed::Something, None));
        assert_eq!(rule_out(LATER_WRITE_X), (Narrowed::Nothing, None));
        assert_eq!(rule_out(0), (Narrowed::Something, Some(WRITE_X)));
        assert_eq!(rule_out(WRITE_X).0, Narrowed::Everything);
        domains.rewind(mark, valuation);
        assert!(domains.is_untouched() && valuation.source(read).is_none());
    });
}

#[test]
fn an_order_takes_no_cycle() {
    on_stage(|stage, _, _| {
        let Decision::Place { order, .. } = stage.plan[1].decision else { panic!("no order") };
        let mut add = |from: usize, to: usize| {
            let pairs = stage.domains.circuit.store.empty();
            stage.domains.circuit.store.insert(pairs, from, to);
            stage.domains.extend_order(order, pairs)
        };
        assert_eq!(add(WRITE_X, LATER_WRITE_X), Narrowed::Something);
        assert_eq!(add(WRITE_X, LATER_WRITE_X), Narrowed::Nothing);
        assert_eq!(add(LATER_WRITE_X, 0), Narrowed::Everything);
    });
}

#[test]
fn a_caller_can_restrict_a_read() {
    let count = |writes: &[usize]| {
        let found = on_structure(|worker, counter, valuation, mut structure| {
            structure.restrict(EventId::new(READ_X), &writes.iter().copied().collect::<EventSet>());
            assert!(search_structure(worker, counter, valuation, structure).is_ok());
        });
        found.tally.meeting + found.tally.failing
    };
    assert_eq!([count(&[0, WRITE_X]), count(&[0]), count(&[WRITE_X]), count(&[])], [4, 2, 2, 0]);
}
