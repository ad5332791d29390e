//! Memory in a procedure's own terms: `*place`, `s->size`, `s->items[]`.
//!
//! A *term* is an access whose address is a parameter, moved by fields and indices. It stands for
//! other locations at each call, and each call says for which: the *actual* of the term. Terms are
//! found callees first, so that `f(p) { g(&p->x); }` has those of `g` too. They are Wilson and Lam's
//! extended parameters, one pointer deep. [`Bindings`](crate::bindings) chooses those that are safe.

use hashbrown::HashMap;
use index_vec::{IndexVec, index_vec};
use interflow_ir::{
    AccessId, Expr, Extent, Mix, Name, NodeId, Op, Point, ProcId, Procedure, Scope, Stmt, Target,
    UnaryOp, VarId,
};

use super::constraints::{Constraints, Value};
use super::locations::Resolver;
use super::objects::Step;
use super::sets::{SetId, Sets};
use super::{Memory, Touched};
use crate::CallGraph;

/// What is past these limits is not made a term, which is always safe.
const MAX_TERMS: usize = 256;
const MAX_STEPS: usize = 8;

index_vec::define_index_type! {
    pub(crate) struct TermId = u32;
}

/// The terms of one procedure, and its actuals for those of its callees.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Terms {
    pub(crate) terms: IndexVec<TermId, Term>,
    pub(crate) of_access: HashMap<AccessId, TermId>,
    /// By call node and callee.
    pub(crate) actuals: HashMap<(NodeId, ProcId), IndexVec<TermId, Actual>>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Term {
    pub(crate) path: Path,
    pub(crate) extent: Extent,
    /// All that it may be at any call.
    pub(crate) touched: Touched,
}

/// What a callee's term is at one call.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Actual {
    /// In the caller's own terms, if it can be said so.
    pub(crate) term: Option<TermId>,
    pub(crate) touched: Touched,
}

/// An address that is computed from a parameter alone.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Path {
    pub(crate) param: usize,
    /// Each with the name of its field.
    steps: Vec<(Step, Name)>,
}

/// What is known of an address inside one procedure.
#[derive(Debug, Clone, PartialEq, Eq)]
enum Address {
    /// There is none yet, or it is null.
    Nothing,
    From(Path),
    Other,
}

impl Term {
    /// Whether it is one and the same value's place throughout a call, so that a store to it kills.
    pub(crate) fn is_fixed(&self) -> bool {
        matches!(self.extent, Extent::Value(_))
            && self.path.steps.iter().all(|(step, _)| matches!(step, Step::Field { .. }))
    }

    /// As C would write it.
    pub(crate) fn name(&self, proc: &Procedure) -> String {
        let mut name = proc.vars[proc.params[self.path.param]].name.to_string();
        let mut is_pointer = true;
        for (step, field) in &self.path.steps {
            match step {
                Step::Field { .. } if field.is_empty() => continue,
                Step::Field { .. } => {
                    name += &format!("{}{field}", if is_pointer { "->" } else { "." })
                }
                _ if name.ends_with("[]") => {}
                _ => name += "[]",
            }
            is_pointer = false;
        }
        match (is_pointer, &self.extent) {
            (true, Extent::Value(_) | Extent::Pointee) => format!("*{name}"),
            (true, _) => name + "[]",
            (false, _) => name,
        }
    }
}

impl Address {
    fn step(self, step: Step, field: &Name) -> Address {
        let Address::From(mut path) = self else { return self };
        // Moving along an array twice is moving along it once.
        if !matches!((step, path.steps.last()), (Step::Offset(_), Some((last, _))) if *last == step)
        {
            path.steps.push((step, field.clone()));
        }
        if path.steps.len() > MAX_STEPS { Address::Other } else { Address::From(path) }
    }

    /// Two different paths have a join only if one is the other, moved along an array, as after `p++`.
    fn join(self, other: Address) -> Address {
        let covers = |long: &Path, short: &Path| {
            long.param == short.param
                && matches!(
                    long.steps.strip_prefix(&*short.steps),
                    Some([] | [(Step::Offset(_), _)])
                )
        };
        match (self, other) {
            (Address::Nothing, only) | (only, Address::Nothing) => only,
            (Address::From(a), Address::From(b)) if covers(&a, &b) => Address::From(a),
            (Address::From(a), Address::From(b)) if covers(&b, &a) => Address::From(b),
            _ => Address::Other,
        }
    }
}

/// The addresses in the locals of one procedure, whatever the order of its statements.
struct Locals<'a> {
    proc: &'a Procedure,
    vars: IndexVec<VarId, Address>,
    accesses: IndexVec<AccessId, Address>,
    no_name: Name,
}

impl<'a> Locals<'a> {
    fn new(proc: &'a Procedure) -> Locals<'a> {
        let first = |var: &interflow_ir::Variable| {
            if var.scope == Scope::Local { Address::Nothing } else { Address::Other }
        };
        let (vars, accesses) = (
            proc.vars.iter().map(first).collect(),
            index_vec![Address::Nothing; proc.accesses.len()],
        );
        let mut locals = Locals { proc, vars, accesses, no_name: "".into() };
        for (param, &var) in proc.params.iter().enumerate() {
            locals.assign(var, Address::From(Path { param, steps: Vec::new() }));
        }
        while proc.cfg.nodes().filter(|&node| locals.run(&proc.cfg[node])).count() > 0 {}
        locals
    }

    /// Tells whether some local has changed.
    fn run(&mut self, stmt: &Stmt) -> bool {
        let mut has_changed = false;
        stmt.exprs()
            .filter(|expr| expr.loads().next().is_some())
            .for_each(|expr| _ = self.eval(expr));
        match stmt {
            Stmt::Assign(var, value) => {
                let value = self.eval(value);
                has_changed = self.assign(*var, value);
            }
            Stmt::Call(call) => {
                call.results.iter().for_each(|&var| has_changed |= self.assign(var, Address::Other))
            }
            Stmt::Update(update) => {
                for (target, value) in &update.stores {
                    match target {
                        Target::Var(var) => {
                            let value = self.eval(value);
                            has_changed |= self.assign(*var, value);
                        }
                        Target::Memory(access, address) => {
                            self.accesses[*access] = self.eval(address)
                        }
                    }
                }
            }
            _ => {}
        }
        has_changed
    }

    fn assign(&mut self, var: VarId, value: Address) -> bool {
        let joined = self.vars[var].clone().join(value);
        std::mem::replace(&mut self.vars[var], joined) != self.vars[var]
    }

    fn eval(&mut self, expr: &Expr) -> Address {
        expr.fold(|op: Op<Address>| match op {
            _ if op.gives_truth() => Address::Nothing,
            Op::Int(..) | Op::Unknown | Op::Mix(Mix::Number, ..) => Address::Nothing,
            Op::Var(var) => self.vars[var].clone(),
            Op::Field(field, base) => {
                base.step((&self.proc.fields[field]).into(), &self.proc.fields[field].name)
            }
            Op::Offset(bytes, base, _) => base.step(Step::Offset(bytes), &self.no_name),
            Op::Unary(UnaryOp::Convert, _, operand) => operand,
            Op::Mix(Mix::Either, a, b) | Op::Select(_, a, b) => a.join(b),
            Op::Load(access, address) => {
                self.accesses[access] = address;
                Address::Other
            }
            _ => Address::Other,
        })
    }
}

struct Finder<'a, 'c, 'r> {
    constraints: &'a mut Constraints<'c>,
    resolver: &'a mut Resolver<'r>,
    memory: &'a Memory,
    call_graph: &'a CallGraph,
    found: HashMap<ProcId, Terms>,
}

/// The terms of all procedures.
pub(super) fn find(
    constraints: &mut Constraints<'_>,
    resolver: &mut Resolver<'_>,
    memory: &Memory,
    call_graph: &CallGraph,
) -> HashMap<ProcId, Terms> {
    let program = constraints.program;
    let mut finder = Finder { constraints, resolver, memory, call_graph, found: HashMap::new() };
    for &proc in
        call_graph.components().iter().flatten().filter(|&&proc| program[proc].trusts_pointers)
    {
        let terms = finder.terms_of(proc);
        if !terms.terms.is_empty() || !terms.actuals.is_empty() {
            finder.found.insert(proc, terms);
        }
    }
    finder.found
}

impl Finder<'_, '_, '_> {
    fn terms_of(&mut self, id: ProcId) -> Terms {
        let (program, memory, mut terms) =
            (self.constraints.program, self.memory, Terms::default());
        let proc = &program[id];
        // In a recursion, a term would be said in terms of itself without end.
        let mut locals = (!self.call_graph.is_recursive(id)).then(|| Locals::new(proc));
        for (access, address) in locals.iter().flat_map(|locals| locals.accesses.iter_enumerated())
        {
            let term = self.intern(id, &mut terms, address.clone(), &proc.accesses[access]);
            terms.of_access.extend(term.map(|term| (access, term)));
        }
        for (node, call) in proc.cfg.calls() {
            let point = Point { proc: id, node };
            for &callee in program.callee(call).iter().chain(memory.indirect_callees(point)) {
                let formals =
                    self.found.get(&callee).map(|inner| inner.terms.clone()).unwrap_or_default();
                let mut actuals = IndexVec::new();
                for Term { path, extent, .. } in &formals {
                    let index = call.argument_for(path.param);
                    let address = index
                        .zip(locals.as_mut())
                        .map_or(Address::Other, |(index, locals)| locals.eval(&call.args[index]));
                    let address = path
                        .steps
                        .iter()
                        .fold(address, |address, (step, field)| address.step(*step, field));
                    let argument = index
                        .zip(self.constraints.arguments.get(&point))
                        .map(|(index, args)| args[index]);
                    let targets = self.targets(argument.unwrap_or(Value::Nothing));
                    actuals.push(Actual {
                        term: self.intern(id, &mut terms, address, extent),
                        touched: self.touched(targets, path, extent),
                    });
                }
                terms.actuals.extend((!actuals.is_empty()).then_some(((node, callee), actuals)));
            }
        }
        terms
    }

    /// The term for an access at `address`, unless there is none or it would gain nothing.
    fn intern(
        &mut self,
        id: ProcId,
        terms: &mut Terms,
        address: Address,
        extent: &Extent,
    ) -> Option<TermId> {
        let Address::From(path) = address else { return None };
        if let Some(known) =
            terms.terms.position(|term| term.path == path && term.extent == *extent)
        {
            return Some(known);
        }
        let param = self.constraints.var_nodes[id][self.constraints.program[id].params[path.param]];
        let targets = self.constraints.solver.set(param?);
        if self.constraints.solver.sets.get(targets).len() < 2 || terms.terms.len() == MAX_TERMS {
            return None;
        }
        let touched = self.touched(targets, &path, extent);
        let is_merged =
            touched.locations.iter().any(|&location| self.memory.locations[location].is_merged);
        (!is_merged).then(|| terms.terms.push(Term { path, extent: extent.clone(), touched }))
    }

    fn targets(&mut self, value: Value) -> SetId {
        match value {
            Value::Nothing => Sets::EMPTY,
            Value::Address(part) => self.constraints.solver.sets.intern(vec![part]),
            Value::Node(node) => self.constraints.solver.set(node),
        }
    }

    /// What the access touches if the parameter points to `targets`.
    fn touched(&mut self, targets: SetId, path: &Path, extent: &Extent) -> Touched {
        let sets = &mut self.constraints.solver.sets;
        let moved = path.steps.iter().fold(targets, |set, (step, _)| sets.step(set, *step));
        self.resolver.indirect(sets, moved, extent)
    }
}
