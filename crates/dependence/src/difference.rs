//! The statements that may behave differently in two versions of a program.
//!
//! # Rule
//!
//! The nodes of each procedure are paired with those of its namesake, as `diff` pairs lines. A node has *changed* if
//!
//! 1. it has no partner,
//! 2. it has other control dependences than its partner, or
//! 3. its partner depended directly on a node that is gone or has changed.
//!
//! Whatever else behaves differently is in the forward slice on these.
//!
//! # Example
//!
//! ```text
//! before                    after
//! if b then a := 1;         if b then (a := 1;
//! c := 2;                              c := 2);      changed by rule 2
//! d := 3;
//! print(d)                  print(d)                 changed by rule 3
//! ```
//!
//! # Source
//!
//! Horwitz, "Identifying the semantic and textual differences between two versions of a program" (1990).

use std::collections::BTreeSet;
use std::hash::{DefaultHasher, Hash, Hasher};

use hashbrown::HashMap;
use interflow_effects::Model;
use interflow_ir::{
    Edge, Extent, NodeId, Op, Point, ProcId, Scope, SourceMap, Stmt, Target, TypeLayout, VarId,
};
use similar::{Algorithm, DiffOp, capture_diff_slices};

use crate::control::control_dependences;
use crate::{Criterion, Direction, Focus, Sdg, Slice, SliceQuery};

/// One of the two programs.
#[derive(Clone, Copy)]
pub struct Version<'a> {
    /// The program.
    pub model: &'a Model,
    /// Its text.
    pub map: &'a SourceMap,
    /// Its graph, which is asked for only if a node is gone or has changed.
    pub sdg: &'a dyn Fn() -> &'a Sdg,
    /// The line of a node in the newer text, unless the edit touches that line. It tells equal statements apart.
    pub line: &'a dyn Fn(Point) -> Option<usize>,
}

/// What an edit has done.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Difference {
    /// The statements of the new version that have changed, in order.
    pub changed: Vec<Point>,
    /// Those of the old version in whose place there is nothing now.
    pub removed: Vec<Point>,
}

/// Compares two versions of a program.
pub fn difference(old: Version<'_>, new: Version<'_>) -> Difference {
    let mut partners = HashMap::<Point, Point>::new();
    let mut moved = Vec::new();
    let mut removed = Vec::new();
    for (proc, procedure) in old.model.program.procs().iter_enumerated() {
        let namesake = new.model.program.find(&procedure.name);
        let keys = [old.keys(proc), namesake.map_or(Vec::new(), |proc| new.keys(proc))];
        let mut pairs = HashMap::new();
        for op in capture_diff_slices(Algorithm::Myers, &keys[0], &keys[1]) {
            match op {
                DiffOp::Equal { .. } => pairs
                    .extend(op.old_range().map(NodeId::new).zip(op.new_range().map(NodeId::new))),
                DiffOp::Delete { .. } => removed
                    .extend(op.old_range().map(|node| Point { proc, node: NodeId::new(node) })),
                _ => {}
            }
        }
        let Some(namesake) = namesake else { continue };
        let (before, after) = (old.controllers(proc), new.controllers(namesake));
        let paired: BTreeSet<NodeId> = pairs.values().copied().collect();
        for (&node, &partner) in &pairs {
            // A test that has no partner has changed, and rule 1 or 3 covers what depends on it.
            let earlier = before[node.index()]
                .iter()
                .filter_map(|(test, edge)| Some((*pairs.get(test)?, *edge)));
            let later =
                after[partner.index()].iter().copied().filter(|(test, _)| paired.contains(test));
            let (earlier, later): (Vec<_>, Vec<_>) = (earlier.collect(), later.collect());
            let is_under_new_test = later.len() < after[partner.index()].len();
            if !later.iter().all(|one| earlier.contains(one))
                || !is_under_new_test && earlier.len() != later.len()
            {
                moved.push(Point { proc, node });
            }
            partners.insert(Point { proc, node }, Point { proc: namesake, node: partner });
        }
    }
    let paired: BTreeSet<Point> = partners.values().copied().collect();
    let mut changed: BTreeSet<Point> =
        new.model.points().filter(|point| !paired.contains(point)).collect();
    changed.extend(moved.iter().map(|point| partners[point]));
    changed.retain(|&point| new.map.is_written(point));

    let gone = old.model.points().filter(|point| !partners.contains_key(point)).chain(moved);
    let dependents = old.dependents(gone.filter(|&point| old.map.is_written(point)).collect());
    // Calls and parameters only hand a value on to the statements that are found beyond them.
    let computes = |&&point: &&Point| {
        !matches!(
            old.model.program.stmt(point),
            Stmt::Entry | Stmt::Exit | Stmt::Call(_) | Stmt::Return
        )
    };
    let dependents: Vec<Point> = dependents
        .iter()
        .filter(computes)
        .filter_map(|point| partners.get(point).copied())
        .collect();
    if !dependents.is_empty() {
        // What the changed statements lead to anyway need not be named.
        let covered = new.dependents(changed.clone());
        changed.extend(
            dependents
                .into_iter()
                .filter(|point| new.map.is_written(*point) && !covered.contains(point)),
        );
    }
    removed.retain(|&point| old.map.is_written(point));
    Difference { changed: changed.into_iter().collect(), removed }
}

impl Version<'_> {
    /// What a node and its partner must have in common, for each node of `proc`.
    fn keys(&self, proc: ProcId) -> Vec<(Option<usize>, u64)> {
        let points = self.model.program[proc].cfg.nodes().map(|node| Point { proc, node });
        let line = |point| self.map.is_written(point).then(|| (self.line)(point)).flatten();
        points.map(|point| (line(point), self.meaning(point))).collect()
    }

    /// A hash of what a node does. It leaves out what an edit elsewhere would change: the numbers of temporaries,
    /// the lines in the names of heap objects and in `assert`, and the offsets of fields.
    fn meaning(&self, point: Point) -> u64 {
        let (proc, hasher) = (&self.model.program[point.proc], &mut DefaultHasher::new());
        let scalar =
            |layout: &TypeLayout| layout.is_scalar().then(|| (layout.bits(), layout.int()));
        let variable = |var: VarId| {
            let variable = &proc.vars[var];
            let is_named = !variable.is_hidden && variable.scope != Scope::Heap;
            (variable.name.split(['#', '@']).next().filter(|_| is_named), scalar(&variable.layout))
        };
        let (stmt, site) = (&proc.cfg[point.node], &self.map.sites[point.proc][point.node]);
        (std::mem::discriminant(stmt), site.digest).hash(hasher);
        if site.digest == 0 && !site.implicit && !matches!(stmt, Stmt::Entry | Stmt::Exit) {
            self.map.text(point).replace(char::is_whitespace, "").hash(hasher);
        }
        match stmt {
            Stmt::Entry => proc.params.iter().for_each(|&param| variable(param).hash(hasher)),
            Stmt::Exit => proc.results.iter().for_each(|&result| variable(result).hash(hasher)),
            Stmt::Assign(var, _) => variable(*var).hash(hasher),
            Stmt::Switch(switch) => switch.cases.hash(hasher),
            _ => {}
        }
        // The effects of a library function depend on the rest of the program, and its arguments do not.
        let count = match stmt {
            Stmt::Update(update) if update.function.is_some() => update.arguments.len(),
            Stmt::Update(update) => {
                for (target, _) in &update.stores {
                    match target {
                        Target::Var(var) | Target::Element(var, _) => variable(*var).hash(hasher),
                        Target::Memory(..) => {}
                    }
                }
                usize::MAX
            }
            _ => usize::MAX,
        };
        let is_call = matches!(stmt, Stmt::Call(_) | Stmt::Update(_));
        let lines = [site.span.start, site.span.end]
            .map(|offset| self.map.file(point).line_of(offset) as i64);
        for term in stmt.exprs().take(count).flat_map(|expr| expr.terms()) {
            match *term {
                Op::Var(var) | Op::Address(var) | Op::Element(var, _) => variable(var).hash(hasher),
                Op::Field(field, _) => {
                    (&proc.fields[field].name, scalar(&proc.fields[field].layout)).hash(hasher)
                }
                Op::Load(access, _) if let Extent::Value(layout) = &proc.accesses[access] => {
                    scalar(layout).hash(hasher)
                }
                Op::Int(_, value)
                    if is_call && site.digest != 0 && self.is_line_number(point, value, lines) => {}
                Op::Int(ty, value) => (ty, value).hash(hasher),
                Op::Unary(op, ty, _) => (op, ty).hash(hasher),
                Op::Binary(op, ty, ..) => (op, ty).hash(hasher),
                _ => {}
            }
        }
        hasher.finish()
    }

    /// Whether `value` comes from `__LINE__`: it is one of the node's `lines`, and its text does not spell it.
    fn is_line_number(&self, point: Point, value: i64, lines: [i64; 2]) -> bool {
        (lines[0]..=lines[1]).contains(&value) && !self.map.text(point).contains(&value.to_string())
    }

    /// The tests and edges on which each node of `proc` is control dependent.
    fn controllers(&self, proc: ProcId) -> Vec<Vec<(NodeId, Edge)>> {
        let cfg = &self.model.program[proc].cfg;
        let mut controllers = vec![Vec::new(); cfg.node_count()];
        for dependence in control_dependences(cfg, &self.model.effects[proc], true) {
            controllers[dependence.node.index()].push((dependence.branch, dependence.edge));
        }
        controllers
    }

    /// The statements that depend directly on those at `points`.
    fn dependents(&self, points: BTreeSet<Point>) -> BTreeSet<Point> {
        if points.is_empty() {
            return points;
        }
        let (sdg, criterion) = (
            (self.sdg)(),
            Criterion { points: points.into_iter().collect(), focus: Focus::Statement },
        );
        let slice = Slice::new(sdg, SliceQuery::new(criterion, Direction::Forward));
        slice.within_depth(sdg, self.map, 1).points(sdg).into_iter().collect()
    }
}
