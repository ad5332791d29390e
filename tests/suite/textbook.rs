//! What must hold of the classical analyses, and of what is built on them.

use std::collections::{BTreeMap, BTreeSet};

use interflow_dataflow::{ContextOptions, Fact, Item, Policy};
use interflow_db::{AnalysisKind, Database, SetAnalysis, SolverOptions};
use interflow_dependence::{Criterion, Direction, Focus, SliceQuery};
use interflow_ir::{Cfg, Globals, NodeId, Point, Stmt};
use interflow_optimize::Pass;
use interflow_run::{Setup, Stop};
use interflow_tests::ast::{Expr, Kind, Program};
use interflow_tests::generate::{self, Features};
use interflow_tests::print::{Style, print};
use rstest::rstest;

use crate::properties::{
    POLICIES, constants, points, prints, programs, query, seeds, setup, slice, watch,
};
use crate::support::{Folder, database};

fn options(policy: Policy) -> SolverOptions {
    SolverOptions { contexts: ContextOptions::new(policy), conditional: false }
}

/// A generated program, with `change` applied to every statement.
fn changed(seed: u64, features: Features, mut change: impl FnMut(Kind) -> Kind) -> Program {
    fn visit(body: &mut [interflow_tests::ast::Stmt], change: &mut dyn FnMut(Kind) -> Kind) {
        for stmt in body {
            stmt.kind = change(stmt.kind.clone());
            match &mut stmt.kind {
                Kind::If(_, then, otherwise) => {
                    [then, otherwise].into_iter().for_each(|body| visit(body, change))
                }
                Kind::While(_, body) => visit(body, change),
                _ => {}
            }
        }
    }
    let mut program = generate::program(seed, features);
    program
        .procs
        .iter_mut()
        .map(|proc| &mut proc.body)
        .chain([&mut program.main])
        .for_each(|body| visit(body, &mut change));
    program
}

fn without_loops(globals: Globals) -> impl Iterator<Item = (String, Database)> {
    seeds(150).map(move |seed| {
        let program =
            changed(seed, Features { recursion: false, jumps: false }, |kind| match kind {
                Kind::While(test, body) => Kind::If(test, body, Vec::new()),
                other => other,
            });
        let text = print(&program, Style::default()).text;
        (text.clone(), database(&text, globals))
    })
}

fn set_analyses(db: &Database) -> [AnalysisKind; 5] {
    use SetAnalysis::*;
    [
        ReachingDefinitions,
        LiveVariables,
        AvailableExpressions,
        VeryBusyExpressions,
        Inevitable(prints(db)),
    ]
    .map(AnalysisKind::Sets)
}

fn items(fact: Option<Fact>) -> Vec<Item> {
    if let Some(Fact::Set(items)) = fact { items } else { Vec::new() }
}

#[rstest]
fn mop_equals_the_fixpoint_for_bit_vectors(
    #[values(Globals::Shared, Globals::Restored)] globals: Globals,
) {
    let mut compared = 0;
    for (text, db) in without_loops(globals) {
        for kind in set_analyses(&db) {
            let mop = db.mop(kind.clone(), false).unwrap();
            // Without recursion, a long call string tells all stacks apart.
            for policy in [Policy::Functional, Policy::CallString(9)] {
                let fixpoint = db.analysis(kind.clone(), options(policy));
                for point in points(&db) {
                    let facts = fixpoint.facts(db.model(), point);
                    assert_eq!(
                        mop.facts(db.model(), point),
                        facts,
                        "{kind:?} {policy} {point:?}\n{text}"
                    );
                    compared += items(facts.entry).len();
                }
            }
        }
    }
    assert!(compared > 10_000, "only {compared} elements were compared");
}

#[rstest]
fn mop_is_never_above_the_fixpoint_for_constants(
    #[values(Globals::Shared, Globals::Restored)] globals: Globals,
) {
    let mut compared = 0;
    for (text, db) in without_loops(globals) {
        let mop = db.mop(AnalysisKind::Constants, false).unwrap();
        let fixpoint = db.analysis(AnalysisKind::Constants, options(Policy::Functional));
        for point in points(&db) {
            let [mop, fixpoint] =
                [mop, fixpoint].map(|results| constants(results.facts(db.model(), point).exit));
            assert_eq!(mop.is_some(), fixpoint.is_some(), "{point:?}\n{text}");
            for known in fixpoint.into_iter().flatten() {
                assert!(mop.as_ref().unwrap().contains(&known), "{known:?} {point:?}\n{text}");
                compared += 1;
            }
        }
    }
    assert!(compared > 1000, "only {compared} constants were compared");
}

#[rstest]
fn summaries_are_at_least_as_precise_as_call_strings(
    #[values(Globals::Shared, Globals::Restored)] globals: Globals,
) {
    let mut gains = 0;
    for (text, db) in programs(60, globals) {
        for kind in set_analyses(&db) {
            let functional = db.analysis(kind.clone(), options(Policy::Functional));
            for (policy, point) in POLICIES
                .into_iter()
                .flat_map(|policy| points(&db).into_iter().map(move |point| (policy, point)))
            {
                let other = db.analysis(kind.clone(), options(policy));
                let mut sets =
                    [functional, other].map(|results| results.facts(db.model(), point).exit);
                if sets[0].is_none() {
                    continue;
                } else if functional.scheme().join == '∩' {
                    sets.reverse();
                }
                let [smaller, larger] = sets.map(items);
                assert!(
                    smaller.iter().all(|item| larger.contains(item)),
                    "{kind:?} {policy} {point:?}\n{text}"
                );
                gains += usize::from(smaller != larger);
            }
        }
    }
    assert!(gains > 10, "summaries gained only {gains} times");
}

/// The definition: `a` dominates `b` if `b` cannot be reached without it.
fn naive_dominators(cfg: &Cfg, direction: Direction) -> BTreeMap<NodeId, BTreeSet<NodeId>> {
    let root = if direction == Direction::Forward { Cfg::ENTRY } else { cfg.exit() };
    let reached = |without: Option<NodeId>| {
        let (mut seen, mut pending) = (BTreeSet::new(), vec![root]);
        while let Some(node) = pending.pop() {
            if Some(node) != without && seen.insert(node) {
                pending.extend(cfg.neighbours(node, direction).map(|(next, _)| next));
            }
        }
        seen
    };
    let without: Vec<_> = cfg.nodes().map(|node| reached(Some(node))).collect();
    let dominators = |b| cfg.nodes().filter(|a| !without[a.index()].contains(&b)).collect();
    reached(None).into_iter().map(|b| (b, dominators(b))).collect()
}

#[rstest]
fn dominators_equal_those_of_the_naive_algorithm(
    #[values(Direction::Forward, Direction::Backward)] direction: Direction,
) {
    for (text, db) in programs(150, Globals::Shared) {
        for (proc, procedure) in db.program().procs().iter_enumerated() {
            let tree = db.dominators(proc, direction);
            for (node, expected) in naive_dominators(&procedure.cfg, direction) {
                let ancestors: BTreeSet<_> =
                    std::iter::successors(Some(node), |&node| tree.parent(node)).collect();
                assert_eq!(ancestors, expected, "{node:?} of {proc:?}\n{text}");
            }
        }
    }
}

#[rstest]
fn a_dynamic_slice_lies_within_the_static_one(
    #[values(Globals::Shared, Globals::Restored)] globals: Globals,
    #[values(Direction::Backward, Direction::Forward)] direction: Direction,
) {
    let (mut dynamic_size, mut static_size) = (0, 0);
    for (text, db) in programs(80, globals) {
        for (point, focus) in points(&db)
            .into_iter()
            .step_by(4)
            .flat_map(|p| [(p, Focus::Statement), (p, Focus::Variable("h".into()))])
        {
            let query = SliceQuery {
                criterion: Criterion { points: vec![point], focus },
                ..query(point, direction)
            };
            let whole = db.slice(query.clone()).points(db.sdg());
            let part = db.dynamic_slice(query.clone(), setup(&db, 1)).0.points(db.sdg());
            let outside: Vec<_> = part
                .iter()
                .filter(|&&p| !whole.contains(&p) && db.source_map().label(p).is_some())
                .collect();
            assert!(outside.is_empty(), "{outside:?} {query:?}\n{text}");
            (dynamic_size, static_size) = (dynamic_size + part.len(), static_size + whole.len());
        }
    }
    assert!(1000 < dynamic_size && dynamic_size < static_size, "{dynamic_size} of {static_size}");
}

#[rstest]
fn a_chop_lies_within_both_its_slices(
    #[values(Globals::Shared, Globals::Restored)] globals: Globals,
) {
    let mut smaller = 0;
    for (text, db) in programs(60, globals) {
        for (source, target) in points(&db)
            .into_iter()
            .step_by(3)
            .flat_map(|source| prints(&db).into_iter().map(move |target| (source, target)))
        {
            let (forward, backward) = (
                slice(&db, query(source, Direction::Forward)),
                slice(&db, query(target, Direction::Backward)),
            );
            let chop = db.chop(query(source, Direction::Forward), vec![target]).points(db.sdg());
            let chop: BTreeSet<Point> =
                chop.into_iter().filter(|&p| db.source_map().label(p).is_some()).collect();
            let both = &forward & &backward;
            assert!(chop.is_subset(&both), "{source:?} {target:?}\n{text}");
            assert_eq!(
                chop.contains(&target),
                forward.contains(&target),
                "{source:?} {target:?}\n{text}"
            );
            // Every link of a shortest chain is on a valid path.
            let chain = db.chain(query(target, Direction::Backward), vec![source]);
            let links = chain.iter().flat_map(|chain| &chain.0).filter(|link| link.next.is_some());
            assert!(
                links.into_iter().all(|link| db
                    .chop(query(source, Direction::Forward), vec![target])
                    .contains(link.vertex)),
                "{source:?} {target:?}\n{text}"
            );
            smaller += usize::from(chop != both);
        }
    }
    assert!(smaller > 10, "valid paths mattered only {smaller} times");
}

#[rstest]
fn a_run_uses_only_pairs_that_the_analysis_has(
    #[values(Globals::Shared, Globals::Restored)] globals: Globals,
) {
    let mut checked = 0;
    for (text, db) in programs(150, globals) {
        let pairs = db.def_use(ContextOptions::new(Policy::Functional)).iter();
        let pairs: BTreeSet<_> =
            pairs.filter_map(|pair| Some((pair.definition?.0, pair.usage, pair.slot))).collect();
        let (_, trace) = interflow_run::trace(db.program(), &setup(&db, 0), None);
        for (event, used) in
            trace.iter().flat_map(|event| event.uses.iter().map(move |used| (event, used)))
        {
            let interflow_run::Source::Var(var) = used.source else { continue };
            let slot = db.model().effects[event.point.proc].vars[var].accesses[0].slot;
            assert!(
                pairs.contains(&(trace[used.origin].point, event.point, slot)),
                "{event:?}\n{text}"
            );
            checked += 1;
        }
    }
    assert!(checked > 1000, "only {checked} uses were checked");
}

/// A program in which a few expressions, one of which may fault, come again and again.
fn repetitive(seed: u64, may_print: bool) -> Program {
    let mut rng = fastrand::Rng::with_seed(seed);
    let binary = |op, a: Expr, b: &str| Expr::Binary(op, a.into(), Expr::Var(b.into()).into());
    let sum = binary("+", Expr::Var("g".into()), "x");
    let pool = [sum.clone(), binary("*", sum, "h"), binary("%", Expr::Int(7), "h")];
    let mut pick = move |old| pool.get(rng.usize(..6).saturating_sub(1)).cloned().unwrap_or(old);
    changed(seed, Features::ALL, |kind| match kind {
        Kind::Print(_) if !may_print => Kind::Skip,
        Kind::Print(exprs) => Kind::Print(exprs.into_iter().map(&mut pick).collect()),
        Kind::Assign(var, expr) if !format!("{expr:?}").contains("Int(1)") => {
            Kind::Assign(var, pick(expr))
        }
        other => other,
    })
}

/// What a run shows, unless it overflows or does not end.
fn behaviour(
    db: &Database,
    setup: Setup,
    with_state: bool,
) -> Option<impl PartialEq + std::fmt::Debug + use<>> {
    let mut reads = 0;
    watch(db, &setup, |point, _| {
        reads += usize::from(matches!(db.program().stmt(point), Stmt::Read(_)))
    });
    let outcome = db.run(setup.clone());
    let stop = outcome.failure.as_ref().map(|failure| &failure.stop);
    if matches!(stop, Some(Stop::StepLimit(_) | Stop::Fault(interflow_ir::Fault::Overflow))) {
        return None;
    }
    // A global that is no longer mentioned keeps the value that it was given.
    let given =
        setup.set.iter().map(|(name, number)| (name.clone(), interflow_run::Value::Int(*number)));
    let state: BTreeMap<_, _> =
        given.chain(outcome.state.clone()).filter(|_| with_state && stop.is_none()).collect();
    Some((outcome.output.clone(), reads, stop.is_some(), state))
}

#[rstest]
#[case(&[Pass::Fold])]
#[case(&[Pass::Cse])]
#[case(&[Pass::Hoist])]
#[case(&[Pass::Dce])]
#[case(&[Pass::Fold, Pass::Cse, Pass::Hoist, Pass::Dce])]
fn rewritten_programs_behave_the_same(#[case] passes: &[Pass]) {
    let (mut rewritten, mut compared) = (0, 0);
    for seed in seeds(400) {
        let globals = if seed % 7 < 4 { Globals::Shared } else { Globals::Restored };
        let program = repetitive(seed, seed % 11 > 3);
        let style = Style {
            closing_words: seed % 2 == 1,
            bracketed_procs: seed % 3 == 2,
            spelling: (seed % 5 > 1).then_some(seed),
        };
        let text = print(&program, style).text;
        let db = database(&text, globals);
        let new_text = db.optimized(passes.into()).unwrap();
        let (new, with_state) = (database(new_text, globals), prints(&db).is_empty());
        rewritten += usize::from(new_text != text);
        for run in 0..3 {
            let Some(expected) = behaviour(&db, setup(&db, run), with_state) else { continue };
            let actual = behaviour(&new, Setup { max_steps: 9000, ..setup(&new, run) }, with_state);
            assert_eq!(actual, Some(expected), "{globals}\n{text}\nbecame\n{new_text}");
            compared += 1;
        }
    }
    assert!(rewritten > 40 && compared > 800, "{rewritten} rewritten, {compared} runs compared");
}

#[rstest]
#[case("markdown", "| 1 | a\\_b := x % 2 | x | ∅ |")]
#[case("latex", "1 & a\\_b := x \\% 2 & x & $\\emptyset$ \\\\")]
#[case("csv", "main,2,\"print(1, 2)\",∅,∅")]
fn tables_escape_their_cells(#[case] format: &str, #[case] row: &str) {
    let table = Folder::with("a_b := x % 2; print(1, 2)")
        .run(&format!("analyze lv a.while --format {format}"))
        .ok();
    assert!(table.lines().any(|line| line == row), "{table}");
}

#[rstest]
fn every_graph_comes_in_every_format(
    #[values(
        "cfg --blocks --show lv",
        "icfg --blocks --show def-use",
        "callgraph",
        "pdg --regions",
        "sdg --regions --show rd",
        "ddg",
        "cdg --show mod-ref",
        "dom --blocks",
        "postdom",
        "points-to"
    )]
    graph: &str,
) {
    let folder = Folder::new();
    folder.write("a.c", "int puts(char *);\nint f(int *p) { while (*p < 3) ++*p; return *p; }\nint main(void) { int x = 0; if (f(&x)) puts(\"</b>\\\"&#%%{\"); return x; }\n");
    let run =
        |format: &str| folder.run(&format!("graph {graph} a.c --layout builtin --format {format}"));
    let json = run("json").json();
    let [nodes, edges] = ["nodes", "edges"].map(|key| json[key].as_array().unwrap().len());
    let graphml = run("graphml").ok();
    let document = roxmltree::Document::parse(&graphml).unwrap();
    let count = |name| document.descendants().filter(|node| node.has_tag_name(name)).count();
    assert_eq!((count("node"), count("edge")), (nodes, edges));
    let mermaid = run("mermaid").ok();
    assert_eq!(mermaid.lines().filter(|line| line.starts_with("    n")).count(), nodes);
    assert_eq!(mermaid.lines().filter(|line| line.starts_with("  n")).count(), edges);
    assert!(
        !mermaid.contains("</b>")
            && !mermaid.contains("%%")
            && mermaid.lines().all(|line| [0, 2].contains(&line.matches('"').count())),
        "{mermaid}"
    );
    roxmltree::Document::parse(&run("svg").ok()).unwrap();
}
