//! Gives each block its label: the written one, or the number in its margin, or else the next unused number.

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use index_vec::IndexVec;
use interflow_ir::{
    Cfg, Diagnostic, Label, NodeId, Point, ProcId, Site, SourceFile, SourceMap, Span,
};

use crate::MAX_ERRORS;
use crate::nesting::whole_statements;
use crate::syntax::{Block, Layout, Syntax};

pub(crate) fn report_duplicates(syntax: &mut Syntax) {
    let mut written = HashMap::<Label, Span>::new();
    let mut duplicates = Vec::new();
    for block in syntax.layouts.iter().flat_map(|layout| &layout.blocks) {
        let Some(label) = block.label else { continue };
        if let Err(first) = written.try_insert(label, block.label_span) {
            duplicates.push((label, block.label_span, *first.entry.get()));
        }
    }
    syntax.diagnostics.extend(duplicates.iter().take(MAX_ERRORS).map(|(label, again, first)| {
        Diagnostic::error()
            .with_message(format!("duplicate label {label}"))
            .with_label(again.primary("used again here"))
            .with_label(first.secondary("first used here"))
    }));
}

impl Syntax {
    /// Where each node stands in `source`, the file that was parsed.
    pub fn source_map(&self, source: &SourceFile) -> SourceMap {
        let files = IndexVec::from_iter([source.clone()]);
        SourceMap {
            allocations: Default::default(),
            files,
            sites: self.sites(),
            paraphrases: self.paraphrases(),
            ..SourceMap::default()
        }
    }

    /// The label and span of every node.
    pub(crate) fn sites(&self) -> IndexVec<ProcId, IndexVec<NodeId, Site>> {
        let blocks = self.layouts.iter().flat_map(|layout| &layout.blocks);
        let written: HashSet<Label> = blocks.clone().filter_map(|block| block.label).collect();
        // A paper may number each procedure from 1. Then only the first use of a number is a label.
        let unlabelled = blocks.filter(|block| block.label.is_none());
        let mut margins: HashSet<Label> = unlabelled.filter_map(|block| block.margin).collect();
        margins.retain(|number| !written.contains(number));
        let taken: HashSet<Label> = written.union(&margins).copied().collect();
        let mut unused = (1..).filter(|label| !taken.contains(label));
        let of_proc = |(proc, layout): (ProcId, &Arc<Layout>)| {
            let statements = whole_statements(&self.bodies[proc], layout);
            let site = |(node, block): (NodeId, &Block)| {
                // The main program's start and end have no label.
                let is_end = node == Cfg::ENTRY || node == layout.blocks.last_idx();
                let is_labelled = !(is_end && Some(proc) == self.main);
                let label =
                    block.label.or_else(|| block.margin.filter(|number| margins.remove(number)));
                let label = label.or_else(|| is_labelled.then(|| unused.next())?);
                Site {
                    label,
                    span: block.span,
                    implicit: false,
                    statement: statements[node],
                    digest: 0,
                }
            };
            layout.blocks.iter_enumerated().map(site).collect()
        };
        self.layouts.iter_enumerated().map(of_proc).collect()
    }

    /// What to show for the nodes that have no statement of their own, for the source map.
    fn paraphrases(&self) -> HashMap<Point, String> {
        let mut paraphrases = HashMap::new();
        for (proc, layout) in self.layouts.iter_enumerated() {
            for (node, text) in &layout.paraphrases {
                paraphrases.insert(Point { proc, node: *node }, text.clone());
            }
        }
        paraphrases
    }
}
