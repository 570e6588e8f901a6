//! `cargo bench`: each family of tests stresses one part of the engine, and the algorithms all of it.

use std::time::Duration;

use criterion::{Criterion, criterion_group, criterion_main};
use lisa::{Model, Options, Test};

/// A LISA test of `count` processes, each from its number.
fn family(count: usize, process: impl Fn(usize) -> String, condition: &str) -> String {
    let columns: Vec<String> = (0..count).map(|number| format!("P{number};{}", process(number))).collect();
    let row = |row: usize| {
        columns.iter().map(|column| column.split(';').nth(row).unwrap_or("")).collect::<Vec<_>>().join(" | ")
            + " ;\n"
    };
    format!(
        "LISA bench\n{{ }}\n{}{condition}",
        (0..columns[0].split(';').count()).map(row).collect::<String>()
    )
}

fn engine(criterion: &mut Criterion) {
    let all_stale = (0..14).map(|process| format!("{process}:r1=0")).collect::<Vec<_>>().join(" /\\ ");
    let ticket =
        "rmw[] r1 (add r1 1) next; L: r[] r2 owner; b[] (neq r2 r1) L; mov r1 (add r1 1); w[] owner r1";
    let cases = [
        ("set-up", "tso.cat", include_str!("../examples/sb.litmus").to_owned()),
        ("paths", "tso.cat", include_str!("../examples/peterson.litmus").to_owned()),
        ("orders", "sc.cat", family(3, |process| format!("w[] x {process};").repeat(3), "exists (x=0)")),
        ("look-ahead", "sc.cat", family(7, |_| "rmw[] r1 (add r1 1) x".to_owned(), "forall (x=7)")),
        ("guards", "sc.cat", family(4, |_| ticket.to_owned(), "forall (owner=4)")),
        (
            "states",
            "sc.cat",
            family(
                14,
                |process| format!("w[] x{process} 1; r[] r1 x{}", (process + 1) % 14),
                &format!("exists ({all_stale})"),
            ),
        ),
        ("solver", "anarchic.cat", include_str!("../examples/thin-air.litmus").to_owned()),
    ];
    for (name, model, text) in cases {
        let model = Model::open(model, None).expect("a bundled model");
        let run = || {
            Test::parse(name, &text)
                .and_then(|test| lisa::run(&test, &model, &Options::default()))
                .expect("a valid test")
        };
        criterion.bench_function(name, |bencher| bencher.iter(run));
    }
}

/// Locks and queues under RC11, which growth explores.
fn algorithms(criterion: &mut Criterion) {
    let model = Model::open("rc11.cat", None).expect("a bundled model");
    for name in ["dekker-unroll-16", "mcs-4", "ms-queue-2x2", "ticket-5", "treiber-3x2", "ttas-4"] {
        let test = Test::open(format!("{}/benches/algorithms/{name}.litmus", env!("CARGO_MANIFEST_DIR")))
            .expect("a valid test");
        criterion.bench_function(name, |bencher| {
            bencher.iter(|| lisa::run(&test, &model, &Options::default()).expect("a result"))
        });
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(20).warm_up_time(Duration::from_millis(500)).measurement_time(Duration::from_secs(2));
    targets = engine, algorithms
}
criterion_main!(benches);
