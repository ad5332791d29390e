//! Andersen's four rules as the textbook applies them, and the solver against that.

use std::collections::BTreeSet;

use interflow_ir::{Scope, TypeLayout, Variable};

use super::Solver;
use crate::points_to::objects::{CellId, Objects};
use crate::points_to::touch::Width;

/// A statement about variables, which are numbered.
#[derive(Debug, Clone, Copy)]
enum Statement {
    /// `a = &b`
    Address(usize, usize),
    /// `a = b`
    Copy(usize, usize),
    /// `a = *b`
    Load(usize, usize),
    /// `*a = b`
    Store(usize, usize),
}

type Solution = Vec<BTreeSet<usize>>;

/// The plainest solver: it applies every rule until none adds anything.
fn reference(variables: usize, program: &[Statement]) -> Solution {
    let mut sets = vec![BTreeSet::new(); variables];
    loop {
        let old = sets.clone();
        for &statement in program {
            match statement {
                Statement::Address(a, b) => sets[a].extend([b]),
                Statement::Copy(a, b) => sets[a].extend(&old[b]),
                Statement::Load(a, b) => sets[a].extend(old[b].iter().flat_map(|&c| &old[c])),
                Statement::Store(a, b) => {
                    for &c in old[a].iter() {
                        sets[c].extend(&old[b]);
                    }
                }
            }
        }
        if sets == old {
            return sets;
        }
    }
}

/// Each variable is one object, one part and one cell, so all three have its number.
fn solve(variables: usize, program: &[Statement]) -> Solution {
    let mut objects = Objects::default();
    let variable = Variable::new("v".into(), Scope::Global, TypeLayout::Pointer(64));
    let parts: Vec<_> = (0..variables).map(|_| objects.add(&variable, None)).collect();
    let mut solver = Solver::new(objects);
    let nodes: Vec<_> = (0..variables).map(|index| solver.cell(CellId::new(index))).collect();
    for &statement in program {
        match statement {
            Statement::Address(a, b) => solver.add(nodes[a], vec![parts[b]]),
            Statement::Copy(a, b) => solver.copy(nodes[b], nodes[a]),
            Statement::Load(a, b) => {
                let value = solver.load(Width::Value(64), nodes[b]);
                solver.copy(value, nodes[a]);
            }
            Statement::Store(a, b) => solver.store(Width::Value(64), nodes[a], nodes[b]),
        }
    }
    while !solver.is_settled() {
        solver.wave();
    }
    let targets =
        |node| solver.sets.lists.items(solver.set(node).parts).map(|part| part.index()).collect();
    nodes.into_iter().map(targets).collect()
}

#[test]
fn a_store_through_a_pointer_reaches_a_later_load() {
    // p = &a; q = &b; *p = q; r = *p
    let [p, q, r, a, b] = [0, 1, 2, 3, 4];
    let program = [
        Statement::Address(p, a),
        Statement::Address(q, b),
        Statement::Store(p, q),
        Statement::Load(r, p),
    ];
    let expected = [vec![a], vec![b], vec![b], vec![b], vec![]].map(BTreeSet::from_iter);
    assert_eq!(reference(5, &program), expected);
    assert_eq!(solve(5, &program), expected);
}

#[test]
fn the_solver_agrees_with_the_reference_on_random_programs() {
    for seed in 0..2_000 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let variables = rng.usize(2..40);
        let kinds = [Statement::Address, Statement::Copy, Statement::Load, Statement::Store];
        let length = rng.usize(..3 * variables);
        let statement = |_| kinds[rng.usize(..4)](rng.usize(..variables), rng.usize(..variables));
        let program: Vec<_> = (0..length).map(statement).collect();
        assert_eq!(solve(variables, &program), reference(variables, &program), "{program:?}");
    }
}
