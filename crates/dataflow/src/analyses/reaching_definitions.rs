//! Reaching definitions: which assignments may have been made, and not overwritten.
//!
//! An entry defines the `val` parameters, and a return node the `res` targets. It is imprecise where
//! a definition is only possible, since that kills nothing.

use interflow_effects::Model;
use interflow_ir::Direction;

use crate::bit_vector::{Element, Paths, Problem};

/// Forward, along some path.
pub fn reaching_definitions(model: &Model) -> Problem {
    let mut problem = undefined_variables(model);
    for point in model.points() {
        let defs = model.effects[point.proc].nodes[point.node].defs.iter().map(|def| def.slot);
        for variable in problem.universe.visible(model, point.proc, defs) {
            problem.generate(point, Element::Definition(variable, Some(point)));
        }
    }
    problem
}

/// Only the pairs (x,?): globals have one where a run starts, and locals where their procedure does.
pub fn undefined_variables(model: &Model) -> Problem {
    let mut problem = Problem::new(model, Direction::Forward, Paths::Some);
    for (proc, effects) in model.effects.iter_enumerated() {
        let entry = model.program.entry(proc);
        let is_parameter = |slot| effects.nodes[entry.node].defs.iter().any(|def| def.slot == slot);
        let slots = effects.slots.indices().filter(|&slot| !is_parameter(slot));
        let (own, shared): (Vec<_>, Vec<_>) = slots.partition(|&slot| model.owns(proc, slot));
        for variable in problem.universe.visible(model, proc, own) {
            problem.generate(entry, Element::Definition(variable, None));
        }
        if model.call_graph().entries().binary_search(&proc).is_ok() {
            for variable in problem.universe.visible(model, proc, shared) {
                problem.assume(proc, Element::Definition(variable, None));
            }
        }
    }
    problem
}
