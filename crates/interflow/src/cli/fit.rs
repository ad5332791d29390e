//! Choosing the level of detail and the style in which a graph can be read.

use interflow_dependence::fold::{Detail, Plumbing};
use interflow_ir::{Diagnostic, ProcId, count};
use interflow_project::{Error, Result};
use interflow_render::picture::{Audience, DependenceGraph, Dependences, Picture, Style};

use crate::args::{FoldingArgs, Layout, LayoutArgs, StyleName};
use crate::format::Format;
use crate::session::Session;

/// The ways to a smaller graph. Those whose flags were given are left out as the note is printed.
pub(crate) const SMALLER: &str =
    "`--proc` shows one procedure; `--around` shows what is near one line";

/// The most nodes and edges that something takes.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Capacity {
    nodes: usize,
    edges: usize,
}

/// A tree that fits on a slide. It must also be no wider than [`MAX_TREE_WIDTH`].
const SMALL_TREE: Capacity = Capacity { nodes: 90, edges: 200 };
const MAX_TREE_WIDTH: f64 = 1800.0;
/// A tree that was asked for.
const TREE: Capacity = Capacity { nodes: 3000, edges: 12_000 };
/// A listing of several procedures that one can still scroll through.
const LISTING: Capacity = Capacity { nodes: 1000, edges: MAX_EDGES };
/// Past these sizes a layered layout takes minutes, and nobody could read the result.
pub(crate) const LAYERED: Capacity = Capacity { nodes: 600, edges: 1500 };
/// Calls lead from anywhere to anywhere, so their layers become a tangle much sooner.
const LAYERED_CALLS: Capacity = Capacity { nodes: 60, edges: 120 };
/// A file that other tools open at once, with parameters and without.
const EXPORT: Capacity = Capacity { nodes: 10_000, edges: 40_000 };
const EXPORT_OF_STATEMENTS: Capacity = Capacity { nodes: 150_000, edges: 400_000 };
/// Past this nothing is written: the text would run to gigabytes.
pub(crate) const MAX_EDGES: usize = 3_000_000;
const ANY: Capacity = Capacity { nodes: MAX_EDGES, edges: MAX_EDGES };
/// Of a graph from which only a part will be cut, a level with more nodes is not tried.
const MAX_NODES_TO_CUT: usize = 200_000;

/// A slice is small if it has at most one in so many of its procedures' statements.
const SMALL_SHARE: usize = 3;

/// Mermaid's own defaults, which a diagram cannot change.
pub(crate) const MERMAID_EDGES: usize = 500;
pub(crate) const MERMAID_CHARACTERS: usize = 50_000;
const MERMAID: Capacity = Capacity { nodes: 500, edges: MERMAID_EDGES };

impl Capacity {
    pub(crate) fn holds(self, picture: &Picture<'_>) -> bool {
        picture.node_count() <= self.nodes && picture.edge_count() <= self.edges
    }

    /// Fails unless it holds `picture`, which would then be too large to do `what`.
    pub(crate) fn require(self, picture: &Picture<'_>, what: &str) -> Result<()> {
        let (nodes, edges) = (picture.node_count(), picture.edge_count());
        let excess = match self {
            _ if self.holds(picture) => return Ok(()),
            Capacity { nodes: limit, .. } if nodes > limit => {
                format!("{nodes} nodes, and the limit is {limit}")
            }
            Capacity { edges: limit, .. } => format!("{edges} edges, and the limit is {limit}"),
        };
        Err(too_large(&format!("{what}: it has {excess}")))
    }
}

/// The error for a graph that is too large to do something.
pub(crate) fn too_large(what: &str) -> Error {
    Error::new(format!("the graph is too large to {what}")).with_note(SMALLER)
}

/// Gives a picture that has no trees its style: layers if they can be read, and else a listing.
pub(crate) fn choose_style(picture: &mut Picture<'_>, args: &LayoutArgs, format: Format) {
    let is_free = args.layout == Layout::Auto && args.style.is_none();
    let capacity = if picture.is_of_procedures() && is_free { LAYERED_CALLS } else { LAYERED };
    let overflows = format.is_laid_out() && args.layout != Layout::Dot && !capacity.holds(picture);
    if overflows || args.style == Some(StyleName::Listing) {
        picture.style = Style::Listing;
    }
}

/// Chooses the style again, for a picture that has grown.
pub(crate) fn restyle(picture: &mut Picture<'_>, args: &LayoutArgs, format: Format) {
    if picture.style != Style::Tree {
        choose_style(picture, args, format);
    } else if !TREE.holds(picture) {
        picture.style = Style::Listing;
    }
}

/// The dependence graph of `procs`, at the level asked for or else the finest that fits.
pub(crate) fn dependence_picture<'a>(
    session: &Session,
    graph: DependenceGraph<'a>,
    procs: &[ProcId],
    (folding, layout): (&FoldingArgs, &LayoutArgs),
    format: Format,
) -> Result<Picture<'a>> {
    session.phase("folding", || {
        let asked = folding.detail.map(Detail::from);
        let plumbing = plumbing(graph, procs, asked, format);
        let fitting = Fitting { graph, procs, plumbing: plumbing.as_ref(), layout, format };
        let mut picture = match asked {
            Some(detail) => fitting.at(detail)?,
            None => fitting.finest(session)?,
        };
        if picture.is_of_procedures() {
            choose_style(&mut picture, layout, format);
        } else if layout.style == Some(StyleName::Tree) {
            if format.is_laid_out() {
                TREE.require(&picture, "draw as trees")
                    .map_err(|error| error.with_note("a listing can be of any length"))?;
            }
        } else if layout.style.is_some() || !suits_trees(&picture, format) {
            picture.style = Style::Listing;
        }
        Ok(picture)
    })
}

/// Where `procs` are too long to draw, leaves out those that have no part in the graph's slice. If the slice is then still
/// a small part, it leaves out the other statements too.
pub(crate) fn narrow_to_slice(
    session: &Session,
    graph: &mut DependenceGraph<'_>,
    procs: &mut Vec<ProcId>,
    format: Format,
) {
    let Some(slice) = graph.slice.filter(|_| format.is_laid_out()) else { return };
    let size = |procs: &[ProcId]| graph.node_count(procs, Detail::Statements, None);
    if size(procs) <= SMALL_TREE.nodes {
        return;
    }
    let (mut points, all) = (slice.points(graph.sdg), procs.len());
    if all > 1 {
        procs.retain(|proc| points.binary_search_by_key(proc, |point| point.proc).is_ok());
    }
    points.retain(|point| procs.contains(&point.proc));
    let size = size(procs);
    graph.is_only_slice = size > SMALL_TREE.nodes && points.len() * SMALL_SHARE <= size;
    let left_out = match all - procs.len() {
        _ if graph.is_only_slice => "the statements that are not in the slice".into(),
        0 => return,
        others => format!("{} with no statement in the slice", count(others, "procedure")),
    };
    session.report(Diagnostic::note().with_message(format!("the picture leaves out {left_out}")));
}

/// What to hide. Programs get every vertex, and so does whoever asks for that, or for the start
/// procedure alone.
fn plumbing(
    graph: DependenceGraph<'_>,
    procs: &[ProcId],
    detail: Option<Detail>,
    format: Format,
) -> Option<Plumbing> {
    let is_start_alone = matches!(procs, &[only] if graph.view.model.program.main() == Some(only));
    if format.is_data() || detail == Some(Detail::Full) || is_start_alone {
        return None;
    }
    let criterion = graph.slice.map(|slice| &slice.query.criterion.points[..]);
    let wanted = criterion.or(graph.around.map(|(points, _)| points));
    Plumbing::new(graph.sdg, graph.view.map, wanted.unwrap_or_default())
}

/// DOT has every parameter, which no listing could show. So it stays a tree for as long as that can be laid out.
fn suits_trees(picture: &Picture<'_>, format: Format) -> bool {
    if format == Format::Dot { TREE.holds(picture) } else { is_small_tree(picture) }
}

fn is_small_tree(picture: &Picture<'_>) -> bool {
    SMALL_TREE.holds(picture) && picture.tree_width() <= MAX_TREE_WIDTH
}

struct Fitting<'a, 'b> {
    graph: DependenceGraph<'a>,
    procs: &'b [ProcId],
    plumbing: Option<&'b Plumbing>,
    layout: &'b LayoutArgs,
    format: Format,
}

impl<'a> Fitting<'a, '_> {
    fn audience(&self) -> Audience<'_> {
        if self.format.is_data() { Audience::Program } else { Audience::Reader(self.plumbing) }
    }

    fn at(&self, detail: Detail) -> Result<Picture<'a>> {
        let picture = self.graph.picture(self.procs, detail, self.audience(), MAX_EDGES);
        picture.ok_or_else(|| {
            too_large(&format!("write: it has more than {MAX_EDGES} edges"))
                .with_note("a coarser level of detail has fewer")
        })
    }

    fn finest(&self, session: &Session) -> Result<Picture<'a>> {
        use Detail::*;
        if self.format.is_data()
            && let Some(picture) =
                self.graph.picture(self.procs, Full, Audience::ProgramWithoutJoins, MAX_EDGES)
        {
            return Ok(picture);
        }
        // A listing has a row for each statement. Only edges between procedures survive the last level.
        let finest = if self.layout.style == Some(StyleName::Listing) { Statements } else { Full };
        let has_calls = self.graph.which == Dependences::System && self.procs.len() > 1;
        let coarsest = if has_calls && !self.graph.with_regions { Procedures } else { Statements };
        let mut levels =
            [Full, Calls, Statements].into_iter().filter(|l| (finest..coarsest).contains(l));
        let fitting = levels.find_map(|detail| Some((detail, self.if_it_fits(detail)?)));
        let (detail, picture) = match fitting {
            Some(fitting) => fitting,
            None => (coarsest, self.at(coarsest)?),
        };
        let message = match detail {
            Full if !self.format.is_data() => return Ok(picture),
            Full => "the graph keeps `join` nodes where def-use edges would be too many",
            Calls => "the graph folds the implicit parameters of each call (`--detail calls`)",
            Statements => "the graph has one node for each statement (`--detail statements`)",
            Procedures => "the graph has one node for each procedure (`--detail procedures`)",
        };
        let why = "that is the finest level that fits; `--detail` chooses another";
        session.report(Diagnostic::note().with_message(message).with_note(why).with_note(SMALLER));
        Ok(picture)
    }

    fn if_it_fits(&self, detail: Detail) -> Option<Picture<'a>> {
        let has_parameters = detail < Detail::Statements;
        let capacity = match self.format {
            Format::Mermaid => MERMAID,
            _ if !self.format.is_laid_out() && has_parameters => EXPORT,
            _ if !self.format.is_laid_out() => EXPORT_OF_STATEMENTS,
            _ if has_parameters => SMALL_TREE,
            _ if self.layout.layout == Layout::Dot => LAYERED,
            _ if self.layout.style == Some(StyleName::Tree) => LAYERED,
            _ if self.layout.style == Some(StyleName::Listing) => ANY,
            _ => LISTING,
        };
        let is_cut = self.graph.around.is_some() || self.graph.is_only_slice;
        let before_cutting =
            if is_cut { Capacity { nodes: MAX_NODES_TO_CUT, ..ANY } } else { capacity };
        if self.graph.node_count(self.procs, detail, self.plumbing) > before_cutting.nodes {
            return None;
        }
        let picture =
            self.graph.picture(self.procs, detail, self.audience(), before_cutting.edges)?;
        let fits = match self.format {
            _ if !capacity.holds(&picture) => false,
            Format::Mermaid => picture.mermaid().chars().count() <= MERMAID_CHARACTERS,
            _ => !(self.format.is_laid_out() && has_parameters) || is_small_tree(&picture),
        };
        fits.then_some(picture)
    }
}
