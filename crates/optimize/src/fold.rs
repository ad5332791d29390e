//! Constant folding: a subexpression whose value is known becomes that value.

use interflow_dataflow::analyses::Constant;
use interflow_dataflow::{ContextOptions, Policy, ValueAnalysis, solve};
use interflow_effects::Model;
use interflow_ir::{Expr, IntType, Op, Rewrite, Stmt};

pub(crate) fn fold_constants(model: &Model) -> Rewrite {
    let constants = solve(
        model,
        &ValueAnalysis::<Constant>::new(model, false),
        ContextOptions::new(Policy::Functional),
    );
    let mut rewrite = Rewrite::default();
    for point in model.points() {
        let (stmt, effects) = (model.program.stmt(point), &model.effects[point.proc]);
        let Some(env) = constants.at(point).entry else { continue };
        for (position, expr) in stmt.exprs().enumerate() {
            let mut terms = Vec::new();
            // Each operand comes with where its terms start. One that faults is ⊤, and so stays.
            expr.fold(|op: Op<(Constant, usize)>| {
                let mut start = terms.len();
                let value = env.apply(effects, op.map(|(value, _)| value));
                terms.push(op.map(|(_, first)| start = start.min(first)));
                if let Constant::Int(number) = value {
                    terms.splice(start.., [Op::Int(IntType::I64, number)]);
                }
                (value, start)
            });
            // Only a variable can stand before a selector.
            let follows_nil =
                terms.windows(2).any(|pair| matches!(pair, [Op::Int(..), Op::Field(..)]));
            let text = match (stmt, &terms[..]) {
                _ if follows_nil || terms == expr.terms() => continue,
                (Stmt::Test(_) | Stmt::Assert(_), &[Op::Int(_, number)]) => {
                    (number != 0).to_string()
                }
                _ => model.program[point.proc].print(&Expr::new(terms)),
            };
            rewrite.replaced.push((point, position, text));
        }
    }
    rewrite
}
