//! Back to source. The user's text is edited, not printed anew, so spelling and comments survive.

use std::sync::Arc;

use hashbrown::HashSet;
use index_vec::IndexVec;
use interflow_ir::{Edits, FileId, NodeId, Point, ProcId, Selection, SourceFile, Stmt};

use crate::find_style::parse_in_best_style;
use crate::lexer::{Lexer, is_comment};
use crate::style::{Bodies, Style};
use crate::syntax::{Body, Brackets, Layout, Syntax, Tree, TreeId};

impl Syntax {
    /// The program with every label written out.
    pub fn labelled_source(&self, source: &SourceFile) -> String {
        let mut edits = Edits::default();
        for ((body, layout), sites) in self.bodies.iter().zip(&self.layouts).zip(self.sites()) {
            for (node, block) in layout.blocks.iter_enumerated() {
                let Some(label) = sites[node].label else { continue };
                let mut script = match body.stmts[node] {
                    Stmt::Return => continue,
                    Stmt::Call(_) => {
                        format!("^{label}_{}", sites[node + 1].label.unwrap_or_default())
                    }
                    _ => format!("^{label}"),
                };
                match block.brackets {
                    // A procedure that its indentation ends has no word to put the label on.
                    Brackets::NotNeeded if block.span.range().is_empty() => continue,
                    Brackets::NotNeeded => {}
                    Brackets::Missing => {
                        let start = block.span.range().start;
                        edits.replace(start..start, "[");
                        script.insert(0, ']');
                    }
                    Brackets::WithStep => script.insert_str(0, " step [1]"),
                }
                edits.replace(block.label_span.range(), script);
            }
        }
        edits.apply(source.text(), is_comment)
    }

    /// The program without the statements and procedures that `selection` leaves out.
    pub fn sliced_source(&self, source: &SourceFile, selection: &Selection) -> String {
        let sliced = self.pruned(source, selection, false);
        // Indentation decides only where nothing else parses, and without an `else` something else may.
        let indented = self
            .reading
            .map(|reading| reading.style)
            .filter(|style| style.bodies == Bodies::Indented);
        if indented.is_some_and(|style| !is_read_as(&sliced, style)) {
            return self.pruned(source, selection, true);
        }
        sliced
    }

    /// The names of the procedures that keep a `return e`.
    fn procedures_with_results(&self, selection: &Selection) -> HashSet<&str> {
        let keeps_one = |(proc, body): &(ProcId, &Arc<Body>)| {
            body.valued_returns()
                .any(|node| selection.points.contains(&Point { proc: *proc, node }))
        };
        self.bodies.iter_enumerated().filter(keeps_one).map(|(_, body)| &*body.name).collect()
    }

    fn pruned(&self, source: &SourceFile, selection: &Selection, adds_brackets: bool) -> String {
        let mut edits = Edits::default();
        let with_results = self.procedures_with_results(selection);
        for (proc, body) in self.bodies.iter_enumerated() {
            let layout = &self.layouts[proc];
            let keeps = |node| selection.points.contains(&Point { proc, node });
            if Some(proc) != self.main && !body.stmts.indices().any(keeps) {
                edits.delete(layout.span.range());
                continue;
            }
            let mut kept = kept_trees(body, keeps);
            if let Some(tree) = layout.closing_return.filter(|&tree| !kept[tree]) {
                kept[tree] = true;
                edits.replace(layout.extents[tree].span.range(), "return");
            }
            // `x := p(7)` may be kept for what else `p` does, when all its `return`s are gone.
            for call in layout.calls.iter().filter(|call| call.target.is_some() && keeps(call.node))
            {
                let callee = &source.text()[call.callee.range()];
                if !with_results.contains(callee) {
                    let block = layout.blocks[call.node].span.range();
                    let is_bracketed =
                        source.text()[block.start..call.callee.range().start].contains('[');
                    let word = if is_bracketed { "[call " } else { "call " };
                    edits.replace(block.start..call.callee.range().start, word);
                }
            }
            let text = source.text();
            Pruner { text, body, layout, kept, keeps: &keeps, adds_brackets, edits: &mut edits }
                .procedure();
            blank_arguments(proc, layout, selection, &mut edits);
        }
        edits.apply(source.text(), is_comment)
    }
}

/// Whether `text` has the same flow when it is read like any file as when it is read in `style`.
fn is_read_as(text: &str, style: Style) -> bool {
    let (file, lexer) = (FileId::new(0), Lexer::new(text));
    let flow =
        |syntax: Syntax| Vec::from_iter(syntax.bodies.iter().map(|body| crate::lower(body).cfg));
    flow(parse_in_best_style(file, lexer)) == flow(crate::parser::parse(file, lexer, style, 1).0)
}

fn blank_arguments(proc: ProcId, layout: &Layout, selection: &Selection, edits: &mut Edits) {
    for call in &layout.calls {
        for (position, arg) in call.args.iter().enumerate() {
            if selection.blanked_args.contains(&(Point { proc, node: call.node }, position)) {
                edits.replace(arg.range(), "0");
            }
        }
    }
}

/// Which trees hold a block that is kept.
fn kept_trees(body: &Body, keeps: impl Fn(NodeId) -> bool) -> IndexVec<TreeId, bool> {
    let keeps = |node: NodeId| {
        (body.first_node(node).index()..=node.index()).any(|part| keeps(NodeId::new(part)))
    };
    let mut kept = IndexVec::<TreeId, bool>::new();
    for tree in &body.trees {
        kept.push(match *tree {
            Tree::Simple(node) | Tree::Jump(node, _) => keeps(node),
            Tree::If { test, then, otherwise } => {
                keeps(test) || kept[then] || otherwise.is_some_and(|tree| kept[tree])
            }
            Tree::While { test, body } | Tree::Repeat { body, test, .. } => {
                keeps(test) || kept[body]
            }
            Tree::For { init, test, body, step } => {
                [init, test, step].into_iter().any(&keeps) || kept[body]
            }
            Tree::Sequence(ref children) | Tree::Declaration(ref children) => {
                children.iter().any(|&child| kept[child])
            }
        });
    }
    kept
}

struct Pruner<'a> {
    text: &'a str,
    body: &'a Body,
    layout: &'a Layout,
    kept: IndexVec<TreeId, bool>,
    keeps: &'a dyn Fn(NodeId) -> bool,
    /// Whether the bodies that only indentation delimits get brackets.
    adds_brackets: bool,
    edits: &'a mut Edits,
}

impl<'a> Pruner<'a> {
    fn procedure(&mut self) {
        self.body(self.body.root(), false);
        let Some([_, list]) = self.layout.final_uses else { return };
        let kept = self.body.final_uses.iter().filter(|&&node| (self.keeps)(node));
        let names: Vec<&str> = kept.map(|&node| self.text_of(node)).collect();
        if names.is_empty() {
            self.edits.delete(list.range());
        } else if names.len() < self.body.final_uses.len() {
            self.edits.replace(list.range(), format!("({})", names.join(", ")));
        }
    }

    /// Prunes a tree that the grammar needs: if nothing of it is kept, `skip` takes its place.
    /// `before_else` says that an `else` follows it, which an `if` at its end must not capture.
    /// If the tree's last token is gone, the result is where it ends now.
    fn body(&mut self, tree: TreeId, before_else: bool) -> Option<usize> {
        let extent = self.layout.extents[tree];
        let (last, new_end) = crate::with_stack(|| match self.body.trees[tree] {
            Tree::Sequence(ref children) => {
                let (start, end) = (extent.span.range().start, self.end(tree));
                let is_bracketed = self.adds_brackets && extent.is_indented;
                if is_bracketed {
                    self.edits.replace(start..start, "(");
                }
                self.sequence(children);
                if is_bracketed {
                    self.edits.replace(end..end, ")");
                }
                (tree, None)
            }
            // A declaration stays, or else its variable would become a global.
            Tree::Declaration(ref initialisers) => {
                for &initialiser in initialisers.iter().filter(|&&tree| !self.kept[tree]) {
                    self.edits.delete(self.layout.extents[initialiser].span.range());
                }
                (tree, None)
            }
            _ if !self.kept[tree] => {
                self.edits.replace(extent.span.range(), "skip");
                (tree, Some(self.end(tree)))
            }
            Tree::Simple(_) | Tree::Jump(..) => (tree, None),
            Tree::For { init, test, body, .. } if !(self.keeps)(test) && !self.kept[body] => {
                self.edits.replace(extent.span.range(), self.text_of(init));
                (tree, Some(self.end(tree)))
            }
            Tree::While { body, .. } | Tree::For { body, .. } => {
                (body, self.body(body, before_else))
            }
            Tree::Repeat { body, test, .. } => {
                self.body(body, false);
                // Nothing that is kept depends on a second round, and the test's operands may be gone.
                if !(self.keeps)(test) {
                    let until = extent.second_word.expect("a `repeat` has its `until`").range();
                    self.edits.replace(until.end..self.end(tree), " true");
                    return (tree, Some(self.end(tree)));
                }
                (tree, None)
            }
            Tree::If { then, otherwise: None, .. } => (then, self.body(then, before_else)),
            Tree::If { then, otherwise: Some(otherwise), .. } => {
                if self.kept[otherwise] || before_else {
                    self.body(then, true);
                    return (otherwise, self.body(otherwise, before_else));
                }
                let word = extent.second_word.expect("an `else` branch has its word").range();
                self.edits.delete(word.start..self.end(otherwise).max(word.end));
                self.delete_separator(then);
                (otherwise, Some(self.body(then, false).unwrap_or(self.end(then))))
            }
        });
        new_end.filter(|_| self.end(last) == self.end(tree))
    }

    fn sequence(&mut self, children: &[TreeId]) {
        let (declarations, children): (Vec<TreeId>, Vec<TreeId>) = children
            .iter()
            .partition(|&&child| matches!(self.body.trees[child], Tree::Declaration(_)));
        for declaration in declarations {
            self.body(declaration, false);
        }
        let Some(&last) = children.last() else { return };
        // With nothing kept, the last statement becomes the `skip`.
        let last_kept = children.iter().copied().rfind(|&child| self.kept[child]).unwrap_or(last);
        for (position, &child) in children.iter().enumerate() {
            if !self.kept[child] && child != last_kept {
                self.edits.delete(self.layout.extents[child].span.range());
                self.delete_separator(child);
                continue;
            }
            let new_end = self.body(child, false);
            let has_separator = |tree: TreeId| self.layout.extents[tree].separator.is_some();
            let wants_separator = if self.comment_may_follow(child) {
                true
            } else if child == last_kept {
                has_separator(last) && has_separator(child)
            } else {
                let next = self.layout.extents[children[position + 1]].span.range().start;
                has_separator(child) || !self.text[self.end(child)..next].contains('\n')
            };
            if !wants_separator || new_end.is_some() {
                self.delete_separator(child);
            }
            if let (true, Some(end)) = (wants_separator, new_end) {
                self.edits.replace(end..end, ";");
            }
        }
    }

    /// Right after an expression, such a comment could be read as arithmetic.
    fn comment_may_follow(&self, tree: TreeId) -> bool {
        let rest = &self.text[self.end(tree)..];
        let line = rest[..rest.floor_char_boundary(1000)].split('\n').next().unwrap_or_default();
        line.contains("--") || line.contains('%')
    }

    fn text_of(&self, node: NodeId) -> &'a str {
        &self.text[self.layout.blocks[node].span.range()]
    }

    fn end(&self, tree: TreeId) -> usize {
        self.layout.extents[tree].span.range().end
    }

    fn delete_separator(&mut self, tree: TreeId) {
        if let Some(separator) = self.layout.extents[tree].separator {
            self.edits.delete(separator.range());
        }
    }
}
