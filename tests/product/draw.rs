//! Pictures: `lisa draw`, `lisa herd -o` and `lisa run --format html`.
//! `LISA_REFRESH=1 cargo test --test product draw` redraws the pictures of the docs.

use std::path::Path;

use crate::support::{Folder, lisa, litmus};
use lisa_cat::{BUNDLED, Bundled, Model, NoFiles};
use lisa_engine::explain::{Request, explain};
use lisa_report::explanation::{Explained, Subject};
use lisa_report::picture::{Picture, Rectangle, Style};
use lisa_source::Source;

const SB: &str = include_str!("../../examples/sb.litmus");

/// `None` if the model's bell refuses the test's tags.
fn explained(test: &str, model: &Bundled) -> Option<Explained> {
    let test = lisa_litmus::parse(&Source::new("test", test), &Default::default()).unwrap();
    let loaded = Model::load(&model.source(), model.bell().map(Bundled::source).as_ref(), &NoFiles).unwrap();
    let request = Request { limit: 30, ..Request::default() };
    let explanation = explain(&test, &loaded, &Default::default(), &request, &Default::default()).ok()?;
    Some(Explained::new(&test, model.name, explanation))
}

/// Each edge as `a-po-b`, with `!` if it is stressed and `.` for a dot.
fn edges(test: &str, model: &str) -> Vec<String> {
    let picture = explained(test, Bundled::named(model).unwrap())
        .unwrap()
        .picture(Subject::Main, &Style::default())
        .unwrap();
    let name = |node: usize| picture.nodes[node].lines.first().map_or(".", |title| &title[..1]);
    let edge = |edge: &lisa_report::picture::Edge| {
        format!(
            "{}-{}-{}{}",
            name(edge.from),
            edge.relation,
            name(edge.to),
            if edge.stressed { "!" } else { "" }
        )
    };
    picture.edges.iter().map(edge).collect()
}

fn assert_clear(picture: &Picture) {
    let layout = picture.layout();
    let labels = layout.routes.iter().map(|route| route.label);
    let words = layout.headings.iter().copied().chain(layout.caption.iter().map(|line| line.2));
    let words = words.chain(layout.groups.iter().map(|group| group.name));
    let areas: Vec<Rectangle> = layout.nodes.iter().copied().chain(labels).chain(words).collect();
    let (frame, title) = (layout.frame, &picture.caption);
    for (index, area) in areas.iter().enumerate() {
        assert!(
            areas[..index].iter().all(|other| !other.overlaps(*area)),
            "{title:?}: something is under {area:?}"
        );
        assert!(
            frame.left <= area.left
                && area.right <= frame.right
                && frame.top <= area.top
                && area.bottom <= frame.bottom
        );
    }
    for (edge, route) in picture.edges.iter().zip(&layout.routes) {
        let points = || (0..=100).map(|step| route.curve.at(f64::from(step) / 100.0));
        let is_within = |area: &Rectangle, margin: f64| {
            points().any(|at| {
                (area.left - margin..area.right + margin).contains(&at.x)
                    && (area.top - margin..area.bottom + margin).contains(&at.y)
            })
        };
        assert!(is_within(&route.label, 12.0), "{title:?}: the label of {edge:?} has left its edge");
        assert!(
            !layout.nodes.iter().any(|node| is_within(node, -2.0)),
            "{title:?}: {edge:?} runs through a node"
        );
    }
}

#[test]
fn nothing_overlaps_on_the_examples() {
    // These allow so much that the locks take minutes, and `anarchic.cat` and `coherence.cat` draw the like.
    let is_loose = |name: &str| ["mini", "naked", "uni"].iter().any(|start| name.starts_with(start));
    let models = || BUNDLED.iter().filter(|file| file.is_model && !is_loose(file.name));
    let mut drawn = 0;
    for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/examples")).unwrap() {
        let path = entry.unwrap().path();
        if path.extension().is_none_or(|ending| ending != "litmus") {
            continue;
        }
        let test = std::fs::read_to_string(path).unwrap();
        for explained in models().filter_map(|model| explained(&test, model)) {
            for subject in [Subject::Main, Subject::Reason(1), Subject::Flag(0)] {
                let style = Style { initial_writes: subject != Subject::Main, ..Style::default() };
                drawn += explained.picture(subject, &style).inspect(assert_clear).map_or(0, |_| 1);
            }
        }
    }
    assert!(drawn > 100, "only {drawn} pictures");
}

#[test]
fn the_cycle_is_stressed_and_not_drawn_twice() {
    assert_eq!(edges(SB, "sc.cat"), ["a-po-b!", "b-fr-c!", "c-po-d!", "d-fr-a!", ".-rf-d", ".-rf-b"]);
    assert_eq!(edges(SB, "tso.cat"), edges(SB, "sc.cat"));
}

#[test]
fn transitive_edges_are_left_out() {
    let test = litmus("", &["w[] x 1; w[] x 2; w[] x 3", "r[] r1 x"], "exists (1:r1=0)");
    assert_eq!(edges(&test, "sc.cat"), ["a-po-b", "b-po-c", ".-rf-d", "a-co-b", "b-co-c", "d-fr-a"]);
}

#[test]
fn the_pictures_of_the_docs_are_current() {
    for (name, model) in
        [("iriw", "sc.cat"), ("mp-release-acquire", "release-acquire.cat"), ("ptx-mp", "ptx.cat")]
    {
        let drawn = lisa(&format!("draw -m {model} examples/{name}.litmus")).out;
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("docs/pictures/{name}.svg"));
        if std::env::var_os("LISA_REFRESH").is_some() {
            std::fs::write(&path, &drawn).unwrap();
        }
        assert!(
            std::fs::read_to_string(path).unwrap().replace("\r\n", "\n") == drawn,
            "{name}.svg is stale: set LISA_REFRESH=1"
        );
    }
}

#[test]
fn the_ending_picks_the_format() {
    let folder = Folder::with(&[("sb.litmus", SB)]);
    for (file, start) in [("a.svg", "<svg "), ("a.DOT", "digraph ")] {
        folder.lisa(&format!("draw sb.litmus -o {file}")).assert(0, "");
        assert!(std::fs::read_to_string(folder.path().join(file)).unwrap().starts_with(start));
    }
    folder.lisa("draw sb.litmus --format dot").assert(0, "digraph ");
    folder.lisa("draw sb.litmus -o a.png").assert(2, "end it in .svg or .dot");
    folder.lisa("draw sb.litmus -o missing/a.svg").assert(2, "cannot write");
    folder.lisa("draw sb.litmus --reason 2").assert(2, "with 1 reason");
    folder.lisa("draw sb.litmus --flag race").assert(2, "no allowed execution was found that raises");
}

#[test]
fn every_answer_has_a_truthful_picture() {
    lisa("draw examples/sb.litmus --state 0:r1=7").assert(0, "This allowed execution has another outcome.");
    lisa("draw examples/sb.litmus --timeout 0").assert(3, "Unknown (incomplete)");
    lisa("draw examples/peterson.litmus --sample 5").assert(0, "from a sample of the candidates");
    lisa("draw -m scoped.cat examples/mp-scoped.litmus --flag race").assert(0, ">block 1<");
    lisa("draw -m tso.cat examples/sb.litmus --show W").assert(0, ">in W<");
    assert!(!lisa("draw -m tso.cat examples/sb.litmus --hide po").out.contains(">po<"));
}

#[test]
fn the_default_reason_is_the_one_that_gets_furthest() {
    let test = litmus(
        "",
        &["w[] x 1; r[] r1 y; w[] z 1; r[] r2 z", "w[] y 1; f[]; r[] r1 x"],
        r"exists (0:r1=0 /\ 1:r1=0)",
    );
    let folder = Folder::with(&[("t.litmus", &test.replace("r[] r1 y", "rmw[] r1 0 y"))]);
    folder.lisa("draw -m tso.cat t.litmus").assert(0, "`tso` fails");
    folder.lisa("draw -m tso.cat t.litmus --reason 3").assert(0, "`coherence` fails");
}

#[test]
fn users_text_stays_text() {
    let name = r"<script>&\N'";
    let folder = Folder::with(&[
        ("t.litmus", &SB.replacen("SB", name, 1)),
        ("m.cat", "\"m\"\nempty po (* </pre><b> *) | rf"),
    ]);
    for command in ["draw -m m.cat t.litmus", "run -m m.cat t.litmus --format html"] {
        let output = folder.lisa(command);
        output.assert(0, r"&lt;script&gt;&amp;\N&#39;");
        assert!(!output.out.contains("<script>&") && !output.out.contains("<b>"));
    }
    let mut explained = explained(SB, Bundled::named("sc.cat").unwrap()).unwrap();
    explained.test = format!("\"\u{1}{name}");
    let picture = explained.picture(Subject::Main, &Style::default()).unwrap();
    assert!(picture.svg().contains("<title>&quot;\u{fffd}&lt;script"));
    assert!(picture.dot().contains("label=\"\\\"\u{fffd}<script>&amp;\\\\N' under"));
}

#[test]
fn herd_draws_the_executions_that_show_selects() {
    let model = "\"m\"\ninclude \"cos.cat\"\nflag ~empty [W \\ IW] ; rf as seen";
    let folder = Folder::with(&[
        ("sb.litmus", SB),
        ("not.litmus", &SB.replace("exists", "~exists")),
        ("m.cat", model),
    ]);
    let graphs = |test: &str, options: &str| {
        folder
            .lisa(&format!("herd -model m.cat -o . {options} {test}.litmus"))
            .assert(0, "Observation SB Sometimes 1 3");
        std::fs::read_to_string(folder.path().join(format!("{test}.dot"))).unwrap().matches("digraph").count()
    };
    let selections = [
        "",
        "-show all",
        "-show prop",
        "-show neg",
        "-show cond",
        "-show wit",
        "-showflag seen",
        "-show all -nshow 2",
    ];
    assert_eq!(selections.map(|options| graphs("sb", options)), [0, 4, 1, 3, 1, 1, 3, 2]);
    assert_eq!(selections.map(|options| graphs("not", options)), [0, 4, 1, 3, 3, 1, 3, 2]);
    folder.lisa("herd -model m.cat -o . -suffix -x sb.litmus").assert(0, "");
    assert!(folder.path().join("sb-x.dot").exists());
    folder.lisa("herd -model m.cat -o missing sb.litmus").assert(0, "Warning: cannot write");
    folder.lisa("herd -model m.cat -show some sb.litmus").assert(2, "expected prop, neg");
    folder.lisa("herd -model m.cat -edgeattr po sb.litmus").assert(2, "-edgeattr");
}

#[test]
fn herd_draws_the_relations_and_events_that_are_asked_for() {
    let model = "\"m\"\ninclude \"cos.cat\"\nlet back = po^-1\nshow [W] ; po ; [R] as wr\nunshow rf";
    let folder =
        Folder::with(&[("t.litmus", include_str!("../../examples/sb-fences.litmus")), ("m.cat", model)]);
    let dot =
        |options: &str| folder.lisa(&format!("herd -model m.cat -o - -show prop {options} t.litmus")).out;
    let has = |options: &str| {
        ["po", "wr", "rf", "back"].map(|name| dot(options).contains(&format!("[label=\"{name}\"")))
    };
    assert!(
        dot("").starts_with("\nDOTBEGIN t\nDOTCOM neato\ndigraph")
            && dot("").contains("}\n\nDOTEND t\nTest ")
    );
    assert_eq!(has(""), [true, true, false, false]);
    assert_eq!(has("-doshow back,rf,unknown -unshow po,wr"), [false, false, true, true]);
    assert_eq!(has("-unshow back -doshow back"), [true, true, false, true]);
    assert!(dot("").contains("f[]") && !dot("-showevents mem").contains("f[]"));
    assert!(dot("").contains("initial") && !dot("-showinitwrites false").contains("initial"));
    assert!(dot("-edgeattr wr,color,indigo").contains(r#"color="indigo", fontcolor="indigo""#));
}

#[test]
fn the_report_is_one_page_with_a_cell_for_each_result() {
    let command =
        "run -m sc.cat -m tso.cat examples/sb.litmus missing.litmus examples/mp.litmus --format html";
    let output = lisa(&format!("{command} -j 1"));
    let page = &output.out;
    assert_eq!((output.status, page), (2, &lisa(&format!("{command} -j 4")).out));
    assert!(page.starts_with("<!DOCTYPE html>") && page.ends_with("</html>\n"));
    let counts =
        ["<tbody>", "aria-controls=\"result", ">Never<", ">Sometimes<", ">Error<", "<svg ", "a again"]
            .map(|text| page.matches(text).count());
    assert_eq!(counts, [3, 6, 3, 1, 2, 4, 4]);
    assert!(["src=", "href=", "url(", "@import"].iter().all(|fetch| !page.contains(fetch)));
    lisa("run examples/sb.litmus --format html --timeout 0")
        .assert(3, "The search was stopped, so there is no explanation.");
}

#[test]
fn stored_results_make_a_report_without_explanations() {
    let folder = Folder::with(&[("r.json", &lisa("run examples/sb.litmus --format json").out)]);
    folder.lisa("merge r.json --format html").assert(0, "Stored results hold no explanation.");
}
