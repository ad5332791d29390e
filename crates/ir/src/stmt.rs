//! Statements: what the nodes of a control flow graph do.

use crate::{AccessId, Expr, IntType, Name, VarId};

/// The textbook's elementary blocks, and two more for memory and for C.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Stmt {
    /// Where a procedure starts (label *ln*).
    Entry,
    /// Where it ends (label *lx*).
    Exit,
    /// Does nothing.
    Skip,
    /// Stores a value.
    Assign(VarId, Expr),
    /// Takes its [`True`](crate::Edge::True) edge unless the value is zero. If its edges are
    /// [`Next`](crate::Edge::Next) edges, it takes any.
    Test(Expr),
    /// `break`, `continue`, `return`, `goto`: does nothing, but leaves the order of the text.
    Jump,
    /// Passes control to a procedure (label *lc*). The next node is its [`Stmt::Return`].
    Call(Box<Call>),
    /// Takes the results of the call at the node before (label *lr*).
    Return,
    /// Stores the next input.
    Read(VarId),
    /// Writes one line of output.
    Print(Box<Print>),
    /// Stops the program if the value is zero.
    Assert(Expr),
    /// Takes the [`Case`](crate::Edge::Case) edge that the value matches, or else the
    /// [`False`](crate::Edge::False) one.
    Switch(Box<Switch>),
    /// Any other number or kind of stores: to a part, through a pointer, by `read(a, b)` or by a
    /// library function. With none it only uses values, as `end(x)` does.
    Update(Box<Update>),
}

/// What a `print` writes.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Print {
    /// The numbers.
    pub values: Vec<Expr>,
    /// The strings, each with its position among all that is printed.
    pub texts: Vec<(usize, Name)>,
}

/// A procedure call. In C, the numbers of arguments and parameters need not agree.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Call {
    /// What is called.
    pub callee: Callee,
    /// One value for each of its [`params`](crate::Procedure::params).
    pub args: Vec<Expr>,
    /// One variable for each of its [`results`](crate::Procedure::results), assigned in order.
    pub results: Vec<VarId>,
    /// Whether the caller converts the result to another type of pointer at once.
    pub is_converted: bool,
    /// For a call through a pointer, how the pointer's type passes the first arguments.
    pub passing: Vec<Passing>,
}

/// As much of a parameter's type as a call through a pointer must get right.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Passing {
    /// An integer that is too narrow for an address.
    Narrow,
    /// An integer as wide as an address.
    Word,
    /// A `void *`, or a pointer to characters.
    Pointer,
    /// The address of any other scalar.
    PointerToScalar,
    /// The address of a structure.
    PointerToRecord,
    /// A floating-point number.
    Float,
    /// A structure.
    Record,
    /// Anything else, such as a union.
    Any,
}

impl Passing {
    /// Whether an argument that is passed so arrives in a parameter that is passed as `other`. C asks
    /// for compatible types, but programs do mix words with pointers and with narrower integers.
    pub fn agrees_with(self, other: Passing) -> bool {
        use Passing::{Any, Narrow, Pointer, PointerToRecord, PointerToScalar, Word};
        let is_wide =
            |passing| matches!(passing, Word | Pointer | PointerToRecord | PointerToScalar);
        self == other
            || is_wide(self) && is_wide(other)
            || matches!((self, other), (Any, _) | (_, Any) | (Word, Narrow) | (Narrow, Word))
    }
}

/// What a call calls.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Callee {
    /// The procedure of this name.
    Named(Name),
    /// A procedure at this address that takes so many arguments.
    Pointer(Expr),
    /// Any procedure at this address. Its parameters all get the one argument.
    Callback(Expr),
}

/// A branch on an integer.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Switch {
    /// The integer.
    pub value: Expr,
    /// Its type.
    pub ty: IntType,
    /// The least and the greatest value of each case.
    pub cases: Vec<(i64, i64)>,
}

/// Evaluates all its expressions, and then makes its stores in order.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Update {
    /// The library function that it stands for.
    pub function: Option<Name>,
    /// What it reads besides the values that it stores.
    pub uses: Vec<Expr>,
    /// The arguments of the library function. Their values are the first `uses`.
    pub arguments: Vec<Argument>,
    /// Where each value goes.
    pub stores: Vec<(Target, Expr)>,
    /// Whether it may stop the program.
    pub may_halt: bool,
    /// Whether it copies or initialises a structure, so that each store depends only on its own
    /// address and value, and on `uses`.
    pub is_fieldwise: bool,
    /// See [`Stmt::final_use`].
    pub is_final_use: bool,
    /// Whether another process starts here. Of all memory, it inherits only what `uses` name.
    pub starts_process: bool,
}

/// What a library function does with one of its arguments.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Argument {
    /// The indices of the [`uses`](Update::uses) that read what it points to.
    pub reads: Vec<usize>,
    /// Whether results are computed from it. A pointer or a length only says where the operands are.
    pub is_operand: bool,
}

/// Where a value is stored.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Target {
    /// In the whole of a variable.
    Var(VarId),
    /// At an address.
    Memory(AccessId, Expr),
    /// In the element of a WHILE array that has this index. The other elements keep their values, so
    /// this defines the array without killing it.
    Element(VarId, Expr),
}

impl Target {
    /// What is evaluated to find the place: an address or an index.
    pub fn expr(&self) -> Option<&Expr> {
        match self {
            Target::Var(_) => None,
            Target::Memory(_, expr) | Target::Element(_, expr) => Some(expr),
        }
    }
}

impl Stmt {
    /// See [`Update::starts_process`].
    pub fn starts_process(&self) -> bool {
        matches!(self, Stmt::Update(update) if update.starts_process)
    }

    /// The expressions that the statement evaluates.
    pub fn exprs(&self) -> impl Iterator<Item = &Expr> {
        let (first, list, stores): (_, &[Expr], &[(Target, Expr)]) = match self {
            Stmt::Assign(_, expr) | Stmt::Test(expr) | Stmt::Assert(expr) => (Some(expr), &[], &[]),
            Stmt::Switch(switch) => (Some(&switch.value), &[], &[]),
            Stmt::Call(call) => (call.callee.address(), &call.args, &[]),
            Stmt::Print(print) => (None, &print.values, &[]),
            Stmt::Update(update) => (None, &update.uses, &update.stores),
            _ => (None, &[], &[]),
        };
        let stored =
            stores.iter().flat_map(|(target, value)| target.expr().into_iter().chain([value]));
        first.into_iter().chain(list).chain(stored)
    }

    /// Its loads, and then its stores to memory.
    pub fn accesses(&self) -> impl Iterator<Item = AccessId> {
        let stores = if let Stmt::Update(update) = self { &update.stores[..] } else { &[] };
        let stored = |(target, _): &(Target, Expr)| {
            if let Target::Memory(access, _) = target { Some(*access) } else { None }
        };
        self.exprs().flat_map(Expr::loads).chain(stores.iter().filter_map(stored))
    }

    /// Its expressions, to change them.
    pub fn exprs_mut(&mut self) -> Vec<&mut Expr> {
        match self {
            Stmt::Assign(_, expr) | Stmt::Test(expr) | Stmt::Assert(expr) => vec![expr],
            Stmt::Switch(switch) => vec![&mut switch.value],
            Stmt::Print(print) => print.values.iter_mut().collect(),
            Stmt::Call(call) => match &mut call.callee {
                Callee::Named(_) => call.args.iter_mut().collect(),
                Callee::Pointer(address) | Callee::Callback(address) => {
                    std::iter::once(address).chain(&mut call.args).collect()
                }
            },
            Stmt::Update(update) => {
                let mut exprs = Vec::from_iter(&mut update.uses);
                for (target, value) in &mut update.stores {
                    if let Target::Memory(_, place) | Target::Element(_, place) = target {
                        exprs.push(place);
                    }
                    exprs.push(value);
                }
                exprs
            }
            _ => Vec::new(),
        }
    }

    /// The variables that it assigns by name, whole or in part. A call stands for its return node.
    pub fn assigned(&self) -> Vec<VarId> {
        let variable = |(target, _): &(Target, Expr)| match *target {
            Target::Var(var) | Target::Element(var, _) => Some(var),
            Target::Memory(..) => None,
        };
        match self {
            Stmt::Assign(var, _) | Stmt::Read(var) => vec![*var],
            Stmt::Call(call) => call.results.clone(),
            Stmt::Update(update) => update.stores.iter().filter_map(variable).collect(),
            _ => Vec::new(),
        }
    }

    /// Whether it may take an input, as `read(x)` and `x := read + 1` do.
    pub fn reads_input(&self) -> bool {
        matches!(self, Stmt::Read(_)) || self.exprs().any(Expr::reads_input)
    }

    /// The variable, if this is what Horwitz, Reps and Binkley call its *final use*: its place in
    /// the `end(x, y)` of a program.
    pub fn final_use(&self) -> Option<VarId> {
        let Stmt::Update(update) = self else { return None };
        update.uses.first().filter(|_| update.is_final_use)?.vars().next()
    }

    /// Whether the node's definitions are the copying of parameters, in or out.
    pub fn copies_parameters(&self) -> bool {
        matches!(self, Stmt::Entry | Stmt::Return)
    }

    /// Whether the statement itself may stop the program, faults aside.
    pub fn may_halt(&self) -> bool {
        match self {
            Stmt::Update(update) => update.may_halt,
            _ => matches!(self, Stmt::Assert(_)),
        }
    }

    /// The call, if the statement is one.
    pub fn as_call(&self) -> Option<&Call> {
        match self {
            Stmt::Call(call) => Some(call),
            _ => None,
        }
    }
}

impl Call {
    /// A call of which nothing more is known.
    pub fn new(callee: Callee, args: Vec<Expr>, results: Vec<VarId>) -> Call {
        Call { callee, args, results, is_converted: false, passing: Vec::new() }
    }

    /// The index of the argument that goes to the parameter at `position`, if there is one.
    pub fn argument_for(&self, position: usize) -> Option<usize> {
        let index = if matches!(self.callee, Callee::Callback(_)) { 0 } else { position };
        (index < self.args.len()).then_some(index)
    }
}

impl Callee {
    /// The name, for a direct call.
    pub fn name(&self) -> Option<&Name> {
        match self {
            Callee::Named(name) => Some(name),
            _ => None,
        }
    }

    /// The address, for a call through a pointer.
    pub fn address(&self) -> Option<&Expr> {
        match self {
            Callee::Named(_) => None,
            Callee::Pointer(address) | Callee::Callback(address) => Some(address),
        }
    }
}
