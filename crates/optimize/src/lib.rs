//! The textbook's optimisations, as rewrites of a WHILE program's text.
//!
//! A rewritten program reads and prints what the original does. Unless it prints, it also ends with
//! the same globals. The one exception: a dead assignment that overflows, or that takes a pointer for
//! a number, no longer stops a run.
//!
//! ```
//! use interflow_ir::{Globals, SourceFile};
//! use interflow_optimize::{Pass, optimize};
//!
//! let source = SourceFile::new("a.while", "x := 6;\nprint(x * 7)");
//! assert_eq!(optimize(&source, Globals::Shared, &[Pass::Fold]), "x := 6;\nprint(42)");
//! assert_eq!(optimize(&source, Globals::Shared, &[Pass::Fold, Pass::Dce]), "print(42)");
//! ```

mod dead;
mod fold;
mod reuse;
mod temporaries;

use interflow_effects::Model;
use interflow_ir::{FileId, Globals, Rewrite, SourceFile};

/// Removing an assignment can make those before it dead. Each round analyses the program anew.
const MAX_ROUNDS: usize = 50;

/// One optimisation.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Pass {
    /// Constant folding, from constant propagation.
    Fold,
    /// Common subexpression elimination, from available expressions.
    Cse,
    /// Code hoisting, from very busy expressions.
    Hoist,
    /// Dead assignment elimination, from live variables.
    Dce,
}

/// The text of a well-formed program after `passes`, in that order.
pub fn optimize(source: &SourceFile, globals: Globals, passes: &[Pass]) -> String {
    let mut text = Text { source: source.clone(), globals };
    for pass in passes {
        match pass {
            Pass::Fold => {
                text.apply(fold::fold_constants);
            }
            Pass::Cse => {
                text.apply(|model| reuse::reuse_values(model, |_| true));
                text.apply_temporaries(temporaries::for_available);
            }
            Pass::Hoist => text.apply_temporaries(temporaries::for_very_busy),
            Pass::Dce => {
                for _ in 0..MAX_ROUNDS {
                    if !text.apply(dead::remove_dead_assignments) {
                        break;
                    }
                }
            }
        }
    }
    text.source.text().into()
}

struct Text {
    source: SourceFile,
    globals: Globals,
}

impl Text {
    /// Tells whether `pass` changed anything.
    fn apply(&mut self, pass: impl FnOnce(&Model) -> Rewrite) -> bool {
        let syntax = interflow_while::parse(FileId::new(0), &self.source);
        let rewrite = pass(&Model::new(syntax.program(self.globals)));
        if rewrite == Rewrite::default() {
            return false;
        }
        let text = syntax.rewritten_source(&self.source, &rewrite);
        let changed = text != self.source.text();
        self.source = SourceFile::new(self.source.name(), &text);
        changed
    }

    /// Adds the assignments that `pass` asks for, and then uses them in place of their expressions.
    fn apply_temporaries(&mut self, pass: fn(&Model) -> Rewrite) {
        let mut names = hashbrown::HashSet::new();
        let added = self.apply(|model| {
            let rewrite = pass(model);
            names.extend(rewrite.locals.iter().map(|(_, name)| name.clone()));
            rewrite
        });
        if added {
            self.apply(|model| reuse::reuse_values(model, |name| names.contains(name)));
        }
    }
}
