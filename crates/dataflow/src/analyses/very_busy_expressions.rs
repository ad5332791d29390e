//! Very busy expressions: which will be computed on every path, before any of their variables changes.
//!
//! A path that stops the program counts, and one that never ends does not.

use interflow_effects::Model;
use interflow_ir::Direction;

use crate::bit_vector::{Element, Evaluation, Paths, Problem};

/// Backward, along all paths.
pub fn very_busy_expressions(model: &Model, evaluation: Evaluation) -> Problem {
    let mut problem = Problem::new(model, Direction::Backward, Paths::All);
    for point in model.points() {
        let subexpressions = problem.universe.subexpressions(model, point, evaluation);
        for subexpression in
            subexpressions.into_iter().filter(|subexpression| subexpression.is_sure)
        {
            problem.generate(point, Element::Expression(subexpression.id));
        }
    }
    problem
}
