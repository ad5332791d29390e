//! Following a condition through `not`, `and` and `or`, for the analyses that learn from tests.

use interflow_ir::{BinaryOp, Expr, Op, UnaryOp};

use crate::Lattice;

/// A longer condition is not taken apart, since that is done by recursion.
const MAX_TERMS: usize = 256;

/// The states in which a condition holds and fails. None where it cannot.
pub(crate) type Outcomes<S> = [Option<S>; 2];

/// `atom` gives the outcomes of a condition that is no connective, in a state that evaluates it.
pub(crate) fn outcomes<S: Lattice>(
    condition: &Expr,
    state: S,
    atom: &mut impl FnMut(&Expr, S) -> Outcomes<S>,
) -> Outcomes<S> {
    match (condition.terms().len() <= MAX_TERMS).then(|| condition.root()) {
        Some(Op::Unary(UnaryOp::Not, _, operand)) => {
            let [holds, fails] = outcomes(&operand, state, atom);
            [fails, holds]
        }
        Some(Op::Unary(UnaryOp::Truth, _, operand)) => outcomes(&operand, state, atom),
        Some(Op::Unary(UnaryOp::Convert, _, operand)) if operand.root().gives_truth() => {
            outcomes(&operand, state, atom)
        }
        Some(Op::Binary(op @ (BinaryOp::And | BinaryOp::Or), _, left, right)) => {
            let mut both = outcomes(&left, state, atom);
            if let Some(undecided) = both[usize::from(op == BinaryOp::Or)].take() {
                let [holds, fails] = outcomes(&right, undecided, atom);
                both[0].join(&holds);
                both[1].join(&fails);
            }
            both
        }
        _ => atom(condition, state),
    }
}
