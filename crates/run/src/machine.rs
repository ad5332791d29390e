//! The small-step semantics. The call stack is a vector, so recursion uses no native stack.

use std::collections::BTreeMap;

use index_vec::IndexVec;
use interflow_ir::{
    BinaryOp, Call, Cfg, Edge, Expr, Globals, Name, Op, Point, ProcId, Program, Scope, Stmt, VarId,
};

use crate::{MAX_VALUES, Setup, Stop};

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
    cells: Vec<i64>,
    /// Never empty: the entry's frame stays when the run ends.
    frames: Vec<Frame>,
    finished: bool,
    inputs_taken: usize,
    values_printed: usize,
    pub(crate) steps: u64,
    pub(crate) output: Vec<Vec<i64>>,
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
            cells: vec![0; globals.len()],
            globals,
            global_cells,
            frames: Vec::new(),
            finished: false,
            inputs_taken: 0,
            values_printed: 0,
            steps: 0,
            output: Vec::new(),
        };
        machine.push_frame(setup.entry);
        for (name, value) in &setup.set {
            if let Some(cell) = machine.cell_named(name) {
                machine.cells[cell] = *value;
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
        self.cell_named(name).map(|cell| self.cells[cell])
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
        let mut edge = Edge::Next;
        match self.program.stmt(self.frame().point) {
            Stmt::Entry | Stmt::Skip | Stmt::Jump | Stmt::Return => {}
            Stmt::Assign(var, expr) => self.store(*var, self.eval(expr)?),
            Stmt::Test(expr) => edge = if self.eval(expr)? != 0 { Edge::True } else { Edge::False },
            Stmt::Assert(expr) if self.eval(expr)? == 0 => return Err(Stop::AssertionFailed),
            Stmt::Assert(_) => {}
            Stmt::Read(var) => {
                let value = self.setup.input.get(self.inputs_taken).ok_or(Stop::InputExhausted)?;
                self.inputs_taken += 1;
                self.store(*var, *value);
            }
            Stmt::Print(exprs) => {
                self.output.push(self.eval_all(exprs)?);
                self.values_printed += exprs.len() + 3;
            }
            Stmt::Switch(_) | Stmt::Update(_) => return Err(Stop::NotWhile),
            Stmt::Call(call) => return self.call(call),
            Stmt::Exit if self.frames.len() == 1 => {
                self.finished = true;
                return Ok(());
            }
            Stmt::Exit => self.leave(),
        }
        self.follow(edge);
        Ok(())
    }

    fn call(&mut self, call: &Call) -> Result<(), Stop> {
        let args = self.eval_all(&call.args)?;
        let callee = self.program.callee(call).ok_or(Stop::NotWhile)?;
        self.push_frame(callee);
        for (&param, value) in self.program[callee].params.iter().zip(args) {
            self.store(param, value);
        }
        Ok(())
    }

    /// Pops the callee's frame and copies its results out, left to right.
    fn leave(&mut self) {
        let Frame { point, base } = self.frame();
        let results = self.program[point.proc].results.iter();
        let results: Vec<i64> = results.map(|&var| self.cells[self.cell(var)]).collect();
        if self.program.globals() == Globals::Restored {
            for (var, cell) in self.global_cells[point.proc].iter_enumerated() {
                if let Some(cell) = *cell {
                    self.cells[cell] = self.cells[base + var.index()];
                }
            }
        }
        self.cells.truncate(base);
        self.frames.pop();
        let call = self.program.stmt(self.frame().point).as_call().expect("a caller is at a call");
        for (&var, value) in call.results.iter().zip(results) {
            self.store(var, value);
        }
    }

    fn push_frame(&mut self, proc: ProcId) {
        let base = self.cells.len();
        for cell in &self.global_cells[proc] {
            self.cells.push(cell.map_or(0, |cell| self.cells[cell]));
        }
        self.frames.push(Frame { point: Point { proc, node: Cfg::ENTRY }, base });
    }

    fn follow(&mut self, wanted: Edge) {
        let point = &mut self.frames.last_mut().expect("there is always a frame").point;
        let mut successors = self.program[point.proc].cfg.successors(point.node);
        point.node = successors.find(|&(_, edge)| edge == wanted).expect("the edge exists").0;
    }

    fn eval_all(&self, exprs: &[Expr]) -> Result<Vec<i64>, Stop> {
        exprs.iter().map(|expr| self.eval(expr)).collect()
    }

    /// Expressions have no side effects, so ignoring a fault in the right operand of `and` or `or`
    /// is the same as not evaluating it.
    fn eval(&self, expr: &Expr) -> Result<i64, Stop> {
        expr.fold(|op: Op<Result<i64, Stop>>| match op {
            Op::Int(_, value) => Ok(value),
            Op::Var(var) => Ok(self.cells[self.cell(var)]),
            Op::Unary(op, ty, operand) => op.apply(ty, operand?).map_err(Stop::Fault),
            Op::Binary(BinaryOp::And, _, Ok(0), _) => Ok(0),
            Op::Binary(BinaryOp::Or, _, Ok(left), _) if left != 0 => Ok(1),
            Op::Binary(op, ty, left, right) => op.apply(ty, left?, right?).map_err(Stop::Fault),
            _ => Err(Stop::NotWhile),
        })
    }

    fn frame(&self) -> Frame {
        *self.frames.last().expect("there is always a frame")
    }

    fn cell(&self, var: VarId) -> usize {
        let frame = self.frame();
        self.global_cells[frame.point.proc][var].unwrap_or(frame.base + var.index())
    }

    fn store(&mut self, var: VarId, value: i64) {
        let cell = self.cell(var);
        self.cells[cell] = value;
    }

    fn cell_named(&self, name: &str) -> Option<usize> {
        let own = self.program[self.frame().point.proc].vars.position(|var| &*var.name == name);
        let global = || self.globals.get(name.trim_start_matches("::")).copied();
        own.map(|var| self.cell(var)).or_else(global)
    }

    /// The globals and the entry's own variables, by name.
    pub(crate) fn state(&self) -> Vec<(Name, i64)> {
        let mut state: BTreeMap<Name, i64> =
            self.globals.iter().map(|(&name, &cell)| (name.into(), self.cells[cell])).collect();
        for (var, variable) in self.program[self.setup.entry].vars.iter_enumerated() {
            let value = self.cells[self.frames[0].base + var.index()];
            if variable.scope == Scope::Local
                && let Some(hidden) = state.insert(variable.name.clone(), value)
            {
                state.insert(format!("::{}", variable.name).into(), hidden);
            }
        }
        state.into_iter().collect()
    }
}
