//! Tries to refute "cheapest", "minimal" and "no barrier can help" by running every point of a small space,
//! on random tests of every dialect, under their own models and under random ones.

use fastrand::Rng;
use lisa_cat::{Bundled, Model, NoFiles};
use lisa_engine::{Control, Extent, Flag};
use lisa_litmus::sketch::{Effect, Fact, Operation, Sketch};
use lisa_litmus::{Dialect, Op, Test};
use lisa_source::Source;

use crate::lattice::{Point, members};
use crate::space::Space;
use crate::{Answer, Claim, Cost, Costs, Direction, Request, Subject, proof};

const BELL: &str = "enum tags = 'relaxed || 'acquire || 'release || 'rmb || 'mb || 'odd\n\
    default R[{'relaxed}]\ninstructions R[{'acquire}]\ndefault W[{'relaxed}]\ninstructions W[{'release}]\n\
    instructions F[{'rmb, 'mb, 'odd}]";
/// Each access as its kind, its variable, and the value that it writes or must read.
const SHAPES: [&str; 8] = [
    "Wx1 Ry0|Wy1 Rx0",
    "Wx1 Wy1|Ry1 Rx0",
    "Rx1 Wy1|Ry1 Wx1",
    "Wx1|Rx1 Wy1|Ry1 Rx0",
    "Wx1 Wz1 Wy1|Ry1 Rx0",
    "Wx1 Rx1 Ry0|Wy1 Rx0",
    "Wx1 Wy1|Ry0 Rx1",
    "Wx1 Wy1|Ry1 Rx0 Rz0",
];
const MOST_POINTS: usize = 150;

fn pick<T: Copy>(random: &mut Rng, choices: &[T]) -> T {
    choices[random.usize(..choices.len())]
}

/// `strength` is how many in four of its accesses and gaps get some barrier.
fn program(random: &mut Rng, dialect: &'static Dialect, strength: u8) -> String {
    let (mut processes, mut outcome) = (Vec::new(), Vec::new());
    let operation = |random: &mut Rng, effect: Effect| {
        let mut forms = dialect.vocabulary().forms(&effect).to_vec();
        forms.retain(|form| dialect.name() != "C" || form.starts_with("memory_order"));
        if forms.is_empty() {
            forms = match effect {
                Effect::Fence => vec!["rmb", "mb", "odd"],
                Effect::Load { .. } => vec!["", "acquire"],
                _ => vec!["", "release"],
            };
        }
        let is_strong = effect == Effect::Fence || random.u8(..4) < strength;
        let form = if is_strong { pick(random, &forms) } else { forms[0] };
        Operation { effect, form: form.to_owned(), dependencies: Vec::new() }
    };
    for (process, accesses) in pick(random, &SHAPES).split('|').enumerate() {
        let mut operations = Vec::new();
        for access in accesses.split(' ') {
            if !operations.is_empty() && random.u8(..4) < strength {
                operations.push(operation(random, Effect::Fence));
            }
            let (variable, value) = (access[1..2].to_owned(), access[2..].parse().unwrap());
            if access.starts_with('R') {
                outcome.push(Fact::Reads { process, operation: operations.len(), value });
                operations.push(operation(random, Effect::Load { variable }));
            } else {
                operations.push(operation(random, Effect::Store { variable, value }));
            }
        }
        processes.push(operations);
    }
    Sketch { dialect, name: "random".to_owned(), processes, outcome }.draft().unwrap().to_string()
}

/// Often one in which a barrier allows more.
fn model(random: &mut Rng, dialect: &Dialect, sets: &[String]) -> String {
    if dialect.name() != "LISA" && random.u8(..3) == 0 {
        return format!("include \"{}\"", dialect.model);
    }
    let set = |random: &mut Rng| sets[random.usize(..sets.len())].clone();
    let order = |random: &mut Rng| match random.u8(..14) {
        0..3 => format!("[M] ; po ; [F & {}] ; po ; [M]", set(random)),
        3 => format!("[R] ; po ; [{}] ; po ; [M]", set(random)),
        4 | 5 => format!("[{}] ; po", set(random)),
        6 | 7 => format!("po ; [{}]", set(random)),
        8 => format!("[{}] ; po ; [{}]", set(random), set(random)),
        9 => format!("[W \\ {}] ; po ; [W]", set(random)),
        10 => format!("(po ; [F] ; po) \\ (po ; [{}] ; po)", set(random)),
        11 => "[R] ; (po \\ (po ; po)) ; [M]".to_owned(),
        12 => "po ; [F] ; po ; [F] ; po".to_owned(),
        _ => "po ; [F] ; po".to_owned(),
    };
    let orders: Vec<_> = (0..random.usize(2..7)).map(|_| format!("({})", order(random))).collect();
    let extra = match random.u8(..10) {
        0 => format!("empty [{}] ; po ; [{}]", set(random), set(random)),
        1 => "flag ~empty ([W] ; rfe ; po ; [R]) \\ (order | rfe)+ as race".to_owned(),
        2 => format!("flag ~empty [{}] ; rfe as race", set(random)),
        _ => String::new(),
    };
    format!(
        "\"random\"\ninclude \"cos.cat\"\nacyclic po-loc | rf | co | fr\nlet order = {}\nacyclic order | rfe | co | fr\n{extra}",
        orders.join(" | ")
    )
}

/// The sets that the events of some points are in.
fn sets(dialect: &'static Dialect, random: &mut Rng) -> Vec<String> {
    let mut sets = vec!["F".to_owned()];
    for _ in 0..6 {
        let test = read(&program(random, dialect, 4));
        for step in test.processes.iter().flat_map(|process| &process.steps) {
            let Op::Act(action) = &step.op else { continue };
            sets.extend(action.sets.iter().map(|&set| set.to_owned()));
            sets.extend(action.tags.iter().map(|tag| lisa_cat::Bell::set_name(tag)));
        }
    }
    sets
}

fn read(text: &str) -> Test {
    lisa_litmus::parse(&Source::new("test", text), &Default::default())
        .unwrap_or_else(|error| panic!("{error}\n{text}"))
}

#[derive(Clone, Copy)]
struct Run {
    is_bad: bool,
    executions: u64,
}

fn run(space: &Space, point: &Point) -> Run {
    let test = space.read(point).unwrap();
    let problem = space.subject.problem(&test).unwrap();
    let tally = problem.outcome(Extent::Everything, None, None, space.subject.control).unwrap().tally;
    let is_bad =
        tally.meeting > 0 || tally.undefined || tally.flags.iter().any(|name| Flag::Named(name).is_bad());
    // A fence that takes part in a chosen order multiplies the executions of each state.
    let has_orders = test.dialect.platform.has_places();
    Run {
        is_bad,
        executions: if has_orders { tally.states.len() as u64 } else { tally.meeting + tally.failing },
    }
}

/// Random costs, with as many barriers ruled out as it takes to leave few points.
fn small_space<'a>(
    subject: Subject<'a>,
    direction: Direction,
    random: &mut Rng,
) -> Option<(Costs, Space<'a>)> {
    let mut prices = subject.offer().unwrap().prices;
    random.shuffle(&mut prices);
    let is_default = random.bool();
    let cost = |price: lisa_litmus::barriers::Price| {
        (price.name, Cost::Of(if is_default { price.cost } else { random.u32(..8) }))
    };
    let mut costs = Costs(prices.into_iter().map(cost).collect());
    (0..costs.0.len()).find_map(|index| {
        let space = Space::new(subject, direction, &costs).unwrap();
        let points =
            space.lattice.weights.iter().fold(1usize, |count, options| count.saturating_mul(options.len()));
        let found = (points <= MOST_POINTS).then(|| (costs.clone(), space));
        costs.0[index].1 = Cost::Never;
        found
    })
}

/// Gives the answer and the claim, if the case is small enough.
fn check(seed: u64) -> Option<(Answer, Option<Claim>)> {
    let random = &mut Rng::with_seed(seed);
    let dialect = Dialect::ALL[seed as usize % Dialect::ALL.len()];
    let direction = if random.u8(..3) == 0 { Direction::Relax } else { Direction::Strengthen };
    let text = program(random, dialect, if direction == Direction::Relax { 4 } else { 1 });
    let sets = sets(dialect, random);
    let model_text = model(random, dialect, &sets);
    let bell = (dialect.name() == "LISA").then(|| Source::new("bell", BELL));
    let source =
        Bundled::named(dialect.model).filter(|_| model_text.starts_with("include")).map(Bundled::source);
    let model =
        Model::load(&source.unwrap_or_else(|| Source::new("model", &model_text)), bell.as_ref(), &NoFiles)
            .unwrap();
    let (test, reading, options, control) =
        (read(&text), Default::default(), Default::default(), Control::default());
    let subject = Subject {
        test: &test,
        reading: &reading,
        model: &model,
        model_name: "random",
        options: &options,
        control: &control,
    };
    let (costs, space) = small_space(subject, direction, random)?;
    let context = format!("seed {seed}, {direction:?}, {costs:?}\n{text}\n{model_text}");

    let mut points = vec![Point::new()];
    for options in &space.lattice.weights {
        points = points
            .iter()
            .flat_map(|point| (0..options.len() as u8).map(move |last| [&point[..], &[last]].concat()))
            .collect();
    }
    let runs: Vec<_> = points.iter().map(|point| run(&space, point)).collect();
    let at = |point: &Point| runs[points.binary_search(point).unwrap()];
    let weaker = |lattice: &crate::lattice::Lattice, point: &Point| {
        let in_one = |dimension: usize| {
            let own = point[dimension];
            let options = members(lattice.below[dimension][own as usize] & !(1 << own));
            options
                .map(|option| [&point[..dimension], &[option], &point[dimension + 1..]].concat())
                .collect::<Vec<_>>()
        };
        (0..point.len()).flat_map(in_one).collect::<Vec<_>>()
    };
    let proved = proof::proved(&space);
    for (point, strong) in points.iter().zip(&runs) {
        for weak in weaker(&proved, point).iter().map(at) {
            assert!(
                weak.executions >= strong.executions && weak.is_bad >= strong.is_bad,
                "a false proof: {context}"
            );
        }
    }

    let origin = at(&space.origin);
    let is_correct =
        |point: &Point| !at(point).is_bad && (at(point).executions > 0 || origin.executions == 0);
    let cost = |point: &Point| space.lattice.weight(point).cost();
    let least = points.iter().filter(|point| is_correct(point)).map(cost).min();
    let effort = if random.u8(..4) == 0 { 2 } else { 5000 };
    let found =
        crate::repair(subject, &Request { direction, all: random.bool(), costs, effort, termination: false })
            .unwrap();
    let point_of = |text: &str| points.iter().find(|point| space.patch(point).main().text() == text).unwrap();
    let repairs: Vec<_> = found.repairs.iter().map(|repair| point_of(&repair.text)).collect();
    assert!(repairs.iter().all(|point| is_correct(point)), "a false repair: {context}");
    let best = repairs.first().copied().unwrap_or(&space.origin);
    match (found.answer, found.claim) {
        (Answer::Hopeless, _) if found.notes.is_empty() => assert_eq!(least, None, "{context}"),
        (Answer::Hopeless | Answer::Unknown, _) => assert!(effort == 2 || least.is_none(), "{context}"),
        (Answer::Incorrect, _) => assert!(origin.is_bad, "{context}"),
        (_, Some(Claim::Cheapest)) => assert_eq!(Some(cost(best)), least, "{context}"),
        (_, Some(Claim::Minimal)) => {
            let is_better = |point: &Point| is_correct(point) && cost(point) < cost(best);
            assert!(effort == 2 && !weaker(&space.lattice, best).iter().any(is_better), "{context}");
        }
        _ => assert!(!origin.is_bad && direction == Direction::Strengthen, "{context}"),
    }
    if found.lists_all && found.answer == Answer::Changed {
        // One that is left out has a listed one within it, and so adds only what costs nothing.
        for point in points
            .iter()
            .filter(|point| is_correct(point) && Some(cost(point)) == least && **point != space.origin)
        {
            assert!(
                repairs.iter().any(|listed| space.lattice.is_within(listed, point)),
                "a cheapest repair is missing: {context}"
            );
        }
    }
    Some((found.answer, found.claim))
}

#[test]
fn no_point_refutes_a_claim() {
    let seeds = std::env::var("LISA_SEEDS").map_or(280, |count| count.parse().unwrap());
    let answers: Vec<_> = (0..seeds).filter_map(check).collect();
    let count = |wanted| answers.iter().filter(|&&answer| answer == wanted).count() as u64;
    let counts = [
        count((Answer::Changed, Some(Claim::Cheapest))),
        count((Answer::Changed, Some(Claim::Minimal))),
        count((Answer::Hopeless, None)),
    ];
    assert!(counts.iter().all(|&count| count * 50 >= seeds), "too few cases make some claim: {counts:?}");
}
