//! What a C function returns, in its own terms.
//!
//! Plain points-to analysis gives every call of `id(p) { return p; }` the arguments of all its calls,
//! and every call of `xmalloc` the one object of the `malloc` in it. So each local pointer has a
//! second node, its *origin*, in which markers stand for "my first argument" and for "a block that is
//! fresh". A call takes its result from the origin of the callee's, and fills the markers in: with its
//! own argument, and with a heap object of its own.

use hashbrown::{HashMap, HashSet};
use interflow_ir::{
    Call, Expr, Mix, Op, Point, ProcId, Procedure, Scope, Shape, Stmt, Target, UnaryOp, VarId,
};

use super::constraints::{Constraints, Value};
use super::objects::{ObjectId, PartId, Sort, Step};
use super::solver::Node;

/// So many arguments have a marker. The marker of a fresh block comes before theirs.
pub(super) const MARKED_ARGUMENTS: usize = 6;

#[derive(Default)]
pub(super) struct Results {
    origins: HashMap<(ProcId, VarId), Node>,
    /// The locals that hand a block on to the result, and through which nothing ever touches it.
    carriers: HashSet<(ProcId, VarId)>,
    /// Arguments that go to a call's result as soon as their marker turns up in the callee's.
    waiting: Vec<Waiting>,
}

struct Waiting {
    result: Node,
    marker: PartId,
    from: Node,
    to: Node,
}

/// Whether `proc` returns a pointer that it holds in a local.
pub(super) fn has_origins(proc: &Procedure) -> bool {
    let is_pointer = |var: VarId| {
        proc.vars[var].scope == Scope::Local && matches!(proc.vars[var].shape, Shape::Pointer(_))
    };
    proc.trusts_pointers && matches!(proc.results[..], [result] if is_pointer(result))
}

/// The locals and addresses that `expr` may be a plain copy of. None if it may be anything else.
fn copied(proc: &Procedure, expr: &Expr) -> Option<Vec<Op<()>>> {
    expr.fold(|op| match op {
        Op::Var(var) if proc.vars[var].scope == Scope::Local => Some(vec![Op::Var(var)]),
        Op::Address(var) => Some(vec![Op::Address(var)]),
        Op::Int(..) | Op::Unknown | Op::Mix(Mix::Number, ..) => Some(Vec::new()),
        Op::Unary(UnaryOp::Convert, _, operand) => operand,
        Op::Mix(Mix::Either, a, b) | Op::Select(_, a, b) => Some([a?, b?].concat()),
        _ => None,
    })
}

/// The assignments of `stmt`, each with the local that it assigns, if it is to one.
fn assignments<'p>(proc: &Procedure, stmt: &'p Stmt) -> Vec<(Option<VarId>, &'p Expr)> {
    let local = |var: VarId| Some(var).filter(|&var| proc.vars[var].scope == Scope::Local);
    match stmt {
        Stmt::Assign(var, value) => vec![(local(*var), value)],
        Stmt::Update(update) => {
            let each = update.stores.iter().flat_map(|(target, value)| match target {
                Target::Var(var) => vec![(local(*var), value)],
                Target::Memory(_, address) => vec![(None, address), (None, value)],
            });
            each.collect()
        }
        Stmt::Call(_) => stmt.exprs().map(|value| (None, value)).collect(),
        _ => Vec::new(),
    }
}

/// The locals whose value is only tested, or copied to others of their kind.
fn carriers(proc: &Procedure) -> Vec<VarId> {
    let (mut copies, mut spoilt) = (Vec::new(), HashSet::new());
    for stmt in proc.cfg.nodes().map(|node| &proc.cfg[node]) {
        spoilt
            .extend(stmt.exprs().filter(|expr| expr.loads().next().is_some()).flat_map(Expr::vars));
        for (target, value) in assignments(proc, stmt) {
            let is_number =
                value.fold(|op| op.gives_truth() || matches!(op, Op::Mix(Mix::Number, ..)));
            match target.filter(|_| copied(proc, value).is_some()) {
                _ if is_number => {}
                Some(target) => copies.extend(value.vars().map(|source| (source, target))),
                None => spoilt.extend(value.vars()),
            }
        }
    }
    while let Some(&(source, _)) =
        copies.iter().find(|(source, target)| spoilt.contains(target) && !spoilt.contains(source))
    {
        spoilt.insert(source);
    }
    proc.vars
        .indices()
        .filter(|var| proc.vars[*var].scope == Scope::Local && !spoilt.contains(var))
        .collect()
}

impl Constraints<'_> {
    /// Gives the parameters of `id` their markers.
    pub(super) fn start_origins(&mut self, id: ProcId) {
        let proc = &self.program[id];
        if proc.returns_block {
            self.results.carriers.extend(carriers(proc).into_iter().map(|var| (id, var)));
        }
        for (position, &param) in proc.params.iter().enumerate() {
            let value = match self.objects.markers.get(1 + position) {
                Some(&marker) => Value::Address(marker),
                None => self.var(id, param),
            };
            self.add_origin(id, param, value);
        }
    }

    /// `var = expr` at `point`, where plain analysis found `value`.
    pub(super) fn trace(&mut self, point: Point, var: VarId, expr: &Expr, value: Value) {
        let (id, proc) = (point.proc, &self.program[point.proc]);
        if !has_origins(proc) {
            return;
        }
        let Some(sources) = copied(proc, expr) else { return self.add_origin(id, var, value) };
        for source in sources {
            let origin = match source {
                Op::Var(source) => Value::Node(self.origin(id, source)),
                Op::Address(heap)
                    if self.results.carriers.contains(&(id, var)) && is_fresh(proc, heap) =>
                {
                    Value::Address(self.objects.markers[0])
                }
                _ => self.expr(point, &Expr::new([source])),
            };
            self.add_origin(id, var, origin);
        }
    }

    /// Assigns the result of one call to `callee`.
    pub(super) fn bind_result(
        &mut self,
        point: Point,
        call: &Call,
        args: &[Value],
        callee: ProcId,
    ) {
        let (caller, procedure) = (point.proc, &self.program[callee]);
        let (target, result) = (call.results[0], procedure.results[0]);
        let block = self.objects.blocks.get(&point).map(|&object| self.first_element(object, call));
        // A block needs a name, and this call has none to give.
        if procedure.returns_block && block.is_none() {
            let value = self.var(callee, result);
            self.assign(point.with_node(point.node + 1), target, value);
            return self.add_origin(caller, target, value);
        }
        let result = self.origin(callee, result);
        let named = self.solver.step(result, Step::Return(block));
        let (plain, has_origin) = (self.solver.node(), has_origins(&self.program[caller]));
        self.solver.copy(named, plain);
        self.assign(point.with_node(point.node + 1), target, Value::Node(plain));
        let origin = has_origin.then(|| self.origin(caller, target));
        if let Some(origin) = origin {
            let is_carrier = self.results.carriers.contains(&(caller, target));
            let handed_on =
                if is_carrier { self.solver.step(result, Step::Return(None)) } else { named };
            self.solver.copy(handed_on, origin);
        }
        for (position, &marker) in
            self.objects.markers[1..].iter().enumerate().take(procedure.params.len())
        {
            let Some(index) = call.argument_for(position) else { continue };
            let Some(from) = self.node(args[index]) else { continue };
            self.results.waiting.push(Waiting { result, marker, from, to: plain });
            if let Some(to) = origin {
                let from = match copied(&self.program[caller], &call.args[index]).as_deref() {
                    Some(&[Op::Var(source)]) => self.origin(caller, source),
                    _ => from,
                };
                self.results.waiting.push(Waiting { result, marker, from, to });
            }
        }
    }

    /// Connects the arguments whose markers have arrived.
    pub(super) fn pass_arguments(&mut self) {
        let solver = &mut self.solver;
        self.results.waiting.retain(|waiting| {
            let has_arrived =
                solver.sets.get(solver.set(waiting.result)).binary_search(&waiting.marker).is_ok();
            if has_arrived {
                solver.copy(waiting.from, waiting.to);
            }
            !has_arrived
        });
    }

    fn first_element(&self, object: ObjectId, call: &Call) -> PartId {
        let root = self.objects.objects[object].root;
        match call.block.as_ref().map(|block| &block.shape) {
            Some(Shape::Array(array)) => self.objects.step(
                root,
                Step::Field { offset: 0, bits: array.0.bits(), sort: Sort::of(&array.0) },
            ),
            _ => root,
        }
    }

    fn origin(&mut self, proc: ProcId, var: VarId) -> Node {
        *self.results.origins.entry((proc, var)).or_insert_with(|| self.solver.node())
    }

    pub(super) fn add_origin(&mut self, proc: ProcId, var: VarId, value: Value) {
        if has_origins(&self.program[proc])
            && let Some(from) = self.node(value)
        {
            let to = self.origin(proc, var);
            self.solver.copy(from, to);
        }
    }
}

/// Whether `heap` is what a library function returns, and is mentioned nowhere else.
fn is_fresh(proc: &Procedure, heap: VarId) -> bool {
    let mentions = |stmt: &Stmt| {
        stmt.exprs().flat_map(Expr::terms).filter(|term| **term == Op::Address(heap)).count()
    };
    let mut stmts = proc.cfg.nodes().map(|node| &proc.cfg[node]).filter(|stmt| mentions(stmt) > 0);
    let is_allocation = |stmt: &Stmt| {
        mentions(stmt) == 1 && matches!(stmt, Stmt::Update(update) if update.function.is_some())
    };
    proc.vars[heap].scope == Scope::Heap
        && stmts.next().is_some_and(is_allocation)
        && stmts.next().is_none()
}
