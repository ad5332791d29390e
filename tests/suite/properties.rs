//! What must hold of every program, checked on generated ones against runs and against inlining.

use std::collections::BTreeSet;

use interflow_dataflow::{ContextOptions, Fact, Policy, Results, Value};
use interflow_db::{Database, SolverOptions};
use interflow_dependence::{Criterion, Dependence, Direction, Focus, SliceQuery};
use interflow_ir::{Globals, Point, Stmt};
use interflow_run::{Machine, Setup};
use interflow_tests::ast::{Kind, Program};
use interflow_tests::generate::{self, Features, GLOBALS};
use interflow_tests::print::{Style, print};
use interflow_tests::{eval, inline};
use rstest::rstest;

use crate::support::database;

pub(crate) const POLICIES: [Policy; 5] = [
    Policy::Insensitive,
    Policy::CallString(1),
    Policy::CallString(2),
    Policy::CallString(3),
    Policy::Functional,
];

/// `INTERFLOW_SEEDS` multiplies the number of programs, for a longer search.
pub(crate) fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("INTERFLOW_SEEDS").map_or(1, |factor| factor.parse().unwrap())
}

pub(crate) fn programs(count: u64, globals: Globals) -> impl Iterator<Item = (String, Database)> {
    seeds(count).map(move |seed| {
        let (closing_words, bracketed_procs) = (seed % 2 == 1, seed % 3 == 2);
        let style =
            Style { closing_words, bracketed_procs, spelling: (seed % 5 > 1).then_some(seed) };
        let text = print(&generate::program(seed, Features::ALL), style).text;
        let db = database(&text, globals);
        (text, db)
    })
}

pub(crate) fn setup(db: &Database, seed: u64) -> Setup {
    let mut rng = fastrand::Rng::with_seed(seed);
    Setup {
        entry: db.program().main().unwrap(),
        input: (0..50).map(|_| rng.i64(-2..6)).collect(),
        set: GLOBALS.iter().map(|&name| (name.into(), rng.i64(-1..4))).collect(),
        max_steps: 3000,
    }
}

/// Calls `look` before each step of a run, and tells whether the run ended well.
pub(crate) fn watch(db: &Database, setup: &Setup, mut look: impl FnMut(Point, &Machine)) -> bool {
    let mut machine = Machine::new(db.program(), setup);
    while let Some(point) = machine.point() {
        look(point, &machine);
        if machine.step().is_err() {
            return false;
        }
    }
    true
}

/// None for a pointer, and for a variable that the program does not have.
pub(crate) fn number_in(machine: &Machine, name: &str) -> Option<i64> {
    if let interflow_run::Value::Int(number) = machine.value(name)? { Some(number) } else { None }
}

pub(crate) fn query(point: Point, direction: Direction) -> SliceQuery {
    let criterion = Criterion { points: vec![point], focus: Focus::Statement };
    SliceQuery { criterion, direction, insensitive: false }
}

pub(crate) fn slice(db: &Database, query: SliceQuery) -> BTreeSet<Point> {
    let points = db.slice(query).points(db.sdg()).into_iter();
    points.filter(|&point| db.source_map().label(point).is_some()).collect()
}

pub(crate) fn points(db: &Database) -> Vec<Point> {
    db.source_map().labelled().map(|(_, point)| point).collect()
}

pub(crate) fn prints(db: &Database) -> Vec<Point> {
    points(db).into_iter().filter(|&p| matches!(db.program().stmt(p), Stmt::Print(_))).collect()
}

pub(crate) fn constants(fact: Option<Fact>) -> Option<Vec<(String, i128)>> {
    let Fact::Values(values) = fact? else { panic!("constants are values") };
    let known = values.into_iter().filter_map(|(name, value)| match value {
        Value::Int(number) => Some((name.to_string(), number)),
        _ => None,
    });
    Some(known.collect())
}

#[rstest]
fn runs_equal_those_of_a_second_interpreter(
    #[values(Globals::Shared, Globals::Restored)] globals: Globals,
) {
    let mut compared = 0;
    for seed in seeds(300) {
        let program = generate::program(seed, Features::ALL);
        let text = print(&program, Style::default()).text;
        let db = database(&text, globals);
        let setup = Setup { set: Vec::new(), ..setup(&db, seed) };
        if let Some(expected) = eval::eval(&program, &setup.input, globals == Globals::Restored) {
            let outcome = db.run(setup);
            assert_eq!((outcome.output.clone(), outcome.failure.is_none()), expected, "{text}");
            compared += 1;
        }
    }
    assert!(compared > 200, "only {compared} programs ended");
}

#[rstest]
fn every_constant_matches_every_run(
    #[values(Globals::Shared, Globals::Restored)] globals: Globals,
    #[values(false, true)] conditional: bool,
) {
    let mut checked = 0;
    for (text, db) in programs(100, globals) {
        // A cap of 2 makes most programs meet it.
        for (policy, max_contexts) in POLICIES.into_iter().flat_map(|p| [(p, 2), (p, 40)]) {
            let options = SolverOptions {
                contexts: ContextOptions { max_contexts, ..ContextOptions::new(policy) },
                conditional,
            };
            let mut claims = std::collections::HashMap::new();
            for seed in 0..3 {
                watch(&db, &setup(&db, seed), |point, machine| {
                    let claim = claims.entry(point).or_insert_with(|| {
                        let facts = db.constants(options).facts(db.model(), point);
                        let is_return = *db.program().stmt(point) == Stmt::Return;
                        constants(if is_return { facts.exit } else { facts.entry })
                    });
                    let claim =
                        claim.as_ref().unwrap_or_else(|| panic!("{point:?} is reached\n{text}"));
                    for (name, number) in claim {
                        let value = number_in(machine, name).map(i128::from);
                        assert_eq!(
                            value,
                            Some(*number),
                            "{name} at {point:?}, {options:?}\n{text}"
                        );
                        checked += 1;
                    }
                });
            }
        }
    }
    assert!(checked > 10_000, "only {checked} constants were claimed");
}

#[rstest]
fn more_context_is_never_less_precise(
    #[values(Globals::Shared, Globals::Restored)] globals: Globals,
    #[values(false, true)] conditional: bool,
) {
    let mut gains = 0;
    for (text, db) in programs(150, globals) {
        let solve = |policy| {
            db.constants(SolverOptions { contexts: ContextOptions::new(policy), conditional })
        };
        let solutions = POLICIES.map(solve);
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

/// The values at `point` in one run: the printed ones, or those of one variable.
fn history(db: &Database, point: Point, focus: &Focus, setup: &Setup) -> (Vec<Vec<i64>>, bool) {
    let (mut values, mut just_printed) = (Vec::new(), false);
    let ended = watch(db, setup, |at, machine| {
        match focus {
            // A global that the slice no longer mentions still has the value that it was given.
            Focus::Variable(name) if at == point => {
                let given =
                    setup.set.iter().find(|(other, _)| other == name).map(|&(_, value)| value);
                values.push(Vec::from_iter(number_in(machine, name).or(given)));
            }
            Focus::Statement if just_printed => values.extend(machine.output().last().cloned()),
            _ => {}
        }
        just_printed = at == point;
    });
    (values, ended)
}

#[rstest]
fn a_source_slice_computes_what_the_original_does(
    #[values(Globals::Shared, Globals::Restored)] globals: Globals,
    #[values(Focus::Statement, Focus::Variable("h".into()))] focus: Focus,
) {
    let (mut values, mut kept, mut all) = (0, 0, 0);
    for (text, db) in programs(200, globals) {
        for point in prints(&db) {
            let criterion = Criterion { points: vec![point], focus: focus.clone() };
            let sliced_text = &db
                .sliced_sources(SliceQuery { criterion, ..query(point, Direction::Backward) })[0];
            let sliced = database(sliced_text, globals);
            let [sliced_point] = prints(&sliced)[..] else {
                panic!("other prints are kept\n{sliced_text}")
            };
            (kept, all) = (kept + points(&sliced).len(), all + points(&db).len());
            for seed in 0..3 {
                let (expected, ended) = history(&db, point, &focus, &setup(&db, seed));
                let sliced_setup = Setup { max_steps: 6000, ..setup(&sliced, seed) };
                let (actual, sliced_ended) = history(&sliced, sliced_point, &focus, &sliced_setup);
                // Where the original stops early, the slice may get further.
                let agrees = if ended {
                    sliced_ended && actual == expected
                } else {
                    actual.starts_with(&expected)
                };
                assert!(agrees, "{expected:?} {actual:?}\n{text}\nsliced:\n{sliced_text}");
                values += expected.len();
            }
        }
    }
    assert!(values > 1000, "only {values} values were compared");
    assert!(kept * 10 < all * 7, "the slices keep {kept} of {all} labels");
}

#[rstest]
fn slices_agree_with_each_other(#[values(Globals::Shared, Globals::Restored)] globals: Globals) {
    let mut smaller = 0;
    for (text, db) in programs(60, globals) {
        let pairs = |direction, insensitive| -> BTreeSet<(Point, Point)> {
            let of = |from| slice(&db, SliceQuery { insensitive, ..query(from, direction) });
            let ordered =
                |from, to| if direction == Direction::Forward { (from, to) } else { (to, from) };
            points(&db)
                .into_iter()
                .flat_map(|from| of(from).into_iter().map(move |to| ordered(from, to)))
                .collect()
        };
        let [sensitive, insensitive] = [false, true].map(|insensitive| {
            let backward = pairs(Direction::Backward, insensitive);
            assert_eq!(backward, pairs(Direction::Forward, insensitive), "{text}");
            backward
        });
        assert!(sensitive.is_subset(&insensitive), "{text}");
        smaller += usize::from(sensitive != insensitive);
    }
    assert!(smaller > 10, "sensitivity mattered in only {smaller} programs");
}

#[test]
fn a_valid_chain_exists_exactly_for_the_statements_of_a_slice() {
    for (text, db) in programs(40, Globals::Shared) {
        for (criterion, direction) in prints(&db)
            .into_iter()
            .map(|p| (p, Direction::Backward))
            .chain([(points(&db)[1], Direction::Forward)])
        {
            let statements = slice(&db, query(criterion, direction));
            for point in points(&db) {
                let chain = db.chain(query(criterion, direction), vec![point]);
                assert_eq!(chain.is_some(), statements.contains(&point), "{point:?}\n{text}");
                // With summary edges to step over calls, a valid path returns first and calls after.
                let edges = chain.iter().flat_map(|chain| &chain.0).filter_map(|link| link.next);
                let mut after_call =
                    edges.skip_while(|e| !matches!(e, Dependence::Call | Dependence::ParamIn));
                assert!(
                    !after_call.any(|e| matches!(e, Dependence::ParamOut | Dependence::Return)),
                    "{text}"
                );
            }
        }
    }
}

/// For each statement but the calls, the statements in the slice on it or on any copy of it.
fn dependences_by_id(program: &Program, globals: Globals) -> BTreeSet<(usize, usize)> {
    let printed = print(program, Style::default());
    let db = database(&printed.text, globals);
    let id = |point: Point| match db.program().stmt(point) {
        Stmt::Call(_) | Stmt::Return => None,
        _ => printed.ids[db.source_map().line(point) - 1],
    };
    let mut pairs = BTreeSet::new();
    for (criterion, to) in points(&db).into_iter().filter_map(|point| Some((point, id(point)?))) {
        pairs.extend(
            slice(&db, query(criterion, Direction::Backward))
                .into_iter()
                .filter_map(id)
                .map(|from| (from, to)),
        );
    }
    pairs
}

#[rstest]
fn slices_equal_those_got_by_inlining(
    #[values(Globals::Shared, Globals::Restored)] globals: Globals,
) {
    for seed in seeds(150) {
        let mut program = generate::program(seed, Features { recursion: false, jumps: false });
        // Inlining loses a procedure that is never called, so call each.
        for (index, proc) in program.procs.iter().enumerate() {
            let args = proc.vals.iter().map(|_| interflow_tests::ast::Expr::Int(0)).collect();
            let kind =
                Kind::Call(index, args, proc.results.iter().map(|_| "unused".into()).collect());
            program.main.push(interflow_tests::ast::Stmt { id: None, kind });
        }
        let inlined = inline::inline(&program, globals == Globals::Restored);
        let text = print(&program, Style::default()).text;
        assert_eq!(
            dependences_by_id(&program, globals),
            dependences_by_id(&inlined, globals),
            "{text}"
        );
    }
}
