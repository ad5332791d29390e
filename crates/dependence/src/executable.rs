//! Slices that run (Binkley, 1993).
//!
//! A slice may need a parameter at one call and not at another, but the text of a procedure is the
//! same for all. So every call that is kept must pass all that its callee's kept text needs.

use interflow_ir::{Selection, Stmt};

use crate::slice::VertexSet;
use crate::{Direction, Parameter, Role, Sdg, SdgVertex, Slice};

const BACKWARD: Direction = Direction::Backward;

/// The statements of a program that runs, and that behaves at the criterion of the backward
/// `slice` as the original does.
pub fn executable(sdg: &Sdg, slice: &Slice) -> Selection {
    let mut pending: Vec<_> = slice.vertices.iter().collect();
    // The criterion's statements stay whole, so they need their other variables too.
    pending.extend(slice.query.criterion.points.iter().map(|&point| SdgVertex::statement(point)));
    let mut kept = VertexSet::new(sdg);
    while let Some(vertex) = pending.pop() {
        if !kept.insert(sdg, vertex) {
            continue;
        }
        let mut keep = |next, _| pending.extend((!kept.contains(next)).then_some(next));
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
                for port in sdg.vertices_at(sdg.point(vertex)) {
                    sdg.for_each_below(port, Direction::Forward, |inner, dependence| {
                        if port == vertex {
                            keep(inner, dependence);
                        } else if kept.contains(inner) {
                            keep(port, dependence);
                        }
                    });
                }
            }
            _ => {}
        }
    }

    let mut selection = Selection::default();
    for point in kept.iter().filter(|&v| sdg[v].role != Role::Join).map(|v| sdg.point(v)) {
        if let (true, Stmt::Call(call)) =
            (selection.points.insert(point), sdg.model.program.stmt(point))
        {
            for actual in sdg.vertices_at(point) {
                if let Role::ActualIn(_, Parameter::Position(position)) = sdg[actual].role
                    && call.args[position as usize].may_fault()
                    && !has_its_inputs(sdg, &kept, actual)
                {
                    selection.blanked_args.insert((point, position as usize));
                }
            }
        }
    }
    selection
}

/// Whether `vertex` computes from `kept` what it computes in the whole program.
fn has_its_inputs(sdg: &Sdg, kept: &VertexSet, vertex: SdgVertex) -> bool {
    let mut sources = sdg.pdgs[vertex.proc].neighbours(vertex.id, BACKWARD);
    sources.all(|(id, _)| kept.contains(SdgVertex { id, ..vertex }))
}
