//! WHILE programs as trees.
#![expect(missing_docs, reason = "the names are the language's")]

#[derive(Debug, Clone)]
pub struct Program {
    pub procs: Vec<Proc>,
    pub main: Vec<Stmt>,
}

#[derive(Debug, Clone)]
pub struct Proc {
    pub name: String,
    pub vals: Vec<String>,
    pub results: Vec<String>,
    pub locals: Vec<String>,
    pub body: Vec<Stmt>,
}

#[derive(Debug, Clone)]
pub struct Stmt {
    /// Unique in a generated program. Copies made by inlining keep it, and new statements have none.
    pub id: Option<usize>,
    pub kind: Kind,
}

#[derive(Debug, Clone)]
pub enum Kind {
    Skip,
    Assign(String, Expr),
    Read(String),
    Print(Vec<Expr>),
    Assert(Expr),
    If(Expr, Vec<Stmt>, Vec<Stmt>),
    While(Expr, Vec<Stmt>),
    /// The callee's index, the arguments and the results.
    Call(usize, Vec<Expr>, Vec<String>),
    Break,
    Continue,
    Return,
}

#[derive(Debug, Clone)]
pub enum Expr {
    Int(i64),
    Var(String),
    Neg(Box<Expr>),
    Not(Box<Expr>),
    /// The operator in its core spelling.
    Binary(&'static str, Box<Expr>, Box<Expr>),
}

impl Proc {
    /// The parameters and locals.
    pub fn own(&self) -> impl Iterator<Item = &String> {
        self.vals.iter().chain(&self.results).chain(&self.locals)
    }
}
