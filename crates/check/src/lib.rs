//! Warnings about a program that is well formed, each drawn from a dataflow analysis.
//!
//! An analysis must cover everything that may happen, but a false warning wastes the user's time. So a fault
//! that is merely possible, such as one through a pointer with several targets, is not reported. Each warning
//! has a second label, which points to its reason.
//!
//! The caller solves the analyses and hands them over as [`Evidence`]:
//!
//! ```
//! use interflow_check::{Evidence, Kind, Language, check};
//! use interflow_dataflow::{ValueAnalysis, solve};
//! use interflow_effects::Model;
//!
//! let (program, map) = interflow_while::read("d := 0; print(1 / d)").unwrap();
//! let (model, language) = (Model::new(program), Language::While);
//! let constants = solve(&model, &ValueAnalysis::new(&model, true), Evidence::CONSTANTS);
//! let undefined = language.undefined(&model);
//! let evidence = Evidence {
//!     constants: &constants,
//!     intervals: None,
//!     shapes: None,
//!     undefined: undefined.as_ref(),
//!     dead_assignments: &language.dead_assignments(&model),
//! };
//! let warnings = check(&model, &map, language, evidence);
//! assert!(warnings.iter().map(Kind::of).eq([Some(Kind::DivisionByZero)]));
//! ```

mod assertions;
mod constants;
mod evidence;
mod idioms;
mod kinds;
mod nil;
mod paths;
mod undefined;
mod uninitialised;
mod unused;
mod witness;

use hashbrown::HashSet;
use interflow_dataflow::Side;
use interflow_effects::{Model, Slot};
use interflow_ir::{Cfg, Diagnostic, Direction, NodeId, Point, ProcId, SourceMap, Stmt};

pub use crate::evidence::{Evidence, has_assertions};
pub use crate::kinds::{Kind, select};
pub use crate::nil::shape_limit;

/// More warnings of one kind help nobody, and each costs a search for its reason.
const MAX_OF_A_KIND: usize = 100;

/// The language of a program. It decides which habits are idioms and not mistakes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Language {
    /// A global that nothing assigns is an input, and the final state may be the result.
    While,
    /// Globals start at zero, and macros make tests on literals.
    C,
}

/// All warnings and notes of every [`Kind`], in the order of the text.
pub fn check(
    model: &Model,
    map: &SourceMap,
    language: Language,
    evidence: Evidence<'_>,
) -> Vec<Diagnostic> {
    let mut checker =
        Checker { model, map, language, evidence, found: Vec::new(), incomplete: HashSet::new() };
    checker.incomplete = checker.incomplete_procedures();
    if Evidence::constants_for(model) != Evidence::CONSTANTS {
        let most = evidence::MAX_RECURSION_WITH_CONTEXTS;
        checker.found.push(
            Diagnostic::note()
                .with_message(format!("more than {most} procedures may call each other, so their calls are not told apart"))
                .with_note("a constant test or unreachable code that only one call of context shows is not reported"),
        );
    }
    checker.undefined_values();
    checker.unused_assignments();
    checker.uncalled_procedures();
    checker.constants();
    checker.assertions();
    checker.nil_dereferences();
    in_text_order(checker.found)
}

/// `found`, sorted by place, and with those that have none last.
pub fn in_text_order(mut found: Vec<Diagnostic>) -> Vec<Diagnostic> {
    let place = |d: &Diagnostic| d.labels.first().map(|label| (label.file_id, label.range.start));
    found.sort_by_key(|diagnostic| (diagnostic.labels.is_empty(), place(diagnostic)));
    found.dedup();
    found
}

struct Checker<'a> {
    model: &'a Model,
    map: &'a SourceMap,
    language: Language,
    evidence: Evidence<'a>,
    found: Vec<Diagnostic>,
    incomplete: HashSet<ProcId>,
}

impl<'a> Checker<'a> {
    /// The statements that the user wrote.
    fn written(&self) -> impl Iterator<Item = Point> + use<'a> {
        let map = self.map;
        self.model.points().filter(|&point| map.is_written(point))
    }

    fn name(&self, point: Point, slot: Slot) -> &'a str {
        let name = interflow_ir::written_name(&self.model.effects[point.proc].slots[slot].name);
        // The second local of one name in a function is `x#2`.
        name.split('#').next().unwrap_or(name)
    }

    /// Whether some run comes to `point`. One comes to a return node if the callee returns.
    fn is_reached(&self, point: Point) -> bool {
        let is_return = matches!(self.model.program.stmt(point), Stmt::Return);
        self.evidence.constants.is_reached(point, if is_return { Side::Exit } else { Side::Entry })
    }

    /// The nearest node before `point` that runs and `is_origin`, or else the procedure's entry.
    fn origin(&self, point: Point, is_origin: impl Fn(NodeId) -> bool) -> Point {
        let cfg = &self.model.program[point.proc].cfg;
        let runs = |node: NodeId| self.is_reached(point.with_node(node));
        let met = cfg.first_met(point.node, Direction::Backward, |node| {
            node == Cfg::ENTRY || is_origin(node) || !runs(node)
        });
        met.into_iter().find(|&node| runs(node)).map_or(point, |node| point.with_node(node))
    }

    /// Words a warning for each of the first `cases`.
    fn warn<T>(&mut self, kind: Kind, cases: Vec<T>, word: impl Fn(&Self, T) -> Diagnostic) {
        if let Some(rest @ 1..) = cases.len().checked_sub(MAX_OF_A_KIND) {
            let message = format!("{rest} more warnings of this kind are left out");
            self.found.push(Diagnostic::note().with_message(message).with_code(kind.name()));
        }
        for case in cases.into_iter().take(MAX_OF_A_KIND) {
            self.found.push(word(self, case).with_code(kind.name()));
        }
    }

    /// The same, for cases that each have their own kind.
    fn warn_by_kind<T: Clone>(
        &mut self,
        cases: Vec<(Kind, T)>,
        word: impl Fn(&Self, T) -> Diagnostic,
    ) {
        for kind in Kind::ALL {
            let own = cases.iter().filter(|case| case.0 == kind).map(|case| case.1.clone());
            self.warn(kind, own.collect(), &word);
        }
    }

    fn warning(&self, message: String, place: (Point, &str), reason: (Point, &str)) -> Diagnostic {
        Diagnostic::warning()
            .with_message(message)
            .with_label(self.map.span(place.0).primary(place.1))
            .with_label(self.map.span(reason.0).secondary(reason.1))
    }
}
