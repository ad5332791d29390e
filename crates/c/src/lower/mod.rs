//! From the typed tree to control flow graphs.
//!
//! An expression without side effects stays one IR expression. Each side effect becomes a node,
//! with a temporary for its value if that is needed.

mod batch;
mod blocks;
mod call;
mod casts;
mod computed_goto;
mod declare;
mod errno;
mod expr;
mod formats;
mod functions;
mod guesses;
mod library;
mod nesting;
mod order;
mod outside;
mod place;
mod pointers;
mod procedure;
mod records;
mod start;
mod stmt;
mod streams;
mod unwinding;

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use index_vec::IndexVec;
use interflow_ir::{
    Diagnostic, Edge, Expr, FileId, Name, NodeId, PieceId, Procedure, Scope, Site, Span, Stmt,
    Term, TypeLayout, VarId, Variable,
};
use rucc_sema::ExprId;
use rucc_types::TypeId;

use self::batch::{Batch, Surroundings};
use crate::Syntax;
use crate::cuts::Removal;
use crate::link::{Decl, Linked, unique};
use crate::survey::Survey;
use crate::tokens::Stretch;
use crate::unit::Unit;

/// An expression in the making: its terms in postfix order.
type Code = Vec<Term>;

/// Edges that lead to whatever node comes next.
type Finals = Vec<(NodeId, Edge)>;

/// Lowers every function that is used, and then the procedure that starts the program.
pub(crate) fn program(
    linked: &Linked<'_>,
    survey: &Survey,
    entry: Option<&str>,
    syntax: &mut Syntax,
) {
    let surroundings = Surroundings::new(linked, survey, entry, syntax);
    let mut whole = Batch::new(&surroundings, std::mem::take(syntax));
    whole.lower_functions();
    outside::caller_of_callbacks(&mut whole);
    outside::unknown_function(&mut whole);
    start::start(&mut whole, entry);
    whole.label_allocations();
    whole.warn_of_unknown_functions();
    // An alias names its target in a string, or in a pragma, where no mention is seen.
    for symbol in linked.renamed.iter().map(|&id| &linked.symbols[id]).filter(|s| s.is_defined) {
        let (index, decl) = symbol.decl;
        let piece = whole.top_level_piece(index, linked.units[index].name_token(decl).start);
        whole.syntax.cuts.pinned.extend(piece);
    }
    *syntax = whole.syntax;
}

/// One procedure in the making.
struct Builder<'a, 's> {
    batch: &'s mut Batch<'a>,
    /// The unit whose tree is being read, and its index. The start procedure reads all.
    unit: &'a Unit,
    index: usize,
    proc: Procedure,
    sites: IndexVec<NodeId, Site>,
    pieces: IndexVec<NodeId, PieceId>,
    /// The piece that new nodes are in.
    piece: PieceId,
    finals: Finals,
    locals: HashMap<Decl, VarId>,
    local_names: HashSet<Name>,
    globals: HashMap<Name, VarId>,
    /// Expressions that occur twice in the tree but are evaluated once.
    evaluated: HashMap<(usize, ExprId), VarId>,
    traits: HashMap<(usize, ExprId), order::Traits>,
    jumps: stmt::Jumps,
    nesting: nesting::Nesting,
    /// Whether new nodes stand for no text of the user's.
    implicit: bool,
}

impl<'a, 's> Builder<'a, 's> {
    fn new(batch: &'s mut Batch<'a>, name: Name, index: usize, piece: PieceId) -> Self {
        let unit = &batch.linked.units[index];
        let narrow_addresses = Some(unit.target.pointer_width as u8).filter(|&bits| bits < 64);
        let proc = Procedure {
            name,
            narrow_addresses,
            is_c: true,
            strict_aliasing: unit.strict_aliasing,
            ..Procedure::default()
        };
        Builder {
            batch,
            unit,
            index,
            proc,
            sites: IndexVec::new(),
            pieces: IndexVec::new(),
            piece,
            finals: Vec::new(),
            locals: HashMap::new(),
            local_names: HashSet::new(),
            globals: HashMap::new(),
            evaluated: HashMap::new(),
            traits: HashMap::new(),
            jumps: stmt::Jumps::default(),
            nesting: nesting::Nesting::default(),
            implicit: false,
        }
    }

    /// Adds the exit, and hands the procedure over.
    fn finish(mut self, end: Stretch) {
        self.add_dispatch(end.clone());
        let returns = std::mem::take(&mut self.jumps.returns);
        self.finals.extend(returns);
        let exit = self.landmark(Stmt::Exit, end);
        self.connect_jumps(exit);
        if let Some(&errno) = self.globals.get("errno") {
            errno::narrow_reads(&mut self.proc, errno);
        }
        // A compiler takes `noreturn` at its word, so what keeps control from the exit must stay.
        if self.jumps.never_returns {
            self.batch.syntax.cuts.needs.push((self.piece, self.pieces[exit]));
        }
        for (_, _, nodes) in &mut self.proc.scopes {
            nodes.end = nodes.end.min(exit + 1);
        }
        let syntax = &mut self.batch.syntax;
        syntax.procs.push(Arc::new(self.proc));
        syntax.map.sites.push(self.sites);
        syntax.cuts.of_node.push(self.pieces);
    }

    /// Adds a node that control comes to next, and goes on from.
    fn node(&mut self, stmt: Stmt, stretch: Stretch) -> NodeId {
        let node = self.proc.cfg.add_node(stmt);
        let (digest, span) = (self.unit.tokens.digest(&stretch), self.unit.tokens.span(stretch));
        self.batch.labels += 1;
        let implicit = self.implicit || span.is_none();
        let span = span.unwrap_or(Span::new(FileId::new(0), 0..0));
        let statement = self.whole_statement(span);
        self.sites.push(Site { label: Some(self.batch.labels), span, implicit, statement, digest });
        self.pieces.push(self.piece);
        self.flow_to(node);
        self.finals.push((node, Edge::Next));
        node
    }

    /// Adds a node that only marks a place. Keeping its text does not keep what decides whether it
    /// is reached.
    fn landmark(&mut self, stmt: Stmt, stretch: Stretch) -> NodeId {
        let (node, own) = (self.node(stmt, stretch), self.batch.textless_piece());
        self.pieces[node] = own;
        self.batch.syntax.cuts.needs.push((own, self.piece));
        node
    }

    /// Leads the pending edges to `target`.
    fn flow_to(&mut self, target: NodeId) {
        for (node, edge) in self.finals.drain(..) {
            self.proc.cfg.add_edge(node, target, edge);
        }
    }

    /// Adds a node that takes any of the edges that are added from it.
    fn choice(&mut self, stretch: Stretch) -> NodeId {
        self.node(Stmt::Test(Expr::new([interflow_ir::Op::Unknown])), stretch)
    }

    /// Lowers something that runs any number of times, none included.
    fn repeatedly(&mut self, choice: NodeId, body: impl FnOnce(&mut Self)) {
        body(self);
        self.flow_to(choice);
        self.finals.push((choice, Edge::Next));
    }

    fn next_node(&self) -> NodeId {
        NodeId::new(self.proc.cfg.node_count())
    }

    /// Lowers something as a piece of its own, inside the current one.
    fn in_piece<T>(
        &mut self,
        stretch: Stretch,
        removal: Removal,
        lower: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let piece = self.batch.syntax.cuts.add(
            self.index,
            &self.unit.tokens,
            stretch,
            Some(self.piece),
            removal,
        );
        let outer = std::mem::replace(&mut self.piece, piece);
        let result = lower(self);
        self.piece = outer;
        result
    }

    /// The tokens of an expression.
    fn at(&self, expr: ExprId) -> Stretch {
        self.unit.tokens.balanced(self.unit.tokens.stretch(self.unit.tast.expr_span(expr)))
    }

    fn ty(&self, expr: ExprId) -> TypeId {
        self.unit.tast[expr].ty
    }

    fn layout(&mut self, ty: TypeId) -> TypeLayout {
        self.batch.type_layouts.of(self.index, self.unit, ty)
    }

    /// A new variable of the procedure's own.
    fn local(&mut self, name: &str, layout: TypeLayout, has_address: bool) -> VarId {
        let scope = if has_address || !layout.is_scalar() { Scope::Frame } else { Scope::Local };
        self.proc.vars.push(Variable::new(unique(name, &mut self.local_names), scope, layout))
    }

    /// A new variable that the user did not write.
    fn hidden_local(&mut self, name: &str, layout: TypeLayout) -> VarId {
        let var = self.local(name, layout, false);
        self.proc.vars[var].is_hidden = true;
        var
    }

    fn temporary(&mut self, layout: TypeLayout) -> VarId {
        self.hidden_local(&format!("${}", self.proc.vars.len()), layout)
    }

    /// A temporary that holds `value` from here on.
    fn spill(&mut self, value: Code, layout: TypeLayout, stretch: Stretch) -> VarId {
        let var = self.temporary(layout);
        self.write(place::Place::Var(var), value, stretch);
        var
    }

    fn warn_once(&mut self, message: &str, note: &str, stretch: Stretch) {
        self.batch.warn_once(self.first_here(message, note, stretch));
    }

    fn first_here(&self, message: &str, note: &str, stretch: Stretch) -> Diagnostic {
        let label = self.unit.tokens.span(stretch).map(|span| span.primary("first here"));
        Diagnostic::warning().with_message(message).with_note(note).with_labels_iter(label)
    }
}

/// `operands`, and then the operation on them.
fn apply<const N: usize>(operands: [Code; N], term: Term) -> Code {
    let mut code = operands.into_iter().reduce(|mut code, more| {
        code.extend(more);
        code
    });
    code.get_or_insert_default().push(term);
    code.unwrap_or_default()
}

/// A value that mixes all of `values`.
fn mix(mix: interflow_ir::Mix, values: impl IntoIterator<Item = Code>) -> Code {
    let unknown = vec![interflow_ir::Op::Unknown];
    values
        .into_iter()
        .fold(unknown, |all, value| apply([all, value], interflow_ir::Op::Mix(mix, (), ())))
}
