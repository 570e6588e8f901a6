//! Sets and relations as the model writes them. A term reaches the circuit only when a check needs
//! it, so the half of a model that an empty set switches off costs nothing.

use lisa_relation::{Matrix, Operator};
use smallvec::SmallVec;

use super::values::Cell;
use super::{Evaluator, Flow, Stop, Value};
use crate::compile::{Code, CodeId, Symbol};
use crate::{Node, Site};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Term(u32);

impl Term {
    pub const EMPTY: Self = Self(0);
    pub const IDENTITY: Self = Self(1);
    pub const ALL: Self = Self(2);
}

/// How a term is made, for explanations.
#[derive(Clone, Debug)]
pub enum TermForm<'a> {
    /// Chosen, or computed by something other than an operator.
    Leaf,
    /// Stands in for a relation between classes, and says nothing about events.
    Classes,
    /// Supplied by the event structure.
    Base(&'a str),
    Named(&'a str, Term),
    /// What a name of a `let rec` held in an earlier round, if its final value lacks some of that.
    Earlier(&'a str, Term),
    /// A function's result, with the text of the call.
    Called(&'a str, Term),
    Apply(Operator, Term, Term),
    /// A union or a sequence.
    List(Operator, SmallVec<[Term; 8]>),
}

#[derive(Clone, Copy)]
enum Form {
    Leaf,
    Classes,
    Named(Symbol, Term),
    Earlier(Symbol, Term),
    Called(Term),
    Apply(Operator, Term, Term),
    List(Operator, u32, u32),
}

#[derive(Clone, Copy)]
struct Entry {
    form: Form,
    node: Option<Node>,
    code: CodeId,
}

pub(super) struct Terms {
    entries: Vec<Entry>,
    lists: Vec<Term>,
}

impl Terms {
    pub fn new(size: usize) -> Self {
        let mut entries = Vec::with_capacity(size / 2 + 16);
        entries.extend([Node::EMPTY, Node::IDENTITY, Node::ALL].map(|node| Entry {
            form: Form::Leaf,
            node: Some(node),
            code: 0,
        }));
        Self { entries, lists: Vec::with_capacity(size / 4) }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.entries[..]) + size_of_val(&self.lists[..])
    }

    #[inline]
    fn push(&mut self, form: Form, node: Option<Node>, code: CodeId) -> Term {
        self.entries.push(Entry { form, node, code });
        Term(self.entries.len() as u32 - 1)
    }
}

impl<'a> Evaluator<'a, '_> {
    #[inline]
    pub(super) fn leaf(&mut self, node: Node) -> Term {
        if node == Node::EMPTY { Term::EMPTY } else { self.terms.push(Form::Leaf, Some(node), 0) }
    }

    pub(super) fn constant(&mut self, matrix: Matrix) -> Term {
        let node = self.circuit.constant(matrix);
        self.leaf(node)
    }

    pub(super) fn named_term(&mut self, name: Symbol, term: Term, code: CodeId) -> Term {
        if term == Term::EMPTY {
            term
        } else {
            self.terms.push(Form::Named(name, term), self.terms.entries[term.0 as usize].node, code)
        }
    }

    /// An operator on relations, left for later.
    #[inline]
    pub(super) fn lazy(&mut self, operator: Operator, left: Term, right: Term, code: CodeId) -> Term {
        match operator {
            Operator::Union if left == Term::EMPTY => right,
            Operator::Union | Operator::Difference if right == Term::EMPTY => left,
            _ if left == Term::EMPTY || right == Term::EMPTY => Term::EMPTY,
            _ => self.terms.push(Form::Apply(operator, left, right), None, code),
        }
    }

    /// An operator on sets, done at once where its operands are: it is cheap, and often empty.
    #[inline]
    pub(super) fn eager(&mut self, operator: Operator, left: Term, right: Term, code: CodeId) -> Term {
        let (Some(first), Some(second)) =
            (self.terms.entries[left.0 as usize].node, self.terms.entries[right.0 as usize].node)
        else {
            return self.lazy(operator, left, right, code);
        };
        match self.circuit.apply(operator, first, second) {
            Node::EMPTY => Term::EMPTY,
            node if node == first && (!self.settings.explain || right == Term::EMPTY) => left,
            _ if left == Term::EMPTY => right,
            node => self.terms.push(Form::Apply(operator, left, right), Some(node), code),
        }
    }

    /// A union or a sequence of relations, none of them [`Term::EMPTY`].
    pub(super) fn list(&mut self, operator: Operator, parts: &[Term], code: CodeId) -> Term {
        match *parts {
            [] => Term::EMPTY,
            [only] => only,
            [left, right] => self.lazy(operator, left, right, code),
            _ => {
                let form = Form::List(operator, self.terms.lists.len() as u32, parts.len() as u32);
                self.terms.lists.extend_from_slice(parts);
                self.terms.push(form, None, code)
            }
        }
    }

    #[inline]
    pub(super) fn force(&mut self, term: Term) -> Flow<Node> {
        let entry = self.terms.entries[term.0 as usize];
        if let Some(node) = entry.node {
            return Ok(node);
        }
        let node = self.deeper(entry.code, |this| this.build(entry))?;
        self.terms.entries[term.0 as usize].node = Some(node);
        Ok(node)
    }

    fn build(&mut self, entry: Entry) -> Flow<Node> {
        self.tick(entry.code)?;
        let (operator, start, length) = match entry.form {
            Form::Leaf | Form::Classes => return Ok(Node::EMPTY),
            Form::Named(_, inner) | Form::Earlier(_, inner) | Form::Called(inner) => {
                return self.force(inner);
            }
            Form::Apply(operator, left, right) => {
                let left = self.force(left)?;
                let right = if left == Node::EMPTY && operator != Operator::Union {
                    left
                } else {
                    self.force(right)?
                };
                return Ok(self.circuit.apply(operator, left, right));
            }
            Form::List(operator, start, length) => (operator, start as usize, length as usize),
        };
        // Constants fold first: in a union all of them, in a sequence the neighbours.
        let mut nodes = SmallVec::<[Node; 8]>::new();
        let mut constant = Node::EMPTY;
        for index in start..start + length {
            let mut node = self.force(self.terms.lists[index])?;
            if self.circuit.value(node).is_some() {
                if operator == Operator::Union {
                    constant = self.circuit.apply(operator, constant, node);
                    continue;
                }
                if let Some(&last) = nodes.last().filter(|&&last| self.circuit.value(last).is_some()) {
                    nodes.pop();
                    node = self.circuit.apply(operator, last, node);
                }
                if node == Node::EMPTY {
                    return Ok(node);
                }
            }
            nodes.push(node);
        }
        let whole = nodes.into_iter().reduce(|left, right| self.circuit.apply(operator, left, right));
        Ok(self.circuit.apply(Operator::Union, whole.unwrap_or(Node::EMPTY), constant))
    }

    /// The term's pairs. Pauses the evaluation if they depend on an open choice.
    pub(super) fn concrete(&mut self, term: Term) -> Flow<Matrix> {
        let node = self.force(term)?;
        self.circuit.value(node).ok_or(Stop::Pause(self.circuit.gate(node).needs))
    }

    /// The pairs of a term that [`Evaluator::concrete`] has accepted.
    #[inline]
    pub(super) fn known(&self, term: Term) -> Matrix {
        self.circuit.gate(self.terms.entries[term.0 as usize].node.unwrap_or(Node::EMPTY)).must
    }

    /// The pairs of a term of a candidate that is wholly chosen.
    pub fn pairs_of(&mut self, term: Term) -> Option<Matrix> {
        self.concrete(term).ok()
    }

    pub fn form(&self, term: Term) -> TermForm<'a> {
        let (program, entry) = (self.program, self.terms.entries[term.0 as usize]);
        match entry.form {
            Form::Leaf => TermForm::Leaf,
            Form::Classes => TermForm::Classes,
            Form::Named(name, inner) => {
                match (&program.code[entry.code as usize], self.terms.entries[inner.0 as usize].form) {
                    (&Code::Base(base), Form::Leaf) if base == name => TermForm::Base(program.name(name)),
                    _ => TermForm::Named(program.name(name), inner),
                }
            }
            Form::Earlier(name, inner) => TermForm::Earlier(program.name(name), inner),
            Form::Called(inner) => TermForm::Called(program.text(self.site(term)), inner),
            Form::Apply(operator, left, right) => TermForm::Apply(operator, left, right),
            Form::List(operator, start, length) => TermForm::List(
                operator,
                SmallVec::from_slice(&self.terms.lists[start as usize..][..length as usize]),
            ),
        }
    }

    /// The terms that some name holds, or held, as a set. A term alone does not tell `S` from `[S]`.
    pub fn named_sets(&self) -> impl Iterator<Item = Term> {
        let ready = |cell: &Cell| if let Cell::Ready(value) = *cell { Some(value) } else { None };
        let values = self.heap.cells.iter().filter_map(ready).chain(self.bases.iter().flatten().copied());
        values
            .chain(self.record.rounds.iter().copied())
            .filter_map(|value| if let Value::Set(term) = value { Some(term) } else { None })
    }

    /// A term that fails every kind of check, for a relation between classes that failed one.
    pub(super) fn failing_classes(&mut self) -> Term {
        self.terms.push(Form::Classes, Some(Node::ALL), 0)
    }

    pub(super) fn mark_earlier(&mut self, term: Term) {
        let form = &mut self.terms.entries[term.0 as usize].form;
        if let Form::Named(name, inner) = *form {
            *form = Form::Earlier(name, inner);
        }
    }

    /// Where the model writes a term that is not a leaf.
    pub fn site(&self, term: Term) -> Site {
        self.program.sites[self.terms.entries[term.0 as usize].code as usize]
    }

    /// When explaining, a function's result goes by the text of the call, such as `fencerel(Mb)`.
    pub(super) fn applied(&mut self, value: Value, code: CodeId) -> Value {
        match value {
            Value::Relation(term) if term != Term::EMPTY => {
                Value::Relation(self.terms.push(Form::Called(term), None, code))
            }
            _ => value,
        }
    }
}
