//! The pieces that the user's text can be cut into, and what each needs in order to compile.
//!
//! Pieces nest as statements do. Keeping one keeps those around it, those inside it that cannot be
//! cut out, and the declarations of the names that it mentions.

use hashbrown::HashMap;
use index_vec::IndexVec;
use interflow_ir::{Name, NodeId, Piece, PieceId, Pieces, Point, ProcId};

use crate::tokens::{Kind, Stretch, Tokens};

#[derive(Debug, Default)]
pub(crate) struct Cuts {
    /// A piece comes after the one around it.
    pub(crate) list: IndexVec<PieceId, Cut>,
    pub(crate) of_node: IndexVec<ProcId, IndexVec<NodeId, PieceId>>,
    /// Pieces that need others for reasons of their own.
    pub(crate) needs: Vec<(PieceId, PieceId)>,
    /// The pieces that declare each name, by the outermost piece in which it is in scope.
    pub(crate) declarations: HashMap<(Option<PieceId>, Name), Vec<PieceId>>,
    pub(crate) pinned: Vec<PieceId>,
    /// The calls that flush a stream, and those after which what was not flushed is lost or doubled.
    pub(crate) flushes: Vec<PieceId>,
    pub(crate) droppers: Vec<PieceId>,
}

#[derive(Debug, Clone)]
pub(crate) struct Cut {
    pub(crate) unit: usize,
    pub(crate) stretch: Stretch,
    pub(crate) parent: Option<PieceId>,
    /// The outermost piece around it, or itself.
    pub(crate) root: PieceId,
    pub(crate) removal: Removal,
    /// The names in a declaration are mostly what it declares, and no mention of anything.
    pub(crate) is_declaration: bool,
}

/// What becomes of a piece that is not kept, where the one around it is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Removal {
    /// It stays, so it must be kept after all.
    Impossible,
    Delete,
    Replace(&'static str),
    /// The grammar needs a statement here: this one is put at the end of what precedes it.
    Leave(&'static str),
}

impl Cuts {
    pub(crate) fn add(
        &mut self,
        unit: usize,
        tokens: &Tokens,
        stretch: Stretch,
        parent: Option<PieceId>,
        removal: Removal,
    ) -> PieceId {
        let root = parent.map_or(self.list.next_idx(), |parent| self.list[parent].root);
        let removal = if tokens.is_editable(&stretch) { removal } else { Removal::Impossible };
        self.list.push(Cut { unit, stretch, parent, root, removal, is_declaration: false })
    }

    /// Adds the pieces of `other`, and gives their new numbers. `originals` has those that are here already.
    pub(crate) fn append(
        &mut self,
        other: Cuts,
        originals: &HashMap<PieceId, PieceId>,
    ) -> IndexVec<PieceId, PieceId> {
        let mut new = IndexVec::<PieceId, PieceId>::with_capacity(other.list.len());
        for (id, cut) in other.list.into_iter_enumerated() {
            if let Some(&original) = cut.parent.is_none().then(|| originals.get(&id)).flatten() {
                new.push(original);
            } else {
                new.push(self.list.next_idx());
                let (parent, root) = (cut.parent.map(|parent| new[parent]), new[cut.root]);
                self.list.push(Cut { parent, root, ..cut });
            }
        }
        for nodes in other.of_node {
            self.of_node.push(nodes.into_iter().map(|piece| new[piece]).collect());
        }
        for ((scope, name), pieces) in other.declarations {
            let known = self.declarations.entry((scope.map(|root| new[root]), name)).or_default();
            known.extend(pieces.into_iter().map(|piece| new[piece]));
        }
        self.needs.extend(other.needs.iter().map(|&(piece, needed)| (new[piece], new[needed])));
        self.pinned.extend(other.pinned.iter().map(|&piece| new[piece]));
        self.flushes.extend(other.flushes.iter().map(|&piece| new[piece]));
        self.droppers.extend(other.droppers.iter().map(|&piece| new[piece]));
        new
    }

    /// Records that `piece` declares `name`, for its function or else for the whole program.
    pub(crate) fn declare(&mut self, piece: PieceId, name: &str) {
        let scope = self.list[piece].parent.map(|_| self.list[piece].root);
        self.declarations.entry((scope, name.into())).or_default().push(piece);
    }

    /// `counts` tells for a unit and a token whether it comes from a use of `__COUNTER__`. All those
    /// stay, since each changes the value of the next.
    pub(crate) fn pieces(
        &self,
        tokens: &[Tokens],
        counts: impl Fn(usize, usize) -> bool,
    ) -> Pieces {
        let mut pieces: IndexVec<PieceId, Piece> =
            self.list.iter().map(|_| Piece::default()).collect();
        for (proc, nodes) in self.of_node.iter_enumerated() {
            for (node, &piece) in nodes.iter_enumerated() {
                pieces[piece].points.push(Point { proc, node });
            }
        }
        for &(piece, needed) in &self.needs {
            pieces[piece].needs.push(needed);
        }
        let mut inner: IndexVec<PieceId, Vec<Stretch>> =
            self.list.iter().map(|_| Vec::new()).collect();
        for (id, cut) in self.list.iter_enumerated() {
            let Some(parent) = cut.parent else { continue };
            pieces[id].needs.push(parent);
            if cut.removal == Removal::Impossible {
                pieces[parent].needs.push(id);
            }
            inner[parent].push(cut.stretch.clone());
        }
        // Text at file scope that cannot go needs its names declared, even if it never runs.
        let mut fixed_text = Piece { points: Vec::new(), needs: self.pinned.clone() };
        for ((id, cut), inner) in self.list.iter_enumerated().zip(inner) {
            let tokens = &tokens[cut.unit];
            if tokens.span(cut.stretch.clone()).is_none() {
                continue;
            }
            let own = own_tokens(cut, inner);
            // A type that is defined in passing, as in `sizeof(enum { A })`, is there for the whole
            // statement or block around it.
            if cut.removal != Removal::Impossible
                && own.iter().any(|&index| tokens.defines_type(index))
            {
                let mut around =
                    std::iter::successors(cut.parent, |&piece| self.list[piece].parent);
                match around.find(|&piece| !self.list[piece].is_declaration) {
                    Some(around) => pieces[around].needs.push(id),
                    None => fixed_text.needs.push(id),
                }
            }
            if own.iter().any(|&index| counts(cut.unit, index)) {
                fixed_text.needs.push(id);
            }
            pieces[id].needs.extend(self.mentions(tokens, cut, own, Some(cut.root)));
            if cut.parent.is_none() && cut.removal == Removal::Impossible {
                fixed_text.needs.extend(self.mentions(
                    tokens,
                    cut,
                    cut.stretch.clone().collect(),
                    None,
                ));
            }
        }
        let flushes = pieces.push(Piece { points: Vec::new(), needs: self.flushes.clone() });
        for &piece in &self.droppers {
            pieces[piece].needs.push(flushes);
        }
        let pinned = vec![pieces.push(fixed_text)];
        Pieces { pieces, of_node: self.of_node.clone(), pinned, blanks_arguments: false }
    }

    /// The pieces that declare the names among the tokens `own` of `cut`.
    fn mentions(
        &self,
        tokens: &Tokens,
        cut: &Cut,
        mut own: Vec<usize>,
        scope: Option<PieceId>,
    ) -> Vec<PieceId> {
        let kind = |index: usize| tokens.list[index].kind;
        if cut.is_declaration && !own.iter().any(|&index| kind(index) == Kind::Mention) {
            let mut expression_end = 0;
            own.retain(|&index| {
                match kind(index) {
                    Kind::Open('[' | '{', close) => {
                        expression_end = expression_end.max(close as usize)
                    }
                    Kind::Equals => expression_end = cut.stretch.end,
                    _ => {}
                }
                index < expression_end
            });
        }
        let declarations = |name: &Name| {
            let scopes = [None].into_iter().chain(scope.map(Some));
            scopes
                .filter_map(|scope| self.declarations.get(&(scope, name.clone())))
                .flatten()
                .copied()
                .collect::<Vec<_>>()
        };
        let mut names: Vec<&Name> =
            own.into_iter().filter_map(|index| tokens.name(index)).collect();
        names.sort_unstable();
        names.dedup();
        names.into_iter().flat_map(declarations).collect()
    }
}

/// The tokens of `cut`, apart from those in the stretches `inner`.
fn own_tokens(cut: &Cut, mut inner: Vec<Stretch>) -> Vec<usize> {
    inner.sort_unstable_by_key(|stretch| stretch.start);
    let mut own = Vec::new();
    let mut done = cut.stretch.start;
    for stretch in inner.into_iter().chain(Some(cut.stretch.end..cut.stretch.end)) {
        own.extend(done..stretch.start);
        done = done.max(stretch.end);
    }
    own
}
