//! Assertions that interval analysis proves or refutes.

use interflow_dataflow::analyses::Interval;
use interflow_dataflow::{Env, Results, Side, Solution, Value};
use interflow_ir::{Cfg, Diagnostic, Edge, Expr, NodeId, Point, Program, Severity, Stmt};

use crate::{Checker, Kind, Language};

type Intervals = Solution<Env<Interval>>;

impl Checker<'_> {
    pub(crate) fn assertions(&mut self) {
        let (model, Some(intervals)) = (self.model, self.evidence.intervals) else { return };
        let all =
            self.written().filter_map(|point| Some((point, assertion(&model.program, point)?)));
        let mut proved = Vec::new();
        let mut refuted = Vec::new();
        for (point, (condition, wanted)) in all {
            // `assert(0)` marks a place that the author knows no run to reach.
            let is_fixed = condition.vars().next().is_none() && condition.loads().next().is_none();
            if self.language == Language::C && is_fixed {
                continue;
            }
            let live = intervals.contexts().live[point.proc].iter();
            let states =
                live.filter_map(|&id| intervals.in_instance(id, point.node).entry.as_ref());
            let outcomes: Vec<_> =
                states.map(|env| env.outcomes(&model.effects[point.proc], condition)).collect();
            let may_be =
                |holds: bool| outcomes.iter().any(|both| both[usize::from(!holds)].is_some());
            match (may_be(wanted), may_be(!wanted)) {
                (true, false) => proved.push(point),
                (false, true) => refuted.push(point),
                _ => {}
            }
        }
        self.warn(Kind::FailedAssertion, refuted, |this, point| {
            this.verdict(intervals, point, "fails")
        });
        self.warn(Kind::ProvedAssertion, proved, |this, point| Diagnostic {
            severity: Severity::Note,
            ..this.verdict(intervals, point, "holds")
        });
    }

    fn verdict(&self, intervals: &Intervals, point: Point, verb: &str) -> Diagnostic {
        let (cfg, effects) = (&self.model.program[point.proc].cfg, &self.model.effects[point.proc]);
        let mut diagnostic = Diagnostic::warning()
            .with_message(format!("this assertion always {verb}"))
            .with_label(self.map.span(point).primary("whenever a run comes here"));
        let uses = effects.nodes[point.node]
            .uses
            .iter()
            .filter(|used| effects.slots[used.slot].is_visible());
        for slot in uses.map(|used| used.slot).take(3) {
            let value = intervals.value(self.model, &[(point, slot)], Side::Entry, None);
            let Some(value) = value.filter(|value| *value != Value::Interval(None, None)) else {
                continue;
            };
            let origin = self.origin(point, |node| {
                let tests = matches!(cfg[node], Stmt::Test(_) | Stmt::Assert(_))
                    && effects.nodes[node].uses.iter().any(|used| used.slot == slot);
                tests || effects.may_change(cfg, node, slot)
            });
            let reason = format!("`{}` is in {value} from here on", self.name(point, slot));
            diagnostic.labels.push(self.map.span(origin).secondary(reason));
        }
        diagnostic
    }
}

/// The condition at `point`, and the outcome that is asserted. C's `assert` is a test that leads
/// to a failure in the library; one with side effects may be several tests, and is left alone.
pub(crate) fn assertion(program: &Program, point: Point) -> Option<(&Expr, bool)> {
    let cfg = &program[point.proc].cfg;
    let is_last_test = |node| fails_assertion(cfg, node) && cfg.predecessors(node).count() == 1;
    match &cfg[point.node] {
        Stmt::Assert(condition) => Some((condition, true)),
        Stmt::Test(condition) => {
            let (_, edge) = cfg.successors(point.node).find(|&(next, _)| is_last_test(next))?;
            Some((condition, edge == Edge::False))
        }
        _ => None,
    }
}

/// Whether `node` is the call with which C's `assert` fails.
pub(crate) fn fails_assertion(cfg: &Cfg, node: NodeId) -> bool {
    matches!(&cfg[node], Stmt::Update(update) if update.function.as_ref().is_some_and(|name| name.starts_with("__assert") || ["_assert", "_wassert"].contains(&&**name)))
}
