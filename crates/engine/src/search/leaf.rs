//! A leaf: everything that the stage waited for is decided. Either the next stage starts, or a
//! candidate is judged exactly and counted.

use lisa_cat::{Base, Choices, Chosen, End, UnknownKind};
use lisa_litmus::{Reading, Test, Value};
use lisa_source::Diagnostic;

use super::job::Finding;
use super::stage::Stage;
use super::tape::Side;
use super::worker::Worker;
use super::{Flow, Halt, Scope};
use crate::paths::Term;
use crate::values::{Known, Question, ThinAir, Undecided, symbol_number};
use crate::view::insert_different;
use crate::{At, Execution, Final, States, Structure};

/// How a candidate's values came out.
enum Values {
    /// No values fit.
    None,
    Plain,
    /// With herd7's symbols.
    Symbolic,
    Solved(ThinAir),
    Undecided,
}

impl Worker<'_, '_> {
    #[inline]
    pub fn leaf(&mut self, stage: &mut Stage) -> Flow {
        let mark = stage.mark(&self.valuation);
        let flow = self.judge(stage);
        stage.rewind(mark, &mut self.valuation);
        flow
    }

    fn judge(&mut self, stage: &mut Stage) -> Flow {
        let (structure, paused) = (stage.structure, matches!(stage.end, End::Paused(_)));
        if !paused && !self.cursor.owns_leaf() {
            return Ok(());
        }
        if !self.values_may_pass(structure) {
            stage.value_failures += 1;
            return Ok(());
        }
        if let Some(unknown) = stage.different.filter(|_| stage.deciding.meets(Choices::READS)) {
            let matrix = stage.scratch[0];
            stage.circuit.store.copy(matrix, lisa_relation::Store::EMPTY);
            insert_different(&mut stage.circuit.store, matrix, &self.event_values(structure));
            stage.settle(unknown, matrix);
        }
        if !self.orders_may_pass(stage) {
            return Ok(());
        }
        for index in 0..stage.checks.len() {
            if !stage.checks[index].passes(&mut stage.tape, stage.circuit, !paused) {
                stage.blame(index);
                return Ok(());
            }
        }
        if paused {
            let chosen = self.chosen_with(stage);
            let outer = (std::mem::replace(&mut self.chosen, chosen), self.decided);
            self.decided = self.decided | stage.deciding;
            let flow = self.stage(structure);
            (self.chosen, self.decided) = outer;
            return flow;
        }
        let values = if stage.computes { self.settle_values(structure) } else { Values::Plain };
        match (&values, &stage.end) {
            (Values::None, _) => return Ok(()),
            (Values::Undecided, _) => {
                self.tally.undecided += 1;
                return self.job.control.stopped().map_or(Ok(()), |why| self.stop(why));
            }
            (_, End::Failed(error)) => return self.fail(error.clone()),
            _ => {}
        }
        let is_ground = !matches!(values, Values::Solved(_));
        match if stage.may_fault { self.check_operations(structure, is_ground) } else { Ok(()) } {
            Err(error) if self.job.query.scope == Scope::Complete && !self.job.query.through => {
                self.fail(error)
            }
            _ => self.count(stage, &values),
        }
    }

    fn settle_values(&mut self, structure: &Structure) -> Values {
        if !self.valuation.is_cyclic(structure) {
            return Values::Plain;
        }
        if structure.problem.test.reading == Reading::Herd {
            return if self.valuation.settle_as_herd(structure) && self.values_may_pass(structure) {
                Values::Symbolic
            } else {
                Values::None
            };
        }
        let question =
            Question { filter: self.job.filter, assumed: self.job.query.assumed, control: self.job.control };
        match self.valuation.solve(structure, &question) {
            // The solver knows nothing of pins, so one that its witness breaks might hold for another.
            Ok(Some(_)) if !self.valuation.may_hold_pins(structure) => Values::Undecided,
            Ok(solved) => solved.map_or(Values::None, Values::Solved),
            Err(Undecided) => Values::Undecided,
        }
    }

    /// Each event's value, with reads-from decided.
    pub fn event_values(&mut self, structure: &Structure) -> Vec<Option<Value>> {
        let mark = self.valuation.mark();
        self.settle_values(structure);
        let values = self.valuation.event_values(structure);
        self.valuation.undo(mark);
        values
    }

    /// The `with`s that are decided once this stage is.
    fn chosen_with(&self, stage: &mut Stage) -> Vec<Option<Chosen>> {
        let mut chosen = self.chosen.clone();
        chosen.resize(chosen.len().max(stage.bound.len() + 1), None);
        for (index, unknown) in stage.circuit.unknowns.iter().enumerate() {
            if let (UnknownKind::Index(_), Some(ordinal)) = (&unknown.kind, unknown.ordinal) {
                chosen[ordinal] = Some(Chosen::Index(stage.picked[index]));
            }
        }
        for (ordinal, bound) in stage.bound.iter().enumerate() {
            let Some(bound @ (Base::Set(node) | Base::Relation(node))) = *bound else { continue };
            let is_open = stage.circuit.unknowns.iter().any(|unknown| unknown.ordinal == Some(ordinal));
            if is_open && stage.deciding.meets(Choices::with(ordinal)) {
                let slot = stage.tape.compile(stage.circuit, node, Side::Exact);
                let matrix = stage.tape.run(&mut stage.circuit.store, &stage.tape.routine(slot));
                let words = stage.circuit.store.words(matrix).to_vec();
                chosen[ordinal] =
                    Some(if let Base::Set(_) = bound { Chosen::Set(words) } else { Chosen::Relation(words) });
            }
        }
        chosen
    }

    /// Finds an operation or an access that has no meaning in an allowed execution, and notes overflows.
    #[inline]
    fn check_operations(&mut self, structure: &Structure, note_overflow: bool) -> Result<(), Diagnostic> {
        let problem = structure.problem;
        let note_overflow = note_overflow && problem.test.dialect.unbounded_integers;
        for (process, path) in structure.paths.iter().enumerate() {
            let mut overflow = path.overflow;
            for &(term, step) in &path.operations {
                let Term::Binary(op, left, right) = problem.terms.get(term) else { continue };
                let operands =
                    (self.valuation.evaluate(structure, left), self.valuation.evaluate(structure, right));
                let (Known::Value(left), Known::Value(right)) = operands else { continue };
                if op.apply(left, right).is_none() {
                    let cause = if matches!((left, right), (Value::Int(_), Value::Int(_))) {
                        "divides by zero"
                    } else {
                        "has no meaning on an address"
                    };
                    let operation =
                        format!("{} {} {}", problem.test.show(left), op.symbol(), problem.test.show(right));
                    return Err(problem.error(
                        process,
                        step,
                        format!("in an allowed execution, `{operation}` {cause}"),
                    ));
                }
                overflow = overflow.or(op.overflows(left, right).then_some(step));
            }
            if let Some(event) = path.stray.map(|event| &path.events[event])
                && let Some(address) =
                    event.address.and_then(|address| self.valuation.evaluate(structure, address).value())
            {
                let message = format!(
                    "in an allowed execution, this accesses `{}`, which is not a variable",
                    problem.test.show(address)
                );
                return Err(problem
                    .error(process, event.step, message)
                    .with_help(problem.test.why_no_variable(address)));
            }
            if let Some(step) = overflow.filter(|_| note_overflow) {
                self.tally.overflow = self.tally.overflow.into_iter().chain([At { process, step }]).min();
            }
        }
        Ok(())
    }

    #[inline]
    fn encode_state(&mut self, structure: &Structure, values: &Values) {
        let test = structure.problem.test;
        self.key.clear();
        let thin_air = if let Values::Solved(thin_air) = values { Some(thin_air) } else { None };
        // A solved state is its formulas, then its witness.
        for formulas in thin_air.map(|thin_air| &thin_air.formulas[..]).into_iter().chain([&[][..]]) {
            for observed in 0..self.tally.states.width() {
                let mut value = self.valuation.observe(structure, observed);
                // herd7 tells states apart by bits that it does not print.
                if test.reading == Reading::Native {
                    value = value.map(|value| test.observed[observed].value_type.cast(value));
                }
                match (formulas.get(observed), value) {
                    (Some(Some(formula)), _) => Final::Formula(formula).encode(&mut self.key),
                    (_, Some(Value::Int(number))) => Final::Int(number).encode(&mut self.key),
                    (_, value) => encode_other(test, value, &mut self.key),
                }
            }
        }
        if let Some(thin_air) = thin_air {
            thin_air
                .constraints
                .iter()
                .for_each(|constraint| Final::Formula(constraint).encode(&mut self.key));
            if thin_air.formulas.iter().all(Option::is_none) {
                // The cycle does not show in the state, which is then the same as any other with these values.
                self.key.clear();
                self.encode_state(structure, &Values::Plain);
            }
        }
    }

    #[inline]
    fn count(&mut self, stage: &mut Stage, values: &Values) -> Flow {
        let (structure, query) = (stage.structure, self.job.query);
        let itemised = query.first || query.flag.is_some() || self.visit.is_some();
        let mut raised = Vec::new();
        stage.flags.retain_mut(|(name, watch)| {
            let known =
                !itemised && name.map_or(self.tally.undefined, |name| self.tally.flags.contains(name));
            let is_raised = !known && watch.passes(&mut stage.tape, stage.circuit, true);
            raised.extend(is_raised.then_some(name.unwrap_or("")));
            itemised || !known && !is_raised
        });
        if query.flag.as_ref().is_some_and(|flag| !raised.contains(&flag.as_str())) {
            return Ok(());
        }
        self.tally.undefined |= raised.contains(&"");
        self.tally.flags.extend(raised.iter().filter(|name| !name.is_empty()).map(|&name| name.to_owned()));
        self.encode_state(structure, values);
        let test = structure.problem.test;
        let meets = self.tally.states.add(&self.key, 1, || match values {
            Values::Solved(thin_air) => thin_air.meets,
            _ => {
                test.condition
                    .proposition
                    .truth(&test.observed, &mut |observed| self.valuation.observe(structure, observed))
                    == Some(true)
            }
        });
        *(if meets { &mut self.tally.meeting } else { &mut self.tally.failing }) += 1;
        self.tally.thin_air += u64::from(!matches!(values, Values::Plain));
        self.tally.mixed +=
            u64::from(matches!(values, Values::Solved(thin_air) if thin_air.meets && thin_air.fails));
        if !query.first && self.visit.is_none() {
            return Ok(());
        }
        let execution = self.execution(stage, meets, !matches!(values, Values::Plain), &raised);
        match &mut self.visit {
            Some(visit) => visit(execution).then_some(()).ok_or(Halt),
            None => {
                let tally = std::mem::take(&mut self.tally);
                self.report(Finding::Witness(Box::new(execution), tally))
            }
        }
    }

    fn execution(&mut self, stage: &mut Stage, meets: bool, thin_air: bool, raised: &[&str]) -> Execution {
        let structure = stage.structure;
        let mut state = States::new(self.tally.states.width());
        state.add(&self.key, 1, || meets);
        let mut value = |term: Option<_>| self.valuation.evaluate(structure, term?).value();
        let (read, written) =
            structure.events.iter().map(|event| (value(event.read), value(event.value))).unzip();
        let mut flags: Vec<_> =
            raised.iter().filter(|name| !name.is_empty()).map(|&name| name.to_owned()).collect();
        flags.sort();
        flags.dedup();
        Execution {
            paths: self.paths.clone(),
            sources: (0..structure.events.len()).map(|event| self.valuation.source(event)).collect(),
            finals: (0..structure.finals.len())
                .filter_map(|index| self.valuation.final_write(index))
                .collect(),
            chosen: self.chosen_with(stage),
            read,
            written,
            state,
            meets,
            thin_air,
            flags,
            undefined: raised.contains(&""),
        }
    }
}

fn encode_other(test: &Test, value: Option<Value>, key: &mut Vec<u8>) {
    match value.map(|value| (value, symbol_number(value))) {
        Some((_, Some(number))) => Final::Formula(&format!("S{number}")).encode(key),
        Some((Value::Address { object, offset }, None)) => {
            Final::Address(&test.objects[object as usize].name, offset).encode(key)
        }
        _ => Final::Formula("?").encode(key),
    }
}
