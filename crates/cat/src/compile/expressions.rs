//! Expressions to code. Nothing here fails: as in herd7, a bad name is only an error once it is used.

use super::scope::Compiler;
use super::{Code, CodeId, Definition, Primitive, Recursion};
use crate::syntax::{Binary, Binding, Expr, ExprKind, Name, Pattern};

impl Compiler<'_> {
    pub fn expression(&mut self, expression: &Expr) -> CodeId {
        let mark = self.mark();
        let code = match &expression.kind {
            ExprKind::EmptyRelation => Code::EmptyRelation,
            ExprKind::Universe => Code::Universe,
            ExprKind::Name => {
                let symbol = self.symbol(expression.span);
                self.resolve(symbol)
            }
            ExprKind::Tag(name) => {
                let tag = self.symbol(*name);
                if self.program.enums.iter().any(|(_, tags)| tags.contains(&tag)) {
                    Code::Tag(tag)
                } else {
                    Code::UndefinedTag
                }
            }
            ExprKind::Unary(op, operand) => Code::Unary(*op, self.expression(operand)),
            ExprKind::Binary(op, operands) => {
                let (left, right) = (self.expression(&operands[0]), self.expression(&operands[1]));
                match self.factors(left, right).filter(|_| *op == Binary::Apply) {
                    Some(sets) => Code::Binary(
                        *op,
                        self.emit(operands[0].span, Code::Primitive(Primitive::Cross)),
                        sets,
                    ),
                    None => Code::Binary(*op, left, right),
                }
            }
            ExprKind::List(list, parts) => {
                Code::List(*list, parts.iter().map(|part| self.expression(part)).collect())
            }
            ExprKind::Fun(pattern, body) => {
                let (body, slots) = self.in_frame(pattern, |compiler| compiler.expression(body));
                Code::Fun { parameters: pattern.len() as u32, slots, body }
            }
            ExprKind::Let { recursive: false, bindings, body } => {
                Code::Let(self.definitions(bindings).into(), self.expression(body))
            }
            ExprKind::Let { recursive: true, bindings, body } => {
                Code::LetRec(Box::new(self.recursion(bindings)), self.expression(body))
            }
            ExprKind::Match(subject, clauses) => {
                let subject = self.expression(subject);
                Code::Match(
                    subject,
                    clauses
                        .iter()
                        .map(|(tag, body)| (tag.map(|tag| self.symbol(tag)), self.expression(body)))
                        .collect(),
                )
            }
            ExprKind::MatchSet(parts, pattern) => {
                let (subject, empty) = (self.expression(&parts[0]), self.expression(&parts[1]));
                let slots: Vec<_> = pattern.iter().map(|&name| self.bind(name)).collect();
                let otherwise = self.expression(&parts[2]);
                Code::MatchSet { subject, empty, otherwise, first_slot: slots[0], split: slots.len() == 3 }
            }
            ExprKind::If(comparison, parts) => {
                Code::If(*comparison, parts.each_ref().map(|part| self.expression(part)))
            }
            ExprKind::IfVariant(variant, branches) => {
                return self.expression(&branches[usize::from(!variant.holds(self.source(), self.variants))]);
            }
        };
        self.unbind(mark);
        self.emit(expression.span, code)
    }

    fn define(&mut self, value: CodeId, name: Option<Name>) -> CodeId {
        self.program.defines[value as usize] = name.map(|name| self.symbol(name));
        value
    }

    fn defined(&mut self, pattern: &Pattern, value: &Expr) -> CodeId {
        let code = self.expression(value);
        self.define(code, if let [name] = pattern[..] { name } else { None })
    }

    /// The bindings of a plain `let`, which do not see each other.
    pub fn definitions(&mut self, bindings: &[Binding]) -> Vec<Definition> {
        let values: Vec<_> =
            bindings.iter().map(|binding| self.defined(&binding.pattern, &binding.value)).collect();
        let mut definitions = Vec::new();
        // Of two bindings of one name, herd7 keeps the first.
        for (binding, value) in bindings.iter().zip(values).rev() {
            if let [name] = binding.pattern[..] {
                definitions.push(Definition { slot: self.bind(name), value });
                continue;
            }
            let slot = self.slot();
            definitions.push(Definition { slot, value });
            let whole = self.emit(binding.value.span, self.own_slot_code(slot));
            for (index, &name) in binding.pattern.iter().enumerate() {
                let part = self.emit(binding.value.span, Code::Part(whole, index));
                definitions.push(Definition { slot: self.bind(name), value: self.define(part, name) });
            }
        }
        definitions
    }

    pub fn recursion(&mut self, bindings: &[Binding]) -> Recursion {
        let slots: Vec<Vec<_>> = bindings
            .iter()
            .map(|binding| binding.pattern.iter().map(|&name| self.bind(name)).collect())
            .collect();
        let mut recursion = Recursion { functions: Vec::new(), values: Vec::new(), when: None };
        for (binding, slots) in bindings.iter().zip(slots) {
            let value = self.defined(&binding.pattern, &binding.value);
            match (&binding.value.kind, &slots[..]) {
                (ExprKind::Fun(..), &[slot]) => recursion.functions.push(Definition { slot, value }),
                _ => recursion.values.push((slots, value)),
            }
        }
        recursion.functions.iter().for_each(|&function| self.note_product(function));
        recursion
    }
}
