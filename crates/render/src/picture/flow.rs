//! Control flow graphs and dominator trees.

use hashbrown::HashMap;
use interflow_dataflow::DefUse;
use interflow_dependence::Dominators;
use interflow_ir::{Direction, Point, ProcId, Stmt};
use itertools::Itertools;

use super::{Edge, EdgeKind, NodeKind, Picture, Style, branch_text};
use crate::View;

/// The control flow graphs of `procs`. With `linked`, a call leads through its callee, if that is
/// among them, and not straight to its return node.
pub fn control_flow_graph<'a>(view: View<'a>, procs: &[ProcId], linked: bool) -> Picture<'a> {
    let mut picture = if linked {
        let picture = Picture::new(view, "icfg", "Interprocedural control flow graph");
        Picture { style: Style::Columns, ..picture }
    } else {
        Picture::new(view, "cfg", "Control flow graph")
    };
    let program = &view.model.program;
    let mut first_nodes = HashMap::new();
    for &proc in procs {
        first_nodes.insert(proc, picture.nodes.len());
        for point in program[proc].cfg.nodes().map(|node| Point { proc, node }) {
            picture.add_node(NodeKind::of_stmt(program.stmt(point)), point, view.text(point));
        }
    }
    let index = |point: Point| Some(first_nodes.get(&point.proc)? + point.node.index());
    for &proc in procs {
        let mut edges: Vec<_> = program[proc].cfg.edges().collect();
        edges.sort_unstable();
        for (node, next, edge) in edges {
            let point = Point { proc, node };
            let (from, to) = (first_nodes[&proc] + node.index(), first_nodes[&proc] + next.index());
            let mut add = |from, to, kind, text| {
                picture.edges.push(Edge::new(from, to, kind, text));
            };
            let mut through_callee = false;
            if linked && matches!(program.stmt(point), Stmt::Call(_)) {
                for (callee, _) in view.model.callees(point) {
                    if let (Some(entry), Some(exit)) =
                        (index(program.entry(callee)), index(program.exit(callee)))
                    {
                        add(from, entry, EdgeKind::Call, None);
                        add(exit, to, EdgeKind::Return, None);
                        through_callee = true;
                    }
                }
            }
            if through_callee {
                picture.above.push((from, to));
            } else {
                add(from, to, EdgeKind::Flow, branch_text(program.stmt(point), edge));
            }
        }
    }
    picture.order_by_first_call();
    picture
}

impl Picture<'_> {
    /// Shows a reader of an ICFG which return belongs to which call. The graph itself has no such edges.
    pub fn join_calls_to_returns(&mut self) {
        if self.kind == "icfg" {
            let link = |(call, ret)| Edge::new(call, ret, EdgeKind::CallToReturn, None);
            self.edges.extend(self.above.drain(..).map(link));
        }
    }

    /// Adds an edge for each definition-use pair of the variable `name` whose two ends are drawn. The
    /// picture must have a node for each statement.
    pub fn add_dependences(&mut self, pairs: &[DefUse], name: &str) {
        let nodes: HashMap<Point, usize> =
            self.nodes.iter().map(|node| node.point).zip(0..).collect();
        let of_variable =
            pairs.iter().filter(|pair| self.view.slot_name(pair.usage.proc, pair.slot) == name);
        let ends = of_variable
            .filter_map(|pair| Some((*nodes.get(&pair.definition?.0)?, *nodes.get(&pair.usage)?)));
        for (from, to) in ends.sorted().dedup() {
            self.edges.push(Edge::new(from, to, EdgeKind::Data, Some(name.into())));
        }
        self.title = format!("{}, with the data dependences of {name}", self.title);
    }
}

/// The dominator trees of some procedures or, going backward, their postdominator trees.
pub fn dominator_tree<'a>(
    view: View<'a>,
    trees: impl Iterator<Item = (ProcId, &'a Dominators)>,
    direction: Direction,
) -> Picture<'a> {
    let (mut picture, kind) = match direction {
        Direction::Forward => (Picture::new(view, "dom", "Dominator tree"), EdgeKind::Dominates),
        Direction::Backward => {
            (Picture::new(view, "postdom", "Postdominator tree"), EdgeKind::Postdominates)
        }
    };
    for (proc, tree) in trees {
        let (first, cfg) = (picture.nodes.len(), &view.model.program[proc].cfg);
        for node in cfg.nodes() {
            let point = Point { proc, node };
            let to = picture.add_node(NodeKind::of_stmt(&cfg[node]), point, view.text(point));
            picture.edges.extend(
                tree.parent(node).map(|parent| Edge::new(first + parent.index(), to, kind, None)),
            );
        }
        // Parents go above their children.
        let mut children = vec![Vec::new(); cfg.node_count()];
        for node in cfg.nodes() {
            if let Some(parent) = tree.parent(node) {
                children[parent.index()].push(node);
            }
        }
        let (mut pending, mut position): (Vec<_>, _) =
            (cfg.nodes().filter(|&node| tree.parent(node).is_none()).collect(), first);
        while let Some(node) = pending.pop() {
            picture.nodes[first + node.index()].position = position;
            position += 1;
            pending.extend(children[node.index()].iter().rev());
        }
    }
    picture
}
