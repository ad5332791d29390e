//! Which of a procedure's [terms](crate::memory::Terms) become its parameters.
//!
//! With `*place` as a parameter, `store(&a, 1)` is a call with a `res` parameter, and has nothing to
//! do with `store(&b, 2)`. That is right only if the procedure has no other way to the same location,
//! unless both ways just read. A term that may have such an alias at any call is given up, and its
//! locations are passed one by one, like globals.

use hashbrown::HashMap;
use index_vec::{IndexVec, index_vec};
use interflow_ir::{AccessId, ProcId, Procedure, Program, Stmt, Target};

use crate::memory::{TermId, Terms, Touched};
use crate::mod_ref::Footprints;
use crate::{CallGraph, Footprint, LocationId, Memory, sorted};

/// What a procedure shares with its callers, in its own terms.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Binding {
    /// What it touches by other ways than its formals.
    pub(crate) rest: Footprint,
    pub(crate) formals: Vec<Formal>,
    /// The position in `formals` of each term that is in one.
    pub(crate) formal_of: HashMap<TermId, usize>,
}

/// The terms of one parameter that stand for the same locations, such as `*p` and `p[i]`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Formal {
    pub(crate) terms: Vec<TermId>,
    /// All that it may be at any call, sorted.
    pub(crate) locations: Vec<LocationId>,
    pub(crate) read: bool,
    pub(crate) written: bool,
}

/// Only for the procedures that have formals, or that call one which has a binding.
pub(crate) type Bindings = HashMap<ProcId, Binding>;

struct Binder<'a> {
    program: &'a Program,
    call_graph: &'a CallGraph,
    memory: &'a Memory,
    footprints: &'a Footprints,
    bindings: Bindings,
    no_terms: &'a Terms,
}

/// Whether each term is read, and whether it is written.
type Usage = IndexVec<TermId, [bool; 2]>;

pub(crate) fn bind(
    program: &Program,
    call_graph: &CallGraph,
    memory: &Memory,
    footprints: &Footprints,
) -> Bindings {
    let no_terms = &Terms::default();
    let mut binder =
        Binder { program, call_graph, memory, footprints, bindings: Bindings::new(), no_terms };
    for component in call_graph.components().iter().filter(|_| !memory.terms.is_empty()) {
        let binding = binder.bind(component);
        let mut callees = component.iter().flat_map(|&proc| call_graph.callees(proc));
        if !binding.formals.is_empty() || callees.any(|callee| binder.bindings.contains_key(callee))
        {
            binder.bindings.extend(component.iter().map(|&proc| (proc, binding.clone())));
        }
    }
    binder.bindings
}

impl Binder<'_> {
    fn terms(&self, proc: ProcId) -> &Terms {
        self.memory.terms.get(&proc).unwrap_or(self.no_terms)
    }

    /// Starts with all terms, and gives up those with aliases until none is left. A component of
    /// several procedures has no terms.
    fn bind(&self, component: &[ProcId]) -> Binding {
        let terms = &self.terms(component[0]).terms;
        let possible = self.footprints[component[0]].mentioned();
        let mut is_kept: IndexVec<TermId, bool> = index_vec![true; terms.len()];
        loop {
            let (rest, usage) = self.footprint(component, &is_kept);
            let mut formals: Vec<Formal> = Vec::new();
            for (id, term) in terms.iter_enumerated().filter(|(id, _)| usage[*id] != [false; 2]) {
                let locations = within(&term.touched.locations, &possible);
                let is_same = |formal: &&mut Formal| {
                    terms[formal.terms[0]].path.param == term.path.param
                        && formal.locations == locations
                };
                let [read, written] = usage[id];
                match formals.iter_mut().find(is_same) {
                    Some(formal) => {
                        formal.terms.push(id);
                        formal.read |= read;
                        formal.written |= written;
                    }
                    None => formals.push(Formal { terms: vec![id], locations, read, written }),
                }
            }
            let has_alias = |formal: &&Formal| {
                let meets = |others: &[LocationId]| {
                    formal.locations.iter().any(|id| others.binary_search(id).is_ok())
                };
                let mut others = formals.iter().filter(|other| other.terms != formal.terms);
                meets(&rest.modified)
                    || formal.written && meets(&rest.referenced)
                    || others
                        .any(|other| (formal.written || other.written) && meets(&other.locations))
            };
            let given_up =
                formals.iter().filter(|formal| formal.locations.is_empty() || has_alias(formal));
            if given_up.flat_map(|formal| &formal.terms).map(|&id| is_kept[id] = false).count() == 0
            {
                let numbered = formals.iter().enumerate();
                let formal_of = numbered
                    .flat_map(|(position, formal)| {
                        formal.terms.iter().map(move |&id| (id, position))
                    })
                    .collect();
                return Binding { rest, formals, formal_of };
            }
        }
    }

    /// What `component` does to the terms that are kept, and to all else.
    fn footprint(
        &self,
        component: &[ProcId],
        is_kept: &IndexVec<TermId, bool>,
    ) -> (Footprint, Usage) {
        let (mut rest, mut usage) = (Footprint::default(), index_vec![[false; 2]; is_kept.len()]);
        let nothing = Touched { locations: [].into(), definite: false, exact: false };
        for &proc in component {
            let (terms, mut accesses) = (self.terms(proc), self.memory.accesses(proc).to_vec());
            for (access, is_store) in loads_and_stores(&self.program[proc]) {
                if let Some(&term) = terms.of_access.get(&access).filter(|&&term| is_kept[term]) {
                    usage[term][usize::from(is_store)] = true;
                    accesses[access.index()] = nothing.clone();
                }
            }
            rest.add_own(&self.program[proc], &accesses, self.memory);
            for ((_, callee), actuals) in &terms.actuals {
                for formal in
                    self.bindings.get(callee).into_iter().flat_map(|binding| &binding.formals)
                {
                    for actual in formal.terms.iter().map(|&term| &actuals[term]) {
                        if let Some(term) = actual.term.filter(|&term| is_kept[term]) {
                            usage[term] =
                                [usage[term][0] | formal.read, usage[term][1] | formal.written];
                        } else {
                            let locations = within(&actual.touched.locations, &formal.locations);
                            rest.referenced.extend(locations.iter().filter(|_| formal.read));
                            rest.modified.extend(locations.iter().filter(|_| formal.written));
                        }
                    }
                }
            }
        }
        let callees = sorted(component.iter().flat_map(|&proc| self.call_graph.callees(proc)));
        for &callee in callees
            .into_iter()
            .filter(|&&callee| !self.call_graph.same_component(callee, component[0]))
        {
            rest.add(
                self.bindings
                    .get(&callee)
                    .map_or(&self.footprints[callee], |binding| &binding.rest),
            );
        }
        // The plain footprint knows what outlives the call.
        let plain = &self.footprints[component[0]];
        rest.modified = within(&sorted(rest.modified), &plain.modified);
        rest.referenced = within(&sorted(rest.referenced), &plain.referenced);
        (rest, usage)
    }
}

/// Those of `locations` that are in `all`, which is sorted.
pub(crate) fn within(locations: &[LocationId], all: &[LocationId]) -> Vec<LocationId> {
    locations.iter().copied().filter(|location| all.binary_search(location).is_ok()).collect()
}

/// Each access of `proc`, and whether it is a store.
fn loads_and_stores(proc: &Procedure) -> Vec<(AccessId, bool)> {
    let mut accesses = Vec::new();
    for stmt in proc.cfg.nodes().map(|node| &proc.cfg[node]) {
        accesses.extend(stmt.exprs().flat_map(|expr| expr.loads()).map(|access| (access, false)));
        if let Stmt::Update(update) = stmt {
            for (target, _) in &update.stores {
                if let Target::Memory(access, _) = target {
                    accesses.push((*access, true));
                }
            }
        }
    }
    accesses
}
