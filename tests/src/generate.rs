//! Random programs, from a seed.

use fastrand::Rng;

use crate::ast::{Expr, Kind, Proc, Program, Stmt};

/// The globals of every generated program. A parameter may hide one.
pub const GLOBALS: [&str; 4] = ["g", "h", "x", "done"];

const OPERATORS: [&str; 17] =
    ["+", "+", "+", "-", "-", "*", "*", "/", "%", "=", "!=", "<", "<=", ">", ">=", "and", "or"];

/// What a program may use.
#[derive(Debug, Clone, Copy)]
pub struct Features {
    /// Direct and mutual recursion.
    pub recursion: bool,
    /// `break`, `continue` and `return`.
    pub jumps: bool,
}

impl Features {
    /// The whole language.
    pub const ALL: Features = Features { recursion: true, jumps: true };
}

/// A program that mostly ends: loops count, and recursive calls pass a falling number.
pub fn program(seed: u64, features: Features) -> Program {
    let mut rng = Rng::with_seed(seed);
    let mut procs = Vec::new();
    for index in 0..rng.usize(1..=4) {
        let mut some = |names: &[&str]| {
            names.iter().filter(|_| rng.bool()).map(|name| name.to_string()).collect::<Vec<_>>()
        };
        let vals = [vec!["n".into()], some(&["a", "x"])].concat();
        let (results, locals) = (some(&["r", "s"]), some(&["t"]));
        procs.push(Proc { name: format!("p{index}"), vals, results, locals, body: Vec::new() });
    }
    let mut generator = Generator { rng, features, procs, current: None, next_id: 0 };
    for index in 0..generator.procs.len() {
        generator.current = Some(index);
        generator.procs[index].body = generator.block(2, false, 5);
    }
    generator.current = None;
    let mut main = generator.block(2, false, 8);
    let last = generator.procs.len() - 1;
    for kind in [generator.call_to(last), Kind::Print(vec![Expr::Var(generator.var())])] {
        main.push(generator.stmt(kind));
    }
    Program { procs: generator.procs, main }
}

struct Generator {
    rng: Rng,
    features: Features,
    procs: Vec<Proc>,
    current: Option<usize>,
    next_id: usize,
}

impl Generator {
    fn block(&mut self, depth: usize, in_loop: bool, most: usize) -> Vec<Stmt> {
        (0..self.rng.usize(1..=most)).map(|_| self.any_stmt(depth, in_loop)).collect()
    }

    fn stmt(&mut self, kind: Kind) -> Stmt {
        self.next_id += 1;
        Stmt { id: Some(self.next_id), kind }
    }

    fn any_stmt(&mut self, depth: usize, in_loop: bool) -> Stmt {
        let jumps = self.features.jumps;
        let kind = match self.rng.usize(..40) {
            0..6 if depth > 0 => {
                let (test, then) = (self.expr(2), self.block(depth - 1, in_loop, 3));
                let otherwise = self.rng.bool().then(|| self.block(depth - 1, in_loop, 2));
                Kind::If(test, then, otherwise.unwrap_or_default())
            }
            6..9 if depth > 0 => {
                let counter = self.var();
                let step = binary("+", Expr::Var(counter.clone()), Expr::Int(1));
                let mut body = vec![self.stmt(Kind::Assign(counter.clone(), step))];
                body.extend(self.block(depth - 1, true, 4));
                Kind::While(binary("<", Expr::Var(counter), Expr::Int(self.rng.i64(1..5))), body)
            }
            9..17 => self.call(),
            17..21 => Kind::Print((0..self.rng.usize(1..3)).map(|_| self.expr(1)).collect()),
            21..23 => Kind::Read(self.var()),
            23 => Kind::Assert(binary("!=", self.expr(1), Expr::Int(3))),
            24..26 if jumps && in_loop => Kind::Break,
            26..28 if jumps && in_loop => Kind::Continue,
            28 if jumps && depth < 2 => Kind::Return,
            29 => Kind::Skip,
            _ => Kind::Assign(self.var(), self.expr(2)),
        };
        self.stmt(kind)
    }

    fn call(&mut self) -> Kind {
        let lower = self.current.unwrap_or(self.procs.len());
        let limit = if self.features.recursion { self.procs.len() } else { lower };
        let Some(callee) = self.rng.choice(0..limit) else { return Kind::Skip };
        let mut call = self.call_to(callee);
        let (true, Kind::Call(_, args, _)) = (callee >= lower, &mut call) else { return call };
        args[0] = binary("-", Expr::Var("n".into()), Expr::Int(1));
        let guard = binary(">", Expr::Var("n".into()), Expr::Int(0));
        Kind::If(guard, vec![self.stmt(call)], Vec::new())
    }

    fn call_to(&mut self, callee: usize) -> Kind {
        let (vals, results) = (self.procs[callee].vals.len(), self.procs[callee].results.len());
        let args = (0..vals).map(|_| self.expr(1)).collect();
        Kind::Call(callee, args, (0..results).map(|_| self.var()).collect())
    }

    fn expr(&mut self, depth: usize) -> Expr {
        match self.rng.usize(..20) {
            0..7 if depth > 0 => {
                let op = OPERATORS[self.rng.usize(..OPERATORS.len())];
                binary(op, self.expr(depth - 1), self.expr(depth - 1))
            }
            7 if depth > 0 => Expr::Neg(Box::new(Expr::Var(self.var()))),
            8 if depth > 0 => Expr::Not(Box::new(self.expr(depth - 1))),
            roll if roll % 2 == 0 => Expr::Var(self.var()),
            _ => Expr::Int(self.rng.i64(0..5)),
        }
    }

    fn var(&mut self) -> String {
        let own = self.current.into_iter().flat_map(|index| self.procs[index].own().cloned());
        let names: Vec<String> = own.chain(GLOBALS.map(String::from)).collect();
        names[self.rng.usize(..names.len())].clone()
    }
}

fn binary(op: &'static str, left: Expr, right: Expr) -> Expr {
    Expr::Binary(op, Box::new(left), Box::new(right))
}
