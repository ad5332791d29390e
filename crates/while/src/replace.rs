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
        let text = source.text();
        let mut edits = Edits::default();
        for (proc, name) in &rewrite.locals {
            let start = self.layouts[*proc].extents[self.bodies[*proc].root()].span.range().start;
            edits.replace(start..start, format!("var {name};{}", gap_before(text, start)));
        }
        let mut statements = HashMap::new();
        for (point, new) in &rewrite.inserted {
            let of_proc =
                statements.entry(point.proc).or_insert_with(|| self.statements(point.proc));
            // Nothing can stand before the step of a `for`, say. The new local is then not used.
            let Some((range, is_lone)) = of_proc.get_mut(&point.node) else { continue };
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
            let Some(range) = self.expression(point, position, new) else { continue };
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
            Tree::While { body, .. } | Tree::For { body, .. } => vec![(body, true)],
            Tree::Simple(_) | Tree::Jump(..) | Tree::Repeat { .. } | Tree::Declaration(_) => {
                Vec::new()
            }
        });
        let statement = |(child, is_lone): (TreeId, bool)| match trees[child] {
            // A call in the statement would run after the new one, and might change its operands.
            Tree::Simple(node)
            | Tree::Jump(node, _)
            | Tree::If { test: node, .. }
            | Tree::For { init: node, .. }
                if !self.bodies[proc].has_inner_call(node) =>
            {
                Some((node, (extents[child].span.range(), is_lone)))
            }
            _ => None,
        };
        children.filter_map(statement).collect()
    }

    /// Where the expression at `position` stands, if `new` can take its place.
    fn expression(&self, point: Point, position: usize, new: &str) -> Option<Range<usize>> {
        let (layout, stmt) =
            (&self.layouts[point.proc], &self.bodies[point.proc].stmts[point.node]);
        // The IR has a temporary where the text has a call.
        if self.bodies[point.proc].has_inner_call(point.node) {
            return None;
        }
        if let Ok(call) = layout.calls.binary_search_by_key(&point.node, |call| call.node) {
            // A value-result argument is assigned if it is a variable, so it must not become or cease to be one.
            let span = layout.calls[call].args[position];
            let becomes_variable =
                new.chars().all(|c| !"+-*/%<>=( ".contains(c)) && new.parse::<i64>().is_err();
            let out = layout.calls[call].outs.iter().find(|out| out.span == span);
            return out
                .is_none_or(|out| out.var.is_none() && !becomes_variable)
                .then(|| span.range());
        }
        // Some expressions, such as the test of a `for`, are not in the text.
        let first = layout.exprs.partition_point(|&(node, _)| node < point.node);
        let written = layout.exprs[first..].iter().take_while(|&&(node, _)| node == point.node);
        (written.count() == stmt.exprs().count()).then(|| layout.exprs[first + position].1.range())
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
