//! Why a term holds a pair: the cheapest way through its unions, sequences and closures.

use lisa_cat::{Program, Site, Term, TermForm};
use lisa_relation::Operator;

use super::costs::{Costs, hops};
use super::{Place, Step, StepKind};

/// Past any of these, a step is shown without its grounds. The nesting is one that JSON readers accept.
const MAX_STEPS: usize = 4000;
const MAX_NESTING: usize = 48;
const MAX_DEPTH: usize = 400;
/// The operators in the text of one term.
const MAX_WRITTEN: usize = 32;

pub(super) struct Deriver<'e, 'a, 'c> {
    pub costs: Costs<'e, 'a, 'c>,
    program: &'a Program,
    steps: usize,
    nesting: usize,
    depth: usize,
}

pub(super) fn place(program: &Program, site: Site) -> Place {
    let (source, span) = program.place(site);
    Place { file: source.name().to_owned(), line: source.position(span).0 }
}

pub(super) fn one_line(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// A chain as a sequence in cat.
pub fn formula(chain: &[Step]) -> String {
    match chain {
        [] => "id".to_owned(),
        [only] => only.relation.clone(),
        _ => chain.iter().map(|step| operand(std::slice::from_ref(step))).collect::<Vec<_>>().join(" ; "),
    }
}

fn operand(chain: &[Step]) -> String {
    let is_infix =
        |step: &Step| matches!(step.kind, StepKind::Intersection | StepKind::Difference | StepKind::Product);
    if chain.len() > 1 || chain.iter().any(is_infix) {
        format!("({})", formula(chain))
    } else {
        formula(chain)
    }
}

/// As [`operand`], where a run of one operator needs no brackets.
fn run_operand(chain: &[Step], kind: StepKind) -> String {
    if matches!(chain, [only] if only.kind == kind) { formula(chain) } else { operand(chain) }
}

/// The grounds of `named` without the levels that only recursion adds: the calls between the outermost
/// and the innermost, and the brackets in `r ; (r ; r)`.
fn without_repeats(named: &Step, grounds: Vec<Step>) -> Vec<Step> {
    let is_call = |chain: &[Step]| matches!(chain, [only] if only.kind == StepKind::Call);
    let is_power =
        |chain: &[Step]| chain.len() > 1 && chain.iter().all(|step| step.relation == named.relation);
    let skips: &dyn Fn(&[Step]) -> bool = match named.kind {
        StepKind::Call if is_call(&grounds) => &is_call,
        StepKind::Definition if is_power(&grounds) => &is_power,
        _ => return grounds,
    };
    grounds
        .into_iter()
        .flat_map(|step| if skips(&step.because) { step.because } else { vec![step] })
        .collect()
}

impl<'e, 'a, 'c> Deriver<'e, 'a, 'c> {
    pub fn new(costs: Costs<'e, 'a, 'c>, program: &'a Program) -> Self {
        Self { costs, program, steps: 0, nesting: 0, depth: 0 }
    }

    /// A chain from `from` to `to`, which the term must relate. It is empty for the identity.
    pub fn chain(&mut self, term: Term, from: usize, to: usize) -> Vec<Step> {
        (self.steps, self.depth) = (self.steps + 1, self.depth + 1);
        let chain = lisa_cat::with_stack(self.depth, || self.unfold(term, from, to));
        self.depth -= 1;
        chain
    }

    fn grounds(&mut self, term: Term, from: usize, to: usize) -> Vec<Step> {
        self.nesting += 1;
        let chain = self.chain(term, from, to);
        self.nesting -= 1;
        chain
    }

    fn unfold(&mut self, term: Term, from: usize, to: usize) -> Vec<Step> {
        let step = |kind, relation| Step::new(from, to, kind, relation);
        let is_spent = self.costs.failed
            || self.steps > MAX_STEPS
            || self.nesting >= MAX_NESTING
            || self.depth >= MAX_DEPTH;
        let is_set = self.costs.is_named_set(term);
        let (operator, parts) = match self.costs.evaluator.form(term) {
            TermForm::Leaf if term == Term::IDENTITY => return Vec::new(),
            TermForm::Leaf if term == Term::ALL => return vec![step(StepKind::Product, "_ * _".to_owned())],
            TermForm::Leaf | TermForm::Classes => return vec![step(StepKind::Computed, self.text(term))],
            TermForm::Base(_) => {
                return vec![step(if is_set { StepKind::Set } else { StepKind::Base }, self.text(term))];
            }
            form @ (TermForm::Named(_, inner) | TermForm::Earlier(_, inner) | TermForm::Called(_, inner)) => {
                let kind = match form {
                    TermForm::Earlier(..) => StepKind::Round,
                    TermForm::Called(..) => StepKind::Call,
                    _ if is_set => StepKind::Set,
                    _ => StepKind::Definition,
                };
                let mut named = Step { folded: is_spent, ..step(kind, self.text(term)) };
                if !is_spent && !matches!(self.costs.evaluator.form(inner), TermForm::Leaf) {
                    let grounds = self.grounds(inner, from, to);
                    named.because = without_repeats(&named, grounds);
                }
                // A name that extends its own earlier definition would only be said twice.
                if matches!(&named.because[..], [only] if only.relation == named.relation) {
                    return named.because;
                }
                named.defined = Some(place(self.program, self.costs.evaluator.site(term)));
                return vec![named];
            }
            TermForm::Apply(operator, left, right) => (operator, [left, right][..].into()),
            TermForm::List(operator, parts) => (operator, parts),
        };
        if is_spent {
            return vec![Step { folded: true, ..step(StepKind::Computed, self.text(term)) }];
        }
        let (left, right) = (parts[0], parts[1]);
        vec![match operator {
            Operator::Union => {
                let cheapest = parts.iter().copied().min_by_key(|&part| self.costs.of(part, from, to));
                return self.chain(cheapest.unwrap_or(left), from, to);
            }
            Operator::Sequence => {
                let (mut ends, layers) = (vec![to], self.costs.layers(&parts, from));
                layers.iter().rev().for_each(|layer| ends.push(layer[ends[ends.len() - 1]].1));
                ends.reverse();
                let mut chain: Vec<_> = parts
                    .iter()
                    .zip(ends.windows(2))
                    .flat_map(|(&part, ends)| self.chain(part, ends[0], ends[1]))
                    .collect();
                // Optional parts that are skipped leave the sets around them side by side.
                chain.dedup_by(|later, earlier| {
                    later.kind == StepKind::Set
                        && (&later.relation, &later.defined) == (&earlier.relation, &earlier.defined)
                });
                return chain;
            }
            Operator::Closure => {
                let hops = hops(&self.costs.paths(left, from, 0), from, to);
                return hops.into_iter().flat_map(|(from, to)| self.chain(left, from, to)).collect();
            }
            Operator::Inverse => {
                let because = self.grounds(left, to, from);
                if from == to && because.iter().all(Step::is_membership) {
                    return because;
                }
                Step {
                    because: because.clone(),
                    ..step(StepKind::Inverse, format!("{}^-1", operand(&because)))
                }
            }
            Operator::Intersection => {
                let [first, second] = [left, right].map(|side| self.grounds(side, from, to));
                let relation = format!(
                    "{} & {}",
                    run_operand(&first, StepKind::Intersection),
                    run_operand(&second, StepKind::Intersection)
                );
                let [because, also] =
                    if self.tells_more(right, left, from, to) { [second, first] } else { [first, second] };
                Step { because, also, ..step(StepKind::Intersection, relation) }
            }
            Operator::Difference => {
                let (because, not_in) = (self.grounds(left, from, to), self.text(right));
                let relation = format!("{} \\ {not_in}", run_operand(&because, StepKind::Difference));
                Step { because, not_in: Some(not_in), ..step(StepKind::Difference, relation) }
            }
            Operator::Product => {
                let [rows, columns] = [left, right].map(|side| self.write(side, true, &mut 0));
                step(StepKind::Product, format!("{rows} * {columns}"))
            }
            Operator::Domain | Operator::Range => {
                let (matrix, is_domain) = (self.costs.matrix(left), operator == Operator::Domain);
                let mut pairs =
                    (0..self.costs.events()).map(|other| if is_domain { (from, other) } else { (other, to) });
                let pair = pairs.find(|&(from, to)| self.costs.store().contains(matrix, from, to));
                let because = pair.map_or_else(Vec::new, |(from, to)| self.grounds(left, from, to));
                let (kind, word) =
                    if is_domain { (StepKind::Domain, "domain") } else { (StepKind::Range, "range") };
                Step { because: because.clone(), ..step(kind, format!("[{word}({})]", formula(&because))) }
            }
        }]
    }

    /// Of two sides of an intersection, the longer chain tells more, and then the rarer relation.
    fn tells_more(&mut self, one: Term, other: Term, from: usize, to: usize) -> bool {
        let [one, other] = [one, other].map(|side| {
            let matrix = self.costs.matrix(side);
            let pairs: u32 = self.costs.store().words(matrix).iter().map(|word| word.count_ones()).sum();
            let is_mask = matches!(
                self.costs.evaluator.form(side),
                TermForm::Base("int" | "ext" | "loc") | TermForm::Apply(Operator::Product, ..)
            );
            (!is_mask, self.costs.of(side, from, to), std::cmp::Reverse(pairs))
        });
        one > other
    }

    /// The whole term as an operand in cat.
    fn text(&self, term: Term) -> String {
        self.write(term, false, &mut 0)
    }

    fn write(&self, term: Term, as_set: bool, written: &mut usize) -> String {
        let set = |text: String| if as_set { text } else { format!("[{text}]") };
        let (operator, parts) = match self.costs.evaluator.form(term) {
            TermForm::Leaf if term == Term::IDENTITY => return if as_set { "_" } else { "id" }.to_owned(),
            TermForm::Leaf if term == Term::ALL => return "(_ * _)".to_owned(),
            TermForm::Leaf if term == Term::EMPTY => return if as_set { "{}" } else { "0" }.to_owned(),
            TermForm::Leaf | TermForm::Classes => return "(computed)".to_owned(),
            TermForm::Base(name) | TermForm::Named(name, _) if self.costs.is_named_set(term) => {
                return set(name.to_owned());
            }
            TermForm::Base(name) | TermForm::Named(name, _) => return name.to_owned(),
            TermForm::Earlier(name, _) => return format!("({name} in an earlier round)"),
            TermForm::Called(text, _) => return one_line(text),
            _ if *written == MAX_WRITTEN => return "(...)".to_owned(),
            TermForm::Apply(operator, left, right) => (operator, [left, right][..].into()),
            TermForm::List(operator, parts) => (operator, parts),
        };
        *written += 1;
        let (symbol, as_set) = match operator {
            Operator::Inverse => return format!("{}^-1", self.write(parts[0], false, written)),
            Operator::Closure => return format!("({}+)", self.write(parts[0], false, written)),
            Operator::Domain => return set(format!("domain({})", self.write(parts[0], false, written))),
            Operator::Range => return set(format!("range({})", self.write(parts[0], false, written))),
            Operator::Product => (" * ", true),
            Operator::Union => (" | ", as_set),
            Operator::Intersection => (" & ", as_set),
            Operator::Difference => (" \\ ", as_set),
            Operator::Sequence => (" ; ", false),
        };
        format!(
            "({})",
            parts.iter().map(|&part| self.write(part, as_set, written)).collect::<Vec<_>>().join(symbol)
        )
    }
}
