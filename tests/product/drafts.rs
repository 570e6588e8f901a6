//! Tests in memory: built with no text, edited, printed, and read again.

use fastrand::Rng;
use lisa_cat::Bundled;
use lisa_litmus::draft::{Command, Constant, Draft, Formula, StatementKind, Subject};
use lisa_litmus::sketch::{Dependency, Effect, Fact, Operation, Sketch};
use lisa_litmus::{Dialect, Macros, Options};
use lisa_source::Source;

use crate::support::{random, seeds};
use crate::*;

fn options() -> Options {
    Options {
        macros: Some(Macros::parse(&Bundled::named("c11.def").unwrap().source()).unwrap().into()),
        ..Options::default()
    }
}

fn draft_of(text: &str) -> Draft {
    lisa_litmus::parse(&Source::new("t", text), &options())
        .unwrap_or_else(|error| panic!("{error}\n{text}"))
        .draft()
}

/// The logs of these tests, from one run, without their times.
fn logs(tests: &[String], arguments: &str) -> Vec<String> {
    let folder = Folder::with(&[("m.bell", random::BELL)]);
    let names: Vec<_> = (0..tests.len()).map(|index| format!("{index}.litmus")).collect();
    names.iter().zip(tests).for_each(|(name, test)| folder.write(name, test));
    let output = folder.lisa(&format!("run --format herd {arguments} {}", names.join(" ")));
    let logs = output.out.split("\n\n").filter(|log| !log.trim().is_empty());
    logs.map(|log| log.lines().filter(|line| !line.starts_with("Time ")).collect::<Vec<_>>().join("\n"))
        .collect()
}

/// Printing changes no result, and a second printing changes no letter.
fn survive_printing(tests: &[String], arguments: &str) {
    let printed: Vec<_> = tests.iter().map(|test| draft_of(test).to_string()).collect();
    printed.iter().for_each(|text| assert_eq!(&draft_of(text).to_string(), text));
    let (before, after) = (logs(tests, arguments), logs(&printed, arguments));
    assert!(before.len() * 10 >= tests.len() * 9, "only {} of {} tests ran", before.len(), tests.len());
    assert_eq!(before, after);
}

fn operation(effect: Effect, form: &str, dependency: Option<Dependency>) -> Operation {
    Operation { effect, form: form.to_owned(), dependencies: Vec::from_iter(dependency) }
}

fn load(variable: &str) -> Effect {
    Effect::Load { variable: variable.to_owned() }
}

fn store(variable: &str) -> Effect {
    Effect::Store { variable: variable.to_owned(), value: 1 }
}

fn sketch(dialect: &str, processes: Vec<Vec<Operation>>, reads: &[(usize, usize, i32)]) -> Sketch {
    let outcome =
        reads.iter().map(|&(process, operation, value)| Fact::Reads { process, operation, value }).collect();
    Sketch { dialect: Dialect::named(dialect).unwrap(), name: "sketch".to_owned(), processes, outcome }
}

/// Two or three processes of any operations of the dialect, but for the kernel's, which need its macros.
fn random_sketch(random: &mut Rng, dialect: &'static Dialect) -> Sketch {
    let mut processes = vec![Vec::<Operation>::new(); random.usize(2..4)];
    for value in 1..7 {
        let process = random.usize(..processes.len());
        let (process, variable) = (&mut processes[process], ["x", "y"][random.usize(..2)].to_owned());
        let effect = match random.u8(..6) {
            0 | 1 => Effect::Load { variable },
            2 | 3 => Effect::Store { variable, value },
            4 => Effect::Exchange { variable, value },
            _ => Effect::Fence,
        };
        let forms = dialect.vocabulary().forms(&effect).iter();
        let forms: Vec<_> = forms
            .filter(|form| dialect.name() != "C" || form.starts_with("memory") || **form == "plain")
            .collect();
        let source = process
            .iter()
            .rposition(|earlier| earlier.effect.reads() && !earlier.form.ends_with("ZR"))
            .filter(|_| !dialect.name().starts_with("X86"));
        let dependency = source.and_then(|source| match random.u8(..4) {
            0 if dialect.vocabulary().has_fixed_addresses => None,
            0 => effect.variable().map(|_| Dependency::Address(source)),
            1 => effect.value().map(|_| Dependency::Data(source)),
            2 => Some(Dependency::Control(source)),
            _ => None,
        });
        process.push(operation(effect, random.choice(forms).map_or("", |form| form), dependency));
    }
    sketch(dialect.name(), processes, &[])
}

#[test]
fn random_programs_survive_printing() {
    let programs: Vec<_> =
        seeds(150).map(|seed| random::program(&mut Rng::with_seed(seed), 5, true)).collect();
    survive_printing(&programs, "-m coherence.cat --bell m.bell");
}

#[test]
fn random_sketches_of_every_dialect_run_and_survive_printing() {
    for &dialect in Dialect::ALL {
        let print = |seed| random_sketch(&mut Rng::with_seed(seed), dialect).draft().unwrap().to_string();
        let tests: Vec<_> = seeds(40).map(print).collect();
        tests.iter().for_each(|test| assert_eq!(&draft_of(test).to_string(), test));
        let logs = logs(&tests, "");
        assert_eq!(logs.len(), tests.len(), "{dialect:?}");
        assert!(logs.iter().all(|log| !log.contains("States 0")), "{dialect:?}");
    }
}

#[test]
fn every_form_of_text_survives_printing() {
    let tests = [
        "LISA forms\nUnroll=3\n{ int a[2]={1,2}; int *p=&y; %s=x; 0:R2=a+4; }\nP0:main | P1 ;\n\
         L: r[ t u ] R1 (* why *) R2 | rmw R1 { mov R1 (add R1 1); } x ;\nf {L} {M} | b (eq R1 1) E ;\nM: w %s R1 | w y + 0 2 ;\n | E: ;\n\
         locations [a; p]\nfilter (~(y=7) /\\ true)\n~exists (0:R1=1:R1 \\/ (x=[y] => a={1,2}) /\\ x=*a[1] \\/ %s=x \\/ false)",
        "X86_64 forms\n{ 0:rsi=y; }\nP0 | P1 ;\nlock; incl (x) | LOCK xaddl %eax , x(%rip) ;\nmovl $1,0(%rsi,%rbx,4) | ;\nexists (x!=1)",
        "AArch64 forms\n{ uint64_t x; 0:X1=x; 0:X2=1; }\nP0 ;\nB .+4 ;\nSTR X2,[X1],#0 ;\nB.EQ L ; L: ADD X3,X2,X2,LSL #2 ;\nforall (0:X3=5)",
        "PPC forms\n{ 0:r2=x; }\nP0 ;\nlwarx r1,r0,r2 ;\nstwcx. r1,r0,r2 ;\nbne- L ;\nli r3,1 ;\nL: ;\nexists (0:r3=1)",
        "C forms\n{ x=ATOMIC_INIT(1); }\nP0(atomic_int *x, int y[1]) {\n  int r = 0, s; // none\n  for (int i = 0; i < 2; i++) r += (*y)++;\n\
         do { s = atomic_load(x) /* once */; if (s == 1) break; else if (s) ; else { continue; } } while ((s, 0));\n\
         while (r > 5) r--;\n  { s = atomic_fetch_add(x, (r, 2)); }\n  r == atomic_load(x); r = atomic_load(x) + atomic_load(x);\n}\nP1(void) {}\n\
         locations [0:r; 0:s; y]",
    ];
    survive_printing(&tests.map(str::to_owned), "");
    let examples = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/examples"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let examples: Vec<_> = examples
        .filter(|path| path.extension().is_some_and(|ending| ending == "litmus"))
        .map(|path| std::fs::read_to_string(path).unwrap())
        .collect();
    survive_printing(&examples, "");
    let scoped: Vec<_> = examples.iter().filter(|example| example.contains("scopes:")).cloned().collect();
    survive_printing(&scoped, "-m scoped.cat");
    assert!(examples.iter().any(|example| draft_of(example).to_string().contains("\n * Result: ")));
}

#[test]
fn a_sketch_has_the_orders_that_it_asks_for() {
    let observation =
        |sketch: Sketch, options| log(&sketch.draft().unwrap().to_string(), options).observation().to_owned();
    for (dialect, fence) in [("RISCV", "fence w,w"), ("AArch64", "DMB ST"), ("PPC", "lwsync")] {
        for (dependency, expected) in
            [(Some(Dependency::Address(0)), "Never 0 3"), (Some(Dependency::Control(0)), "Sometimes 1 3")]
        {
            let writer = vec![
                operation(store("x"), "", None),
                operation(Effect::Fence, fence, None),
                operation(store("y"), "", None),
            ];
            let reader = vec![operation(load("y"), "", None), operation(load("x"), "", dependency)];
            assert_eq!(
                observation(sketch(dialect, vec![writer, reader], &[(1, 0, 1), (1, 1, 0)]), ""),
                expected,
                "{dialect}"
            );
        }
    }
    // Load buffering, under a model that keeps nothing but dependencies.
    for dialect in ["LISA", "C", "RISCV", "AArch64", "PPC"] {
        for dependency in
            [None, Some(Dependency::Address(0)), Some(Dependency::Data(0)), Some(Dependency::Control(0))]
        {
            let side =
                |own, other| vec![operation(load(own), "", None), operation(store(other), "", dependency)];
            let test = sketch(dialect, vec![side("x", "y"), side("y", "x")], &[(0, 0, 1), (1, 0, 1)])
                .draft()
                .unwrap()
                .to_string();
            let folder =
                Folder::with(&[("t.litmus", &test), ("m.cat", "\"m\"\nacyclic addr | data | ctrl | rf\n")]);
            let expected = if dependency.is_some() { "Never 0 3" } else { "Sometimes 1 3" };
            assert_eq!(folder.lisa("run --format herd -m m.cat t.litmus").observation(), expected, "{test}");
        }
    }
    for dialect in Dialect::ALL {
        let forms =
            dialect.vocabulary().exchanges.iter().filter(|form| {
                !form.ends_with("ZR") && (form.starts_with("memory") || dialect.name() != "C")
            });
        // On a GPU, the processes of a sketch share only the widest scopes.
        let is_wide = |form: &&&str| {
            !dialect.platform.has_places()
                || [".gpu", ".dv", "device"].iter().any(|scope| form.contains(scope))
        };
        for form in forms.chain([&""]).filter(is_wide) {
            let exchange =
                vec![operation(Effect::Exchange { variable: "x".to_owned(), value: 1 }, form, None)];
            let found = observation(sketch(dialect.name(), vec![exchange; 2], &[(0, 0, 0), (1, 0, 0)]), "");
            assert_eq!(found, "Never 0 2", "{form}");
        }
    }
}

#[test]
fn an_address_is_printed_as_a_cell_where_it_is_one() {
    let test = litmus("0:r1=a+4; int16_t a[3]; 0:r2=a[1]; 0:r3=a+1;", &["nop"], "");
    assert!(draft_of(&test).to_string().contains("{ 0:r1=a[2]; int16_t a[3]; 0:r2=a[1]; 0:r3=a+1; }"));
}

#[test]
fn a_draft_is_edited_in_place() {
    let mut draft = draft_of(&sb());
    let origin = draft.processes[1].statements[1].origin.unwrap();
    assert_eq!(&sb()[origin.range()], "r[] r1 x");
    draft.processes.iter_mut().for_each(|body| body.statements.insert(1, Command::new("f", &[]).into()));
    assert_eq!(log(&draft.to_string(), "-m tso.cat").observation(), "Never 0 3");
    draft.condition = Formula::Equals(Subject::Variable("x".to_owned()), Constant::Number(1));
    let expected = "LISA test\n{ }\n P0       | P1       ;\n w[] x 1  | w[] y 1  ;\n f[]      | f[]      ;\n r[] r1 y | r[] r1 x ;\nexists (x=1)\n";
    assert_eq!(draft.lower(&options()).unwrap().source.text(), expected);

    let c =
        draft_of("C t\n{}\nP0(atomic_int *x) { int r = atomic_load_explicit(x, memory_order_relaxed); }\n");
    let StatementKind::Command(call) = &c.processes[0].statements[0].kind else { panic!("{c:?}") };
    let expected = Command::new("atomic_load_explicit", &["x", "memory_order_relaxed"]);
    assert_eq!(*call, Command { result: Some("int r".to_owned()), ..expected });
}

#[test]
fn what_cannot_be_printed_is_refused() {
    type Edit = fn(&mut Draft);
    let faults: [(Edit, &str); 5] = [
        (|draft| draft.name = "two words".to_owned(), "cannot be the name of a test"),
        (|draft| draft.processes.clear(), "has no process"),
        (|draft| draft.info.push(("Key".to_owned(), "a\nb".to_owned())), "a line break"),
        (
            |draft| draft.processes[1].statements.push(Command::new("f", &["; | f"]).into()),
            "neither a label nor one LISA instruction",
        ),
        (
            |draft| draft.processes[0].statements.push(Command::new("fence", &[]).into()),
            "test.litmus:6:2: unknown instruction `fence`",
        ),
    ];
    for (edit, expected) in faults {
        let mut draft = draft_of(&sb());
        edit(&mut draft);
        let error = draft.lower(&options()).unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
    let after_load = |effect, form, dependency| {
        vec![vec![operation(load("x"), "", None), operation(effect, form, dependency)]]
    };
    let sketches = [
        (sketch("AArch64", after_load(load("x"), "LDRA", None), &[]), "it has `LDR`, `LDAPR`, `LDAR`"),
        (
            sketch("X86", after_load(load("x"), "", Some(Dependency::Address(0))), &[]),
            "X86 has no dependencies",
        ),
        (
            sketch("PPC", after_load(load("x"), "", Some(Dependency::Data(0))), &[]),
            "no operand for this dependency",
        ),
        (sketch("PPC", after_load(load("x"), "", Some(Dependency::Control(1))), &[]), "an earlier load"),
        (sketch("RISCV", after_load(load("a0"), "", None), &[]), "`a0` cannot be the name of a variable"),
        (sketch("LISA", after_load(store("x"), "", None), &[(0, 1, 0)]), "P0 has no operation 1 that reads"),
        (
            sketch("X86", vec![vec![operation(load("x"), "", None); 7]], &[]),
            "operation 6 of P0: X86 has no more registers",
        ),
    ];
    for (sketch, expected) in sketches {
        let error = sketch.draft().unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
}
