//! New expressions and statements, put into the user's text.

use std::ops::Range;

use hashbrown::HashMap;
use interflow_ir::{Edits, NodeId, Point, ProcId, Rewrite, Selection, SourceFile, Stmt};

use crate::lexer::is_comment;
use crate::syntax::{Syntax, Tree, TreeId};

impl Syntax {
    /// The program after `rewrite`.
    pub fn rewritten_source(&self, source: &SourceFile, rewrite: &Rewrite) -> String {
        if !rewrite.removed.is_empty() {
            let bodies = self.bodies.iter_enumerated();
            let all = bodies.flat_map(|(proc, body)| {
                body.stmts.indices().map(move |node| Point { proc, node })
            });
            let points = all.filter(|point| !rewrite.removed.contains(point)).collect();
            return self.sliced_source(source, &Selection { points, ..Selection::default() });
        }
        let (text, mut edits) = (source.text(), Edits::default());
        for (proc, name) in &rewrite.locals {
            let start = self.layouts[*proc].extents[self.bodies[*proc].root()].span.range().start;
            edits.replace(start..start, format!("var {name};{}", gap_before(text, start)));
        }
        let mut statements = HashMap::new();
        for (point, new) in &rewrite.inserted {
            let of_proc =
                statements.entry(point.proc).or_insert_with(|| self.statements(point.proc));
            let (range, is_lone) =
                of_proc.get_mut(&point.node).expect("the node starts a statement");
            if std::mem::take(is_lone) {
                edits.replace(range.start..range.start, "(");
                edits.replace(range.end..range.end, ")");
            }
            edits.replace(
                range.start..range.start,
                format!("{};{}", spell(new), gap_before(text, range.start)),
            );
        }
        for &(point, position, ref new) in &rewrite.replaced {
            let range = self.expression(point, position);
            let is_condition = matches!(
                self.bodies[point.proc].stmts[point.node],
                Stmt::Test(_) | Stmt::Assert(_)
            );
            edits.replace(range.clone(), fit(text, range, spell(new), is_condition));
        }
        edits.apply(text, is_comment)
    }

    /// For the first node of each statement, where the statement stands, and whether it is a body of
    /// its own, which needs brackets to become two.
    fn statements(&self, proc: ProcId) -> HashMap<NodeId, (Range<usize>, bool)> {
        let (trees, extents) = (&self.bodies[proc].trees, &self.layouts[proc].extents);
        let children = trees.iter().flat_map(|tree| match *tree {
            Tree::Sequence(ref children) => children.iter().map(|&child| (child, false)).collect(),
            Tree::If { then, otherwise, .. } => {
                otherwise.into_iter().chain([then]).map(|child| (child, true)).collect()
            }
            Tree::While { body, .. } => vec![(body, true)],
            Tree::Simple(_) | Tree::Jump(..) => Vec::new(),
        });
        let statement = |(child, is_lone): (TreeId, bool)| match trees[child] {
            Tree::Simple(node) | Tree::If { test: node, .. } => {
                Some((node, (extents[child].span.range(), is_lone)))
            }
            _ => None,
        };
        children.filter_map(statement).collect()
    }

    fn expression(&self, point: Point, position: usize) -> Range<usize> {
        let layout = &self.layouts[point.proc];
        match layout.calls.binary_search_by_key(&point.node, |call| call.node) {
            Ok(call) => layout.calls[call].args[position].range(),
            Err(_) => layout.exprs
                [layout.exprs.partition_point(|&(node, _)| node < point.node) + position]
                .1
                .range(),
        }
    }
}

/// What to put between a new statement and the one at `offset`: a new line if that one starts its own.
fn gap_before(text: &str, offset: usize) -> String {
    let code = text[..offset].trim_end_matches([' ', '\t']);
    if code.is_empty() || code.ends_with('\n') {
        format!("\n{}", &text[code.len()..offset])
    } else {
        " ".into()
    }
}

/// `%` can start a comment, and `mod` cannot.
fn spell(core: &str) -> String {
    core.replace(" % ", " mod ")
}

/// `new` in the manner of the expression at `old`, and apart from the words around it.
fn fit(text: &str, old: Range<usize>, mut new: String, is_condition: bool) -> String {
    let needs_spaces =
        ["- -", " mod ", " and ", " or ", "not "].iter().any(|part| new.contains(part));
    if !text[old.clone()].contains(' ') && !needs_spaces {
        new.retain(|character| character != ' ');
    }
    if is_condition && text[old.clone()].starts_with('(') && text[old.clone()].ends_with(')') {
        return format!("({new})");
    }
    let gap = |next: Option<char>| if next.is_some_and(char::is_alphanumeric) { " " } else { "" };
    format!(
        "{}{new}{}",
        gap(text[..old.start].chars().next_back()),
        gap(text[old.end..].chars().next())
    )
}
