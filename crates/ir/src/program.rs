//! Whole programs.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use hashbrown::HashMap;
use index_vec::IndexVec;

use crate::{Call, Cfg, Name, Point, ProcId, Procedure, Stmt};

/// The global that stands for the memory of code which is not in the program.
pub const OUTSIDE_MEMORY: &str = "<outside>";

/// The name of the global that points to all that such code has been shown. A pointer to [`OUTSIDE_MEMORY`] may be one to any of that.
pub const ESCAPED: &str = "<escaped>";

/// The procedure that a call runs if its pointer points to [`OUTSIDE_MEMORY`].
pub const UNKNOWN_FUNCTION: &str = "(unknown)";

/// Procedures, linked by name. Every callee is among them.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Program {
    procs: IndexVec<ProcId, Arc<Procedure>>,
    by_name: HashMap<Name, ProcId>,
    main: Option<ProcId>,
    globals: Globals,
}

/// What becomes of a callee's writes to globals.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum Globals {
    /// They survive, as in Nielson, Nielson and Hankin.
    #[default]
    Shared,
    /// They are undone on return, as in the RWTH Aachen lectures.
    Restored,
}

impl Program {
    /// Links `procs`. A program with no `main` is a library.
    pub fn new(
        procs: IndexVec<ProcId, Arc<Procedure>>,
        main: Option<ProcId>,
        globals: Globals,
    ) -> Program {
        let by_name = procs.iter_enumerated().map(|(id, proc)| (proc.name.clone(), id)).collect();
        Program { procs, by_name, main, globals }
    }

    /// All procedures, in the order of the text.
    pub fn procs(&self) -> &IndexVec<ProcId, Arc<Procedure>> {
        &self.procs
    }

    /// The procedure of this name.
    pub fn find(&self, name: &str) -> Option<ProcId> {
        self.by_name.get(name).copied()
    }

    /// The main program, which nobody calls.
    pub fn main(&self) -> Option<ProcId> {
        self.main
    }

    /// The rule for globals.
    pub fn globals(&self) -> Globals {
        self.globals
    }

    /// The procedure that `call` calls, unless it goes through a pointer.
    pub fn callee(&self, call: &Call) -> Option<ProcId> {
        call.callee.name().map(|name| self.by_name[name])
    }

    /// The statement at `point`.
    pub fn stmt(&self, point: Point) -> &Stmt {
        &self[point.proc].cfg[point.node]
    }

    /// Where `proc` starts.
    pub fn entry(&self, proc: ProcId) -> Point {
        Point { proc, node: Cfg::ENTRY }
    }

    /// Where `proc` ends.
    pub fn exit(&self, proc: ProcId) -> Point {
        Point { proc, node: self[proc].cfg.exit() }
    }

    /// The procedure that a user means by `name`. Of several `static` ones in C, it is the first.
    pub fn find_as_written(&self, name: &str) -> Result<ProcId, Box<crate::Diagnostic>> {
        let as_written = || self.procs().position(|proc| crate::written_name(&proc.name) == name);
        // A WHILE program with a header has a name of its own, and is still the main program.
        let main = self.main.filter(|&main| name == "main" && !self[main].is_c);
        self.find(name).or_else(as_written).or(main).ok_or_else(|| {
            let nearest = crate::nearest_name(name, self.procs().iter().map(|proc| &*proc.name));
            let error =
                crate::Diagnostic::error().with_message(format!("unknown procedure `{name}`"));
            Box::new(error.with_note(format!("did you mean `{}`?", nearest.unwrap_or_default())))
        })
    }
}

impl std::ops::Index<ProcId> for Program {
    type Output = Procedure;

    fn index(&self, proc: ProcId) -> &Procedure {
        &self.procs[proc]
    }
}

impl FromStr for Globals {
    type Err = String;

    fn from_str(text: &str) -> Result<Globals, String> {
        match text {
            "shared" => Ok(Globals::Shared),
            "restored" => Ok(Globals::Restored),
            _ => Err("expected `shared` or `restored`".into()),
        }
    }
}

impl fmt::Display for Globals {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Globals::Shared => "shared",
            Globals::Restored => "restored",
        })
    }
}
