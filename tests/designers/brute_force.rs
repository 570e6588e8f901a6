//! Holds "smallest" and "no difference" to a listing of all programs, on random pairs of models.
//! The listing shares only the sketches and the engine with the search. `LISA_SEEDS=500` runs more seeds.

use std::collections::BTreeSet;

use fastrand::Rng;
use lisa_cat::{Model, NoFiles};
use lisa_engine::{Control, Flag, Problem, Query};
use lisa_litmus::sketch::{Dependency, Effect, Operation, Sketch};
use lisa_litmus::{Dialect, Test};
use lisa_source::Source;
use lisa_synthesis::{Amount, Bounds, Search, Side, Sides};

/// Some programs, and the words that models use to tell them apart.
struct Field {
    dialect: &'static str,
    accesses: usize,
    without: &'static str,
    /// Each form, after `R`, `W` or `X` for its effect.
    forms: &'static [&'static str],
    has_fences: bool,
    has_dependencies: bool,
    preamble: &'static str,
    sets: &'static [&'static str],
    relations: &'static [&'static str],
}

const PLAIN: Field = Field {
    dialect: "LISA",
    accesses: 4,
    without: "rmw fences dependencies",
    forms: &["R", "W"],
    has_fences: false,
    has_dependencies: false,
    preamble: "",
    sets: &["R", "W", "M", "W \\ IW"],
    relations: &["po", "po-loc", "po \\ loc", "rf", "rfe", "rfi", "co", "coe", "fr", "fre"],
};

fn term(random: &mut Rng, field: &Field, depth: usize) -> String {
    let set = random.choice(field.sets).unwrap();
    if depth == 0 {
        return format!("({})", random.choice(field.relations).unwrap());
    }
    let [a, b] = [(); 2].map(|()| term(random, field, depth - 1));
    match random.u8(..12) {
        0 | 1 => format!("({a} ; {b})"),
        2 | 3 => format!("([{set}] ; {a})"),
        4 | 5 => format!("({a} ; [{set}])"),
        6 => format!("({a} \\ {b})"),
        7 => format!("({a} & ({b})+)"),
        8 => format!("([range({b})] ; {a})"),
        9 => format!("(let rec x = {a} | ({b} ; x ; x) in x)"),
        10 => format!("(if {b} = 0 then {a} else 0)"),
        _ => format!("(let rec x = x | ({a} \\ (x ; {b})) in x)"),
    }
}

/// Two models that differ in one term.
fn models(random: &mut Rng, field: &Field) -> [String; 2] {
    let [first, second, common] = [0, 1, 1].map(|least| {
        let depth = random.usize(least..3);
        term(random, field, depth)
    });
    let second = if random.bool() { second } else { "0".to_owned() };
    let coherence = if random.u8(..4) > 0 { "acyclic po-loc | rf | co | fr\n" } else { "" };
    let check = match random.u8(..8) {
        0 => format!("irreflexive edit ; (rf | co | fr | {common})+"),
        1 => format!("flag ~empty edit \\ {common} as odd"),
        2 => format!("empty edit & {common}"),
        3 => "with order from linearisations(M \\ IW, edit | rfe)\nempty (order & loc) & fr^-1".to_owned(),
        _ => format!("acyclic edit | {common} | rfe | co | fr"),
    };
    [first, second].map(|edit| {
        format!(
            "\"random\"\n{}\ninclude \"cos.cat\"\n{coherence}let edit = {edit}\n{check}\n",
            field.preamble
        )
    })
}

fn side(text: &str) -> Side {
    let model = Model::load(&Source::new("random.cat", text), None, &NoFiles).unwrap();
    Side { program: model.program(&[]).unwrap(), reading: Default::default(), options: Default::default() }
}

type Program = Vec<Vec<Operation>>;

/// Each way to go on with a program by one access.
fn longer(program: &Program, field: &Field) -> Vec<Program> {
    let accesses = || program.iter().flatten().filter_map(|operation| operation.effect.variable());
    let (variables, value) = (accesses().collect::<BTreeSet<_>>().len(), accesses().count() as i32 + 1);
    let mut starts = vec![[program.clone(), vec![Vec::new()]].concat()];
    starts.extend((!program.is_empty()).then(|| program.clone()));
    let mut programs = Vec::new();
    for (start, form) in starts.iter().flat_map(|start| field.forms.iter().map(move |form| (start, form))) {
        let process = start.last().unwrap();
        let returns = |&at: &usize| {
            field.has_dependencies && process[at].effect.reads() && !process[at].form.ends_with("ZR")
        };
        let sources: Vec<_> = (0..process.len()).filter(returns).collect();
        let mut links = vec![Vec::new()];
        for link in [Dependency::Address, Dependency::Control, Dependency::Data]
            .into_iter()
            .take(if form.starts_with('R') { 2 } else { 3 })
        {
            let more =
                links.iter().flat_map(|own| sources.iter().map(move |&at| [&own[..], &[link(at)]].concat()));
            links.extend(more.collect::<Vec<_>>());
        }
        for (variable, dependencies) in "xyzw"
            .chars()
            .take(variables + 1)
            .flat_map(|name| links.iter().map(move |own| (name.to_string(), own.clone())))
        {
            let effect = match &form[..1] {
                "R" => Effect::Load { variable },
                "W" => Effect::Store { variable, value },
                _ => Effect::Exchange { variable, value },
            };
            let mut program = start.clone();
            program.last_mut().unwrap().push(Operation { effect, form: form[1..].to_owned(), dependencies });
            programs.push(program);
        }
    }
    programs
}

/// The program with and without a fence in each gap.
fn fenced(program: &Program) -> Vec<Program> {
    let fence = Operation { effect: Effect::Fence, form: String::new(), dependencies: Vec::new() };
    let mut programs = vec![program.clone()];
    for (process, gap) in program
        .iter()
        .enumerate()
        .flat_map(|(process, own)| (0..=own.len()).rev().map(move |gap| (process, gap)))
    {
        for mut program in programs.clone() {
            program[process].insert(gap, fence.clone());
            programs.push(program);
        }
    }
    programs
}

/// By size less one.
fn all_tests(field: &Field) -> Vec<Vec<Test>> {
    let (dialect, mut programs, mut tests) =
        (Dialect::named(field.dialect).unwrap(), vec![Vec::new()], Vec::new());
    for _ in 0..field.accesses {
        programs = programs.iter().flat_map(|program| longer(program, field)).collect();
        let sorted = programs.iter().filter(|program| program.is_sorted_by_key(Vec::len));
        let all =
            sorted.flat_map(|program| if field.has_fences { fenced(program) } else { vec![program.clone()] });
        let sketches =
            all.map(|processes| Sketch { dialect, name: "t".to_owned(), processes, outcome: Vec::new() });
        tests.push(
            sketches.map(|sketch| sketch.draft().unwrap().lower(&Default::default()).unwrap()).collect(),
        );
    }
    tests
}

/// The allowed states, and those that are allowed with the flag.
fn behaviour(test: &Test, side: &Side) -> [BTreeSet<String>; 2] {
    let control = Control::default();
    let problem = Problem::compiled(test, side.program.clone(), &side.options, &control).unwrap();
    let run = |flag| problem.search(&Query { flag, ..Query::default() }, &control).unwrap().tally;
    let states = |tally: &lisa_engine::Tally| {
        tally.states.iter().map(|state| format!("{:?}", state.values().collect::<Vec<_>>())).collect()
    };
    let all = run(None);
    [
        states(&all),
        if all.flags.is_empty() { BTreeSet::new() } else { states(&run(Some(Flag::Named("odd")))) },
    ]
}

/// Gives the size of the smallest test, on which both ways agree.
fn check(field: &Field, tests: &[Vec<Test>], texts: &[String; 2]) -> Option<usize> {
    let [first, second] = texts.each_ref().map(|text| side(text));
    let differs = |test: &Test| behaviour(test, &first) != behaviour(test, &second);
    let expected = tests.iter().position(|tests| tests.iter().any(differs)).map(|size| size + 1);
    let without = field.without.split(' ').map(str::to_owned).collect();
    let search = Search {
        dialect: Dialect::named(field.dialect).unwrap(),
        sides: Sides::Two([&first, &second], None),
        bounds: Bounds { accesses: field.accesses, without, ..Bounds::default() },
        amount: Amount::ProvedSmallest,
        threads: 1,
        shard: None,
    };
    let findings = search.run(&Control::default(), &|_| {}).unwrap();
    let (found, context) = (findings.tests.first(), texts.join("\n"));
    assert_eq!(found.map(|test| test.accesses), expected, "{context}");
    assert_eq!(findings.coverage.accesses, expected.map_or(field.accesses, |size| size - 1), "{context}");
    assert!(found.is_none_or(|test| differs(&test.draft.lower(&Default::default()).unwrap())), "{context}");
    expected
}

fn check_random(field: &Field, seeds: u64) {
    let seeds = std::env::var("LISA_SEEDS").map_or(seeds, |count| count.parse().unwrap());
    let tests = all_tests(field);
    let sizes: BTreeSet<_> =
        (0..seeds).map(|seed| check(field, &tests, &models(&mut Rng::with_seed(seed), field))).collect();
    assert!(sizes.len() > 1, "every pair gave {sizes:?}");
}

#[test]
fn loads_and_stores() {
    check_random(&PLAIN, 20);
}

#[test]
fn updates() {
    let relations = &["po", "po-loc", "rf", "rmw", "co", "fr", "fre ; coe", "rmw ; rfi"];
    check_random(
        &Field { accesses: 3, without: "fences dependencies", forms: &["R", "W", "X"], relations, ..PLAIN },
        20,
    );
}

#[test]
fn fences() {
    let (sets, relations) =
        (&["R", "W", "F"], &["po", "fencerel(F)", "fromto(F)", "rf", "fr", "po ; [F]", "ext"]);
    check_random(
        &Field { accesses: 2, without: "rmw dependencies", has_fences: true, sets, relations, ..PLAIN },
        20,
    );
}

#[test]
fn dependencies() {
    let field = Field {
        dialect: "RISCV",
        accesses: 3,
        without: "fences rmw annotations",
        forms: &["Rlw", "Wsw"],
        has_dependencies: true,
        sets: &["R", "W"],
        relations: &["po", "addr", "data", "ctrl", "rf", "addr ; po", "data ; rfi"],
        ..PLAIN
    };
    check_random(&field, 8);
}

#[test]
fn register_events() {
    let field = Field {
        dialect: "AArch64",
        accesses: 2,
        without: "fences q l swpa swpl swpal x x.a x.l x.al",
        forms: &["RLDR", "RLDAR", "RLDR+CSEL", "WSTR", "XSWP", "XSWP+WZR"],
        has_dependencies: true,
        preamble: "catdep",
        sets: &["R", "W", "A", "NoRet", "DATA", "BCC"],
        relations: &[
            "po",
            "rf",
            "(rf-reg | iico_data)+",
            "iico_ctrl",
            "iico_order",
            "same-instance",
            "rf-reg ; iico_data",
        ],
        ..PLAIN
    };
    check_random(&field, 20);
}

#[test]
fn a_model_that_the_solver_cannot_follow() {
    let field = Field { accesses: 3, ..PLAIN };
    let model = |check: &str| {
        format!(
            "\"counting\"\nlet rest(set) = match set with {{}} -> {{}} || one ++ others -> others end\n{check}\n"
        )
    };
    let tests = all_tests(&field);
    assert_eq!(check(&field, &tests, &["empty rest(rest(R))", "empty 0"].map(model)), Some(3));
    assert_eq!(check(&field, &tests, &["empty rest(R)", "empty (R * R) \\ id"].map(model)), None);
}
