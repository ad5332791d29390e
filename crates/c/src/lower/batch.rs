//! A batch: some procedures that one core lowers, with what they share.

use std::collections::BTreeMap;

use hashbrown::{HashMap, HashSet};
use index_vec::IndexVec;
use interflow_ir::{Diagnostic, FileId, Name, PieceId, Point, ProcId, SourceFile, Span};
use rucc_sema::Linkage;

use super::declare;
use crate::Syntax;
use crate::cuts::{Cut, Cuts, Removal};
use crate::library::standard_name;
use crate::link::{Linked, SymbolId, unique};
use crate::survey::Survey;
use crate::type_layouts::TypeLayouts;

/// What every batch reads, and none changes.
pub(super) struct Surroundings<'a> {
    linked: &'a Linked<'a>,
    survey: &'a Survey,
    pub(super) files: IndexVec<FileId, SourceFile>,
    /// The piece of each declaration at file scope, by unit.
    top_level: Vec<Vec<PieceId>>,
    /// The program's symbols of external linkage.
    pub(super) externals: HashMap<Name, SymbolId>,
    /// Whether all the code that runs is in the program or in the library's table.
    pub(super) is_closed: bool,
}

/// Some procedures, and what their lowering has found out.
pub(super) struct Batch<'a> {
    pub(super) linked: &'a Linked<'a>,
    pub(super) survey: &'a Survey,
    pub(super) surroundings: &'a Surroundings<'a>,
    pub(super) syntax: Syntax,
    pub(super) type_layouts: TypeLayouts,
    /// The piece that declares each `static` local, and each nested function.
    pub(super) static_locals: HashMap<SymbolId, PieceId>,
    /// The batch's copies of pieces at file scope, each with its original.
    stand_ins: HashMap<PieceId, PieceId>,
    /// The variable of each allocation, with what it is called unless another is called that.
    pub(super) blocks: Vec<(ProcId, Name, String)>,
    /// Functions that are neither defined nor in the table, each with its first call.
    pub(super) unknown: BTreeMap<Name, Option<Span>>,
    /// The messages of the warnings that are given once.
    warned: HashSet<String>,
    pub(super) labels: u32,
    /// Whether some `fopen` only reads.
    pub(super) opens_to_read: bool,
}

impl<'a> Surroundings<'a> {
    /// It adds the pieces at file scope to `syntax`.
    pub(super) fn new(
        linked: &'a Linked<'a>,
        survey: &'a Survey,
        entry: Option<&str>,
        syntax: &mut Syntax,
    ) -> Self {
        let mut top_level = Vec::new();
        for (index, unit) in linked.units.iter().enumerate() {
            top_level.push(declare::top_level(&mut syntax.cuts, index, unit));
        }
        let mut externals = HashMap::new();
        let mut has_main = false;
        let mut has_unknown_code = false;
        for &id in &survey.used {
            let symbol = &linked.symbols[id];
            if linked.decl(symbol.decl).linkage == Linkage::External {
                let is_librarys = !symbol.is_defined && !symbol.is_function;
                let name = if is_librarys { standard_name(&symbol.name) } else { &symbol.name };
                externals.insert(name.into(), id);
            }
            has_main |= symbol.is_defined && &*symbol.name == "main";
            has_unknown_code |= symbol.is_function
                && !symbol.is_defined
                && !symbol.model.is_some_and(|model| model.is_known());
        }
        let is_closed = entry.is_none() && has_main && !has_unknown_code;
        Surroundings {
            linked,
            survey,
            files: syntax.map.files.clone(),
            top_level,
            externals,
            is_closed,
        }
    }
}

impl<'a> Batch<'a> {
    pub(super) fn new(surroundings: &'a Surroundings<'a>, syntax: Syntax) -> Self {
        Batch {
            linked: surroundings.linked,
            survey: surroundings.survey,
            surroundings,
            syntax,
            type_layouts: TypeLayouts::default(),
            static_locals: HashMap::new(),
            stand_ins: HashMap::new(),
            blocks: Vec::new(),
            unknown: BTreeMap::new(),
            warned: HashSet::new(),
            labels: 0,
            opens_to_read: false,
        }
    }

    /// Says in the source map what each allocation is called.
    pub(super) fn label_allocations(&mut self) {
        let mut taken = HashSet::new();
        for (_, name, wanted) in self.blocks.drain(..) {
            self.syntax.map.allocations.insert(name, unique(&wanted, &mut taken));
        }
    }

    pub(super) fn append(&mut self, batch: Batch<'_>) {
        let Syntax { mut procs, mut map, diagnostics, cuts, .. } = batch.syntax;
        let first = self.syntax.procs.len();
        self.blocks.extend(
            batch.blocks.into_iter().map(|(proc, name, label)| (proc + first, name, label)),
        );
        self.syntax.procs.append(&mut procs);
        for site in map.sites.iter_mut().flatten() {
            site.label = site.label.map(|label| label + self.labels);
        }
        self.labels += batch.labels;
        self.syntax.map.sites.append(&mut map.sites);
        for (call, spans) in map.arguments {
            self.syntax.map.arguments.insert(Point { proc: call.proc + first, ..call }, spans);
        }
        let pieces = self.syntax.cuts.append(cuts, &batch.stand_ins);
        for (symbol, piece) in batch.static_locals {
            self.static_locals.insert(symbol, pieces[piece]);
        }
        for diagnostic in diagnostics {
            if batch.warned.contains(&diagnostic.message) {
                self.warn_once(diagnostic);
            } else {
                self.syntax.diagnostics.push(diagnostic);
            }
        }
        for (name, call) in batch.unknown {
            self.unknown.entry(name).or_insert(call);
        }
        self.opens_to_read |= batch.opens_to_read;
    }

    /// The piece at file scope that holds the token at `token`, as the whole program numbers it.
    pub(super) fn top_level_piece(&self, index: usize, token: usize) -> Option<PieceId> {
        let position =
            self.linked.units[index].top_level.partition_point(|stretch| stretch.end <= token);
        self.surroundings.top_level[index].get(position).copied()
    }

    /// A piece of this batch that stands for one of `file_scope`.
    pub(super) fn stand_in(&mut self, file_scope: &Cuts, original: PieceId) -> PieceId {
        let list = &mut self.syntax.cuts.list;
        let piece = list.push(Cut { root: list.next_idx(), ..file_scope.list[original].clone() });
        self.stand_ins.insert(piece, original);
        piece
    }

    /// A piece for nodes that have no text. Each is kept or dropped by itself.
    pub(super) fn textless_piece(&mut self) -> PieceId {
        self.syntax.cuts.add(0, &self.linked.units[0].tokens, 0..0, None, Removal::Delete)
    }

    pub(super) fn warn_once(&mut self, warning: Diagnostic) {
        if self.warned.insert(warning.message.clone()) {
            self.syntax.diagnostics.push(warning);
        }
    }

    pub(super) fn warn_of_unknown_functions(&mut self) {
        if self.unknown.is_empty() {
            return;
        }
        let names: Vec<String> = self.unknown.keys().map(|name| format!("`{name}`")).collect();
        let first = self.unknown.values().flatten().min();
        self.syntax.diagnostics.push(
            Diagnostic::warning()
                .with_message(format!("no definition or model of {}", names.join(", ")))
                .with_labels_iter(first.map(|span| span.primary("the first such call")))
                .with_note("each may use, change and keep all that its arguments reach, and the external variables")
                .with_note("one that a system header declares may change the library's state in their place")
                .with_note("for more precision, pass the files that define them, or describe them with `--model`"),
        );
    }
}
