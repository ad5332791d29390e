//! Which fixed addresses become terms.

use hashbrown::{HashMap, HashSet};

use super::references::{Place, References};
use super::{Binder, ReferenceId};
use crate::Budget;
use crate::points_to::{CellId, CellsId};

/// The scalar at one fixed address, such as `s->size`.
pub(super) struct Term {
    pub(super) place: Place,
    pub(super) references: Vec<ReferenceId>,
    /// For each context, the cells of which it is one.
    pub(super) cells: Vec<CellsId>,
}

impl Term {
    /// Two terms with a cell in common are still apart if they are `p[0]` and `p[1]`.
    pub(super) fn may_overlap(&self, other: &Term) -> bool {
        let (a, b) = (self.place, other.place);
        let ends_before = |a: Place, b: Place| a.offset.saturating_add_unsigned(a.bits) <= b.offset;
        a.base != b.base || !(ends_before(a, b) || ends_before(b, a))
    }
}

impl Binder<'_> {
    /// The terms of the procedure that makes these `references`.
    pub(super) fn terms(&mut self, references: &References) -> Vec<Term> {
        let mut terms = Vec::<Term>::new();
        let mut indices = HashMap::new();
        for (id, reference) in references.iter_enumerated() {
            let Some(place) = reference.place else { continue };
            let index = *indices.entry(place).or_insert(terms.len());
            if index == terms.len() {
                let cells = vec![CellsId::EMPTY; reference.column.len()];
                terms.push(Term { place, references: Vec::new(), cells });
            }
            terms[index].references.push(id);
            for (cells, targets) in terms[index].cells.iter_mut().zip(&reference.column) {
                *cells = self.union([*cells, targets.cells]);
            }
        }
        terms.retain(|term| Self::is_safe(term, references) && self.gains(term, references));
        let most = self.points_to.objects.budgets[Budget::Terms];
        self.bindings.lacks_terms |= terms.len() > most;
        terms.truncate(most);
        if terms.is_empty() {
            return terms;
        }

        // `g = 1; g = 2; x = *p;` kills as long as `*p` is the class of g, and would not kill a term.
        let in_terms: HashSet<ReferenceId> =
            terms.iter().flat_map(|t| &t.references).copied().collect();
        let mut killed = HashSet::<(usize, CellId)>::new();
        for (id, reference) in references.iter_enumerated().filter(|(_, r)| r.written) {
            for (context, targets) in reference.column.iter().enumerate() {
                if targets.definite && targets.exact && !in_terms.contains(&id) {
                    killed
                        .extend(self.cell_sets[targets.cells].iter().map(|&cell| (context, cell)));
                }
            }
        }
        terms.retain(|term| !self.cells_of(term).any(|cell| killed.contains(&cell)));
        terms
    }

    /// Each cell of `term`, with its context.
    pub(super) fn cells_of(&self, term: &Term) -> impl Iterator<Item = (usize, CellId)> {
        let sets = term.cells.iter().map(|&set| &self.cell_sets[set]).enumerate();
        sets.flat_map(|(context, cells)| cells.iter().map(move |&cell| (context, cell)))
    }

    /// A term is one whole scalar, so that an alias has all of its value or none.
    fn is_safe(term: &Term, references: &References) -> bool {
        let mut columns = term.references.iter().flat_map(|&id| &references[id].column);
        columns.all(|targets| targets.fits || targets.cells == CellsId::EMPTY)
    }

    /// Whether making `term` a region of its own is more precise than leaving its cells to the classes.
    fn gains(&self, term: &Term, references: &References) -> bool {
        // A term whose base is a local pointer has no value until the procedure stores to it. So it helps only
        // if there is a store and a load, and it would do harm where the target is a variable with a known value.
        if references[term.references[0]].param.is_none() {
            let members = || term.references.iter().map(|&id| &references[id]);
            return members().any(|r| r.read)
                && members().any(|r| r.written)
                && !self.cells_of(term).any(|(_, cell)| self.is_whole(cell));
        }
        // If it is always the same variable, that variable's name says more.
        let is_one_variable =
            |&id: &ReferenceId| references[id].is_constant() && references[id].column[0].definite;
        !term.references.iter().all(is_one_variable)
    }
}
