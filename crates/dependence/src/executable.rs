//! Slices that run (Binkley, 1993).
//!
//! A slice is not always a program. It may need a parameter at one call and not at another, so that it has
//! the callee's statement `c := a / b` and, at the second call, nothing that computes `b`. But the text of a
//! procedure is the same for all calls. So the slice is grown until every call in it passes all that the
//! callee's remaining statements use.

use interflow_ir::{Edge, Expr, PieceId, Pieces, Point, Selection};

use crate::vertex_set::VertexSet;
use crate::{Dependence, Direction, Parameter, Role, Sdg, SdgVertex, Slice};

const BACKWARD: Direction = Direction::Backward;

/// The statements of a program that runs, and that behaves at the criterion of the backward
/// `slice` as the original does.
///
/// All the nodes of a kept piece run, and so do all its arguments. In WHILE most nodes are in a piece with
/// no points, so that each can be dropped by itself and each argument blanked.
pub fn executable(sdg: &Sdg, slice: &Slice, pieces: &Pieces) -> Selection {
    let mut closure = Closure {
        sdg,
        pieces,
        kept: VertexSet::new(sdg),
        selection: Selection::default(),
        pending: slice.vertices.iter().collect(),
    };
    // The criterion's statements stay whole, so they need their other variables too.
    closure.pending.extend(slice.query.criterion.points.iter().map(|&p| SdgVertex::statement(p)));
    for &piece in &pieces.pinned {
        closure.keep_piece(piece);
    }
    while !closure.pending.is_empty() {
        while let Some(vertex) = closure.pending.pop() {
            closure.keep(vertex);
        }
        // The stores to a shared location are needed at every call to their procedures.
        let ports: Vec<_> =
            sdg.shared.ports.iter().copied().filter(|&port| closure.kept.contains(port)).collect();
        let needed = VertexSet::in_two_phases(sdg, &ports, BACKWARD, None);
        closure.pending.extend(needed.iter().filter(|&vertex| !closure.kept.contains(vertex)));
    }

    let Closure { kept, mut selection, .. } = closure;
    for &point in selection.points.iter().filter(|_| pieces.blanks_arguments) {
        for (actual, position, arg) in arguments(sdg, point) {
            let mut sources = sdg.pdgs[point.proc].neighbours(actual.id, BACKWARD);
            // An argument that takes an input must go on taking it. The call node needs all that it uses.
            if arg.may_fault(true)
                && !arg.reads_input()
                && !sources.all(|(id, _)| kept.contains(SdgVertex { id, ..actual }))
            {
                selection.blanked_args.insert((point, position));
            }
        }
    }
    selection
}

struct Closure<'a> {
    sdg: &'a Sdg,
    pieces: &'a Pieces,
    kept: VertexSet,
    selection: Selection,
    pending: Vec<SdgVertex>,
}

impl Closure<'_> {
    fn keep(&mut self, vertex: SdgVertex) {
        let (sdg, point) = (self.sdg, self.sdg.point(vertex));
        if !self.kept.insert(sdg, vertex) {
            return;
        }
        let piece = self.pieces.of_node[point.proc][point.node];
        if sdg[vertex].role != Role::Join
            && sdg[vertex].role.shared_slot().is_none()
            && self.selection.points.insert(point)
        {
            self.keep_piece(piece);
        }
        let (kept, pending) = (&self.kept, &mut self.pending);
        let mut keep = |next, _| {
            if !kept.contains(next) {
                pending.push(next);
            }
        };
        sdg.for_each_local(vertex, BACKWARD, &mut keep);
        sdg.for_each_below(vertex, BACKWARD, &mut keep);
        // Whichever of a call and a formal-in is kept second brings in the actual-in.
        match sdg[vertex].role {
            Role::FormalIn(_) => sdg.for_each_above(vertex, BACKWARD, |actual, dependence| {
                if kept.contains(SdgVertex::statement(sdg.point(actual))) {
                    keep(actual, dependence);
                }
            }),
            Role::Statement => {
                // A statement runs whole, and any of its fields may be read through a pointer.
                for id in sdg.pdgs[point.proc].stores_at(point.node) {
                    keep(SdgVertex { id, ..vertex }, Dependence::Control(Edge::Next));
                }
                for port in sdg.vertices_at(point) {
                    sdg.for_each_below(port, Direction::Forward, |inner, dependence| {
                        if port == vertex {
                            keep(inner, dependence);
                        } else if kept.contains(inner) {
                            keep(port, dependence);
                        }
                    });
                }
                // In WHILE, which can blank arguments, an overflow is a fault too.
                let can_blank = self.pieces.blanks_arguments;
                if !can_blank || !self.pieces.pieces[piece].points.is_empty() {
                    let risky =
                        arguments(sdg, point).filter(|(_, _, arg)| arg.may_fault(can_blank));
                    pending.extend(risky.map(|(actual, _, _)| actual));
                }
            }
            _ => {}
        }
    }

    fn keep_piece(&mut self, piece: PieceId) {
        let mut needed = vec![piece];
        while let Some(piece) = needed.pop() {
            if self.selection.pieces.insert(piece) {
                let piece = &self.pieces.pieces[piece];
                self.pending.extend(piece.points.iter().map(|&point| SdgVertex::statement(point)));
                needed.extend(&piece.needs);
            }
        }
    }
}

/// The actual-ins of the arguments at `point`, each with its position and expression.
fn arguments(sdg: &Sdg, point: Point) -> impl Iterator<Item = (SdgVertex, usize, &Expr)> {
    let call = sdg.model.program.stmt(point).as_call();
    sdg.vertices_at(point).filter_map(move |actual| match sdg[actual].role {
        Role::ActualIn(_, Parameter::Position(position)) => {
            Some((actual, position as usize, call?.args.get(position as usize)?))
        }
        _ => None,
    })
}
