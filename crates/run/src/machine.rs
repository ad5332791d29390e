//! The small-step semantics. The call stack is a vector, so recursion uses no native stack.

use std::collections::BTreeMap;

use index_vec::IndexVec;
use interflow_ir::{
    BinaryOp, Call, Cfg, Edge, Expr, Globals, Name, Op, Point, ProcId, Program, Scope, Stmt, VarId,
};

use crate::{Event, EventId, MAX_VALUES, Part, Setup, Stop, Trace, Use};

/// A run in progress.
#[derive(Debug)]
pub struct Machine<'a> {
    program: &'a Program,
    setup: &'a Setup,
    /// The globals by name, with their cells at the bottom of `cells`.
    globals: BTreeMap<&'a str, usize>,
    /// For each variable that is a global, its cell.
    global_cells: IndexVec<ProcId, IndexVec<VarId, Option<usize>>>,
    /// The globals, then one cell for each variable of each frame. A frame's cell for a global
    /// holds the value that it had at the call, for the rule that restores it.
    cells: Vec<Cell>,
    /// Never empty: the entry's frame stays when the run ends.
    frames: Vec<Frame>,
    finished: bool,
    inputs_taken: usize,
    values_printed: usize,
    pub(crate) steps: u64,
    pub(crate) output: Vec<Vec<i64>>,
    pub(crate) trace: Option<Trace>,
    watch: Option<(&'a [Point], &'a str)>,
    last_read: Option<EventId>,
}

/// A value, and in a traced run the event that made it.
#[derive(Debug, Clone, Copy, Default)]
struct Cell {
    value: i64,
    origin: Option<EventId>,
}

#[derive(Debug, Clone, Copy)]
struct Frame {
    /// The node that runs next, or in a caller its call.
    point: Point,
    /// The frame's first cell.
    base: usize,
}

impl<'a> Machine<'a> {
    /// A machine before its first step.
    pub fn new(program: &'a Program, setup: &'a Setup) -> Machine<'a> {
        let mut globals = BTreeMap::new();
        let mut cell_of = |name: &'a str| {
            let next = globals.len();
            *globals.entry(name).or_insert(next)
        };
        let global_cells = (program.procs().iter())
            .map(|proc| {
                let vars = proc.vars.iter();
                vars.map(|var| (var.scope == Scope::Global).then(|| cell_of(&var.name))).collect()
            })
            .collect();
        let mut machine = Machine {
            program,
            setup,
            cells: vec![Cell::default(); globals.len()],
            globals,
            global_cells,
            frames: Vec::new(),
            finished: false,
            inputs_taken: 0,
            values_printed: 0,
            steps: 0,
            output: Vec::new(),
            trace: None,
            watch: None,
            last_read: None,
        };
        machine.push_frame(setup.entry);
        for (name, value) in &setup.set {
            if let Some(cell) = machine.cell_named(name) {
                machine.cells[cell].value = *value;
            }
        }
        machine
    }

    /// The node that runs next, or none when the run is over. A return node's work is done by the
    /// time the machine is at it.
    pub fn point(&self) -> Option<Point> {
        (!self.finished).then(|| self.frame().point)
    }

    /// The calls that have not returned, outermost first.
    pub fn pending_calls(&self) -> impl Iterator<Item = Point> {
        self.frames[..self.frames.len() - 1].iter().map(|frame| frame.point)
    }

    /// The value of a variable in the running procedure's scope. `::x` is always the global.
    pub fn value(&self, name: &str) -> Option<i64> {
        self.cell_named(name).map(|cell| self.cells[cell].value)
    }

    /// The lines printed so far.
    pub fn output(&self) -> &[Vec<i64>] {
        &self.output
    }

    /// Runs one node.
    pub fn step(&mut self) -> Result<(), Stop> {
        if self.steps == self.setup.max_steps {
            return Err(Stop::StepLimit(self.steps));
        }
        if self.cells.len() + 2 * self.frames.len() + self.values_printed > MAX_VALUES {
            return Err(Stop::OutOfMemory);
        }
        self.steps += 1;
        let point = self.frame().point;
        let stmt = self.program.stmt(point);
        if !stmt.copies_parameters() {
            self.record(point, Part::Node(Edge::Next));
        }
        let event = self.trace.as_ref().map(|trace| trace.last_idx());
        self.look(point);
        let mut edge = Edge::Next;
        match stmt {
            Stmt::Entry | Stmt::Skip | Stmt::Jump | Stmt::Return => {}
            Stmt::Assign(var, expr) => {
                let value = self.eval(expr, event)?;
                self.store(*var, Cell { value, origin: event });
            }
            Stmt::Test(expr) => {
                edge = if self.eval(expr, event)? != 0 { Edge::True } else { Edge::False };
                self.event(event).into_iter().for_each(|event| event.part = Part::Node(edge));
            }
            Stmt::Assert(expr) if self.eval(expr, event)? == 0 => {
                return Err(Stop::AssertionFailed);
            }
            Stmt::Assert(_) => {}
            Stmt::Read(var) => {
                let earlier = std::mem::replace(&mut self.last_read, event);
                self.note_use(event, None, earlier);
                let &value = self.setup.input.get(self.inputs_taken).ok_or(Stop::InputExhausted)?;
                self.inputs_taken += 1;
                self.store(*var, Cell { value, origin: event });
            }
            Stmt::Print(exprs) => {
                let values =
                    exprs.iter().map(|expr| self.eval(expr, event)).collect::<Result<_, _>>()?;
                self.output.push(values);
                self.values_printed += exprs.len() + 3;
            }
            Stmt::Switch(_) | Stmt::Update(_) => return Err(Stop::NotWhile),
            Stmt::Call(call) => return self.call(point, call),
            Stmt::Exit => {
                let results = self.results(point);
                self.finished = self.frames.len() == 1;
                if self.finished {
                    return Ok(());
                }
                self.leave(results);
            }
        }
        self.follow(edge);
        Ok(())
    }

    fn call(&mut self, point: Point, call: &Call) -> Result<(), Stop> {
        let mut args = Vec::new();
        for arg in &call.args {
            let origin = self.record(point, Part::Parameter);
            args.push(Cell { value: self.eval(arg, origin)?, origin });
        }
        let callee = self.program.callee(call).ok_or(Stop::NotWhile)?;
        self.push_frame(callee);
        self.copy(self.program.entry(callee), &self.program[callee].params, args);
        Ok(())
    }

    fn results(&mut self, exit: Point) -> Vec<Cell> {
        let program = self.program;
        let result = |&var: &VarId| {
            let (cell, origin) = (self.cells[self.cell(var)], self.record(exit, Part::Parameter));
            self.note_use(origin, Some(var), cell.origin);
            Cell { origin, ..cell }
        };
        program[exit.proc].results.iter().map(result).collect()
    }

    /// Pops the callee's frame and copies its results out, left to right.
    fn leave(&mut self, results: Vec<Cell>) {
        let Frame { point, base } = self.frame();
        if self.program.globals() == Globals::Restored {
            for (var, cell) in self.global_cells[point.proc].iter_enumerated() {
                if let Some(cell) = *cell {
                    self.cells[cell] = self.cells[base + var.index()];
                }
            }
        }
        self.cells.truncate(base);
        self.frames.pop();
        let point = self.frame().point;
        let call = self.program.stmt(point).as_call().expect("a caller is at a call");
        self.copy(point.with_node(point.node + 1), &call.results, results);
    }

    /// The work of an entry or a return node.
    fn copy(&mut self, point: Point, targets: &[VarId], values: Vec<Cell>) {
        self.record(point, Part::Node(Edge::Next));
        for (&var, cell) in targets.iter().zip(values) {
            let origin = self.record(point, Part::Parameter);
            self.note_use(origin, None, cell.origin);
            self.store(var, Cell { origin, ..cell });
        }
    }

    pub(crate) fn start_tracing(&mut self, watch: Option<(&'a [Point], &'a str)>) {
        (self.trace, self.watch) = (Some(Trace::new()), watch);
        let (entry, params) = (self.frame().point, &self.program[self.setup.entry].params);
        self.copy(entry, params, params.iter().map(|&var| self.cells[self.cell(var)]).collect());
    }

    fn record(&mut self, point: Point, part: Part) -> Option<EventId> {
        self.trace.as_mut().map(|trace| trace.push(Event { point, part, uses: Default::default() }))
    }

    fn event(&mut self, event: Option<EventId>) -> Option<&mut Event> {
        self.trace.as_mut()?.get_mut(event?)
    }

    fn note_use(&mut self, event: Option<EventId>, var: Option<VarId>, origin: Option<EventId>) {
        if let Some((event, origin)) = self.event(event).zip(origin) {
            event.uses.push(Use { var, origin });
        }
    }

    fn look(&mut self, point: Point) {
        if let Some((_, name)) = self.watch.filter(|(points, _)| points.contains(&point)) {
            let (event, cell) = (self.record(point, Part::Watch), self.cell_named(name));
            self.note_use(event, None, cell.and_then(|cell| self.cells[cell].origin));
        }
    }

    fn push_frame(&mut self, proc: ProcId) {
        let base = self.cells.len();
        for cell in &self.global_cells[proc] {
            self.cells.push(cell.map_or(Cell::default(), |cell| self.cells[cell]));
        }
        self.frames.push(Frame { point: Point { proc, node: Cfg::ENTRY }, base });
    }

    fn follow(&mut self, wanted: Edge) {
        let point = &mut self.frames.last_mut().expect("there is always a frame").point;
        let mut successors = self.program[point.proc].cfg.successors(point.node);
        point.node = successors.find(|&(_, edge)| edge == wanted).expect("the edge exists").0;
    }

    /// Expressions have no side effects, so ignoring a fault in the right operand of `and` or `or`,
    /// and what it read, is the same as not evaluating it.
    fn eval(&mut self, expr: &Expr, event: Option<EventId>) -> Result<i64, Stop> {
        let mut read = Vec::new();
        // Each value comes with the number of variables that were read up to its end.
        let (value, _) = expr.fold(|op: Op<(Result<i64, Stop>, usize)>| {
            let value = match op {
                Op::Int(_, value) => Ok(value),
                Op::Var(var) => {
                    read.extend(event.map(|_| var));
                    Ok(self.cells[self.cell(var)].value)
                }
                Op::Binary(op @ (BinaryOp::And | BinaryOp::Or), _, (Ok(left), count), _)
                    if (left != 0) == (op == BinaryOp::Or) =>
                {
                    read.truncate(count);
                    Ok((left != 0).into())
                }
                Op::Unary(op, ty, (a, _)) => a.and_then(|a| op.apply(ty, a).map_err(Stop::Fault)),
                Op::Binary(op, ty, (a, _), (b, _)) => {
                    a.and_then(|a| op.apply(ty, a, b?).map_err(Stop::Fault))
                }
                _ => Err(Stop::NotWhile),
            };
            (value, read.len())
        });
        read.into_iter()
            .for_each(|var| self.note_use(event, Some(var), self.cells[self.cell(var)].origin));
        value
    }

    fn frame(&self) -> Frame {
        *self.frames.last().expect("there is always a frame")
    }

    fn cell(&self, var: VarId) -> usize {
        let frame = self.frame();
        self.global_cells[frame.point.proc][var].unwrap_or(frame.base + var.index())
    }

    fn store(&mut self, var: VarId, value: Cell) {
        let cell = self.cell(var);
        self.cells[cell] = value;
    }

    fn cell_named(&self, name: &str) -> Option<usize> {
        let own = self.program[self.frame().point.proc].vars.position(|var| &*var.name == name);
        let global = || self.globals.get(name.trim_start_matches("::")).copied();
        own.map(|var| self.cell(var)).or_else(global)
    }

    /// The globals and the entry's own variables, by name. Of the latter, those that start with `_`
    /// are temporaries, as `optimize` makes them.
    pub(crate) fn state(&self) -> Vec<(Name, i64)> {
        let mut state: BTreeMap<Name, i64> = self
            .globals
            .iter()
            .map(|(&name, &cell)| (name.into(), self.cells[cell].value))
            .collect();
        for (var, variable) in self.program[self.setup.entry].vars.iter_enumerated() {
            let value = self.cells[self.frames[0].base + var.index()].value;
            if variable.scope == Scope::Local
                && !variable.name.starts_with('_')
                && let Some(hidden) = state.insert(variable.name.clone(), value)
            {
                state.insert(format!("::{}", variable.name).into(), hidden);
            }
        }
        state.into_iter().collect()
    }
}
