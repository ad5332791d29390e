//! The instances of procedures, their objects, and the calls that link them.

use hashbrown::HashMap;
use index_vec::index_vec;
use interflow_ir::{
    Call, Callee, Cfg, Passing, Point, ProcId, Procedure, Scope, UNKNOWN_FUNCTION, VarId,
};

use super::InstanceId;
use super::constraints::Constraints;
use super::draft::{Draft, IndirectCall, Site, Value};
use super::steps::Step;
use super::tags::{Origin, Retag, Tag};

impl Constraints<'_> {
    /// Adds an instance of `proc`, with objects of its own. Its statements are read later.
    pub(super) fn add_instance(
        &mut self,
        proc: ProcId,
        caller: Option<Site>,
        is_idle: bool,
    ) -> InstanceId {
        let procedure = &self.program[proc];
        let id = self.instances.push(Draft {
            proc,
            caller,
            is_idle,
            parts: self.shared_parts[proc].clone(),
            locals: index_vec![None; procedure.vars.len()],
            addresses: index_vec![Value::Nothing; procedure.accesses.len()],
            arguments: HashMap::new(),
            calls: Vec::new(),
        });
        for (var, variable) in procedure.vars.iter_enumerated() {
            let part = match (variable.scope, &variable.part_of) {
                _ if self.instances[id].parts[var].is_some() => continue,
                (_, Some(part_of)) => {
                    let whole = self.instances[id].parts[part_of.0].expect("the whole comes first");
                    let step = self.step_to_part(&part_of.1);
                    self.solver.sets.objects.sure_step(whole, step).unwrap_or(whole)
                }
                (Scope::Frame, _) => self.solver.sets.objects.add(variable, Some(proc)),
                (Scope::Heap, _) => self.add_block(id, var),
                _ => continue,
            };
            self.instances[id].parts[var] = Some(part);
        }
        self.has_instance[proc] = true;
        self.unread.push_back(id);
        id
    }

    /// The instance that the call at `site` runs: that of a recursion which it closes, a clone, or
    /// the shared one.
    fn instance_for(&mut self, site: Site, callee: ProcId) -> InstanceId {
        // A helper such as `submit(job, argument)` may come up again below its own callback. That is
        // a new call with other arguments, unless it is from the same place.
        let is_same_call = |id: InstanceId| {
            let Draft { proc, caller, .. } = self.instances[id];
            proc == callee
                && (self.cloning.is_recursive[callee]
                    || caller.is_none_or(|caller| self.point(caller) == self.point(site)))
        };
        if let Some(running) = self.chain(site.instance).find(|&id| is_same_call(id)) {
            return running;
        }
        let is_idle = self.instances[site.instance].is_idle;
        if self.cloning.grant(self.program, callee, is_idle) {
            return self.add_instance(callee, Some(site), is_idle);
        }
        self.shared_instance(callee, is_idle)
    }

    /// Code that never runs gets shared instances of its own, so that what it passes does not show up
    /// in code that does run.
    pub(super) fn shared_instance(&mut self, proc: ProcId, is_idle: bool) -> InstanceId {
        let key = (proc, is_idle && self.cloning.keeps_idle_apart(self.program, proc));
        let id = self
            .shared
            .get(&key)
            .copied()
            .unwrap_or_else(|| self.add_instance(proc, None, is_idle));
        self.shared.insert(key, id);
        id
    }

    /// `instance`, the one that it was cloned for, and so on up to a shared one.
    pub(super) fn chain(&self, instance: InstanceId) -> impl Iterator<Item = InstanceId> {
        std::iter::successors(Some(instance), |&id| Some(self.instances[id].caller?.instance))
    }

    pub(super) fn call_at(&self, site: Site) -> &Call {
        self.procedure(site.instance).cfg[site.node].as_call().expect("it is a call")
    }

    /// Lets the call at `site` run `callee`, and gives the instance.
    pub(super) fn bind(&mut self, site: Site, callee: ProcId, has_tags: bool) -> InstanceId {
        let instance = self.instance_for(site, callee);
        self.instances[site.instance].calls.push((site.node, instance));
        self.pass(site, instance, has_tags);
        instance
    }

    /// Passes the arguments at `site` to `instance`, and its results back.
    fn pass(&mut self, site: Site, instance: InstanceId, has_tags: bool) {
        let call = self.procedure(site.instance).cfg[site.node].as_call().expect("it is a call");
        let (callee, procedure) = (self.instances[instance].proc, self.procedure(instance));
        for (position, &param) in procedure.params.iter().enumerate() {
            let Some(index) = call.argument_for(position) else { continue };
            // Passing a whole structure would mix the pointers in its fields.
            if !is_passed_by_fields(procedure, param) {
                let mut value = self.instances[site.instance].arguments[&site.node][index];
                let is_scalar = procedure.passing.get(position) == Some(&Passing::PointerToScalar);
                // Outside code may pass any structure as bytes, but as an `int *` only what it has been given.
                if !has_tags || is_scalar && matches!(call.callee, Callee::Callback(_)) {
                    value = self.step(value, Step::Retag(Retag::Forget));
                } else if procedure.passing.get(position) == Some(&Passing::PointerToRecord) {
                    value = self.step(value, Step::Retag(Retag::Typed));
                } else if self.is_allocator[callee] {
                    value = self.step(value, Step::Retag(Retag::Enter));
                }
                self.assign(Site { instance, node: Cfg::ENTRY }, param, value);
            }
        }
        let by_fields = call.results.len() > 1 && procedure.is_c;
        for (&target, &result) in call.results.iter().zip(&procedure.results) {
            if !(by_fields && is_passed_by_fields(procedure, result)) {
                let value = self.var(instance, result);
                let value = if has_tags {
                    self.returned(site, callee, value)
                } else {
                    self.step(value, Step::Retag(Retag::Forget))
                };
                self.assign(Site { node: site.node + 1, ..site }, target, value);
            }
        }
    }

    /// What the call at `site` gets if `callee` returns `value`. A block from an allocator has the tags of this call's
    /// arguments, and not those of other calls'.
    fn returned(&mut self, site: Site, callee: ProcId, value: Value) -> Value {
        let is_inside = self.is_allocator[self.instances[site.instance].proc];
        if !self.is_allocator[callee] || is_inside {
            return if self.is_allocator[callee] {
                value
            } else {
                self.loaded(site.instance, value)
            };
        }
        let value = self.step(value, Step::Retag(Retag::Leave));
        let origin = self.origin_of_call(self.point(site), 0);
        let mut value = self.step(value, Step::Retag(Retag::Add(Tag::Of(origin))));
        let passing = if self.call_at(site).callee.name().is_some() {
            &self.program[callee].passing
        } else {
            &self.call_at(site).passing
        };
        let arguments = self.instances[site.instance].arguments[&site.node]
            .clone()
            .into_iter()
            .zip(passing.clone());
        for (argument, _) in arguments.filter(|&(_, passing)| passing == Passing::Pointer) {
            let tags = self.step(argument, Step::Retag(Retag::Only));
            let tags = self.step(tags, Step::Retag(Retag::Hand));
            value = self.either(value, tags);
        }
        value
    }

    /// The origin of the pointers that come into being at `point`. `which` tells those of one node apart.
    pub(super) fn origin_of_call(&mut self, point: Point, which: usize) -> Origin {
        let next = self.origins.len() as u32;
        Origin::Call(*self.origins.entry((point, which)).or_insert(next))
    }

    /// Binds the procedures that an indirect call's pointer has gained.
    pub(super) fn resolve(&mut self, index: usize) {
        let IndirectCall { site, address, seen, .. } = self.indirect_calls[index];
        let set = self.solver.set(address);
        let set = super::sets::SetId { parts: self.solver.sets.callable(set.parts), ..set };
        if set == seen {
            return;
        }
        self.indirect_calls[index].seen = set;
        let call = self.procedure(site.instance).cfg[site.node].as_call().expect("it is a call");
        let tags: Vec<_> = self.solver.sets.lists.items(set.tags).collect();
        for part in self.solver.sets.lists.items(set.parts).collect::<Vec<_>>() {
            let object = self.objects().object_of(part);
            let callee = match (object.scope, &call.callee) {
                (Scope::Constant, _) => object.proc,
                (_, Callee::Pointer(_))
                    if Some(self.objects().parts[part].object) == self.objects().outside =>
                {
                    // It may also be any function that outside code has been shown.
                    let escaped = self.solver.sets.objects.escaped.filter(|_| {
                        !std::mem::replace(&mut self.indirect_calls[index].is_from_outside, true)
                    });
                    if let Some(escaped) = escaped {
                        let escaped = self.solver.cell(escaped);
                        let both = self.solver.node();
                        self.solver.copy(escaped, both);
                        self.solver.copy(address, both);
                        self.indirect_calls[index].address = both;
                    }
                    self.program.find(UNKNOWN_FUNCTION)
                }
                _ => None,
            };
            let Some(callee) = callee else { continue };
            // A set that is too large has functions that the pointer's tags do not know. Those get no tags.
            let tag = self.objects().tags.get(&Tag::Function(callee));
            let has_tags = tag.is_none_or(|tag| tags.binary_search(tag).is_ok());
            match self.indirect_calls[index].callees.get(&callee).copied() {
                None if fits(call, &self.program[callee]) => {
                    let instance = self.bind(site, callee, has_tags);
                    self.indirect_calls[index].callees.insert(callee, (instance, has_tags));
                }
                Some((instance, false)) if has_tags => {
                    self.pass(site, instance, true);
                    self.indirect_calls[index].callees.insert(callee, (instance, true));
                }
                _ => {}
            }
        }
    }
}

fn is_passed_by_fields(proc: &Procedure, whole: VarId) -> bool {
    let is_field = |&var: &VarId| proc.vars[var].part_of.as_ref().is_some_and(|of| of.0 == whole);
    !proc.vars[whole].layout.is_scalar() && proc.params.iter().chain(&proc.results).any(is_field)
}

/// A call to a function of another type is undefined, so it is taken not to happen.
fn fits(call: &Call, callee: &Procedure) -> bool {
    if matches!(call.callee, Callee::Callback(_)) {
        return true;
    }
    let mut pairs = call.passing.iter().zip(&callee.passing);
    (callee.any_arity || callee.params.len() == call.args.len())
        && pairs.all(|(argument, parameter)| argument.agrees_with(*parameter))
}
