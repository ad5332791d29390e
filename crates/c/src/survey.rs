//! What lowering one function must know of all the others. It comes from the syntax alone, and errs
//! on the safe side.

use hashbrown::{HashMap, HashSet};
use rucc_ast::UnaryOp;
use rucc_sema::{Base, Const, Conversion, DeclFlags, ExprId, ExprKind, LabelId, Stmt};

use crate::descriptors::Descriptors;
use crate::library::{has_conversion, standard_name};
use crate::link::{Decl, Linked, SymbolId};
use crate::walk::Node;

#[derive(Default)]
pub(crate) struct Survey {
    /// What the input files define, and what that mentions, in the order of the text.
    pub(crate) used: Vec<SymbolId>,
    /// The function that each `static` local is in.
    pub(crate) owners: HashMap<SymbolId, SymbolId>,
    /// The automatic variables whose address is taken.
    pub(crate) addressed: HashSet<Decl>,
    /// The members of unknown structures whose address is taken, which `.` does too.
    pub(crate) addressed_members: HashSet<String>,
    /// The automatic variables that a nested function uses, and does not own.
    pub(crate) captured: HashSet<Decl>,
    /// The functions whose address is taken.
    pub(crate) callbacks: HashSet<SymbolId>,
    /// Those among them that are cast to a type with other parameters.
    pub(crate) recast: HashSet<SymbolId>,
    /// Those among these whose parameters are then passed in another way, say a pointer for an `int`.
    pub(crate) retyped: HashSet<SymbolId>,
    /// Whether some pointer to a function is cast like that, so that any function may be.
    pub(crate) retypes_pointers: bool,
    /// The labels whose address is taken, by function.
    pub(crate) computed_labels: HashMap<SymbolId, Vec<LabelId>>,
    /// How many computed `goto`s each function has.
    pub(crate) computed_gotos: HashMap<SymbolId, usize>,
    /// The functions that may change something that outlives the call.
    pub(crate) writers: HashSet<SymbolId>,
    /// The functions that may leave by `longjmp`, if the program has a `setjmp`; and if it forks,
    /// those that may end a process, since the other one goes on.
    pub(crate) unwinders: HashSet<SymbolId>,
    /// Whether some string literal has a `%n`, which makes `printf` write.
    pub(crate) has_percent_n: bool,
    /// Whether one has a `%m`, which makes it read `errno`.
    pub(crate) has_percent_m: bool,
    /// Whether the program calls `fork`.
    pub(crate) forks: bool,
    /// Whether it uses a function of its own that none of its files defines.
    pub(crate) has_missing_code: bool,
    /// Whether some function is to run at the exit.
    pub(crate) has_destructors: bool,
    /// What is named in text that `--partial` has left out, and so is known to code that is missing.
    pub(crate) shown: Vec<SymbolId>,
    /// The functions of incomplete units whose callers must be in the missing code: nothing mentions them, or a
    /// macro at file scope does.
    pub(crate) entries: HashSet<SymbolId>,
    /// The external functions that missing code may call by name while it is itself being called, and that touch
    /// `static` variables. What any other can touch, such code can reach without it.
    pub(crate) reentries: Vec<SymbolId>,
    pub(crate) descriptors: Descriptors,
    /// The standard names of the library functions that are used.
    library: HashSet<String>,
}

/// The walk over everything that is used.
struct Surveyor<'a> {
    linked: &'a Linked<'a>,
    survey: Survey,
    seen: HashSet<SymbolId>,
    pending: Vec<SymbolId>,
    callers: HashMap<SymbolId, Vec<SymbolId>>,
    /// The functions that call through a pointer, or let a library function do so.
    indirect_callers: Vec<SymbolId>,
    /// The functions that name a `static` variable which is not `const`.
    stateful: HashSet<SymbolId>,
    has_main: bool,
    /// Whether a `longjmp` has anywhere to go.
    has_landing: bool,
}

impl Survey {
    pub(crate) fn new(linked: &Linked<'_>) -> Survey {
        let has_main =
            linked.symbols.iter().any(|symbol| symbol.is_defined && &*symbol.name == "main");
        let mut surveyor = Surveyor {
            linked,
            survey: Survey::default(),
            seen: HashSet::new(),
            pending: Vec::new(),
            callers: HashMap::new(),
            indirect_callers: Vec::new(),
            stateful: HashSet::new(),
            has_main,
            has_landing: false,
        };
        for (id, symbol) in linked.symbols.iter_enumerated().filter(|(_, symbol)| symbol.is_defined)
        {
            let (unit, decl) = (&linked.units[symbol.decl.0], linked.decl(symbol.decl));
            let in_own_file = unit.tokens.list[unit.name_token(symbol.decl.1).start].file == 0;
            let exported =
                decl.linkage == rucc_sema::Linkage::External && linked.span(symbol.decl).is_some();
            if decl.linkage != rucc_sema::Linkage::None
                && (in_own_file || exported || decl.startup.asked())
            {
                surveyor.survey.has_destructors |= decl.startup.after.is_some();
                surveyor.mention(id);
            }
            if let Some(assumptions) = &unit.assumptions {
                surveyor.survey.has_missing_code = true;
                let is_global = decl.linkage != rucc_sema::Linkage::None;
                let name = unit.decl_name(symbol.decl.1);
                let is_registered = is_global && assumptions.registered.contains(name);
                if is_registered && symbol.is_function && !has_main {
                    surveyor.survey.entries.insert(id);
                } else if is_registered || is_global && assumptions.shown.contains(name) {
                    surveyor.survey.shown.push(id);
                    surveyor.name(symbol.decl);
                }
            }
        }
        while let Some(symbol) = surveyor.pending.pop() {
            surveyor.visit(symbol);
        }
        surveyor.finish()
    }

    /// Whether the program uses one of these library functions.
    pub(crate) fn uses(&self, functions: &[&str]) -> bool {
        functions.iter().any(|&function| self.library.contains(function))
    }

    /// Whether a call through a pointer may leave by `longjmp`.
    pub(crate) fn callbacks_unwind(&self) -> bool {
        !self.callbacks.is_disjoint(&self.unwinders)
    }
}

impl Surveyor<'_> {
    fn mention(&mut self, symbol: SymbolId) {
        if self.seen.insert(symbol) {
            self.pending.push(symbol);
        }
    }

    fn visit(&mut self, id: SymbolId) {
        let symbol = &self.linked.symbols[id];
        let (index, decl) = (symbol.decl.0, self.linked.decl(symbol.decl));
        if symbol.is_function && !symbol.is_defined {
            self.survey.library.insert(standard_name(&symbol.name).into());
            self.has_landing |= symbol.model.is_some_and(|model| model.is_landing());
            self.survey.forks |= symbol.model.is_some_and(|model| model.forks());
            self.survey.has_missing_code |= symbol.model.is_none()
                && self.linked.span(symbol.decl).is_some()
                && !symbol.name.starts_with("__builtin_");
            if symbol.model.is_none_or(|model| model.writes())
                || decl.flags.contains(DeclFlags::NORETURN)
            {
                self.survey.writers.insert(id);
            }
            if symbol.model.is_some_and(|model| model.unwinds()) {
                self.survey.unwinders.insert(id);
            }
            if symbol.model.is_none_or(|model| model.calls_back()) {
                self.indirect_callers.push(id);
            }
            return;
        }
        let unit = &self.linked.units[index];
        let params = unit.tast[decl.params].iter().map(|&param| Node::Decl(param));
        let mut pending: Vec<Node> = params.chain(decl.body.map(Node::Stmt)).collect();
        unit.children(Node::Decl(symbol.decl.1), &mut pending);
        while let Some(node) = pending.pop() {
            match node {
                Node::Expr(expr) if !self.expr(id, index, expr, &mut pending) => continue,
                Node::Decl(local) => {
                    if let Some(cleanup) =
                        unit.tast[local].cleanup.and_then(|f| self.linked.symbol((index, f)))
                    {
                        self.survey.addressed.insert((index, local));
                        self.call(id, cleanup);
                    }
                    if let Some(inner) = self.linked.symbol((index, local)) {
                        let is_static = unit.tast[local].linkage == rucc_sema::Linkage::None;
                        if is_static && symbol.is_function {
                            self.survey.owners.insert(inner, id);
                        }
                        self.mention(inner);
                        continue;
                    }
                }
                Node::Stmt(stmt) if let Stmt::IndirectGoto(_) = unit.tast[stmt] => {
                    *self.survey.computed_gotos.entry(id).or_default() += 1;
                }
                Node::Stmt(stmt) if let Stmt::Asm(asm) = unit.tast[stmt] => {
                    self.survey.writers.insert(id);
                    let operands = unit.tast[unit.tast[asm].outputs]
                        .iter()
                        .chain(&unit.tast[unit.tast[asm].inputs]);
                    let in_memory = operands.filter(|operand| operand.memory);
                    self.survey.addressed.extend(
                        in_memory.filter_map(|o| Some((index, unit.automatic_object(o.value)?))),
                    );
                }
                _ => {}
            }
            unit.children(node, &mut pending);
        }
    }

    /// Takes note of one expression of `owner`, and tells whether its children are still to visit.
    fn expr(
        &mut self,
        owner: SymbolId,
        index: usize,
        expr: ExprId,
        pending: &mut Vec<Node>,
    ) -> bool {
        let (linked, unit) = (self.linked, &self.linked.units[index]);
        let function = |expr| linked.symbol((index, unit.named_function(expr)?));
        self.survey.descriptors.note(linked, index, expr);
        let writes =
            unit.assigned(expr).is_some_and(|lvalue| unit.automatic_object(lvalue).is_none());
        if writes || unit.is_writing_builtin(expr) {
            self.survey.writers.insert(owner);
        }
        match unit.tast[expr].kind {
            ExprKind::Call { callee, args } if let Some(callee) = function(callee) => {
                self.call(owner, callee);
                pending.extend(unit.tast[args].iter().map(|&arg| Node::Expr(arg)));
                return false;
            }
            ExprKind::Call { .. } => self.indirect_callers.push(owner),
            ExprKind::Decl(decl) if self.is_captured(owner, decl) => {
                self.survey.captured.insert((index, decl));
                self.survey.addressed.insert((index, decl));
                self.survey.writers.insert(owner);
            }
            ExprKind::Decl(decl) => {
                let is_private =
                    linked.symbol((index, decl)).is_some_and(|id| !linked.symbols[id].is_function)
                        && unit.tast[decl].linkage != rucc_sema::Linkage::External;
                if is_private && !unit.is_const(unit.tast[decl].ty) {
                    self.stateful.insert(owner);
                }
                self.name((index, decl))
            }
            ExprKind::Const(constant) if let Const::Address(address) = unit.tast[constant] => {
                match address.base {
                    Base::Decl(decl) => self.name((index, decl)),
                    Base::Label(label) => self.label(owner, label),
                    Base::Str(_) | Base::Absolute => {}
                }
            }
            ExprKind::LabelAddr(label) => self.label(owner, label),
            ExprKind::Str(string) => {
                let text = unit.string(string);
                self.survey.has_percent_n |= has_conversion(&text, 'n');
                self.survey.has_percent_m |= has_conversion(&text, 'm');
            }
            ExprKind::Unary { op: UnaryOp::AddrOf | UnaryOp::Real | UnaryOp::Imag, operand }
            | ExprKind::Convert { kind: Conversion::ArrayDecay, operand }
            | ExprKind::Subscript { base: operand, .. } => {
                self.survey
                    .addressed_members
                    .extend(unit.guessed_member(operand).map(String::from));
                self.survey
                    .addressed
                    .extend(unit.automatic_object(operand).map(|decl| (index, decl)));
            }
            ExprKind::Cast(operand) | ExprKind::Convert { kind: Conversion::Pointer, operand } => {
                let (from, to) = (unit.tast[operand].ty, unit.tast[expr].ty);
                if unit.signature(to).is_some()
                    && (unit.arity(from) != unit.arity(to) || unit.arity(to).is_none())
                {
                    self.survey.recast.extend(function(operand));
                }
                if unit
                    .passing(from)
                    .into_iter()
                    .zip(unit.passing(to))
                    .any(|(a, b)| !a.agrees_with(b))
                {
                    self.survey.recast.extend(function(operand));
                    self.survey.retyped.extend(function(operand));
                    self.survey.retypes_pointers |= function(operand).is_none();
                }
            }
            ExprKind::Jump { ask, .. } => {
                let is_long = ask != rucc_sema::JumpAsk::Save;
                if is_long {
                    self.survey.unwinders.insert(owner);
                }
                self.has_landing |= !is_long;
            }
            _ => {}
        }
        true
    }

    /// Whether `variable` is an automatic one of a function around `user`.
    fn is_captured(&self, user: SymbolId, variable: rucc_sema::DeclId) -> bool {
        let (index, function) = self.linked.symbols[user].decl;
        let unit = &self.linked.units[index];
        unit.tast[function].linkage == rucc_sema::Linkage::None
            && self.linked.symbols[user].is_function
            && self.linked.symbol((index, variable)).is_none()
            && unit.name_token(variable).start < unit.name_token(function).start
    }

    fn name(&mut self, decl: Decl) {
        let Some(symbol) = self.linked.symbol(decl) else { return };
        if self.linked.symbols[symbol].is_function {
            self.survey.callbacks.insert(symbol);
        }
        self.mention(symbol);
    }

    fn label(&mut self, owner: SymbolId, label: LabelId) {
        // A table of labels is a `static` of the function that has them.
        let around =
            self.survey.owners.get(&owner).filter(|_| !self.linked.symbols[owner].is_function);
        let function = around.copied().unwrap_or(owner);
        self.survey.computed_labels.entry(function).or_default().push(label);
    }

    fn call(&mut self, caller: SymbolId, callee: SymbolId) {
        self.callers.entry(callee).or_default().push(caller);
        self.mention(callee);
    }

    fn finish(mut self) -> Survey {
        let close = |set: &mut HashSet<SymbolId>, more: &[SymbolId]| {
            set.extend(more);
            let mut pending: Vec<SymbolId> = set.iter().copied().collect();
            while let Some(callee) = pending.pop() {
                pending.extend(
                    self.callers
                        .get(&callee)
                        .into_iter()
                        .flatten()
                        .filter(|&&caller| set.insert(caller)),
                );
            }
        };
        close(&mut self.survey.writers, &self.indirect_callers);
        close(&mut self.stateful, &[]);
        if !self.stateful.is_disjoint(&self.survey.callbacks) {
            close(&mut self.stateful, &self.indirect_callers);
        }
        // A library's callers know all its external functions. In a program, missing code is taken to call only
        // those that nothing else does. `--partial` has its own rules.
        let is_reentry = |&id: &SymbolId| {
            let symbol = &self.linked.symbols[id];
            let is_called = self.callers.contains_key(&id) || &*symbol.name == "main";
            symbol.is_function
                && symbol.is_defined
                && self.linked.decl(symbol.decl).linkage == rucc_sema::Linkage::External
                && self.linked.units[symbol.decl.0].assumptions.is_none()
                && (!self.has_main || self.survey.has_missing_code && !is_called)
        };
        self.survey.reentries = self.stateful.iter().copied().filter(is_reentry).collect();
        self.survey.reentries.sort();
        self.survey.callbacks.extend(&self.survey.reentries);
        let exits =
            |id: &SymbolId| self.linked.symbols[*id].model.is_some_and(|model| model.exits());
        let exits: Vec<SymbolId> =
            self.seen.iter().copied().filter(|id| self.survey.forks && exits(id)).collect();
        close(&mut self.survey.unwinders, &exits);
        if self.survey.callbacks_unwind() {
            close(&mut self.survey.unwinders, &self.indirect_callers);
        }
        if !self.survey.forks && !self.has_landing {
            self.survey.unwinders.clear();
        }
        let position = |&id: &SymbolId| {
            let (unit, decl) = self.linked.symbols[id].decl;
            (unit, self.linked.units[unit].name_token(decl).start, id)
        };
        for &id in &self.seen {
            let is_called = self.callers.get(&id).is_some_and(|all| all.iter().any(|&c| c != id));
            let is_incomplete =
                self.linked.units[self.linked.symbols[id].decl.0].assumptions.is_some();
            if is_incomplete && !is_called && !self.survey.callbacks.contains(&id) {
                self.survey.entries.insert(id);
            }
        }
        self.survey.used = self.seen.into_iter().collect();
        self.survey.used.sort_by_cached_key(position);
        self.survey
    }
}
