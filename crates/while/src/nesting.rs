//! How the statements of a procedure nest, for listings that indent them.

use index_vec::IndexVec;
use interflow_ir::{NodeId, Span, WholeStatement};

use crate::syntax::{Body, Layout, Tree};

/// What comes right before a statement.
#[derive(Clone, Copy)]
enum After {
    Anything,
    /// The `else` whose branch it starts.
    Else(Span),
    /// The `else` of an `else if`, which reads as one header.
    ElseOfChain(Span),
}

/// The statement that each node of `body` is a part of.
pub(crate) fn whole_statements(body: &Body, layout: &Layout) -> IndexVec<NodeId, WholeStatement> {
    let mut statements: IndexVec<NodeId, WholeStatement> =
        layout.blocks.iter().map(|block| WholeStatement::outermost(block.span)).collect();
    if body.trees.is_empty() {
        return statements;
    }
    let mut pending = vec![(body.root(), 1, After::Anything)];
    while let Some((tree, depth, after)) = pending.pop() {
        let extent = layout.extents[tree];
        let (first, heading) = match after {
            After::Anything => (extent.span, None),
            After::Else(word) => (extent.span, Some(word)),
            After::ElseOfChain(word) => (word, None),
        };
        let header = |test: NodeId| {
            let block = layout.blocks[test];
            let span = Span { end: block.span.end.max(block.label_span.end), ..first };
            WholeStatement { span, depth, heading }
        };
        match body.trees[tree] {
            Tree::Simple(node) | Tree::Jump(node, _) => {
                statements[node] = WholeStatement { span: statements[node].span, depth, heading };
                if body.stmts[node].as_call().is_some() {
                    statements[node + 1] = statements[node];
                }
            }
            Tree::Sequence(ref children) => {
                for (index, &child) in children.iter().enumerate() {
                    pending.push((child, depth, if index == 0 { after } else { After::Anything }));
                }
            }
            Tree::While { test, body } => {
                statements[test] = header(test);
                pending.push((body, depth + 1, After::Anything));
            }
            Tree::If { test, then, otherwise } => {
                statements[test] = header(test);
                pending.push((then, depth + 1, After::Anything));
                if let (Some(otherwise), Some(word)) = (otherwise, extent.else_word) {
                    pending.push(match body.trees[otherwise] {
                        Tree::If { .. } => (otherwise, depth, After::ElseOfChain(word)),
                        _ => (otherwise, depth + 1, After::Else(word)),
                    });
                }
            }
        }
    }
    statements
}
