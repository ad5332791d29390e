//! Dependence graphs, at each level of detail.

use std::collections::VecDeque;

use interflow_dependence::fold::{
    Detail, Edges, Folded, FoldedEdge, FoldedNode, Folding, Group, Joins, Plumbing, start_procedure,
};
use interflow_dependence::{Dependence, Role, Sdg, SdgVertex, Slice};
use interflow_ir::{Point, ProcId, count};
use itertools::Itertools;
use rayon::prelude::*;

use super::names::{FEW, Names};
use super::{Edge, EdgeKind, Mark, Node, NodeKind, Picture, Style};
use crate::View;

/// A join stays a node if expanding it would add more edges than this. The joins of textbook
/// programs, and nearly all those of a function's own variables, add fewer.
const JOIN_ALLOWANCE: usize = 120;

/// Which dependences a picture shows.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Dependences {
    /// Those on data, within each procedure.
    Data,
    /// Those on control, within each procedure.
    Control,
    /// Both.
    Program,
    /// Both, and the call, parameter and summary edges.
    System,
}

/// Who a graph is for.
#[derive(Debug, Clone, Copy)]
pub enum Audience<'a> {
    /// A person, who is spared long lists of variables and, in C, this plumbing.
    Reader(Option<&'a Plumbing>),
    /// A program, which gets every vertex.
    Program,
    /// A program that knows no join nodes: each definition has an edge to each of its uses.
    ProgramWithoutJoins,
}

/// A dependence graph that is to be drawn.
#[derive(Debug, Clone, Copy)]
pub struct DependenceGraph<'a> {
    /// The program.
    pub view: View<'a>,
    /// Its graph.
    pub sdg: &'a Sdg,
    /// Which edges to show.
    pub which: Dependences,
    /// Whether statements hang below region nodes.
    pub with_regions: bool,
    /// What lies outside it is faded.
    pub slice: Option<&'a Slice>,
    /// Whether that is left out instead.
    pub is_only_slice: bool,
    /// The part of the slice which phase 1 found, if the phases are to be told apart.
    pub first_phase: Option<&'a Slice>,
    /// Some statements, and the most edges that may lie between them and any node.
    pub around: Option<(&'a [Point], usize)>,
}

impl<'a> DependenceGraph<'a> {
    /// All of `sdg`'s edges of these kinds, with nothing marked.
    pub fn new(view: View<'a>, sdg: &'a Sdg, which: Dependences) -> DependenceGraph<'a> {
        DependenceGraph {
            view,
            sdg,
            which,
            with_regions: false,
            slice: None,
            is_only_slice: false,
            first_phase: None,
            around: None,
        }
    }

    /// The picture of `procs`. It gives up past `max_edges`.
    pub fn picture(
        &self,
        procs: &[ProcId],
        detail: Detail,
        audience: Audience<'_>,
        max_edges: usize,
    ) -> Option<Picture<'a>> {
        let (is_for_reader, plumbing) = match audience {
            Audience::Reader(plumbing) => (true, plumbing),
            _ => (false, None),
        };
        let in_full = detail == Detail::Full && !is_for_reader;
        let folding = Folding {
            sdg: self.sdg,
            map: self.view.map,
            detail,
            edges: match self.which {
                Dependences::Control => Edges::Control,
                Dependences::Data | Dependences::Program => Edges::Procedure,
                Dependences::System => Edges::System,
            },
            joins: match audience {
                Audience::ProgramWithoutJoins => Joins::Expanded,
                _ => Joins::KeptPast(JOIN_ALLOWANCE),
            },
            plumbing,
            max_names: if in_full { usize::MAX } else { FEW },
        };
        let mut folded = folding.fold(procs, max_edges)?;
        if is_for_reader && detail == Detail::Statements {
            // The loop inside a macro, or that of a `for` and its counter, says nothing to a reader.
            let nodes = &folded.nodes;
            folded.edges.retain(|edge| edge.from != edge.to || !self.is_compound(&nodes[edge.to]));
        }
        let names = Names::new(self.view, self.sdg, plumbing.is_some(), is_for_reader);

        let mut picture = self.empty_picture(detail, plumbing.is_some());
        picture.nodes = folded.nodes.par_iter().map(|node| self.node(node, &names)).collect();
        let edge = |edge| self.edge(edge, &folded, &names, in_full);
        picture.edges = folded.edges.par_iter().map(edge).collect();
        name_what_leaves(&mut picture, &folded, &names);
        if let Some(slice) = self.slice {
            self.mark_slice(&mut picture, &folded, slice);
        }
        if let Some((points, _)) = self.around {
            let vertices = points.iter().flat_map(|&point| self.sdg.vertices_at(point));
            for index in vertices.filter_map(|vertex| folded.node_of(vertex)) {
                picture.nodes[index].mark = Mark::Criterion;
            }
        }
        if detail == Detail::Procedures {
            picture.style = Style::Layered;
            // A procedure has the same parameters at every call, and its node lists them.
            picture.edges.retain(|edge| !is_for_reader || edge.kind == EdgeKind::Call);
            if plumbing.is_some() {
                let start = start_procedure(self.view.model, self.view.map);
                let is_own = |&index: &usize| Some(picture.nodes[index].point.proc) != start;
                picture.rearrange(&(0..picture.nodes.len()).filter(is_own).collect_vec());
            }
            picture.mark_indirect_calls();
            picture.box_by_file();
            picture.order_callers_first();
        } else {
            self.find_parents(&mut picture, &folded);
            if self.with_regions {
                picture.add_regions(&folded, &names);
            }
            picture.order_by_first_call();
        }
        if self.which == Dependences::Data {
            picture.edges.retain(|edge| edge.kind != EdgeKind::Control);
        }
        if plumbing.is_some() && detail < Detail::Procedures {
            picture.key.push((None, "numbers are lines".into()));
        }
        if self.is_only_slice {
            picture.drop_faded();
        }
        if let Some((_, depth)) = self.around {
            picture.keep_near_marked(depth);
        }
        Some(picture)
    }

    /// How many nodes the picture of `procs` has, not counting joins. It is cheap to find.
    pub fn node_count(
        &self,
        procs: &[ProcId],
        detail: Detail,
        plumbing: Option<&Plumbing>,
    ) -> usize {
        let edges = if self.which == Dependences::Control { Edges::Control } else { Edges::System };
        let (sdg, map, joins) = (self.sdg, self.view.map, Joins::Expanded);
        Folding { sdg, map, detail, edges, joins, plumbing, max_names: 0 }.node_count(procs)
    }

    fn empty_picture(&self, detail: Detail, hides_plumbing: bool) -> Picture<'a> {
        let (kind, title) = match self.which {
            Dependences::Data => ("ddg", "Data dependence graph"),
            Dependences::Control => ("cdg", "Control dependence graph"),
            Dependences::Program => ("pdg", "Program dependence graph"),
            Dependences::System => ("sdg", "System dependence graph"),
        };
        let picture = Picture::new(self.view, kind, title);
        Picture {
            style: Style::Tree,
            detail: Some(detail),
            numbered_by_line: hides_plumbing,
            ..picture
        }
    }

    fn node(&self, folded: &FoldedNode, names: &Names<'_>) -> Node {
        let (sdg, point) = (self.sdg, self.sdg.point(folded.vertex));
        let kinds = || folded.vertices().map(|vertex| NodeKind::of_vertex(sdg, vertex));
        let kind = match folded.group {
            Group::Vertex | Group::ImplicitParameters => NodeKind::of_vertex(sdg, folded.vertex),
            Group::Statement if kinds().contains(&NodeKind::Predicate) => NodeKind::Predicate,
            Group::Statement if kinds().contains(&NodeKind::Call) => NodeKind::Call,
            Group::Statement => NodeKind::of_vertex(sdg, folded.vertex),
            Group::Procedure | Group::Outside => NodeKind::Procedure,
            Group::Join => NodeKind::Join,
        };
        let mut node = Node::new(kind, point, names.node(folded));
        match folded.group {
            Group::Vertex if folded.members.len() == 1 => node.vertex = Some(folded.vertex),
            Group::Statement => {
                let points = folded.vertices().map(|vertex| sdg.point(vertex)).dedup();
                node.rest = points.filter(|&other| other != point).collect();
            }
            Group::Procedure => {
                for (word, inward) in [("in", true), ("out", false)] {
                    let parameters = names.parameters(folded, inward);
                    if !parameters.is_empty() {
                        node.notes.push(format!("{word}: {parameters}"));
                    }
                }
            }
            _ => {}
        }
        node
    }

    fn edge(&self, edge: &FoldedEdge, folded: &Folded, names: &Names<'_>, in_full: bool) -> Edge {
        let (source, target) = (&folded.nodes[edge.from], &folded.nodes[edge.to]);
        let is_coarse =
            |node: &FoldedNode| matches!(node.group, Group::Statement | Group::Procedure);
        let (kind, text) = match edge.dependences[0] {
            // An initializer passes only its own variable, and its text says which.
            Dependence::ParamIn if is_coarse(target) && self.calls(source) => {
                (EdgeKind::ParamIn, names.parameters(target, true))
            }
            Dependence::ParamOut if is_coarse(source) => {
                (EdgeKind::ParamOut, names.parameters(source, false))
            }
            dependence => (dependence.into(), names.edge(source, edge, in_full)),
        };
        Edge::new(edge.from, edge.to, kind, Some(text).filter(|t| !t.is_empty()))
    }

    /// Whether the node is a statement with several effects.
    fn is_compound(&self, node: &FoldedNode) -> bool {
        let is_effect = |&vertex: &SdgVertex| {
            use NodeKind::*;
            matches!(NodeKind::of_vertex(self.sdg, vertex), Statement | Predicate | Call)
        };
        node.vertices().filter(is_effect).nth(1).is_some()
    }

    fn calls(&self, node: &FoldedNode) -> bool {
        node.vertices().any(|vertex| NodeKind::of_vertex(self.sdg, vertex) == NodeKind::Call)
    }

    /// A statement may be control dependent on several others. Its parent is the one that is
    /// nearest to the entry, which makes the tree as flat as it can be.
    fn find_parents(&self, picture: &mut Picture<'_>, folded: &Folded) {
        let mut is_placed = vec![false; folded.nodes.len()];
        let mut children = vec![Vec::new(); folded.nodes.len()];
        for edge in &folded.edges {
            if let Dependence::Control(_) = edge.dependences[0] {
                children[edge.from].push(edge.to);
            }
        }
        // Parameters go below their call or entry, whatever else they depend on.
        for (index, node) in folded.nodes.iter().enumerate() {
            let point = self.sdg.point(node.vertex);
            let owner = match picture.nodes[index].kind {
                NodeKind::FormalIn | NodeKind::FormalOut | NodeKind::Exit => {
                    self.view.model.program.entry(point.proc)
                }
                NodeKind::ActualIn | NodeKind::ActualOut => point,
                NodeKind::Join if self.sdg[node.vertex].role != Role::Join => point,
                _ => continue,
            };
            picture.nodes[index].parent = folded.node_of(SdgVertex::statement(owner));
        }
        for root in (0..folded.nodes.len()).filter(|&i| folded.nodes[i].group != Group::Join) {
            let mut pending = VecDeque::from([root]);
            if std::mem::replace(&mut is_placed[root], true) {
                continue;
            }
            while let Some(parent) = pending.pop_front() {
                for &child in &children[parent] {
                    if !std::mem::replace(&mut is_placed[child], true) {
                        picture.nodes[child].parent.get_or_insert(parent);
                        pending.push_back(child);
                    }
                }
            }
        }
        // A join stands beside its statement, or below the entry.
        for (index, node) in folded.nodes.iter().enumerate() {
            if node.group == Group::Join && picture.nodes[index].parent.is_none() {
                let point = self.sdg.point(node.vertex);
                let node_at = |point| folded.node_of(SdgVertex::statement(point));
                let beside = node_at(point).and_then(|other| picture.nodes[other].parent);
                let entry = node_at(self.view.model.program.entry(point.proc));
                picture.nodes[index].parent = beside.or(entry);
            }
        }
    }

    fn mark_slice(&self, picture: &mut Picture<'_>, folded: &Folded, slice: &Slice) {
        for (node, folded) in picture.nodes.iter_mut().zip(&folded.nodes) {
            let marks = || {
                let is_whole = matches!(folded.group, Group::Statement | Group::Procedure);
                let counts =
                    move |v: &SdgVertex| !is_whole || self.sdg[*v].role.counts_as_statement();
                folded.vertices().filter(counts).map(|vertex| (vertex, self.mark(slice, vertex)))
            };
            let has = |wanted: &Mark| marks().any(|(_, mark)| mark == *wanted);
            let strongest =
                [Mark::Criterion, Mark::Highlighted, Mark::Secondary].into_iter().find(has);
            node.mark = strongest.unwrap_or(Mark::Faded);
            if folded.group == Group::Procedure && node.mark != Mark::Faded {
                let map = self.view.map;
                let statement = |vertex| {
                    let point = self.sdg.point(vertex);
                    map.is_written(point).then(|| map.statement(point).span)
                };
                let all = folded.vertices().filter_map(statement).unique().count();
                let kept = marks().filter(|&(_, mark)| mark != Mark::Faded);
                let kept = kept.filter_map(|(vertex, _)| statement(vertex)).unique().count();
                node.notes.insert(0, format!("{kept} of {}", count(all, "statement")));
            }
        }
        picture.mark_joins();
        for node in &mut picture.nodes {
            node.extra["in_slice"] = (node.mark != Mark::Faded).into();
            if self.first_phase.is_some() && node.mark != Mark::Faded {
                node.extra["phase"] = if node.mark == Mark::Secondary { 2 } else { 1 }.into();
            }
        }
        picture.key.push((Some(Mark::Criterion), "criterion".into()));
        if self.first_phase.is_some() {
            picture.key.push((Some(Mark::Highlighted), "phase 1: never down into a callee".into()));
            picture
                .key
                .push((Some(Mark::Secondary), "added by phase 2: never up to a caller".into()));
        } else {
            picture.key.push((Some(Mark::Highlighted), "in the slice".into()));
        }
    }

    fn mark(&self, slice: &Slice, vertex: SdgVertex) -> Mark {
        let point = self.sdg.point(vertex);
        let at_criterion = slice.query.criterion.points.binary_search(&point).is_ok();
        match self.sdg[vertex].role {
            Role::Statement if at_criterion => Mark::Criterion,
            _ if !slice.contains(vertex) => Mark::Faded,
            Role::FormalOut(_) | Role::ActualOut(..) if at_criterion => Mark::Criterion,
            _ if self.first_phase.is_some_and(|first| !first.contains(vertex)) => Mark::Secondary,
            _ => Mark::Highlighted,
        }
    }
}

/// Notes on each node the variables of its data edges, which for a join is all there is to say.
fn name_what_leaves(picture: &mut Picture<'_>, folded: &Folded, names: &Names<'_>) {
    for edges in folded.edges.chunk_by(|a, b| a.from == b.from) {
        let (node, proc) =
            (&mut picture.nodes[edges[0].from], folded.nodes[edges[0].from].vertex.proc);
        let data = || edges.iter().filter(|e| matches!(e.dependences[0], Dependence::Data(_)));
        let infos = &picture.view.model.effects[proc].slots;
        let all = data()
            .flat_map(FoldedEdge::slots)
            .sorted_by_key(|&slot| (infos[slot].obscurity(), slot));
        let all: Vec<_> = all.dedup().collect();
        // An edge knows only a few of its variables by name, so the count is a lower bound.
        let count = data().map(|edge| edge.count).fold(all.len(), usize::max);
        node.defines = names.variables(proc, all.iter().copied(), count);
        if node.kind == NodeKind::Join {
            node.text = if all.is_empty() { "any".into() } else { node.defines.clone() };
        }
    }
}

impl Picture<'_> {
    /// Leaves out what is not in the slice, but for the entries and calls that say whose a parameter is.
    fn drop_faded(&mut self) {
        let mut is_kept = vec![false; self.nodes.len()];
        for (index, node) in self.nodes.iter().enumerate() {
            is_kept[index] |= node.mark != Mark::Faded || node.kind == NodeKind::Entry;
            if let (NodeKind::ActualIn | NodeKind::ActualOut, Some(call)) = (node.kind, node.parent)
            {
                is_kept[call] |= node.mark != Mark::Faded;
            }
        }
        self.rearrange(&is_kept.into_iter().positions(|is_kept| is_kept).collect_vec());
    }

    /// A join is in a slice if it lies between two nodes that are. It is in phase 1 if both can be.
    fn mark_joins(&mut self) {
        let strength = |node: &Node| match node.mark {
            _ if node.kind == NodeKind::Join => 2,
            Mark::Faded => 0,
            Mark::Secondary => 1,
            _ => 2,
        };
        let mut links = vec![[0; 2]; self.nodes.len()];
        for edge in &self.edges {
            links[edge.to][0] = strength(&self.nodes[edge.from]).max(links[edge.to][0]);
            links[edge.from][1] = strength(&self.nodes[edge.to]).max(links[edge.from][1]);
        }
        for (node, [before, after]) in self.nodes.iter_mut().zip(links) {
            if node.kind == NodeKind::Join && before > 0 && after > 0 {
                node.mark =
                    if before.min(after) == 2 { Mark::Highlighted } else { Mark::Secondary };
            }
        }
    }
}
