//! A whole unit: first what stands outside functions, and then each process.

use lisa_source::{Diagnostic, Result};
use rustc_hash::FxHashMap;

use super::facts::Facts;
use super::flow::END;
use super::{Current, Lowering, Phase};
use crate::c::finish::{self, Lowered};
use crate::c::macros::Scope;
use crate::c::memory::{Knowledge, Memory};
use crate::c::syntax::{Function, Item, Unit};
use crate::c::types::Compounds;
use crate::frame::Builder;
use crate::{Op, Type, Value};

/// Gives the builder its processes and its objects.
pub(in crate::c) fn lower(builder: &mut Builder, unit: &Unit) -> Result<()> {
    let (start, mut knowledge) = (builder.mark(), Knowledge::default());
    loop {
        let result = attempt(builder, unit, &mut knowledge);
        // Even an error may rest on what has turned out to be wrong.
        if !std::mem::take(&mut knowledge.has_grown) {
            return result;
        }
        builder.go_back(&start);
    }
}

fn attempt(builder: &mut Builder, unit: &Unit, knowledge: &mut Knowledge) -> Result<()> {
    let options = builder.options;
    let mut lowering = Lowering {
        macros: options.macros.as_deref(),
        exact: unit.is_exact(options.reading),
        is_extended: unit.is_extended,
        builder,
        knowledge,
        compounds: Compounds::default(),
        defined: FxHashMap::default(),
        globals: FxHashMap::default(),
        functions: FxHashMap::default(),
        addressed: FxHashMap::default(),
        memory: Memory::new(),
        touches: Vec::new(),
        threads: Vec::new(),
        opencl: unit.kernel.as_ref().map(super::opencl::OpenCl::new),
        own: Current::default(),
        depth: 0,
        work: 0,
    };
    lowering.place_processes();
    lowering.load_unit(unit)?;
    let mut lowered = Vec::new();
    if lowering.is_program() {
        let file = lowering.builder.test.source.name();
        let main = lowering
            .functions
            .get("main")
            .copied()
            .ok_or_else(|| Diagnostic::new(format!("{file}: the program has no function `main`")))?;
        lowering.own.phase = Phase::Alone;
        lowering.add_thread(main, Some(Value::ONE), main.span);
        while lowered.len() < lowering.threads.len() {
            lowered.push(lowering.process(lowered.len(), Phase::Alone, Lowering::run_thread)?);
        }
    }
    for item in &unit.items {
        if let Item::Process(function) = item {
            lowered.push(lowering.process(lowered.len(), Phase::Running, |this| this.run_process(function))?);
        }
    }
    lowering.learn_sizes();
    lowering.place_other_objects();
    let Lowering { builder, knowledge, memory, compounds, .. } = lowering;
    builder.marks = memory.unset.into_iter().chain(memory.freed).collect();
    finish::finish(builder, lowered, &memory, &compounds, knowledge)
}

impl<'b> Lowering<'b, '_> {
    /// A function may be called before it is defined. The last definition wins, so a user's replaces a built-in one.
    fn load_unit(&mut self, unit: &'b Unit) -> Result<()> {
        for item in &unit.items {
            if let Item::Function(function) = item {
                self.functions.insert(function.name.clone(), function);
            }
        }
        self.own = Current { phase: Phase::Loading, facts: Some(Facts::default()), ..Current::default() };
        unit.items.iter().try_for_each(|item| match item {
            Item::Statement(statement) => {
                self.begin(statement.span);
                self.statement(statement, &Scope::default())
            }
            Item::Function(_) | Item::Process(_) => Ok(()),
        })
    }

    fn process(
        &mut self,
        number: usize,
        phase: Phase,
        body: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<Lowered> {
        self.own = Current { number, phase, facts: Some(Facts::default()), ..Current::default() };
        body(self)?;
        let Current { mut code, notes, .. } = std::mem::take(&mut self.own);
        let end = code.here();
        for step in &mut code.process.steps {
            if let Op::Branch(branch @ crate::Branch { target: END, .. }) = &mut step.op {
                branch.target = end;
            }
        }
        Ok(Lowered { code, notes })
    }

    /// Its parameters point to the shared variables of their names.
    fn run_process(&mut self, function: &Function) -> Result<()> {
        let scope = &Scope::default();
        self.begin(function.body.span);
        self.framed(function, None, |this| {
            for parameter in function.parameters() {
                let (name, span) = (&parameter.name, parameter.span);
                let declared =
                    this.resolve(&parameter.declared, scope).map(|declared| this.decayed(declared))?;
                if name.is_empty() || declared.pointers == 0 {
                    return Err(this
                        .builder
                        .error(span, "a parameter must be a pointer to a shared variable"));
                }
                let (target, object) = (
                    this.usable(declared.target(), parameter.declared.span, scope)?,
                    this.builder.mention(name, span),
                );
                let is_declared = this.memory.blocks.contains_key(&object);
                if this.compounds.is_aggregate(target) && !is_declared && !target.is_wide() {
                    let error = this
                        .builder
                        .error(span, format!("`{name}` points to a struct that nothing declares"));
                    return Err(error.with_help(format!("declare `{name}` as a global, above the processes")));
                }
                let address = if is_declared {
                    Value::Address { object, offset: 0 }
                } else {
                    this.builder.address(name, span)
                };
                let register = this
                    .declare_observable(parameter, declared, scope)?
                    .ok_or_else(|| this.builder.error(span, "this parameter is there twice"))?;
                this.own.code.process.registers[register.0 as usize].initial = address;
                this.own.observable.parameters.push(register);
                if target.is_wide() && !is_declared {
                    this.widen(object, target.held().signed);
                }
                this.place_parameter(object, span, target);
                let object = &mut this.builder.test.objects[object as usize];
                if this.exact && !object.is_array && object.wide.is_none() && target.held() != Type::INT {
                    object.cell_type = target.held();
                }
            }
            if this.exact {
                this.take_types_of_prelude();
            }
            this.statement(&function.body, scope)
        })?;
        self.close_observable()
    }
}
