//! Seeded random LISA programs and cat models, small enough for the reference.

use fastrand::Rng;

/// Declares the tags that the programs bear.
pub const BELL: &str = "enum tags = 'a || 'b\ninstructions R[tags]\ninstructions W[tags]\ninstructions RMW[tags]\ninstructions F[tags]\n";

fn pick<'a>(random: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[random.usize(..choices.len())]
}

/// A program with up to `accesses` reads and writes. With `copies`, what is read may be written, so
/// that values can depend on themselves.
pub fn program(random: &mut Rng, accesses: usize, copies: bool) -> String {
    let count = random.usize(2..=3);
    let mut left = accesses;
    let mut processes = Vec::new();
    for process in 0..count {
        let (mut code, mut skips) = (Vec::new(), false);
        let mut budget = left.div_ceil(count - process);
        left -= budget;
        while budget > 0 {
            let (tag, variable, register) =
                (pick(random, &["a", "b"]), pick(random, &["x", "x", "y"]), pick(random, &["r0", "r1"]));
            let number = random.u8(1..=2);
            let (cost, text) = match random.u8(..22) {
                0..5 => (1, format!("r[{tag}] {register} {variable}")),
                5..10 => (1, format!("w[{tag}] {variable} {number}")),
                10 | 11 if copies => (1, format!("w[{tag}] {variable} {register}")),
                12 => (0, format!("f[{tag}]")),
                13 => (
                    0,
                    format!("mov {register} ({} r0 {number})", pick(random, &["add", "and", "xor", "eq"])),
                ),
                14 => (2, format!("rmw[{tag}] {register} {number} {variable}")),
                15 if copies => (
                    2,
                    format!(
                        "rmw[{tag}] {register} (add {register} {}) {variable}",
                        pick(random, &["1", "r1"])
                    ),
                ),
                16 => (1, format!("mov r2 (xor {register} {register}); r[{tag}] r1 {variable}+r2")),
                17 => {
                    skips = true;
                    (0, format!("b[] (eq {register} {}) End", number - 1))
                }
                18 if budget > 1 => (
                    2,
                    format!("L{0}: r[{tag}] {register} {variable}; b[] (eq {register} 0) L{0}", code.len()),
                ),
                19 => (1, format!("mov r3 {variable}; w[{tag}] p r3")),
                20 if budget > 1 => {
                    (2, format!("r[{tag}] r3 p; {}", if random.bool() { "r[a] r0 r3" } else { "w[b] r3 2" }))
                }
                _ => continue,
            };
            budget = budget.saturating_sub(cost);
            code.push(text);
        }
        code.extend(skips.then(|| "End:".to_owned()));
        processes.push(code.join(";"));
    }
    let atom = |random: &mut Rng| {
        format!("{}={}", pick(random, &["0:r0", "0:r1", "1:r0", "1:r1", "x", "y"]), random.u8(..3))
    };
    let filter = if random.u8(..6) == 0 {
        format!("filter ({}{})\n", pick(random, &["", "not "]), atom(random))
    } else {
        String::new()
    };
    let condition = format!(
        "{} ({} {} {})",
        pick(random, &["exists", "~exists", "forall"]),
        atom(random),
        pick(random, &["/\\", "/\\", "\\/"]),
        atom(random)
    );
    super::litmus("p = x; y = 0;", &processes, &format!("locations [0:r0; 1:r1]\n{filter}{condition}"))
        .replace("\n{", "\nUnroll=1\n{")
}

struct Models<'a> {
    random: &'a mut Rng,
    relations: Vec<String>,
    sets: Vec<String>,
}

impl Models<'_> {
    fn set(&mut self, depth: usize) -> String {
        match self.random.u8(..if depth == 0 { 4 } else { 9 }) {
            0..4 => self.sets[self.random.usize(..self.sets.len())].clone(),
            4 | 5 => format!("{}({})", pick(self.random, &["domain", "range"]), self.relation(depth - 1)),
            6 => format!("(~{})", self.set(depth - 1)),
            _ => format!(
                "({} {} {})",
                self.set(depth - 1),
                pick(self.random, &["|", "&", "\\"]),
                self.set(depth - 1)
            ),
        }
    }

    fn relation(&mut self, depth: usize) -> String {
        let inner = depth.saturating_sub(1);
        match self.random.u8(..if depth == 0 { 4 } else { 26 }) {
            // The newest names are the ones that make a model deep.
            0 => self.relations[self.relations.len() - 1].clone(),
            1..4 => self.relations[self.random.usize(..self.relations.len())].clone(),
            4..17 => format!(
                "({} {} {})",
                self.relation(inner),
                pick(self.random, &["|", "|", "|", ";", ";", "&", "\\"]),
                self.relation(inner)
            ),
            17..21 => format!("({}{})", self.relation(inner), pick(self.random, &["+", "*", "?", "^-1"])),
            21 => format!("([{}] ; {})", self.set(inner), self.relation(inner)),
            22 => format!("({} ; [{}])", self.relation(inner), self.set(inner)),
            23 => format!("({} & ({} * {}))", self.relation(inner), self.set(inner), self.set(inner)),
            24 => format!("({} & ~{})", self.relation(inner), self.relation(inner)),
            _ => format!(
                "{}({})",
                pick(self.random, &["different-values", "singlestep"]),
                self.relation(inner)
            ),
        }
    }

    fn test(&mut self) -> String {
        match self.random.u8(..10) {
            0..5 => format!("acyclic {} | {} | {}", self.relation(0), self.relation(1), self.relation(2)),
            5 | 6 => format!("irreflexive {} ; {}", self.relation(1), self.relation(2)),
            7 => format!("empty {} & {}", self.relation(2), self.relation(1)),
            8 => format!("empty {} & {}", self.set(2), self.set(2)),
            _ => format!("~{} {}", pick(self.random, &["empty", "acyclic", "irreflexive"]), self.relation(2)),
        }
    }

    fn statement(&mut self, number: usize) -> String {
        let name = format!("r{number}");
        let (first, second) = (self.relation(2), self.relation(1));
        let definition = match self.random.u8(..24) {
            0..7 => return format!("{} as check{number}", self.test()),
            7 | 8 => return format!("flag {} as flag{number}", self.test()),
            9 => return format!("undefined_unless {}", self.test()),
            10 => {
                return format!(
                    "forall part in classes-loc({}) do acyclic {first} & (part * part) end",
                    self.set(1)
                );
            }
            11 => {
                let text = format!("with s{number} from {{{}, {}}}", self.set(0), self.set(1));
                self.sets.push(format!("s{number}"));
                return text;
            }
            12..15 => format!("let {name} = {first}"),
            15 => format!("let rec {name} = {first} | {name} ; {name}"),
            16 => format!(
                "let rec {name} = {first} | other ; {second} and other = ({name} \\ {}) | other ; {name}",
                self.relation(0)
            ),
            17 => format!("let rec {name} = {name} | ({first} \\ ({name} ; {second}))"),
            18 => format!("let rec {name} = {second} | {name} ; {} when acyclic {name}", self.relation(0)),
            19 => format!(
                "let {name} = if {second} {} then {first} else {}",
                pick(self.random, &["= 0", "subset po | rf"]),
                self.relation(1)
            ),
            20 => format!(
                "with {name} from linearisations({} \\ IW, {second})",
                pick(self.random, &["W & A", "R & B", "F | RMW"])
            ),
            21 => format!("with {name} from cross({{{{{second}, po-loc}}, {{0, {}}}}})", self.relation(0)),
            22 => format!("with tag from tags\nlet {name} = [tag2events(tag)] ; {first}"),
            _ => format!("let {name} = delift(lift(classes-loc(M), {second}))"),
        };
        self.relations.push(name);
        definition
    }
}

/// A model over [`BELL`], often not monotone, that may make choices of its own.
pub fn model(random: &mut Rng) -> String {
    let names = |names: &str| names.split(' ').map(str::to_owned).collect();
    let mut lines = vec![
        "\"random\"".to_owned(),
        format!("include \"{}\"", pick(random, &["cos.cat", "cos.cat", "cos-opt.cat"])),
    ];
    lines.extend(random.bool().then(|| "acyclic po-loc | rf | co | fr as coherence".to_owned()));
    let relations =
        names("po po po-loc loc ext int addr data ctrl rmw fromto(F) rfi rfe rf rf co co fr fr fre coe");
    let mut models = Models { random, relations, sets: names("R W M A B F IW FW RMW") };
    let count = models.random.usize(2..7);
    lines.extend((0..count).map(|number| models.statement(number)));
    lines.push(format!("{} as last", models.test()));
    lines.join("\n").replace("fromto(F)", "(fromto(F))") + "\n"
}
