//! Random models that are often not monotone, and may make choices of their own.

use fastrand::Rng;

use super::dialects::Vocabulary;
use super::pick;

struct Models<'a> {
    random: &'a mut Rng,
    relations: Vec<String>,
    sets: Vec<String>,
    /// Sets small enough to list their orders.
    few: [String; 3],
    has_tags: bool,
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
            22 if self.has_tags => format!("({} ; [{}])", self.relation(inner), self.set(inner)),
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
                self.few[self.random.usize(..3)]
            ),
            21 => format!("with {name} from cross({{{{{second}, po-loc}}, {{0, {}}}}})", self.relation(0)),
            22 if self.has_tags => format!("with tag from tags\nlet {name} = [tag2events(tag)] ; {first}"),
            _ => format!("let {name} = delift(lift(classes-loc(M), {second}))"),
        };
        self.relations.push(name);
        definition
    }
}

fn names(names: &str) -> Vec<String> {
    names.split(' ').map(str::to_owned).collect()
}

const RELATIONS: &str =
    "po po po-loc loc ext int addr data ctrl rmw (fromto(F)) rfi rfe rf rf co co fr fr fre coe";

impl Models<'_> {
    fn lines(&mut self) -> Vec<String> {
        let mut lines =
            vec![format!("include \"{}\"", pick(self.random, &["cos.cat", "cos.cat", "cos-opt.cat"]))];
        lines.extend(self.random.bool().then(|| "acyclic po-loc | rf | co | fr as coherence".to_owned()));
        let count = self.random.usize(2..7);
        lines.extend((0..count).map(|number| self.statement(number)));
        lines.push(format!("{} as last", self.test()));
        lines
    }
}

/// A model over [`super::BELL`].
pub fn tagged_model(random: &mut Rng) -> Vec<String> {
    let (sets, few) = (names("R W M A B F IW FW RMW"), ["W & A", "R & B", "F | RMW"].map(str::to_owned));
    Models { random, relations: names(RELATIONS), sets, few, has_tags: true }.lines()
}

fn of_dialect(random: &mut Rng, words: Vocabulary) -> Models<'_> {
    let own = [words.acquire, words.release, words.full_fence, words.atomic].map(str::to_owned);
    let few =
        [format!("W & {}", words.release), format!("R & {}", words.acquire), words.full_fence.to_owned()];
    let sets = [names("R W M F IW FW"), own.to_vec()].concat();
    Models { random, relations: names(RELATIONS), sets, few, has_tags: false }
}

pub fn model(random: &mut Rng, words: Vocabulary) -> Vec<String> {
    of_dialect(random, words).lines()
}

/// A statement or two to end an otherwise tame model, which a shortcut for tame ones must notice.
pub fn twist(random: &mut Rng, words: Vocabulary) -> Vec<String> {
    let mut models = of_dialect(random, words);
    let (relation, other, set) = (models.relation(1), models.relation(0), models.set(1));
    vec![match models.random.u8(..20) {
        0 => format!("empty (FW \\ IW) & range({relation})"),
        1 => format!("empty (FW \\ IW) \\ domain({relation})"),
        2 => format!("empty (match {set} \\ IW with {{}} -> {other} || one ++ rest -> 0 end)"),
        3 => "empty (match rfe with {} -> po || one ++ rest -> 0 end)".to_owned(),
        4 => format!("empty different-values({})", pick(models.random, &["po-loc & (R * R)", "rmw", "coi"])),
        5 => "empty (po-loc & (R * R)) \\ different-values(po-loc)".to_owned(),
        6 => format!("~empty {relation}"),
        // Each of these needs, or forbids, some number of rounds.
        7 => "~empty [R] ; po-loc ; [R] ; po-loc ; [R]".to_owned(),
        8 => "empty (W \\ IW) \\ domain(rf)".to_owned(),
        9 => "empty range(rfe) \\ range([R] ; po-loc)".to_owned(),
        10 => "empty [R] ; singlestep(po & (M * M)) ; [range(rfe)]".to_owned(),
        11 => "flag ~empty [R] ; po-loc ; [R] ; po-loc ; [R] as thrice".to_owned(),
        12 => "undefined_unless empty fre ; rfe ; (po-loc^-1) ; (po-loc^-1)".to_owned(),
        13 => format!("acyclic ({relation} \\ ({other} ; po)) | rf"),
        _ => return vec![models.statement(100), models.test()],
    }]
}
