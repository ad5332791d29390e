//! Dead assignment elimination. One that may divide by zero or follow nil stays, since it may end the run.

use interflow_dataflow::analyses::{Observed, dead_assignments};
use interflow_effects::Model;
use interflow_ir::{BinaryOp, Expr, Op, Rewrite};

pub(crate) fn remove_dead_assignments(model: &Model) -> Rewrite {
    let dead = dead_assignments(model, Observed::of(model)).into_iter().map(|(point, _)| point);
    let removed = dead.filter(|&point| !model.program.stmt(point).exprs().any(may_stop));
    Rewrite { removed: removed.collect(), ..Rewrite::default() }
}

fn may_stop(expr: &Expr) -> bool {
    expr.terms().windows(2).any(|pair| match pair {
        [divisor, Op::Binary(BinaryOp::Div | BinaryOp::Rem, ..)] => {
            !matches!(divisor, Op::Int(_, number) if *number != 0)
        }
        [_, last] => matches!(last, Op::Load(..)),
        _ => false,
    })
}
