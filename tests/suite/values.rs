//! Constants, signs and intervals, on generated programs against their runs.

use interflow_dataflow::{ContextOptions, Fact, Policy, Results, Value};
use interflow_db::{AnalysisKind, SolverOptions};
use interflow_ir::Globals;
use rstest::rstest;

use crate::generated::{
    POLICIES, constants, covers, each_claim, number_in, options, points, programs, setup,
};

#[rstest]
#[case::constants(AnalysisKind::Constants, false)]
#[case::conditional_constants(AnalysisKind::Constants, true)]
#[case::signs(AnalysisKind::Signs, false)]
#[case::intervals(AnalysisKind::Intervals, false)]
fn every_value_in_a_run_is_one_that_the_analysis_allows(
    #[case] kind: AnalysisKind,
    #[case] conditional: bool,
    #[values(Globals::Shared, Globals::Restored)] globals: Globals,
) {
    let mut telling = 0;
    for (text, db) in programs(100, globals) {
        // A cap of 2 makes most programs meet it.
        for (policy, max_contexts) in
            POLICIES.into_iter().chain([Policy::ValidPaths]).flat_map(|p| [(p, 2), (p, 40)])
        {
            let contexts = ContextOptions { max_contexts, ..ContextOptions::new(policy) };
            let results = db.analysis(kind.clone(), SolverOptions { contexts, conditional });
            each_claim(
                &db,
                results,
                (0..3).map(|seed| setup(&db, seed)),
                |point, machine, claim| {
                    let Some(Fact::Values(values)) = claim else {
                        panic!("{point:?} is reached, {contexts:?}\n{text}")
                    };
                    for (name, value) in values {
                        // An array has no one value.
                        let Some(number) = number_in(machine, name).map(i128::from) else {
                            assert!(
                                &**name == interflow_tests::generate::ARRAY
                                    && matches!(value, Value::Top | Value::Interval(None, None))
                                    || value.to_string() == "{-,0,+}",
                                "{name}\n{text}"
                            );
                            continue;
                        };
                        assert!(
                            covers(value, number),
                            "{name} = {number} at {point:?}, not {value}, {contexts:?}\n{text}"
                        );
                        telling +=
                            usize::from(!matches!(value, Value::Top | Value::Interval(None, None)));
                    }
                },
            );
        }
    }
    assert!(telling > 10_000, "only {telling} claims said anything");
}

#[rstest]
fn more_context_is_never_less_precise(
    #[values(Globals::Shared, Globals::Restored)] globals: Globals,
    #[values(false, true)] conditional: bool,
    #[values(&POLICIES[..], &[Policy::Insensitive, Policy::ValidPaths, Policy::Functional][..])]
    policies: &[Policy],
) {
    let mut gains = 0;
    for (text, db) in programs(150, globals) {
        let solve = |policy| {
            db.constants(SolverOptions { contexts: ContextOptions::new(policy), conditional })
        };
        let solutions = Vec::from_iter(policies.iter().copied().map(solve));
        let uncapped: Vec<_> =
            solutions.iter().filter(|s| s.contexts().capped().count() == 0).collect();
        for (pair, point) in
            uncapped.windows(2).flat_map(|pair| points(&db).into_iter().map(move |p| (pair, p)))
        {
            let [less, more] =
                [0, 1].map(|index| constants(pair[index].facts(db.model(), point).exit));
            gains += usize::from(less != more);
            if let Some(more) = more {
                let less = less.unwrap_or_else(|| panic!("{point:?} became reachable\n{text}"));
                assert!(less.iter().all(|known| more.contains(known)), "{point:?}\n{text}");
            }
        }
    }
    assert!(gains > 10, "context mattered only {gains} times");
}

#[test]
fn a_recursion_that_is_cut_short_at_no_cost_is_as_precise_as_any_call_string() {
    let mut cut_short = 0;
    for (text, db) in programs(150, Globals::Shared) {
        let short = db.constants(options(Policy::Functional));
        if !short.contexts().unsettled.as_ref().is_some_and(|unsettled| unsettled.loses_nothing) {
            continue;
        }
        cut_short += 1;
        let long = db.constants(options(Policy::CallString(12)));
        for point in points(&db) {
            let [long, short] = [long, short].map(|s| constants(s.facts(db.model(), point).exit));
            if let Some(short) = short {
                assert!(
                    long.unwrap().iter().all(|known| short.contains(known)),
                    "{point:?}\n{text}"
                );
            }
        }
    }
    assert!(cut_short >= 5, "only {cut_short} recursions were cut short");
}
