//! How the statements of a procedure nest, for listings that indent them.

use index_vec::IndexVec;
use interflow_ir::{NodeId, Span, WholeStatement};

use crate::syntax::{Body, Layout, Tree};

/// What comes right before a statement.
#[derive(Clone, Copy)]
enum After {
    Anything,
    /// The `else` or the `repeat` whose body it starts.
    Word(Span),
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
    if let Some([end, list]) = layout.final_uses {
        for &node in &body.final_uses {
            statements[node] = WholeStatement::outermost(Span { end: list.end, ..end });
        }
    }
    let mut pending = vec![(body.root(), 1, After::Anything)];
    while let Some((tree, depth, after)) = pending.pop() {
        let extent = layout.extents[tree];
        let (first, heading) = match after {
            After::Anything => (extent.span, None),
            After::Word(word) => (extent.span, Some(word)),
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
            Tree::For { init, test, body, step } => {
                let whole = if header(step).span.end > header(test).span.end {
                    header(step)
                } else {
                    header(test)
                };
                for node in [init, test, step] {
                    statements[node] = whole;
                }
                pending.push((body, depth + 1, After::Anything));
            }
            Tree::Repeat { body, test, .. } => {
                let until = extent.second_word.unwrap_or(layout.blocks[test].span);
                let span = Span { end: extent.span.end, ..until };
                statements[test] = WholeStatement { span, depth, heading: None };
                let word = Span { end: extent.span.start + "repeat".len() as u32, ..extent.span };
                pending.push((body, depth + 1, After::Word(word)));
            }
            Tree::Declaration(ref initialisers) => {
                for &initialiser in initialisers {
                    if let Tree::Simple(node) = body.trees[initialiser] {
                        statements[node] = WholeStatement { span: extent.span, depth, heading };
                    }
                }
            }
            Tree::If { test, then, otherwise } => {
                statements[test] = header(test);
                pending.push((then, depth + 1, After::Anything));
                if let (Some(otherwise), Some(word)) = (otherwise, extent.second_word) {
                    pending.push(match body.trees[otherwise] {
                        Tree::If { .. } => (otherwise, depth, After::ElseOfChain(word)),
                        _ => (otherwise, depth + 1, After::Word(word)),
                    });
                }
            }
        }
    }
    for &call in body.inner_calls.iter().rev() {
        statements[call] = statements[call + 2];
        statements[call + 1] = statements[call + 2];
    }
    statements
}
