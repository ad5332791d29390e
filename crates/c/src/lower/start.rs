//! The procedure `(start)`: all that happens before and around `main`.
//!
//! It initialises the globals and calls the entry. A program without one is a library, and then it
//! plays the unknown callers: it calls the external functions in any order, with pointers to all
//! that they could know of.

use interflow_ir::{
    Call, Callee, Cast, Diagnostic, Edge, Expr, NodeId, OUTSIDE_MEMORY, Op, Stmt, Target, Update,
    nearest_name, written_name,
};
use rucc_sema::Linkage;
use rucc_types::Qualifiers;

use super::pointers::READ_ONLY_FILES;
use super::records::fields;
use super::{Batch, Builder, Code};
use crate::library::standard_name;
use crate::link::{Symbol, SymbolId};

/// Globals of the C library whose values its table accounts for.
const LIBRARY_GLOBALS: &str =
    "errno optarg optind opterr optopt optreset _impure_ptr _ctype_ _DefaultRuneLocale";

/// What one process can pass to another.
const SHARED_BY_PROCESSES: [&str; 5] =
    ["<files>", "<stdin>", "<sent>", "<signals>", OUTSIDE_MEMORY];

/// Whether `symbol` is a variable that code outside the program and the library's table defines.
pub(super) fn is_foreign_object(symbol: &Symbol<'_>) -> bool {
    let known = LIBRARY_GLOBALS.split(' ').chain(["stdin", "stdout", "stderr", "environ"]);
    !symbol.is_function
        && !symbol.is_defined
        && known.into_iter().all(|name| name != standard_name(&symbol.name))
}

pub(super) fn start(batch: &mut Batch<'_>, entry: Option<&str>) {
    let (linked, survey) = (batch.linked, batch.survey);
    let piece = batch.textless_piece();
    let is_function = |&symbol: &SymbolId| linked.symbols[symbol].is_function;
    let (functions, objects): (Vec<_>, Vec<_>) = survey.used.iter().copied().partition(is_function);
    let functions: Vec<_> =
        functions.into_iter().filter(|&id| linked.symbols[id].is_defined).collect();
    let name = |id: SymbolId| &*linked.symbols[id].name;
    let named = |wanted: &str| functions.iter().copied().find(|&id| name(id) == wanted);
    let is_external =
        |&id: &SymbolId| linked.decl(linked.symbols[id].decl).linkage == Linkage::External;
    let chosen = match entry {
        None => named("main"),
        Some(entry) => named(entry)
            .or_else(|| functions.iter().copied().find(|&id| written_name(name(id)) == entry)),
    };
    if let (Some(entry), None) = (entry, chosen) {
        let nearest = nearest_name(entry, functions.iter().map(|&id| name(id)));
        let error = Diagnostic::error().with_message(format!("the entry `{entry}` is not defined"));
        let hint = nearest.map(|nearest| format!("did you mean `{nearest}`?"));
        return batch.syntax.diagnostics.push(error.with_notes_iter(hint));
    }

    let mut builder = Builder::new(batch, "(start)".into(), 0, piece);
    builder.implicit = true;
    builder.proc.starts_whole_program = !survey.has_missing_code;
    builder.node(Stmt::Entry, 0..0);
    let beginning = survey.forks.then(|| builder.node(Stmt::Skip, 0..0));
    for &object in objects.iter() {
        builder.initialize_global(object);
    }
    let startup = |&id: &SymbolId| linked.decl(linked.symbols[id].decl).startup;
    builder.call_in_any_order(functions.iter().filter(|id| startup(id).before.is_some()));
    for &destructor in functions.iter().filter(|id| startup(id).after.is_some()) {
        builder.go_to(destructor);
        let list = builder.hidden("<atexit>");
        let function = vec![Op::Address(builder.symbol_var(destructor))];
        let update =
            Update { stores: vec![builder.weak_store(list, function)], ..Update::default() };
        builder.node(Stmt::Update(Box::new(update)), 0..0);
    }
    let is_main = chosen.is_some_and(|entry| name(entry) == "main");
    let exported = objects.iter().filter(|id| is_external(id) && linked.symbols[**id].is_defined);
    let exported: Vec<SymbolId> = exported.chain(&survey.shown).copied().collect();
    match chosen {
        Some(entry) => {
            builder.call_from_outside(entry, is_main);
            builder.batch.syntax.cuts.pinned.push(builder.piece);
        }
        None => {
            let is_entry = |id: &&SymbolId| is_external(id) || survey.entries.contains(*id);
            builder.library_callers(functions.iter().filter(is_entry))
        }
    }
    builder.go_to_textless();
    let handlers = builder.hidden("<atexit>");
    let handlers = builder.load_pointer(handlers);
    builder.call_back(
        Callee::Pointer(Expr::new(handlers)),
        Vec::new(),
        0..0,
        builder.may_hold_functions("<atexit>"),
    );
    if let Some(beginning) = beginning {
        builder.start_another_process(beginning);
    }
    // Code that is missing can name the external variables, as a library's callers can.
    if !is_main || survey.has_missing_code && !exported.is_empty() {
        builder.expose(&exported);
    }
    if builder.batch.opens_to_read {
        let (view, files) = (builder.hidden(READ_ONLY_FILES), builder.hidden("<files>"));
        let stores = vec![builder.weak_store(view, files)];
        builder.unreachable_node(Update { stores, ..Update::default() });
    }
    builder.go_to_textless();
    builder.finish(0..0);
    let sites = batch.syntax.map.sites.last_mut().expect("it was just added");
    let exit = sites.last_idx();
    (sites[interflow_ir::Cfg::ENTRY].label, sites[exit].label) = (None, None);
}

impl Builder<'_, '_> {
    fn go_to_textless(&mut self) {
        (self.piece, self.implicit) = (self.batch.textless_piece(), true);
    }

    /// Reads on in the unit that declares `symbol`, and gives the place of its name.
    fn go_to(&mut self, symbol: SymbolId) -> crate::tokens::Stretch {
        let (index, decl) = self.batch.linked.symbols[symbol].decl;
        (self.index, self.unit) = (index, &self.batch.linked.units[index]);
        self.go_to_textless();
        self.unit.name_token(decl)
    }

    fn initialize_global(&mut self, id: SymbolId) {
        let at = self.go_to(id);
        let symbol = &self.batch.linked.symbols[id];
        if symbol.is_defined {
            self.implicit = false;
            return self.initialize_static(id, symbol.decl.1);
        }
        let var = self.symbol_var(id);
        let stream = self.standard_stream(&symbol.name);
        let mut update = Update::default();
        match stream {
            Some(stream) => update.stores.push((Target::Var(var), Expr::new(stream))),
            None if standard_name(&symbol.name) == "environ" => {
                let environment = self.environment(&mut update);
                update.stores.push((Target::Var(var), Expr::new(environment)));
            }
            None if !is_foreign_object(symbol) => return,
            None => {
                self.escape(&mut update, vec![vec![Op::Address(var)]]);
            }
        }
        self.node(Stmt::Update(Box::new(update)), at);
    }

    /// After a `fork`, one process may read from a file what the other writes at any point of the program. So
    /// each end of the program leads to its `beginning` again, with the files and with no other memory.
    fn start_another_process(&mut self, beginning: NodeId) {
        let choice = self.choice(0..0);
        let mut update = Update { starts_process: true, ..Update::default() };
        for name in SHARED_BY_PROCESSES {
            let state = self.hidden(name);
            update.uses.push(Expr::new(self.load_pointer(state)));
        }
        let start = self.node(Stmt::Update(Box::new(update)), 0..0);
        self.jumps.setjmps.push([start, start]);
        self.flow_to(beginning);
        self.finals.push((choice, Edge::Next));
    }

    /// A pointer to the environment, which is one location for its table and all its strings.
    fn environment(&mut self, update: &mut Update) -> Code {
        let environment = self.hidden("<environment>");
        update.stores.push(self.weak_store(environment.clone(), environment.clone()));
        environment
    }

    fn call_in_any_order<'f>(&mut self, functions: impl Iterator<Item = &'f SymbolId>) {
        let mut choice = None;
        for &function in functions {
            let at = self.go_to(function);
            let choice = *choice.get_or_insert_with(|| self.choice(at));
            self.repeatedly(choice, |builder| builder.call_from_outside(function, false));
        }
    }

    fn library_callers<'f>(&mut self, functions: impl Iterator<Item = &'f SymbolId>) {
        self.go_to_textless();
        let choice = self.choice(0..0);
        // The callers may change all that they can reach, in ways that depend on nothing in here.
        self.repeatedly(choice, |builder| {
            let reachable = builder.escaped();
            let reachable = builder.cast(reachable, Cast::Untyped);
            let update = Update {
                stores: vec![builder.weak_store(reachable, vec![Op::Unknown])],
                ..Update::default()
            };
            builder.node(Stmt::Update(Box::new(update)), 0..0);
            builder.call_escaped_functions(&[], 0..0);
        });
        for &function in functions {
            self.repeatedly(choice, |builder| builder.call_from_outside(function, false));
        }
    }

    fn call_from_outside(&mut self, function: SymbolId, is_main: bool) {
        let at = self.go_to(function);
        let decl = self.batch.linked.decl(self.batch.linked.symbols[function].decl);
        let signature = self.unit.signature(decl.ty).expect("it is a function");
        let mut count = self.unit.tast[decl.params].len() + usize::from(signature.variadic);
        if self.takes_fields(function) {
            count += self
                .signature_layouts(function)
                .0
                .iter()
                .map(|layout| fields(layout).len())
                .sum::<usize>();
        }
        let argument: Code =
            if is_main { self.hidden("<argv>") } else { self.pointer_from_outside() };
        let mut args = vec![argument.clone(); count];
        if !is_main {
            let types: Vec<_> = signature.params.clone();
            args = args
                .into_iter()
                .enumerate()
                .map(|(position, arg)| self.passed_by_caller(arg, &types, position))
                .collect();
        }
        if is_main && count > 1 {
            let mut update = Update {
                stores: vec![self.weak_store(argument.clone(), argument.clone())],
                ..Update::default()
            };
            if let Some(third) = args.get_mut(2) {
                *third = self.environment(&mut update);
            }
            self.node(Stmt::Update(Box::new(update)), at.clone());
        }
        let result = (!is_main).then(|| self.temporary(self.unit.pointer()));
        self.jumps.handed_out.extend(result);
        let callee = Callee::Named(self.batch.linked.symbols[function].name.clone());
        let call =
            Call::new(callee, args.into_iter().map(Expr::new).collect(), Vec::from_iter(result));
        self.emit_call(call, self.batch.survey.forks, at);
    }

    /// Adds a node that only tells points-to analysis something. That analysis ignores control flow, so
    /// the node is put where no run gets, and nothing depends on it.
    fn unreachable_node(&mut self, update: Update) {
        self.go_to_textless();
        let jump = self.node(Stmt::Jump, 0..0);
        self.jumps.returns.append(&mut self.finals);
        self.finals.push((jump, Edge::Pseudo));
        self.node(Stmt::Update(Box::new(update)), 0..0);
    }

    /// Shows the callers all that they can reach, without making one call depend on another's result.
    fn expose(&mut self, globals: &[SymbolId]) {
        let linked = self.batch.linked;
        let is_variable = |&&id: &&SymbolId| {
            let decl = linked.symbols[id].decl;
            !linked.units[decl.0].has_qualifier(linked.decl(decl).ty, Qualifiers::CONST)
        };
        let (variables, constants): (Vec<&SymbolId>, Vec<_>) =
            globals.iter().partition(is_variable);
        let mut values: Vec<Code> =
            self.jumps.handed_out.iter().map(|&result| vec![Op::Var(result)]).collect();
        values.extend(
            variables.into_iter().map(|&global| vec![Op::Address(self.symbol_var(global))]),
        );
        values.extend(constants.into_iter().map(|&global| vec![Op::Var(self.symbol_var(global))]));
        let mut update = Update::default();
        self.escape(&mut update, values);
        self.unreachable_node(update);
    }
}
