//! The points-to constraints of a program, with calls through pointers resolved as it is solved.
//!
//! An address survives being copied as any type, bytes included, and arithmetic as wide as a pointer.

use std::ops::Range;

use hashbrown::{HashMap, HashSet};
use index_vec::IndexVec;
use interflow_ir::{
    AccessId, Call, Callee, Cfg, Expr, Mix, Op, Point, ProcId, Program, Scope, Stmt, Target,
    UnaryOp, VarId,
};

use super::objects::{CellId, ObjectId, Objects, PartId, Reach, Step};
use super::results::{Results, has_origins};
use super::sets::{SetId, Sets};
use super::solver::{Node, Solver, Way};
use super::webs::Webs;

/// What a value may point to.
#[derive(Debug, Clone, Copy)]
pub(super) enum Value {
    Nothing,
    /// This part, whatever happens at run time.
    Address(PartId),
    Node(Node),
}

/// The object of each variable that has one.
pub(super) type VarObjects = IndexVec<ProcId, IndexVec<VarId, Option<ObjectId>>>;

pub(super) struct Constraints<'a> {
    pub(super) program: &'a Program,
    pub(super) objects: &'a Objects,
    var_objects: &'a VarObjects,
    pub(super) results: Results,
    webs: IndexVec<ProcId, Webs>,
    web_nodes: HashMap<(ProcId, usize), Node>,
    /// The stores through a pointer which may not have been assigned. Harrold,
    /// Rothermel and Orso's figure 17 is one: with a single target, its store is still only possible.
    pub(super) unsure: HashSet<(ProcId, AccessId)>,
    /// The arguments of each call.
    pub(super) arguments: HashMap<Point, Vec<Value>>,
    pub(super) solver: Solver<'a>,
    /// The nodes of the variables that have no object, each for all its webs.
    pub(super) var_nodes: IndexVec<ProcId, IndexVec<VarId, Option<Node>>>,
    /// The address of each access.
    pub(super) addresses: IndexVec<ProcId, IndexVec<AccessId, Value>>,
    pub(super) indirect_calls: Vec<IndirectCall>,
}

pub(super) struct IndirectCall {
    pub(super) point: Point,
    address: Node,
    args: Vec<Value>,
    seen: SetId,
    pub(super) callees: Vec<ProcId>,
}

impl<'a> Constraints<'a> {
    pub(super) fn solve(
        program: &'a Program,
        objects: &'a Objects,
        var_objects: &'a VarObjects,
    ) -> Self {
        let procs = program.procs();
        let mut this = Constraints {
            program,
            objects,
            var_objects,
            results: Results::default(),
            arguments: HashMap::new(),
            webs: procs.iter().map(|proc| Webs::new(proc)).collect(),
            web_nodes: HashMap::new(),
            unsure: HashSet::new(),
            solver: Solver::new(objects),
            var_nodes: procs.iter().map(|proc| proc.vars.iter().map(|_| None).collect()).collect(),
            addresses: procs
                .iter()
                .map(|p| p.accesses.iter().map(|_| Value::Nothing).collect())
                .collect(),
            indirect_calls: Vec::new(),
        };
        // With nothing that has an address, as in most WHILE programs, nothing points anywhere.
        let has_address =
            |expr: &Expr| expr.terms().iter().any(|term| matches!(term, Op::Address(_)));
        if procs.iter().any(|p| p.cfg.nodes().any(|node| p.cfg[node].exprs().any(has_address))) {
            for (proc, procedure) in procs.iter_enumerated() {
                if has_origins(procedure) {
                    this.start_origins(proc);
                }
                procedure.cfg.nodes().for_each(|node| this.stmt(Point { proc, node }));
            }
        }
        while !this.solver.is_settled() {
            this.solver.wave();
            (0..this.indirect_calls.len()).for_each(|index| this.resolve(index));
            this.pass_arguments();
        }
        this
    }

    fn stmt(&mut self, point: Point) {
        let proc = point.proc;
        match self.program.stmt(point) {
            Stmt::Assign(var, expr) => {
                let value = self.expr(point, expr);
                self.trace(point, *var, expr, value);
                self.assign(point, *var, value);
            }
            Stmt::Update(update) => {
                update.uses.iter().for_each(|expr| _ = self.expr(point, expr));
                for (target, expr) in &update.stores {
                    let value = self.expr(point, expr);
                    match target {
                        Target::Var(var) => {
                            self.trace(point, *var, expr, value);
                            self.assign(point, *var, value);
                        }
                        Target::Memory(access, address) => {
                            self.unsure.extend(
                                self.may_be_unassigned(point, address).then_some((proc, *access)),
                            );
                            let address = self.expr(point, address);
                            self.store(proc, *access, address, value);
                        }
                    }
                }
            }
            Stmt::Call(call) => {
                let args: Vec<Value> = call.args.iter().map(|arg| self.expr(point, arg)).collect();
                self.program.callee(call).inspect(|&callee| self.bind(point, call, &args, callee));
                self.arguments.insert(point, args.clone());
                let address = call.callee.address().map(|address| self.expr(point, address));
                if let Some(address) = address.and_then(|address| self.node(address)) {
                    let (seen, callees) = (Sets::EMPTY, Vec::new());
                    self.indirect_calls.push(IndirectCall { point, address, args, seen, callees });
                }
            }
            stmt => stmt.exprs().for_each(|expr| _ = self.expr(point, expr)),
        }
    }

    pub(super) fn expr(&mut self, point: Point, expr: &Expr) -> Value {
        let proc = point.proc;
        let address_bits = self.program[proc].narrow_addresses.unwrap_or(64);
        expr.fold(|op| match op {
            Op::Var(var) => self.read(point, var),
            Op::Address(var) => {
                let object = self.var_objects[proc][var].expect("a local has no address");
                Value::Address(self.objects.objects[object].root)
            }
            Op::Field(field, base) => self.step(base, (&self.program[proc].fields[field]).into()),
            Op::Offset(bytes, base, _) => self.step(base, Step::Offset(bytes)),
            Op::Load(access, address) => self.load(proc, access, address),
            Op::Unary(UnaryOp::Convert, _, operand) => operand,
            Op::Unary(UnaryOp::Neg | UnaryOp::BitNot, ty, operand) if ty.bits >= address_bits => {
                operand
            }
            Op::Binary(op, ty, a, b) if ty.bits >= address_bits && op.is_arithmetic() => {
                self.anywhere(a, b)
            }
            Op::Mix(Mix::Anywhere, a, b) => self.anywhere(a, b),
            Op::Mix(Mix::Either, a, b) | Op::Select(_, a, b) => self.either(a, b),
            _ => Value::Nothing,
        })
    }

    fn step(&mut self, value: Value, step: Step) -> Value {
        match value {
            Value::Nothing => value,
            Value::Address(part) => Value::Address(self.objects.step(part, step)),
            Value::Node(node) => Value::Node(self.solver.step(node, step)),
        }
    }

    fn anywhere(&mut self, a: Value, b: Value) -> Value {
        let both = self.either(a, b);
        self.step(both, Step::Offset(0))
    }

    /// Never an [`Value::Address`], since that would make an access through it a sure one.
    fn either(&mut self, a: Value, b: Value) -> Value {
        match (self.node(a), self.node(b)) {
            (None, None) => Value::Nothing,
            (Some(only), None) | (None, Some(only)) => Value::Node(only),
            (Some(a), Some(b)) => {
                let both = self.solver.node();
                [a, b].into_iter().for_each(|node| self.solver.copy(node, both));
                Value::Node(both)
            }
        }
    }

    pub(super) fn node(&mut self, value: Value) -> Option<Node> {
        match value {
            Value::Nothing => None,
            Value::Node(node) => Some(node),
            Value::Address(part) => {
                let node = self.solver.node();
                self.solver.add(node, part);
                Some(node)
            }
        }
    }

    /// The value of `var` at `point`.
    fn read(&mut self, point: Point, var: VarId) -> Value {
        match self.webs[point.proc].uses.get(&(point.node, var)) {
            Some(&web) => Value::Node(self.web_node(point.proc, web)),
            None => self.var(point.proc, var),
        }
    }

    fn web_node(&mut self, proc: ProcId, web: usize) -> Node {
        *self.web_nodes.entry((proc, web)).or_insert_with(|| self.solver.node())
    }

    fn may_be_unassigned(&self, point: Point, address: &Expr) -> bool {
        let webs = &self.webs[point.proc];
        address
            .vars()
            .filter_map(|var| webs.uses.get(&(point.node, var)))
            .any(|web| webs.unassigned.contains(web))
    }

    /// The value of `var` anywhere in `proc`.
    pub(super) fn var(&mut self, proc: ProcId, var: VarId) -> Value {
        match self.var_objects[proc][var] {
            Some(object) => {
                self.gather(self.objects.parts[self.objects.objects[object].root].cells.clone())
            }
            None => {
                Value::Node(*self.var_nodes[proc][var].get_or_insert_with(|| self.solver.node()))
            }
        }
    }

    pub(super) fn assign(&mut self, point: Point, var: VarId, value: Value) {
        let proc = point.proc;
        let Some(from) = self.node(value) else { return };
        if let Some(object) = self.var_objects[proc][var] {
            let cells = self.objects.parts[self.objects.objects[object].root].cells.clone();
            self.connect(Way::Store, cells, from);
        } else if let Value::Node(to) = self.var(proc, var) {
            self.solver.copy(from, to);
            if let Some(&web) = self.webs[proc].definitions.get(&(point.node, var)) {
                let to = self.web_node(proc, web);
                self.solver.copy(from, to);
            }
        }
    }

    fn gather(&mut self, cells: Range<CellId>) -> Value {
        if cells.end == cells.start + 1 {
            return Value::Node(Solver::cell(cells.start));
        }
        let all = self.solver.node();
        self.connect(Way::Load, cells, all);
        Value::Node(all)
    }

    fn connect(&mut self, way: Way, cells: Range<CellId>, value: Node) {
        for cell in (cells.start.index()..cells.end.index()).map(CellId::new) {
            self.solver.connect(way, Solver::cell(cell), value);
        }
    }

    fn load(&mut self, proc: ProcId, access: AccessId, address: Value) -> Value {
        self.addresses[proc][access] = address;
        let reach = Reach::from(&self.program[proc].accesses[access]);
        match address {
            Value::Nothing => Value::Nothing,
            Value::Address(part) => self.gather(self.objects.cells(part, reach)),
            Value::Node(pointer) => {
                let value = self.solver.node();
                self.solver.access(Way::Load, reach, pointer, value);
                Value::Node(value)
            }
        }
    }

    fn store(&mut self, proc: ProcId, access: AccessId, address: Value, value: Value) {
        self.addresses[proc][access] = address;
        let reach = Reach::from(&self.program[proc].accesses[access]);
        match (address, self.node(value)) {
            (Value::Address(part), Some(value)) => {
                self.connect(Way::Store, self.objects.cells(part, reach), value)
            }
            (Value::Node(pointer), Some(value)) => {
                self.solver.access(Way::Store, reach, pointer, value)
            }
            _ => {}
        }
    }

    fn bind(&mut self, point: Point, call: &Call, args: &[Value], callee: ProcId) {
        let (caller, procedure) = (point.proc, &self.program[callee]);
        for (position, &param) in procedure.params.iter().enumerate() {
            call.argument_for(position).inspect(|&index| {
                self.assign(Point { proc: callee, node: Cfg::ENTRY }, param, args[index])
            });
        }
        if has_origins(procedure) && call.results.len() == 1 {
            return self.bind_result(point, call, args, callee);
        }
        for (&target, &result) in call.results.iter().zip(&procedure.results) {
            let value = self.var(callee, result);
            self.assign(point.with_node(point.node + 1), target, value);
            self.add_origin(caller, target, value);
        }
    }

    /// Binds the procedures that an indirect call's pointer has gained.
    fn resolve(&mut self, index: usize) {
        let set = self.solver.set(self.indirect_calls[index].address);
        if std::mem::replace(&mut self.indirect_calls[index].seen, set) == set {
            return;
        }
        let point = self.indirect_calls[index].point;
        let call = self.program.stmt(point).as_call().expect("it was one when it was recorded");
        for &part in self.solver.sets.get(set).iter() {
            let object = self.objects.object_of(part);
            let Some(callee) = object.proc.filter(|_| object.scope == Scope::Constant) else {
                continue;
            };
            // A call with the wrong number of arguments is undefined, so it is taken not to happen.
            let fits = matches!(call.callee, Callee::Callback(_))
                || self.program[callee].any_arity
                || self.program[callee].params.len() == call.args.len();
            if let (true, Err(position)) =
                (fits, self.indirect_calls[index].callees.binary_search(&callee))
            {
                self.indirect_calls[index].callees.insert(position, callee);
                let args = self.indirect_calls[index].args.clone();
                self.bind(point, call, &args, callee);
            }
        }
    }
}
