//! From a test in the core form back to a draft.

use lisa_source::{Comments, Span};

use super::syntax::{Body, Command, Constant, Draft, Formula, Statement, StatementKind, Subject};
use super::text::{machine_instruction, one_line, tagged_instruction};
use crate::dialect::Layout;
use crate::{Comparand, Observed, Part, Place, Process, Proposition, Test, Value};

impl Test {
    /// The test as data, to edit or to print. Only its layout and its comments are lost.
    pub fn draft(&self) -> Draft {
        let processes = match self.dialect.layout {
            _ if self.written.is_extended || self.is_program => Vec::new(),
            Layout::Functions => {
                crate::c::bodies(&self.source, self.dialect, self.written.body.range().start)
            }
            _ => self.processes.iter().map(|process| self.column(process)).collect(),
        };
        let regions = self.regions.iter().flatten().filter(|_| self.dialect.platform.regions.is_empty());
        let mut in_condition = Vec::new();
        self.condition.proposition.clone().each_index(&mut |&mut index| in_condition.push(index));
        let is_location = |&(index, observed): &(usize, &Observed)| {
            !in_condition.contains(&index)
                && !matches!(observed.part, Part::Cell { first: false, .. } | Part::Low | Part::Faults)
        };
        let faults = self
            .observed
            .iter()
            .filter_map(|observed| self.fault_log(observed))
            .flat_map(|log| &log.patterns);
        Draft {
            info: self.info.clone(),
            expectation: self.expectation().map(str::to_owned),
            prelude: self.written.prelude.clone(),
            processes,
            verbatim: self
                .written
                .is_extended
                .then(|| self.source.slice(self.written.body).trim().to_owned()),
            scopes: self.scopes.clone(),
            levels: self.levels.clone(),
            process_order: self.process_order.clone(),
            regions: regions
                .map(|(object, region, _)| (self.objects[*object as usize].name.clone(), region.clone()))
                .collect(),
            locations: self
                .shown()
                .iter()
                .enumerate()
                .filter(is_location)
                .map(|(index, _)| self.subject(index))
                .chain(faults.map(|(pattern, _)| Subject::Variable(pattern.clone())))
                .collect(),
            filter: self.filter.as_ref().map(|filter| self.formula(filter)),
            quantifier: self.condition.quantifier,
            condition: self.formula(&self.condition.proposition),
            ..Draft::new(self.dialect, &self.name)
        }
    }

    pub(crate) fn constant(&self, value: Value) -> Constant {
        match value {
            Value::Int(number) => Constant::Number(number),
            Value::Tagged { .. } | Value::Descriptor { .. } => {
                Constant::Address { variable: self.show(value), offset: 0 }
            }
            Value::Address { object, offset } => {
                let object = &self.objects[object as usize];
                let ((name, offset), size) =
                    (object.name_at(offset), i32::from(object.whole().cell_type.bytes));
                let name = name.to_owned();
                match offset != 0 && object.whole().fields.is_empty() && offset % size == 0 {
                    true => Constant::Cell { array: name, index: offset / size },
                    false => Constant::Address { variable: name, offset },
                }
            }
        }
    }

    fn column(&self, process: &Process) -> Body {
        let label = |label: &String| Statement::from(StatementKind::Label(label.clone()));
        let (mut statements, mut last) = (Vec::new(), Span::default());
        for instruction in &process.instructions[..process.instructions.len() - process.borrowed] {
            // The paper's `rmw` is several instructions of the core form, which all lie within its cell.
            if instruction.span.range().start < last.range().end {
                continue;
            }
            last = instruction.span;
            let text = one_line(&self.source, last, Comments::LITMUS);
            let command = match self.dialect.layout {
                Layout::TaggedTable => tagged_instruction(&text),
                Layout::FormulaTable => Command { name: text, ..Command::default() },
                _ => machine_instruction(&text),
            };
            statements.extend(instruction.labels.iter().map(label));
            statements.push(Statement { origin: Some(last), ..command.into() });
        }
        statements.extend(process.closing_labels.iter().map(label));
        Body { sets: process.sets.clone(), parameters: Vec::new(), statements }
    }

    fn subject(&self, index: usize) -> Subject {
        let observed = &self.observed[index + usize::from(self.observed[index].part == Part::High)];
        match observed.place {
            Place::Register { process, register } => {
                let symbolic =
                    self.written.symbolic.iter().find(|known| (known.0, known.1) == (process, register));
                let own = &self.processes[process].registers[register.0 as usize].name;
                let name = symbolic.map(|(.., name)| name).or(own.as_ref()).cloned().unwrap_or_default();
                Subject::Register { process: Some(process), name }
            }
            Place::Memory(_) => match observed.name.trim_end_matches(']').split_once('[') {
                Some(("", variable)) => Subject::Variable(variable.to_owned()),
                Some((array, index)) => {
                    Subject::Cell { array: array.to_owned(), index: index.parse().unwrap_or(0) }
                }
                None => Subject::Variable(observed.name.clone()),
            },
        }
    }

    fn formula(&self, proposition: &Proposition) -> Formula {
        let all = |parts: &[Proposition]| parts.iter().map(|part| self.formula(part)).collect();
        match proposition {
            &Proposition::Equals(index, _) if self.observed[index].part == Part::Truth => {
                Formula::Fault(self.observed[index].name.clone())
            }
            Proposition::Equals(index, value) => Formula::Equals(self.subject(*index), self.constant(*value)),
            Proposition::Holds(first, values) => {
                if let (Part::High, &[Value::Int(high), Value::Int(low)]) =
                    (self.observed[*first].part, &values[..])
                {
                    return Formula::Equals(self.subject(*first), Constant::Wide(crate::wide(high, low)));
                }
                let cells = values.iter().map(|&value| self.constant(value)).collect();
                Formula::Equals(self.subject(*first), Constant::Array(cells))
            }
            Proposition::Same(left, right) => Formula::Same(self.subject(*left), self.subject(*right)),
            &Proposition::Less(left, right) => Formula::Less([left, right].map(|side| match side {
                Comparand::Observed(index) => self.subject(index).to_string(),
                Comparand::Number(number) => number.to_string(),
            })),
            Proposition::Not(inner) => Formula::Not(Box::new(self.formula(inner))),
            Proposition::And(parts) => Formula::And(all(parts)),
            Proposition::Or(parts) => Formula::Or(all(parts)),
            Proposition::Implies(parts) => {
                Formula::Implies(Box::new(parts.each_ref().map(|part| self.formula(part))))
            }
        }
    }
}
