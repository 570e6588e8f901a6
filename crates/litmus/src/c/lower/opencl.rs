//! OpenCL's additions to C11: a scope on each atomic operation, fences and barriers for each kind of memory,
//! and the address spaces of variables.

use lisa_source::{Result, Span};

use super::calls::Call;
use super::{Lowering, Phase, Typed};
use crate::c::macros::Scope;
use crate::c::syntax::{Expression, Kernel, Kind as Syntax};
use crate::c::types::CType;
use crate::gpu::{arrive, places};
use crate::{Action, Arrival, ControlBarrier, Kind};

const SCOPES: [(&str, &str); 5] = [
    ("memory_scope_work_item", "WI"),
    ("memory_scope_work_group", "WG"),
    ("memory_scope_device", "DV"),
    ("memory_scope_all_svm_devices", "ALL"),
    ("memory_scope_all_devices", "ALL"),
];
const FLAGS: [(&str, &str); 2] = [("CLK_GLOBAL_MEM_FENCE", "GLOBAL"), ("CLK_LOCAL_MEM_FENCE", "LOCAL")];

/// The state of an OpenCL test's lowering.
pub(super) struct OpenCl<'k> {
    kernel: &'k Kernel,
    /// That of the atomic operation which is being lowered.
    scope: &'static str,
    /// The labels of barriers, in the order in which they are met. One without a label has the empty one.
    labels: Vec<String>,
}

impl<'k> OpenCl<'k> {
    pub fn new(kernel: &'k Kernel) -> Self {
        Self { kernel, scope: "DV", labels: Vec::new() }
    }

    /// A plain access reaches only its own work-item.
    pub fn add_scope(&self, action: &mut Action) {
        if action.kind.is_memory() {
            action.sets.push(if action.sets.contains(&"A") { self.scope } else { "WI" });
        }
    }

    fn space_of(&self, name: Span) -> Option<&'static str> {
        self.kernel
            .spaces
            .iter()
            .find(|space| space.name.range().end == name.range().end)
            .map(|space| space.set)
    }
}

impl Lowering<'_, '_> {
    /// `None` if the test is not OpenCL's, or the call is neither its nor C11's.
    pub(super) fn opencl(&mut self, call: Call) -> Result<Option<Typed>> {
        if self.opencl.is_none() {
            return Ok(None);
        }
        let before_scope = match call.name {
            "atomic_work_item_fence" => return self.work_item_fence(call).map(Some),
            "__barrier" | "barrier" | "work_group_barrier" => return self.control_barrier(call).map(Some),
            "lock" | "unlock" | "mtx_lock" | "mtx_unlock" => {
                return Err(self.error(call.span, call.scope, "OpenCL has no mutexes"));
            }
            "atomic_thread_fence" => {
                let warning = self.error(
                    call.span,
                    call.scope,
                    "this fence names no memory and no scope, so it orders nothing",
                );
                self.builder.suspect(
                    warning.with_help("OpenCL's fence is `atomic_work_item_fence(flags, order, scope)`"),
                );
                None
            }
            "atomic_load_explicit" => Some(2),
            name if name.starts_with("atomic_compare_exchange") && name.ends_with("_explicit") => Some(5),
            name if name.starts_with("atomic_") && name.ends_with("_explicit") => Some(3),
            _ => None,
        };
        let (scope, arguments) = match call.arguments.split_last() {
            Some((last, others)) if Some(others.len()) == before_scope => {
                (self.memory_scope(last, call.scope)?, others)
            }
            _ => ("DV", call.arguments),
        };
        let outer = self.opencl.as_mut().map(|own| std::mem::replace(&mut own.scope, scope));
        let result = self.c11(Call { arguments, ..call });
        self.opencl.iter_mut().zip(outer).for_each(|(own, outer)| own.scope = outer);
        result
    }

    fn memory_scope(&self, argument: &Expression, scope: &Scope) -> Result<&'static str> {
        self.constant_among(&SCOPES, argument, scope, "a scope such as `memory_scope_device`")
    }

    fn constant_among(
        &self,
        table: &[(&str, &'static str)],
        argument: &Expression,
        scope: &Scope,
        what: &str,
    ) -> Result<&'static str> {
        let (argument, scope) = scope.resolve(argument);
        let name = if let Syntax::Name(name) = &argument.kind { name.as_str() } else { "" };
        table.iter().find(|(known, _)| *known == name).map(|&(_, set)| set).ok_or_else(|| {
            self.error(argument.span, scope, format!("expected {what}"))
                .suggest(name, table.iter().map(|own| own.0))
        })
    }

    /// The sets of flags that `|` joins.
    fn fence_flags(&self, argument: &Expression, scope: &Scope) -> Result<Vec<&'static str>> {
        match scope.resolve(argument) {
            (Expression { kind: Syntax::Binary("|", sides), .. }, scope) => {
                Ok([self.fence_flags(&sides[0], scope)?, self.fence_flags(&sides[1], scope)?].concat())
            }
            _ => Ok(vec![self.constant_among(
                &FLAGS,
                argument,
                scope,
                "`CLK_GLOBAL_MEM_FENCE` or `CLK_LOCAL_MEM_FENCE`",
            )?]),
        }
    }

    fn work_item_fence(&mut self, call: Call) -> Result<Typed> {
        let [flags, order, scope] = self.arguments(call)?;
        let mut sets = vec![self.order(order, call)?, self.memory_scope(scope, call.scope)?];
        sets.extend(self.fence_flags(flags, call.scope)?);
        self.perform(Action { sets, ..Action::new(Kind::Fence) }, None);
        Ok(Typed::nothing())
    }

    fn control_barrier(&mut self, call: Call) -> Result<Typed> {
        let flags = match call.arguments {
            [flags, scope] if self.memory_scope(scope, call.scope)? == "WG" => flags,
            [_, scope] => {
                return Err(self.error(
                    scope.span,
                    call.scope,
                    "a barrier is supported only with `memory_scope_work_group`",
                ));
            }
            _ => &self.arguments::<1>(call)?[0],
        };
        let sets = [vec!["CBAR", "ACQ_REL", "WG"], self.fence_flags(flags, call.scope)?].concat();
        let is_reachable = self.is_reachable();
        if let (Some(own), Some(tree)) = (&mut self.opencl, &self.builder.test.scopes) {
            let label = call.tags.concat();
            let instance = own.labels.iter().position(|known| *known == label).unwrap_or(own.labels.len());
            own.labels.extend((instance == own.labels.len()).then_some(label));
            let barrier = ControlBarrier {
                group: places::group_of(tree, "wg", self.own.number),
                instance: instance as i64,
                id: None,
            };
            self.enter(Phase::Running);
            // The others wait even for a process that cannot get here.
            let skip = (!is_reachable).then(|| self.own.code.jump());
            let arrival = Arrival { barrier, is_expected: true, quorum: None, counts: true, waits: true };
            arrive(&mut self.own.code, &Action { sets, ..Action::new(Kind::Fence) }, arrival);
            skip.into_iter().for_each(|skip| self.own.code.aim(skip, self.own.code.here()));
            (self.own.floor, self.own.events) = (self.own.code.here(), self.own.events + 1);
        }
        Ok(Typed::nothing())
    }

    /// Before any process is lowered.
    pub(super) fn place_processes(&mut self) {
        if let Some(own) = &self.opencl {
            let test = &mut self.builder.test;
            (test.scopes, test.regions) =
                (Some(places::tree(&own.kernel.places, test.dialect.platform)), Some(Vec::new()));
        }
    }

    /// Puts a process's parameter in its address space. One declaration of a plain type makes a location non-atomic.
    pub(super) fn place_parameter(&mut self, object: u32, name: Span, target: CType) {
        let (Some(own), Some(regions)) = (&self.opencl, &mut self.builder.test.regions) else { return };
        for set in [own.space_of(name).unwrap_or("GENERIC")]
            .into_iter()
            .chain((!target.is_atomic()).then_some("NAL"))
        {
            regions.push((object, set.to_owned(), name));
        }
    }

    /// After all processes: what is no parameter is global unless it says otherwise.
    pub(super) fn place_other_objects(&mut self) {
        let (Some(own), Some(regions)) = (&self.opencl, &mut self.builder.test.regions) else { return };
        for (object, &span) in (0..).zip(&self.builder.object_spans) {
            if regions.iter().all(|&(placed, ..)| placed != object) {
                regions.push((object, own.space_of(span).unwrap_or("GLOBAL").to_owned(), span));
            }
        }
    }
}
