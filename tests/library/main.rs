//! The public API, as a program that depends on the crate uses it. It needs no feature.

use std::ops::ControlFlow;
use std::time::Duration;

use lisa::{
    Answer, Batch, Dependency, Drawing, Listing, Model, Observation, Operation, Options, Question, Settings,
    Setup, Severity, Sketch, Termination, Test,
};

fn example(name: &str) -> Test {
    Test::open(format!("examples/{name}.litmus")).unwrap()
}

fn model(name: &str) -> Model {
    Model::open(name, None).unwrap()
}

fn setup(change: impl FnOnce(&mut Settings)) -> Setup {
    let mut settings = Settings::default();
    change(&mut settings);
    Setup::new(&settings).unwrap()
}

fn options(change: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::default();
    change(&mut options);
    options
}

fn observe(test: &Test, model: &Model) -> Observation {
    lisa::run(test, model, &Options::default()).unwrap().observation()
}

/// `count`! executions.
fn counters(count: usize) -> Test {
    let row = |cell: &dyn Fn(usize) -> String| (0..count).map(cell).collect::<Vec<_>>().join(" | ");
    let (heading, code) =
        (row(&|process| format!("P{process}")), row(&|_| "rmw[] r1 (add r1 1) x".to_owned()));
    Test::parse("t", &format!("LISA t\n{{ }}\n{heading} ;\n{code} ;\nlocations [0:r1]")).unwrap()
}

#[test]
fn a_configuration_brings_its_model_macros_variants_and_bound() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| std::fs::write(folder.path().join(name), text).unwrap();
    write("k.cfg", "model k.cat\nmacros k.def\nvariant strict\nunroll 5\ngraph columns\n");
    write("k.cat", "\"k\"\ninclude \"cos.cat\"\nif \"strict\" acyclic po | rf | co | fr end");
    write("k.def", "PUT(X) { *X = 1; }\n");
    let setup = setup(|settings| settings.conf = Some(folder.path().join("k.cfg").display().to_string()));
    let text = "C t\n{}\nP0(int *x) { PUT(x); }\nexists (x=1)";
    assert!(Test::parse("t", text).is_err());
    let test = setup.parse_test("t", text).unwrap();
    let model = setup.model_for(&test).unwrap();
    assert_eq!((model.name(), observe(&test, &model)), ("k.cat", Observation::Always));

    // Tests that were read without the settings get them from the model.
    assert_eq!(observe(&example("sb"), &model), Observation::Never);
    let looping = "LISA t\n{ }\nP0 ;\nL: mov r1 (add r1 1) ;\nb[] (neq r1 5) L ;\nexists (0:r1=5)";
    assert_eq!(observe(&Test::parse("t", looping).unwrap(), &model), Observation::Always);
}

#[test]
fn only_a_forced_bound_wins_over_a_tests_own() {
    let text = "LISA t\nUnroll=1\n{ }\nP0 ;\nL: mov r1 (add r1 1) ;\nb[] (neq r1 5) L ;\nexists (0:r1=5)";
    let run = |options| lisa::run(&Test::parse("t", text).unwrap(), &model("sc.cat"), &options).unwrap();
    let cut = run(options(|options| options.unroll = 9));
    assert!(!cut.is_complete() && cut.caveats().iter().all(|caveat| !caveat.contains("--")));
    assert_eq!(run(options(|options| options.force_unroll = Some(9))).matching(), 1);
}

#[test]
fn diagnostics_have_a_severity_and_a_place() {
    let error = Test::parse("t.litmus", "LISA t\n{ }\nP0 ;\n  x ;").unwrap_err();
    let diagnostic = error.diagnostic();
    assert_eq!((diagnostic.severity(), diagnostic.file()), (Severity::Error, Some("t.litmus")));
    assert_eq!((error.line(), diagnostic.column()), (Some(4), Some(3)));
    assert!(diagnostic.marked().contains("4 |   x ;\n  |   ^"), "{}", diagnostic.marked());

    let model = setup(|settings| settings.skip_checks = vec!["cs".to_owned()]).open_model("sc.cat").unwrap();
    let outcome = lisa::run(&example("sb"), &model, &Options::default()).unwrap();
    let found: Vec<_> =
        outcome.diagnostics().iter().map(|warning| (warning.severity(), warning.help())).collect();
    assert_eq!(found, [(Severity::Warning, Some("did you mean `sc`?"))]);
    let warnings = lisa::check(
        "examples/sb.litmus",
        &setup(|settings| settings.variants = vec!["x".to_owned()]),
        &Options::default(),
    );
    assert!(warnings.unwrap()[0].message().contains("`x`"));
}

#[test]
fn a_batch_gives_its_runs_in_order_and_can_be_stopped() {
    let mut batch = Batch::new(&setup(|settings| settings.models = vec!["sc.cat".to_owned()]));
    batch.add_model(model("tso.cat"));
    batch.add_path("examples/sb.litmus");
    batch.add_path("missing.litmus");
    batch.add_test(example("mp"));
    for threads in [1, 3] {
        let (options, mut seen) = (options(|options| options.threads = threads), Vec::new());
        let given = batch.run(&options, |run| {
            seen.push(format!(
                "{} {:?}",
                run.model.unwrap(),
                run.outcome.ok().map(|outcome| outcome.executions())
            ));
            ControlFlow::Continue(())
        });
        assert_eq!((given, batch.runs()), (6, 6));
        let expected =
            "sc.cat Some(3), tso.cat Some(4), sc.cat None, tso.cat None, sc.cat Some(3), tso.cat Some(3)";
        assert_eq!(seen.join(", "), expected);
        assert_eq!(batch.run(&options, |_| ControlFlow::Break(())), 1);
        assert!(!options.interrupt.is_triggered());
    }
}

#[test]
fn another_thread_can_interrupt_a_search() {
    let options = Options::default();
    let interrupt = options.interrupt.clone();
    std::thread::spawn(move || {
        std::thread::sleep(Duration::from_millis(50));
        interrupt.trigger();
    });
    assert!(!lisa::run(&counters(16), &model("sc.cat"), &options).unwrap().is_complete());
}

#[test]
fn explanations_name_their_checks_and_draw() {
    let explain = |test: &Test| {
        lisa::explain(test, &model("sc.cat"), &Question::default(), &Options::default()).unwrap()
    };
    let why = explain(&example("sb"));
    assert_eq!((why.answer(), why.reasons()), (Answer::Forbidden, vec!["sc".to_owned()]));
    let mut drawing = Drawing::default();
    assert!(why.picture(&drawing).unwrap().to_svg().contains("stressed"));
    drawing.reason = Some(1);
    assert!(why.picture(&drawing).is_err());
    let about = |state| explain(&example("sb").with_state(state).unwrap()).answer();
    assert_eq!([about("0:r1=1; 1:r2=0"), about("0:r1=7")], [Answer::Allowed, Answer::Impossible]);
}

#[test]
fn liveness_and_traces() {
    let ends =
        |test: &Test| lisa::liveness(test, &model("sc.cat"), &Options::default()).unwrap().termination();
    let stuck = Test::parse("t", "LISA t\n{ }\nP0 ;\nL: r[] r1 x ;\nb[] (eq r1 0) L ;").unwrap();
    assert_eq!([ends(&example("peterson")), ends(&stuck)], [Termination::Ends, Termination::Hangs]);
    let mut listing = Listing::default();
    let count = |listing: &Listing| {
        lisa::trace(&example("sb"), Some(&model("sc.cat")), listing, &Options::default()).unwrap().count()
    };
    assert_eq!(count(&listing), 4);
    listing.allowed = true;
    assert_eq!(count(&listing), 3);
}

#[test]
fn a_sketch_runs_and_prints_in_each_dialect() {
    for dialect in ["LISA", "C", "X86", "X86_64", "RISCV", "AArch64", "PPC"] {
        let mut sb = Sketch::new(dialect, "SB").unwrap();
        for (process, [own, other]) in [["x", "y"], ["y", "x"]].into_iter().enumerate() {
            sb.add(process, Operation::store(own, 1));
            let read = sb.add(process, Operation::load(other));
            sb.reads(read, 0);
        }
        let test = sb.to_test().unwrap();
        let again = Test::parse("again", &test.to_string()).unwrap();
        assert_eq!((again.dialect(), observe(&again, &model("sc.cat"))), (dialect, Observation::Never));
        assert_eq!(observe(&test, &model("coherence.cat")), Observation::Sometimes);
    }
}

#[test]
fn a_bad_sketch_says_why() {
    let cause = |build: fn(&mut Sketch)| {
        let mut sketch = Sketch::new("RISCV", "t").unwrap();
        build(&mut sketch);
        sketch.to_test().unwrap_err().to_string()
    };
    assert!(cause(|sketch| _ = sketch.add(0, Operation::load("x").form("LDAR"))).contains("no form `LDAR`"));
    assert!(cause(|sketch| _ = sketch.add(usize::MAX, Operation::fence())).contains("at most"));
    let across = |sketch: &mut Sketch| {
        let read = sketch.add(0, Operation::load("x"));
        sketch.add(1, Operation::load("y"));
        sketch.add(1, Operation::load("x").depends(Dependency::Address, read));
    };
    assert!(cause(across).contains("another process"));
    assert!(cause(|_| {}).contains("process"));
    assert!(Sketch::new("riscv", "t").unwrap_err().to_string().contains("`RISCV`"));
    assert!(Sketch::new("C", "two words").is_err());
}
