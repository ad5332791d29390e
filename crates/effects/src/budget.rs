//! The limits that keep the analysis of a large program fast. Past each, objects or calls are told apart less well.
//! None makes a result unsound, and none merges two fields.

use std::fmt;

/// One of the limits.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Budget {
    /// The nodes of all further instances of functions. Past it, the calls of the larger functions share one instance.
    Clones,
    /// The nodes of a program in which any function gets a further instance.
    Program,
    /// The parts of one variable. One with more is treated as a heap block is: its fields stay apart, but have no values
    /// and are never killed.
    Parts,
    /// The heap blocks that have fields of their own, times the fields of the program. Further blocks are one object.
    Blocks,
    /// The targets of the first pointer that selects a field of a block. The blocks of a pointer with more are one object, since
    /// the program does not seem to tell them apart.
    Targets,
    /// The targets of one pointer. All pointers with more have the same.
    Crowd,
    /// What the pointers in one field or variable may have been. Those of all with more are *mixed*.
    Origins,
    /// The structures that one access to bytes may touch. Past it, it reaches those of which it is not sure by a detour.
    Types,
    /// The terms of one function, such as `s->size`. A store to a further one does not kill.
    Terms,
    /// The locations that all calls together pass. Past it, those that many calls would pass are shared.
    Parameters,
}

/// A value for each [`Budget`]. Only code that a run can reach counts against one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Budgets([usize; Budget::ALL.len()]);

impl Budget {
    /// All of them.
    pub const ALL: [Budget; 10] = [
        Budget::Clones,
        Budget::Program,
        Budget::Parts,
        Budget::Blocks,
        Budget::Targets,
        Budget::Crowd,
        Budget::Origins,
        Budget::Types,
        Budget::Terms,
        Budget::Parameters,
    ];

    /// Its name, its default, and what a user loses past it.
    fn row(self) -> (&'static str, usize, &'static str) {
        match self {
            Budget::Clones => {
                ("clones", 10_000, "the calls of larger functions are not told apart")
            }
            Budget::Program => ("program", 60_000, "no function's calls are told apart"),
            Budget::Parts => ("parts", 1024, "the fields of very large variables have no values"),
            Budget::Blocks => ("blocks", 6_000, "some heap blocks are one object"),
            Budget::Targets => {
                ("targets", 32, "the blocks of pointers with many targets are one object")
            }
            Budget::Crowd => {
                ("crowd", 200, "all pointers with very many targets have the same ones")
            }
            Budget::Origins => {
                ("origins", 32, "the pointers in all containers of many types are mixed")
            }
            Budget::Types => (
                "types",
                8,
                "bytes of uncertain type may be any of many fields, three steps further away",
            ),
            Budget::Terms => ("terms", 256, "some stores through pointers do not kill"),
            Budget::Parameters => (
                "parameters",
                600_000,
                "any store to a widely used location may reach any load from it",
            ),
        }
    }

    /// What is less precise once it is reached.
    pub fn loss(self) -> &'static str {
        self.row().2
    }
}

impl fmt::Display for Budget {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.row().0)
    }
}

impl Default for Budgets {
    fn default() -> Budgets {
        Budgets(Budget::ALL.map(|budget| budget.row().1))
    }
}

impl Budgets {
    /// Every limit is reached at once.
    pub const LEAST: Budgets = Budgets([0; Budget::ALL.len()]);
}

impl std::ops::Index<Budget> for Budgets {
    type Output = usize;

    fn index(&self, budget: Budget) -> &usize {
        &self.0[budget as usize]
    }
}

impl std::str::FromStr for Budgets {
    type Err = String;

    /// Reads `least`, or changes to the defaults such as `clones=50000,blocks=0`.
    fn from_str(text: &str) -> Result<Budgets, String> {
        if text == "least" {
            return Ok(Budgets::LEAST);
        }
        let mut budgets = Budgets::default();
        for setting in text.split(',') {
            let (name, value) = setting.split_once('=').ok_or("expected `least` or NAME=NUMBER")?;
            let names = Budget::ALL.map(|budget| budget.row().0);
            let index = names.iter().position(|&known| known == name);
            let index = index.ok_or_else(|| format!("`{name}` is none of {}", names.join(", ")))?;
            budgets.0[index] = value.parse().map_err(|_| format!("`{value}` is not a number"))?;
        }
        Ok(budgets)
    }
}
