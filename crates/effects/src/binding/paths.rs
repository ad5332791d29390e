//! Addresses as one procedure's text computes them: a pointer variable, then fields, indices and loads.

use std::fmt::Write;

use index_vec::{IndexVec, index_vec};
use interflow_ir::{
    AccessId, Expr, Extent, NodeId, Op, Procedure, Scope, Stmt, Target, TypeLayout, UnaryOp, VarId,
};

use crate::Selector;

/// A longer address is not followed.
const MAX_STEPS: usize = 8;

/// An address that is computed from one variable.
#[derive(Debug, Clone)]
pub(super) struct Path {
    pub(super) base: VarId,
    /// The variable from which the steps start: the base, or the user's copy of one that is hidden.
    start: VarId,
    /// None is a load.
    steps: Vec<Option<Selector>>,
    /// Its distance in bits from the base, if it is *fixed*: the same address throughout one call.
    pub(super) offset: Option<i64>,
    /// The position of the parameter in whose object it surely lies.
    pub(super) param: Option<usize>,
}

enum Value {
    Number(i64),
    Path(Path),
    Other,
}

/// What the locals of one procedure hold, whatever the order of its statements.
pub(super) struct Paths<'a> {
    proc: &'a Procedure,
    vars: IndexVec<VarId, Path>,
    /// The address of each access.
    pub(super) accesses: IndexVec<AccessId, Option<Path>>,
}

/// An assignment to a local pointer. A call's result has no expression.
struct Definition<'a> {
    node: NodeId,
    var: VarId,
    value: Option<&'a Expr>,
}

impl Path {
    /// The address that `inner` is in a callee, if this address is the argument for its base.
    pub(super) fn then(&self, inner: &Path) -> Option<Path> {
        let offset = self.offset.zip(inner.offset).and_then(|(a, b)| a.checked_add(b));
        let steps = [&*self.steps, &inner.steps].concat();
        (steps.len() <= MAX_STEPS).then_some(Path { steps, offset, ..*self })
    }

    /// An access at this address, as C would write it. None if the user did not write its base.
    pub(super) fn spell(&self, proc: &Procedure, extent: &Extent) -> Option<String> {
        let base = Some(&proc.vars[self.start]).filter(|base| !base.is_hidden)?;
        let mut text = base.name.to_string();
        let mut is_pointer = true;
        for step in &self.steps {
            match step {
                None if is_pointer => text = format!("(*{text})"),
                None => {}
                Some(Selector::Field(name)) if is_pointer => write!(text, "->{name}").ok()?,
                Some(Selector::AnyIndex) if text.ends_with("[]") => {}
                Some(selector) => write!(text, "{selector}").ok()?,
            }
            is_pointer = step.is_none();
        }
        Some(match (is_pointer, extent) {
            (true, Extent::Value(_) | Extent::Pointee) => format!("*{text}"),
            (true, Extent::Member(name)) => format!("{text}->{name}"),
            (true, _) => text + "[]",
            (false, _) => text,
        })
    }

    fn step(mut self, step: Option<Selector>, bits: Option<i64>) -> Value {
        self.steps.push(step);
        self.offset = self.offset.zip(bits).and_then(|(offset, bits)| offset.checked_add(bits));
        if self.steps.len() <= MAX_STEPS { Value::Path(self) } else { Value::Other }
    }
}

impl<'a> Paths<'a> {
    pub(super) fn new(proc: &'a Procedure) -> Paths<'a> {
        let own = |base| Path { base, start: base, steps: Vec::new(), offset: None, param: None };
        let vars = proc.vars.indices().map(own).collect();
        let mut paths = Paths { proc, vars, accesses: index_vec![None; proc.accesses.len()] };
        let definitions = definitions(proc);
        paths.find_parameters(&definitions);
        paths.find_fixed(&definitions);
        for node in proc.cfg.nodes() {
            for expr in proc.cfg[node].exprs().filter(|expr| expr.loads().next().is_some()) {
                paths.eval(expr);
            }
            let Stmt::Update(update) = &proc.cfg[node] else { continue };
            for (target, _) in &update.stores {
                if let Target::Memory(access, address) = target {
                    paths.accesses[*access] = paths.eval(address);
                }
            }
        }
        paths
    }

    /// A local stays in a parameter's object if all that is assigned to it does, as `p` in `p = s + 1; p++`.
    fn find_parameters(&mut self, definitions: &[Definition<'_>]) {
        let mut is_open: IndexVec<VarId, bool> = index_vec![true; self.proc.vars.len()];
        for (position, &param) in self.proc.params.iter().enumerate() {
            self.vars[param].param = is_local_pointer(self.proc, param).then_some(position);
            is_open[param] = false;
        }
        // The first assignment makes a guess, and any that disagrees refutes it.
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for &Definition { var, value, .. } in definitions {
                if std::mem::take(&mut is_open[var]) {
                    let guess = value.and_then(|value| self.eval(value)?.param);
                    self.vars[var].param = guess;
                    has_changed = true;
                } else if let Some(guess) = self.vars[var].param
                    && Some(guess) != value.and_then(|value| self.eval(value)?.param)
                {
                    self.vars[var].param = None;
                    has_changed = true;
                }
            }
        }
    }

    /// A pointer is fixed if it gets a value at most once in a call, or always the same fixed one.
    fn find_fixed(&mut self, definitions: &[Definition<'_>]) {
        let mut counts: IndexVec<VarId, usize> = index_vec![0; self.proc.vars.len()];
        for var in self.proc.params.iter().copied().chain(definitions.iter().map(|d| d.var)) {
            counts[var] += 1;
        }
        for &param in &self.proc.params {
            let is_fixed = counts[param] == 1 && is_local_pointer(self.proc, param);
            self.vars[param].offset = is_fixed.then_some(0);
        }
        let may_repeat = may_repeat(self.proc);
        for &Definition { node, var, value } in definitions.iter().filter(|d| counts[d.var] == 1) {
            match value.and_then(|value| self.eval(value)) {
                Some(path)
                    if path.offset.is_some()
                        && self.proc.vars[path.start].is_hidden
                        && path.param.is_none() =>
                {
                    self.vars[var] = Path { start: var, steps: Vec::new(), ..path };
                }
                Some(path) if path.offset.is_some() => self.vars[var] = path,
                _ => self.vars[var].offset = (!may_repeat[node]).then_some(0),
            }
        }
    }

    /// The address that `expr` computes. It notes those of the loads in it.
    pub(super) fn eval(&mut self, expr: &Expr) -> Option<Path> {
        let value = expr.fold(|op| match op {
            Op::Int(_, number) => Value::Number(number),
            Op::Unary(UnaryOp::Neg, _, Value::Number(number)) => {
                Value::Number(number.wrapping_neg())
            }
            Op::Var(var) if matches!(self.proc.vars[var].layout, TypeLayout::Pointer(_)) => {
                Value::Path(self.vars[var].clone())
            }
            Op::Field(field, Value::Path(path)) => {
                let field = &self.proc.fields[field];
                match Selector::of_field(field) {
                    None if field.offset == 0 => Value::Path(path),
                    name => {
                        path.step(name.or(Some(Selector::Anywhere)), field.offset.try_into().ok())
                    }
                }
            }
            Op::Cast(_, pointer) => pointer,
            Op::Offset(bytes @ 1.., Value::Path(path), Value::Number(index)) => {
                path.step(Some(Selector::Index(index)), index.checked_mul(i64::from(bytes) * 8))
            }
            Op::Offset(_, Value::Path(path), _) => path.step(Some(Selector::AnyIndex), None),
            Op::Load(access, Value::Path(path)) => {
                self.accesses[access] = Some(path.clone());
                Path { param: None, ..path }.step(None, None)
            }
            _ => Value::Other,
        });
        if let Value::Path(path) = value { Some(path) } else { None }
    }
}

fn is_local_pointer(proc: &Procedure, var: VarId) -> bool {
    proc.vars[var].scope == Scope::Local && matches!(proc.vars[var].layout, TypeLayout::Pointer(_))
}

/// The assignments to local pointers, but for those of null: nothing is reached through that.
fn definitions(proc: &Procedure) -> Vec<Definition<'_>> {
    let mut definitions = Vec::new();
    for node in proc.cfg.nodes() {
        match &proc.cfg[node] {
            Stmt::Assign(var, value) => {
                definitions.push(Definition { node, var: *var, value: Some(value) })
            }
            Stmt::Call(call) => {
                definitions.extend(call.results.iter().map(|&var| Definition {
                    node,
                    var,
                    value: None,
                }));
            }
            Stmt::Update(update) => {
                for (target, value) in &update.stores {
                    if let Target::Var(var) = *target {
                        definitions.push(Definition { node, var, value: Some(value) });
                    }
                }
            }
            _ => {}
        }
    }
    let is_null = |value: &Expr| matches!(value.terms(), [Op::Int(_, 0)]);
    definitions.retain(|d| is_local_pointer(proc, d.var) && !d.value.is_some_and(is_null));
    definitions
}

/// Whether each node may be on a cycle. Every cycle through a node has an edge that jumps back over it.
fn may_repeat(proc: &Procedure) -> IndexVec<NodeId, bool> {
    let mut last_source: IndexVec<NodeId, Option<NodeId>> = index_vec![None; proc.cfg.node_count()];
    for (from, to, _) in proc.cfg.edges().filter(|(from, to, _)| to <= from) {
        last_source[to] = last_source[to].max(Some(from));
    }
    let mut reach = None;
    let is_jumped_over = |(node, &source): (NodeId, &Option<NodeId>)| {
        reach = reach.max(source);
        reach >= Some(node)
    };
    last_source.iter_enumerated().map(is_jumped_over).collect()
}
