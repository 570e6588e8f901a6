//! Explanations against the reference, on seeded random programs and models.
//!
//! Each step names its relation in cat. The reference evaluates those names after the part of the model
//! that comes before the check, so nothing that the engine computed is taken on trust.

use std::collections::{BTreeMap, BTreeSet};

use crate::support::random;
use fastrand::Rng;
use lisa_cat::{Bundled, Model, NoFiles};
use lisa_engine::explain::{
    Answer, Arrow, Candidate, Check, CheckRole, Coverage, Explanation, Offence, Request, Shape, Step,
    StepKind, explain,
};
use lisa_engine::{Control, Options};
use lisa_litmus::{Quantifier, Test};
use lisa_reference::cat::{Allowed, Interpreter};
use lisa_reference::{Execution, Finals, Semantics};
use lisa_source::Source;

type Pairs = BTreeSet<(usize, usize)>;
/// How often each thing was checked, to show that the test has teeth.
type Counts = BTreeMap<String, u64>;

fn load(model: &str) -> Model {
    Model::load(&Source::new("model", model), Some(&Source::new("bell", random::BELL)), &NoFiles).unwrap()
}

/// Visits the reference's executions with the way that `model` allows each, if it does.
fn each_allowed(test: &Test, model: &str, visit: &mut dyn FnMut(&Execution, &World)) {
    let (model, solver) = (load(model), &|_: &_| lisa_reference::Answer::None);
    let semantics =
        Semantics { test, unroll: test.unroll.unwrap(), finals: Finals::Observed, solver, stop: &|| false };
    let bell = model.program(&[]).unwrap().bell.clone();
    let listing = semantics.each(&mut |execution| {
        let candidate = execution.candidate(bell.as_ref());
        let interpreter = Interpreter::new(&model, &candidate);
        for allowed in interpreter.run().unwrap() {
            visit(execution, &World { interpreter: &interpreter, candidate: &candidate, allowed });
        }
        true
    });
    assert_eq!(listing.unwrap().faulty, 0);
}

struct World<'w, 'a> {
    interpreter: &'w Interpreter<'a>,
    candidate: &'a lisa_reference::Candidate<'a>,
    allowed: Allowed<'a>,
}

impl World<'_, '_> {
    fn pairs(&self, name: &str) -> Option<Pairs> {
        self.interpreter.named(&self.allowed, name).map(|value| self.interpreter.pairs(&value))
    }

    /// Whether it has the events, the communications and the choices that `shown` says.
    fn is(&self, execution: &Execution, shown: &Candidate) -> bool {
        let sources = shown.events.iter().enumerate().filter_map(|(read, event)| Some((event.source?, read)));
        self.candidate.event_count() == shown.events.len()
            && self.candidate.relations["rf"] == sources.collect()
            && self.candidate.sets["FW"] == shown.final_writes.iter().copied().collect()
            && execution.state().iter().eq(shown.state.iter().map(|(_, value)| value))
            && shown.relations.iter().all(|relation| {
                self.pairs(&relation.name).is_none_or(|pairs| pairs.iter().eq(&relation.pairs))
            })
    }
}

/// That the expression holds the pair, or does not.
type Claim = (String, (usize, usize), bool);

/// Checks that the chain is unbroken, and gathers what it claims.
fn gather(chain: &[Step], from: usize, to: usize, claims: &mut Vec<Claim>) {
    let end = chain.iter().fold(from, |at, step| {
        assert_eq!(step.from, at, "a broken chain: {chain:#?}");
        step.to
    });
    assert_eq!(end, to, "a chain that ends elsewhere: {chain:#?}");
    for step in chain {
        let Step { from, to, .. } = *step;
        claims.push((step.relation.clone(), (from, to), true));
        claims.extend(step.not_in.iter().map(|not_in| (not_in.clone(), (from, to), false)));
        match (step.kind, step.because.first().zip(step.because.last())) {
            (_, None) => {}
            (StepKind::Inverse, _) => gather(&step.because, to, from, claims),
            (StepKind::Domain, Some((_, last))) => gather(&step.because, from, last.to, claims),
            (StepKind::Range, Some((first, _))) => gather(&step.because, first.from, to, claims),
            _ => gather(&step.because, from, to, claims),
        }
        if step.kind == StepKind::Intersection {
            gather(&step.also, from, to, claims);
        }
    }
}

fn claims(offence: &Offence) -> Vec<Claim> {
    let mut claims = Vec::new();
    let Some((first, last)) = offence.steps.first().zip(offence.steps.last()) else { return claims };
    gather(
        &offence.steps,
        first.from,
        if offence.shape == Shape::Pair { last.to } else { first.from },
        &mut claims,
    );
    assert!(offence.outline.windows(2).all(|arrows| arrows[0].to == arrows[1].from));
    if let Some((start, end)) = offence.outline.first().zip(offence.outline.last()) {
        match offence.shape {
            Shape::Pair if start.from == end.to => {}
            Shape::Pair => assert_eq!(BTreeSet::from([start.from, end.to]), [first.from, last.to].into()),
            _ => assert_eq!(start.from, end.to, "the cycle does not close"),
        }
    }
    claims.extend(offence.outline.iter().chain(&offence.beside).map(claim));
    claims
}

fn claim(arrow: &Arrow) -> Claim {
    (
        arrow.relation.clone(),
        if arrow.backwards { (arrow.to, arrow.from) } else { (arrow.from, arrow.to) },
        true,
    )
}

/// An interleaving has no cycle of program order and communication. Any other cycle that is shown is there.
fn audit_witness(test: &Test, model: &str, explanation: &Explanation, counts: &mut Counts) {
    let Some(witness) = &explanation.witness else { return };
    let cycle = explanation.weakness.as_ref().map_or(&[][..], |weakness| &weakness.cycle);
    assert!(cycle.iter().zip(cycle.iter().cycle().skip(1)).all(|(arrow, next)| arrow.to == next.from));
    // What orders a pair may go by a name that the model has since given to something else.
    let is_usual = |arrow: &Arrow| ["rf", "co", "fr"].contains(&&arrow.relation[..]);
    let named = |arrow: &Arrow| if is_usual(arrow) { arrow.relation.clone() } else { "in-order".to_owned() };
    let mut is_confirmed = false;
    let audit = format!(
        "{model}\nlet in-order = po | rmw\nlet fr = try (rf^-1 ; co) \\ id with 0\nlet all = in-order | rf | fr | (try co with 0)"
    );
    each_allowed(test, &audit, &mut |execution, world| {
        let holds = |arrow: &Arrow| world.pairs(&named(arrow)).unwrap().contains(&(arrow.from, arrow.to));
        is_confirmed |= world.is(execution, witness)
            && cycle.iter().all(holds)
            && !(explanation.interleaving && girth(&world.pairs("all").unwrap()).is_some());
    });
    assert!(is_confirmed, "{:?}\n{witness:?}", explanation.weakness);
    for (kind, is_so) in [("Interleaving", explanation.interleaving), ("Weakness", !cycle.is_empty())] {
        counts.extend(is_so.then(|| (kind.to_owned(), counts.get(kind).unwrap_or(&0) + 1)));
    }
}

/// The fewest pairs of a cycle.
fn girth(pairs: &Pairs) -> Option<usize> {
    let longer = |paths: &Pairs| {
        Some(
            paths
                .iter()
                .flat_map(|&(from, via)| pairs.range((via, 0)..(via + 1, 0)).map(move |&(_, to)| (from, to)))
                .collect(),
        )
    };
    let mut powers = std::iter::successors(Some(pairs.clone()), longer).take(pairs.len());
    powers.position(|paths: Pairs| paths.iter().any(|(from, to)| from == to)).map(|index| index + 1)
}

/// Whether the offence is what a check of this kind finds in `subject`.
fn is_found(offence: &Offence, kind: &str, subject: &Pairs) -> bool {
    let ends = offence.steps.first().zip(offence.steps.last()).map(|(first, last)| (first.from, last.to));
    match (offence.shape, kind) {
        (Shape::Cycle, "acyclic") => {
            let is_shown = |event| offence.steps.iter().any(|step| step.from == event);
            let shown =
                subject.iter().copied().filter(|&(from, to)| is_shown(from) && is_shown(to)).collect();
            girth(subject).is_some() && girth(&shown) == girth(subject)
        }
        (Shape::Cycle, "irreflexive") | (Shape::Pair | Shape::Event, "empty") => {
            subject.contains(&ends.unwrap())
        }
        (Shape::NoCycle, "acyclic") => girth(subject).is_none(),
        (Shape::NoLoop, "irreflexive") => subject.iter().all(|(from, to)| from != to),
        (Shape::Nothing, "empty") => subject.is_empty(),
        _ => false,
    }
}

/// Holds one offence to the reference. The candidate must also get as far as the check.
fn audit(test: &Test, model: &str, check: &Check, offence: &Offence, shown: &Candidate, counts: &mut Counts) {
    let text =
        if check.place.file == "model" { model } else { Bundled::named(&check.place.file).unwrap().text };
    let line = text.lines().nth(check.place.line - 1).unwrap();
    let mut audit: String = text.lines().take(check.place.line - 1).map(|line| format!("{line}\n")).collect();
    // A check of one round, or of one class, tests something that has no name outside.
    let words = check.text.trim_start_matches("flag ").trim_start_matches("undefined_unless ");
    let subject = words
        .split(" as ")
        .next()
        .unwrap()
        .split_once(' ')
        .filter(|_| line == check.text && !line.contains(" when ") && check.role != CheckRole::With);
    audit += line.split_once(" when ").map_or("", |(definition, _)| definition);
    if let Some((kind, subject)) = subject {
        audit += &format!("\nlet subject = {subject}");
        let holds = offence.steps.is_empty() != kind.starts_with('~');
        assert_eq!(holds, check.role == CheckRole::Flag, "{check:?} is given the wrong way round");
    }
    // Before there is a coherence order, a chain says `fr` only of a read of the initial value.
    audit += "\nlet fr = try fr with rf^-1 ; [IW] ; loc ; [W \\ IW]";
    let mut claims = claims(offence);
    let all = claims.len();
    claims.retain(|(relation, ..)| {
        ["earlier round", "computed", "sees", "..."].iter().all(|local| !relation.contains(local))
    });
    for (index, (relation, ..)) in claims.iter().enumerate() {
        audit += &format!("\nlet claim{index} = {relation}");
    }
    let mut faults = Vec::new();
    each_allowed(test, &audit, &mut |execution, world| {
        if world.is(execution, shown) {
            let is_false = |(index, (_, pair, holds)): &(usize, &Claim)| {
                world.pairs(&format!("claim{index}")).unwrap().contains(pair) != *holds
            };
            let mut wrong: Vec<_> =
                claims.iter().enumerate().filter(is_false).map(|claim| format!("{claim:?}")).collect();
            let misses = |(kind, _): &(&str, &str)| {
                !is_found(offence, kind.trim_start_matches('~'), &world.pairs("subject").unwrap())
            };
            wrong.extend(subject.filter(misses).map(|_| "the check does not find this".to_owned()));
            faults.push(wrong);
        }
    });
    assert!(faults.iter().any(Vec::is_empty), "{faults:?}\n{audit}\n{check:?}\n{offence:#?}\n{shown:?}");
    let kinds = [
        ("claims", claims.len()),
        ("unnamed", all - claims.len()),
        (&format!("{:?}", offence.shape), 1),
        (&format!("{:?}", check.role), 1),
    ];
    kinds.into_iter().for_each(|(kind, count)| *counts.entry(kind.to_owned()).or_default() += count as u64);
}

fn audit_answer(test: &Test, model: &str, explanation: &Explanation) {
    let is_decisive =
        |execution: &Execution| execution.matches != (test.condition.quantifier == Quantifier::Forall);
    let (mut allowed, mut candidates, mut has_witness, mut flags) = (0, 0, false, BTreeSet::new());
    each_allowed(test, model, &mut |execution, world| {
        allowed += u64::from(is_decisive(execution));
        has_witness |= is_decisive(execution)
            && explanation.witness.as_ref().is_some_and(|witness| world.is(execution, witness));
        flags.extend(
            world.allowed.flags.iter().cloned().map(Some).chain(world.allowed.undefined.then_some(None)),
        );
    });
    each_allowed(test, "\"anarchic\"", &mut |execution, _| candidates += u64::from(is_decisive(execution)));
    match explanation.answer {
        Answer::Allowed => assert!(has_witness),
        Answer::Forbidden => assert!(allowed == 0 && candidates > 0 && !explanation.reasons.is_empty()),
        Answer::NoCandidate | Answer::Filtered => assert_eq!(candidates, 0),
        Answer::Unknown => panic!("no limit was set"),
    }
    if let Some(sample) = explanation.sample {
        assert_eq!(
            sample.candidates,
            explanation.reasons.iter().map(|reason| reason.candidates).sum::<u64>()
        );
        assert!(sample.coverage != Coverage::All || sample.candidates >= candidates);
    }
    assert_eq!(flags, explanation.flags.iter().map(|raised| raised.check.name.clone()).collect());
}

fn weak_program(random: &mut Rng) -> String {
    let shapes = [
        "w[a] x 1 | w[a] y 1;\nr[a] r0 y | r[a] r1 x;\nexists (0:r0=0 /\\ 1:r1=0)",
        "w[a] x 1 | r[a] r0 y;\nw[a] y 1 | r[a] r1 x;\nexists (1:r0=1 /\\ 1:r1=0)",
        "r[a] r0 x | r[a] r1 y;\nw[a] y 1 | w[a] x 1;\nexists (0:r0=1 /\\ 1:r1=1)",
        "w[a] x 1 | w[a] y 1;\nw[a] y 2 | w[a] x 2;\nexists (x=1 /\\ y=1)",
    ];
    format!("LISA test\nUnroll=1\n{{}}\nP0 | P1;\n{}\n", shapes[random.usize(..shapes.len())])
}

#[test]
fn every_edge_shown_is_in_the_relation_named_and_every_cycle_closes() {
    let mut counts = Counts::new();
    for seed in 0..std::env::var("LISA_SEEDS").map_or(600, |count| count.parse().unwrap()) {
        let mut random = Rng::with_seed(seed);
        // A pointer that is read and then followed can justify itself, which the reference leaves to a solver.
        let program = std::iter::repeat_with(|| random::program(&mut random, 5, false))
            .find(|program| !program.contains("r3 p"))
            .unwrap();
        // Few random programs have an outcome that only a weak model allows.
        let program = if seed % 8 == 3 { weak_program(&mut random) } else { program };
        // A name that is bound twice could not be looked up.
        let own_names =
            |(number, line): (usize, &str)| line.replace("other", &format!("other{number}")) + "\n";
        let model: String = random::model(&mut random).lines().enumerate().map(own_names).collect();
        println!("seed {seed}\n{program}\n{model}");
        let test = lisa_litmus::parse(&Source::new("test", &program), &Default::default()).unwrap();
        let request = Request {
            limit: if seed % 8 == 0 { 2 } else { 200 },
            patience: std::time::Duration::MAX,
            ..Request::default()
        };
        let explanation =
            explain(&test, &load(&model), &Options::default(), &request, &Control::default()).unwrap();
        audit_answer(&test, &model, &explanation);
        audit_witness(&test, &model, &explanation, &mut counts);
        *counts.entry(format!("{:?}", explanation.answer)).or_default() += 1;
        for reason in explanation.reasons.iter().take(3).chain(explanation.reasons.iter().skip(3).last()) {
            // Such an order is among those that the other file offers.
            let model =
                if reason.forced_order { model.replace("cos-opt.cat", "cos.cat") } else { model.clone() };
            counts.extend(reason.forced_order.then(|| ("Forced".to_owned(), 1)));
            audit(&test, &model, &reason.check, &reason.offence, &reason.example, &mut counts);
        }
        for raised in &explanation.flags {
            audit(&test, &model, &raised.check, &raised.offence, &raised.execution, &mut counts);
        }
    }
    println!("{counts:?}");
    for kind in
        "Allowed Forbidden NoCandidate Cycle Pair Event NoCycle NoLoop Nothing With Flag UndefinedUnless \
         Forced Interleaving Weakness"
            .split(' ')
    {
        assert!(counts.contains_key(kind), "no case of {kind}: {counts:?}");
    }
    assert!(counts["claims"] > 10 * counts["unnamed"], "too few claims could be checked: {counts:?}");
}
