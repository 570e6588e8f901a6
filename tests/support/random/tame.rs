//! Random models like those that people write: first-order, monotone in `rf` and `co`, with one `with`.

use fastrand::Rng;

use super::dialects::Vocabulary;
use super::pick;

struct Writer<'r> {
    random: &'r mut Rng,
    words: Vocabulary,
}

/// One statement a line.
pub fn model(random: &mut Rng, words: Vocabulary) -> Vec<String> {
    let mut lines = vec![format!("include \"{}\"", pick(random, &["cos.cat", "cos.cat", "cos-opt.cat"]))];
    lines.push("let updates = rmw | [R & W]".to_owned());
    let rules: [&[&str]; 3] = [
        &[
            "acyclic po-loc | rf | co | fr as coherence",
            "acyclic po-loc | rmw | rf | co | fr as coherence",
            "irreflexive po ; (rf | co | fr)+ as coherence",
            "acyclic (po-loc \\ (R * R)) | rf | co | fr as coherence",
            "",
        ],
        &["empty rmw & (fre ; coe) as atomicity", "empty updates & (fr ; co) as atomicity", ""],
        &[
            "acyclic po | rf as causality",
            "acyclic po | rmw | rf as causality",
            "irreflexive (po | rmw | rf)+ as causality",
            "acyclic rf | data | addr | ctrl | rmw as causality",
            "acyclic po | rfe as causality",
            "",
        ],
    ];
    lines.extend(
        rules.map(|options| pick(random, options).to_owned()).into_iter().filter(|rule| !rule.is_empty()),
    );
    let mut writer = Writer { random, words };
    lines.extend(writer.core());
    for number in 0..writer.random.usize(..3) {
        lines.push(writer.extra(number));
    }
    lines
}

impl Writer<'_> {
    /// A relation within processes that no choice changes.
    fn local(&mut self) -> String {
        let Vocabulary { acquire, release, full_fence, light_fence, atomic } = self.words;
        match self.random.u8(..14) {
            0 => format!("po ; [{full_fence}] ; po"),
            1 => format!("[R] ; po ; [{light_fence}] ; po"),
            2 => format!("[{acquire}] ; po"),
            3 => format!("po ; [{release}]"),
            4 => format!("po ; [{atomic}] | [{atomic}] ; po"),
            5 => format!("[W] ; fencerel({full_fence} | {light_fence}) ; [W]"),
            6 => "addr | data".to_owned(),
            7 => "ctrl ; [W]".to_owned(),
            8 => "addr ; po ; [W]".to_owned(),
            9 => "po \\ (W * R)".to_owned(),
            10 => "po & (R * M)".to_owned(),
            11 => "po-loc ; [W]".to_owned(),
            12 => "po \\ loc".to_owned(),
            _ => "rmw".to_owned(),
        }
    }

    fn locals(&mut self) -> String {
        let count = self.random.usize(2..6);
        (0..count).map(|_| format!("({})", self.local())).collect::<Vec<_>>().join(" | ")
    }

    fn relation(&mut self, depth: usize) -> String {
        let inner = depth.saturating_sub(1);
        match self.random.u8(..if depth == 0 { 5 } else { 20 }) {
            0..3 => pick(self.random, &["rf", "rfe", "rfi", "co", "coe", "fr", "fre", "order"]).to_owned(),
            3 => "po".to_owned(),
            4 => format!("({})", self.local()),
            5..8 => format!("({} | {})", self.relation(inner), self.relation(inner)),
            8..11 => format!("({} ; {})", self.relation(inner), self.relation(inner)),
            11 => format!(
                "({} & {})",
                self.relation(inner),
                pick(self.random, &["loc", "int", "ext", "(W * R)"])
            ),
            12 => format!(
                "({} \\ {})",
                self.relation(inner),
                pick(self.random, &["loc", "int", "id", "po", "rmw"])
            ),
            13 => format!("({} & {})", self.relation(inner), self.relation(inner)),
            14 => format!("([{}] ; {})", self.set(inner), self.relation(inner)),
            15 => format!("({} ; [{}])", self.relation(inner), self.set(inner)),
            16 => format!("({} \\ (({}) ; po?))", self.relation(inner), self.local()),
            _ => format!("({}{})", self.relation(inner), pick(self.random, &["+", "*", "?", "^-1"])),
        }
    }

    fn set(&mut self, depth: usize) -> String {
        let words = self.words;
        match self.random.u8(..6) {
            0 | 1 => format!("{}({})", pick(self.random, &["domain", "range"]), self.relation(depth)),
            2 => format!("M \\ {}({})", pick(self.random, &["domain", "range"]), self.local()),
            _ => pick(self.random, &["R", "W", "W \\ IW", words.acquire, words.release, words.atomic])
                .to_owned(),
        }
    }

    /// Defines `order`, and checks it.
    fn core(&mut self) -> Vec<String> {
        let Vocabulary { acquire, release, full_fence, atomic, .. } = self.words;
        let fenced = format!("po ; [{full_fence}] ; po");
        let (order, checks) = match self.random.u8(..8) {
            0 => ("po | rmw | rf | co | fr".to_owned(), vec!["acyclic order".to_owned()]),
            1 => (
                format!(
                    "(po & (M * M)) \\ (W * R) | {fenced} | po ; [{atomic}] | [{atomic}] ; po | rfe | co | fr"
                ),
                vec!["acyclic order".to_owned()],
            ),
            2 => ("(po | rf)+".to_owned(), vec!["irreflexive order ; (co | fr)".to_owned()]),
            3 | 4 => (
                format!(
                    "(po | [{release}] ; ([F] ; po)? ; (rf ; updates)* ; rf ; (po ; [F])? ; [{acquire}])+"
                ),
                vec![
                    "irreflexive order ; (rf | co | fr)*".to_owned(),
                    format!(
                        "acyclic [{full_fence}] ; (order | order ; (rf | co | fr)+ ; order) ; [{full_fence}]"
                    ),
                ],
            ),
            5 => (
                format!("{} | (addr | data) ; rfi | rfe | coe | fre", self.locals()),
                vec!["acyclic order".to_owned()],
            ),
            6 => (
                format!("{} | rfe", self.locals()),
                vec![
                    "acyclic order".to_owned(),
                    format!("acyclic (coe | fre)? ; (rfe? ; {fenced})* ; rfe? ; {fenced} ; order*"),
                ],
            ),
            _ => (format!("{} | rf", self.locals()), Vec::new()),
        };
        [format!("let order = {order}")].into_iter().chain(checks).collect()
    }

    fn extra(&mut self, number: usize) -> String {
        let (first, second) = (self.relation(2), self.relation(1));
        match self.random.u8(..14) {
            0 | 1 => format!("acyclic {first} | {second}"),
            9 | 10 => format!(
                "acyclic ({first} | {second} | {}) \\ id",
                pick(self.random, &["rfe", "coe | fre", "po"])
            ),
            11 => {
                format!("irreflexive {first} ; {} ; {second}", pick(self.random, &["fre", "coe", "fr ; rfe"]))
            }
            12 => {
                format!("let rec more = {second} | more ; {first}\nirreflexive more ; {}", self.relation(0))
            }
            13 => format!("flag ~empty ({first} & ext) \\ {second} as flag{number}"),
            2 => format!("irreflexive {first} ; {second}"),
            3 => format!("empty {first} & {second} & ext"),
            4 => format!("flag ~empty {first} & {second} as flag{number}"),
            5 => format!("flag ~acyclic {first} | {second} as flag{number}"),
            6 => format!("flag ~empty (W \\ IW) \\ domain({second}) as flag{number}"),
            _ => format!(
                "undefined_unless empty (ext & loc & ((W \\ IW) * (M \\ IW))) \\ ({0} * {0}) \\ order+ \\ (order+)^-1",
                self.words.atomic
            ),
        }
    }
}
