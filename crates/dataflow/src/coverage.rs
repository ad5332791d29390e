//! Data flow coverage (Rapps and Weyuker, 1985): which definition-use pairs some runs exercised.

use hashbrown::HashSet;
use interflow_effects::Model;
use interflow_ir::{Edge, Stmt};
use interflow_run::{Part, Source, Trace};

use crate::DefUse;

/// All that the criteria ask for, and which of it has been met.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Coverage(pub Vec<Requirement>);

/// A pair to exercise. A test's pair must be exercised once for each outcome.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Requirement {
    /// The pair.
    pub pair: DefUse,
    /// The edge to take from the use.
    pub edge: Edge,
    /// Whether some run did.
    pub covered: bool,
}

/// What a set of runs is to cover.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CoverageCriterion {
    /// For each definition that has a use, one of them.
    AllDefs,
    /// Every c-use of every definition.
    AllCUses,
    /// Every p-use, with each outcome.
    AllPUses,
    /// Both.
    AllUses,
}

impl Coverage {
    /// The requirements of `pairs`, none of them met. A use of an undefined value is none.
    pub fn new(model: &Model, pairs: &[DefUse]) -> Coverage {
        let requirements =
            pairs.iter().filter(|pair| pair.definition.is_some()).flat_map(|&pair| {
                let is_test = matches!(model.program.stmt(pair.usage), Stmt::Test(_));
                let edges = if is_test { &[Edge::True, Edge::False][..] } else { &[Edge::Next] };
                edges.iter().map(move |&edge| Requirement { pair, edge, covered: false })
            });
        Coverage(requirements.collect())
    }

    /// Marks what one run exercised.
    pub fn add_run(&mut self, model: &Model, trace: &Trace) {
        let mut exercised = HashSet::new();
        for event in trace {
            let edge = if let Part::Node(edge) = event.part { edge } else { Edge::Next };
            let effects = &model.effects[event.point.proc];
            for used in &event.uses {
                let source = match used.source {
                    Source::Var(var) => &effects.vars[var],
                    Source::Load(access) => &effects.memory[access],
                    Source::Other => continue,
                };
                let origin = trace[used.origin].point;
                exercised.extend(
                    source.accesses.iter().map(|access| (event.point, access.slot, origin, edge)),
                );
            }
        }
        for Requirement { pair, edge, covered } in &mut self.0 {
            *covered |= pair.definition.is_some_and(|(point, _)| {
                exercised.contains(&(pair.usage, pair.slot, point, *edge))
            });
        }
    }

    /// What `criterion` asks for. For all-defs, one pair stands for each definition: a covered one
    /// if there is any.
    pub fn requirements(&self, criterion: CoverageCriterion) -> Vec<Requirement> {
        let mut all = self.0.clone();
        match criterion {
            CoverageCriterion::AllDefs => {
                all.sort_by_key(|requirement| (requirement.pair.definition, !requirement.covered));
                all.dedup_by_key(|requirement| requirement.pair.definition);
            }
            CoverageCriterion::AllCUses => all.retain(|requirement| !requirement.pair.in_predicate),
            CoverageCriterion::AllPUses => all.retain(|requirement| requirement.pair.in_predicate),
            CoverageCriterion::AllUses => {}
        }
        all
    }
}
