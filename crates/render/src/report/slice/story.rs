//! A chain of dependences as a list of source statements.
//!
//! In the graph, passing `x` to `add` takes an actual-in, a formal-in and three edges. A reader sees one
//! thing happen, so here it is one step: "passed to add as a".

use interflow_dependence::{Chain, Dependence, Link, Role, Sdg};
use interflow_effects::{Slot, SlotKind};
use interflow_ir::Point;
use itertools::Itertools;
use serde_json::{Value, json};

use crate::View;
use crate::json::merged;
use crate::notation::kinds::{EdgeKind, NodeKind};
use crate::table::Table;

/// One statement of a chain, and how it leads to the next.
struct Step {
    point: Point,
    how: Vec<String>,
}

/// A table with a row for each statement of `chain`.
pub(super) fn table(view: View<'_>, sdg: &Sdg, chain: &Chain) -> Table {
    // Those who read C do not know its labels.
    let first_column = usize::from(view.map.unit_count > 0);
    let columns = ["label", "line", "procedure", "statement", "leads to the next by"];
    let mut table = Table::new(columns.into_iter().skip(first_column));
    for Step { point, how } in steps(view, sdg, chain) {
        let (proc, how) = (view.proc_name(point.proc).into(), how.into_iter().dedup().join(", "));
        let cells =
            [view.label(point), view.short_line(point), proc, view.statement_text(point), how];
        table.row(cells.into_iter().skip(first_column));
    }
    table
}

/// Every link of `chain`, parameters included.
pub(super) fn json(view: View<'_>, sdg: &Sdg, chain: &Chain) -> Value {
    let link = |link: &Link| {
        let fields = json!({
            "kind": NodeKind::of_vertex(sdg, link.vertex).name(),
            "text": view.vertex_text(sdg, link.vertex),
            "edge": link.next.map(|dependence| EdgeKind::from(dependence).name()),
        });
        merged(view.point_json(sdg.point(link.vertex)), fields)
    };
    chain.0.iter().map(link).collect()
}

/// "data item->prev": the memory as the statement at `point` writes it, and whether the step rests on a budget.
fn data_text(view: View<'_>, point: Point, slot: Slot) -> String {
    let info = &view.model.effects[point.proc].slots[slot];
    let spelling = view
        .spelling_at(point, slot)
        .filter(|_| info.kind != SlotKind::Plain || info.obscurity() > 1);
    let name =
        spelling.or_else(|| (!info.is_hidden).then(|| view.slot_name(point.proc, slot).into()));
    let mark = match &info.kind {
        _ if view.model.rests_on_merged_objects(point.proc, slot) => Some("(of any heap block)"),
        SlotKind::Shared(_) => Some("(in any order)"),
        _ => None,
    };
    ["data"].into_iter().chain(name.as_deref()).chain(mark).join(" ")
}

fn steps(view: View<'_>, sdg: &Sdg, chain: &Chain) -> Vec<Step> {
    let mut steps = Vec::<Step>::new();
    for (index, &Link { vertex, next }) in chain.0.iter().enumerate() {
        let (point, following) =
            (sdg.point(vertex), chain.0.get(index + 1).map(|link| link.vertex));
        let is_header = view.is_header(point);
        let is_end = index == 0 || following.is_none();
        let is_port = sdg[vertex].role.shared_slot().is_some();
        let is_new = (!is_port || steps.is_empty())
            && steps.last().is_none_or(|last| !view.same_statement(last.point, point));
        if is_new && (is_end || view.map.is_written(point) && !is_header) {
            steps.push(Step { point, how: Vec::new() });
        }
        let (Some(dependence), Some(following)) = (next, following) else { continue };
        let callee =
            |site: Option<_>| site.map_or("", |site| view.proc_name(sdg.callee(point.proc, site)));
        let is_inside = view.same_statement(point, sdg.point(following));
        let how = match dependence {
            Dependence::ParamIn => {
                match sdg[vertex].role.parameter().and_then(|parameter| parameter.slot()) {
                    Some(_) => format!("into {}", view.proc_name(following.proc)),
                    None => {
                        let formal = view.vertex_text(sdg, following);
                        format!(
                            "passed to {} as {}",
                            view.proc_name(following.proc),
                            formal.trim_end_matches(" in")
                        )
                    }
                }
            }
            Dependence::Shared if sdg.needs_detour(vertex, following) => {
                "only if these bytes are that field".into()
            }
            Dependence::Shared => continue,
            _ if is_port => continue,
            Dependence::ParamOut => format!("back from {}", view.proc_name(point.proc)),
            Dependence::Return => format!("whether {} returns", view.proc_name(point.proc)),
            Dependence::Call => format!("calls {}", view.proc_name(following.proc)),
            Dependence::Summary => format!("through {}", callee(sdg[vertex].role.site())),
            // A formal's own edge says again what its parameter edge has said.
            _ if is_inside
                || index > 0 && (is_header || matches!(sdg[vertex].role, Role::FormalIn(_))) =>
            {
                continue;
            }
            Dependence::Data(slot) => data_text(view, point, slot),
            _ => {
                let kind = EdgeKind::from(dependence).name().to_string();
                [kind].into_iter().chain(view.dependence_text(point, dependence)).join(" ")
            }
        };
        steps.last_mut().expect("the first link is a step").how.push(how);
    }
    steps
}
