//! Declarations, their initializers, and the variables that they make.

use interflow_ir::{
    Expr, Extent, Field, NodeId, Op, PieceId, Scope, Stmt, Target, TypeLayout, Update, VarId,
    Variable,
};
use rucc_sema::{DeclId, DeclKind, ExprKind, Linkage};
use rucc_types::{Qualifiers, TypeId};

use super::order::Operand;
use super::place::Place;
use super::records::fields;
use super::{Builder, Code, apply};
use crate::cuts::{Cuts, Removal};
use crate::declaration::Declaration;
use crate::link::SymbolId;
use crate::tokens::{Kind, Stretch};
use crate::type_layouts::{bit_field, leaves};
use crate::unit::Unit;

const MAX_TRACKED_ENTRIES: usize = 16;

/// Makes a piece of each declaration and definition at file scope.
pub(super) fn top_level(cuts: &mut Cuts, index: usize, unit: &Unit) -> Vec<PieceId> {
    let tokens = &unit.tokens;
    let symbols: hashbrown::HashSet<&str> = (unit.tast.top_level().iter())
        .filter(|&&decl| unit.tast[decl].kind != DeclKind::Type)
        .map(|&decl| unit.decl_name(decl))
        .collect();
    let mut tags = hashbrown::HashSet::new();
    let piece = |stretch: &Stretch| {
        let piece = cuts.add(index, tokens, stretch.clone(), None, Removal::Delete);
        // The first mention of a tag declares it, also for the prototypes that follow.
        let mut declares_tag = false;
        for token in tokens.outermost(stretch.clone()) {
            if let (Kind::Tag(_), Some(tag)) = (tokens.list[token].kind, tokens.name(token + 1)) {
                declares_tag |= tags.insert(tag) && !tokens.defines_type(token);
            }
        }
        if tokens.span(stretch.clone()).is_none() {
            return piece;
        }
        if declares_tag {
            cuts.pinned.push(piece);
        }
        let (heads, is_plain) = match tokens.list[stretch.end - 1].kind {
            Kind::Close(body) => (Vec::from_iter(Some(stretch.start..body as usize)), true),
            _ => {
                cuts.list[piece].is_declaration = true;
                let Declaration { declarators, is_plain } =
                    Declaration::new(tokens, stretch.clone());
                (
                    declarators
                        .iter()
                        .map(|d| {
                            d.whole.start..d.initializer.as_ref().map_or(d.whole.end, |i| i.start)
                        })
                        .collect(),
                    is_plain,
                )
            }
        };
        // A declarator's name is the first in it that the file declares, its type's body aside.
        let declared = |head: Stretch| {
            let bodies =
                tokens.outermost(head.clone()).filter_map(|index| match tokens.list[index].kind {
                    Kind::Open('{', close) => Some(close as usize),
                    _ => None,
                });
            let after_body = bodies.last().unwrap_or(head.start)..head.end;
            after_body
                .filter_map(|index| tokens.name(index))
                .filter(|name| symbols.contains(&***name))
                .collect::<Vec<_>>()
        };
        let names: Vec<_> = heads.into_iter().flat_map(declared).collect();
        for name in names.iter() {
            cuts.declare(piece, name);
        }
        if !is_plain || names.is_empty() {
            cuts.list[piece].removal = Removal::Impossible;
        }
        piece
    };
    unit.top_level.iter().map(piece).collect()
}

impl Builder<'_, '_> {
    /// A declaration in a block. The current piece is the whole of it.
    pub(super) fn declaration(&mut self, decls: &[DeclId], stretch: Stretch) {
        let (unit, outline) = (self.unit, Declaration::new(&self.unit.tokens, stretch.clone()));
        let cut = &mut self.batch.syntax.cuts.list[self.piece];
        cut.is_declaration = true;
        if !outline.is_plain || decls.is_empty() {
            cut.removal = Removal::Impossible;
        }
        for &decl in decls {
            self.batch.syntax.cuts.declare(self.piece, unit.decl_name(decl));
            let name = unit.tokens.stretch(unit.tast.decl_span(decl));
            let at = outline.declarator_at(name.start).map_or(stretch.clone(), |d| d.whole.clone());
            let sizes = self.evaluate_sizes(unit.tast[decl].ty, &at);
            match self.batch.linked.symbol((self.index, decl)) {
                Some(function)
                    if unit.tast[decl].kind == DeclKind::Function
                        && unit.tast[decl].linkage == Linkage::None =>
                {
                    self.batch.static_locals.insert(function, self.piece);
                }
                _ if unit.tast[decl].kind != DeclKind::Object => {}
                Some(symbol) => {
                    if unit.tast[decl].linkage == Linkage::None {
                        self.batch.static_locals.insert(symbol, self.piece);
                    }
                    let var = self.symbol_var(symbol);
                    self.open_scope(decl, var);
                }
                None => {
                    let var = self.declare_local(decl);
                    // An array depends on its length.
                    if !sizes.is_empty() && self.proc.vars[var].scope != Scope::Local {
                        let store = self.weak_store(
                            vec![Op::Address(var)],
                            super::mix(interflow_ir::Mix::Number, sizes),
                        );
                        self.node(
                            Stmt::Update(Box::new(Update {
                                stores: vec![store],
                                ..Update::default()
                            })),
                            at,
                        );
                    }
                    if unit.tast[decl].init.is_some() {
                        self.initializer(&outline, name.start, decl, var);
                    }
                    self.jumps.cleanups.extend(
                        unit.tast[decl].cleanup.map(|function| (function, var, self.piece)),
                    );
                }
            }
        }
    }

    /// Evaluates the lengths of the variable-length arrays in `ty`, once for all later mentions.
    pub(super) fn evaluate_sizes(&mut self, ty: TypeId, at: &Stretch) -> Vec<Code> {
        self.evaluate_once(self.unit.variable_sizes(ty), at)
    }

    /// The values of `sizes`. Each is saved where it is first evaluated.
    pub(super) fn evaluate_once(
        &mut self,
        sizes: Vec<rucc_sema::ExprId>,
        at: &Stretch,
    ) -> Vec<Code> {
        let evaluate = |size| {
            if !self.evaluated.contains_key(&(self.index, size)) {
                let (value, layout) = (self.value(size), self.layout(self.ty(size)));
                let var = self.spill(value, layout, at.clone());
                self.evaluated.insert((self.index, size), var);
            }
            self.value(size)
        };
        sizes.into_iter().map(evaluate).collect()
    }

    /// The variable for an automatic object, in scope from here on.
    pub(super) fn declare_local(&mut self, decl: DeclId) -> VarId {
        let name =
            Some(self.unit.decl_name(decl)).filter(|name| !name.is_empty()).unwrap_or("$literal");
        let has_address = self.batch.survey.addressed.contains(&(self.index, decl));
        let layout = self.layout(self.unit.tast[decl].ty);
        let var = if self.batch.survey.captured.contains(&(self.index, decl)) {
            // Like a heap object, it stands for many: those of all activations of its function.
            self.global(
                &format!("{name}@{}:{}", self.unit.stem(), decl.index()),
                Scope::Heap,
                layout,
            )
        } else {
            self.local(name, layout, has_address)
        };
        self.proc.vars[var].is_hidden = self.unit.decl_name(decl).is_empty();
        self.proc.vars[var].is_const = self.unit.is_const(self.unit.tast[decl].ty);
        self.locals.insert((self.index, decl), var);
        self.open_scope(decl, var);
        var
    }

    /// The enclosing block closes the scope.
    fn open_scope(&mut self, decl: DeclId, var: VarId) {
        let from = if self.proc.results.is_empty() && self.next_node() == 1 {
            NodeId::new(0)
        } else {
            self.next_node()
        };
        self.proc.scopes.push((
            self.unit.decl_name(decl).into(),
            var,
            from..NodeId::new(NodeId::MAX_INDEX),
        ));
    }

    /// The variable for any object or function.
    pub(super) fn variable(&mut self, decl: DeclId) -> VarId {
        match (self.locals.get(&(self.index, decl)), self.batch.linked.symbol((self.index, decl))) {
            (Some(&var), _) => var,
            (None, Some(symbol)) => self.symbol_var(symbol),
            (None, None) => self.declare_local(decl),
        }
    }

    pub(super) fn symbol_var(&mut self, id: SymbolId) -> VarId {
        let linked = self.batch.linked;
        let symbol = &linked.symbols[id];
        if let Some(&var) = self.globals.get(&symbol.name) {
            return var;
        }
        let (index, ty) = (symbol.decl.0, linked.decl(symbol.decl).ty);
        let var = if symbol.is_function {
            self.global(&symbol.name, Scope::Constant, TypeLayout::Opaque(0))
        } else {
            let layout = self.batch.type_layouts.of(index, &linked.units[index], ty);
            let var = self.global(&symbol.name, Scope::Global, layout);
            self.proc.vars[var].is_hidden = linked.decl(symbol.decl).name.is_none();
            // What gives one that is not defined here its value is a store from outside.
            self.proc.vars[var].is_const = symbol.is_defined && linked.units[index].is_const(ty);
            var
        };
        if symbol.name.contains('@') && !symbol.name.contains("::") {
            let everywhere = NodeId::new(0)..NodeId::new(NodeId::MAX_INDEX);
            self.jumps.file_scope.push((
                interflow_ir::written_name(&symbol.name).into(),
                var,
                everywhere,
            ));
        }
        var
    }

    /// The variable for something of the whole program's.
    pub(super) fn global(&mut self, name: &str, scope: Scope, layout: TypeLayout) -> VarId {
        let entry = self.globals.entry(name.into());
        *entry.or_insert_with_key(|name| {
            self.proc.vars.push(Variable::new(name.clone(), scope, layout))
        })
    }

    /// Gives an object that lives as long as the program its first value.
    pub(super) fn initialize_static(&mut self, symbol: SymbolId, decl: DeclId) {
        let (tast, var) = (&self.unit.tast, self.symbol_var(symbol));
        // A name may be declared many times, and it is the initializer that says which one counts.
        let first_value =
            tast[decl].init.and_then(|init| tast[init].first()).map(|entry| self.at(entry.value));
        let token = first_value.unwrap_or(self.unit.name_token(decl)).start;
        let local = self.batch.static_locals.get(&symbol).copied();
        match local
            .or(self.batch.top_level_piece(self.index, token))
            .filter(|_| tast[decl].name.is_some())
        {
            Some(piece) => {
                self.piece = piece;
                let outline = Declaration::new(
                    &self.unit.tokens,
                    self.batch.syntax.cuts.list[piece].stretch.clone(),
                );
                self.initializer(&outline, token, decl, var);
            }
            None => self.initialize(decl, var, token..token + 1),
        }
    }

    /// Initialises `var`, as a piece of the declarator that holds `token`.
    fn initializer(&mut self, outline: &Declaration, token: usize, decl: DeclId, var: VarId) {
        let Some(declarator) = outline.declarator_at(token) else {
            return self.initialize(decl, var, token..token + 1);
        };
        let ty = self.unit.tast[decl].ty;
        // A constant may be a part of another's type, and a typedef may hide an open array.
        let is_fixed = declarator.needs_initializer
            || self.unit.has_qualifier(ty, Qualifiers::CONST)
            || (self.unit.types.is_sugar(ty)
                || !declarator
                    .whole
                    .clone()
                    .any(|i| matches!(self.unit.tokens.list[i].kind, Kind::Open('[', _))))
                && matches!(self.proc.vars[var].layout, TypeLayout::Array(_));
        let end = declarator.whole.end;
        let (stretch, removal) = match declarator.initializer.clone() {
            Some(stretch) if is_fixed => (stretch, Removal::Impossible),
            stretch => (stretch.unwrap_or(end..end), Removal::Delete),
        };
        self.in_piece(stretch, removal, |builder| {
            builder.initialize(decl, var, declarator.whole.clone())
        });
    }

    /// Stores an initializer's values, and zero in all the rest.
    pub(super) fn initialize(&mut self, decl: DeclId, var: VarId, at: Stretch) {
        let (unit, layout) = (self.unit, self.proc.vars[var].layout.clone());
        let entries = unit.tast[decl].init.map_or(&[][..], |init| &unit.tast[init]);
        if let [only] = entries
            && only.bit_width == 0
            && unit.size(self.ty(only.value)) == unit.size(unit.tast[decl].ty)
            && unit.kind(self.ty(only.value)) == unit.kind(unit.tast[decl].ty)
        {
            return self.assign_variable(var, only.value, at);
        }
        let zero = || Expr::new([Op::Int(interflow_ir::IntType::I64, 0)]);
        let mut stores = vec![(Target::Var(var), zero())];
        let is_volatile = unit.is_volatile(unit.tast[decl].ty);
        let mut part = |builder: &mut Self, field: Field, value: Expr| {
            let extent = if is_volatile {
                TypeLayout::Opaque(field.layout.bits())
            } else {
                field.layout.clone()
            };
            let address = builder.field(vec![Op::Address(var)], field);
            stores.push((builder.target(Place::Memory(address, Extent::Value(extent))), value));
        };
        if layout.is_scalar() {
            let values = entries.iter().map(|entry| self.value(entry.value)).collect::<Vec<_>>();
            if !values.is_empty() {
                let value = Expr::new(super::mix(interflow_ir::Mix::Anywhere, values));
                stores.push((Target::Var(var), value));
            }
        } else {
            for leaf in leaves(&layout, super::records::MAX_PASSED_FIELDS)
                .into_iter()
                .filter(|leaf| leaf.layout.int().is_some())
            {
                part(self, leaf, zero());
            }
            // No value in a large array is tracked, and a table may have a million.
            let in_array =
                matches!(layout, TypeLayout::Array(_)) && entries.len() > MAX_TRACKED_ENTRIES;
            let entries: Vec<_> = entries
                .iter()
                .filter(|entry| !(in_array && self.is_literal(entry.value)))
                .collect();
            let operands: Vec<_> =
                entries.iter().map(|entry| Operand::Value(entry.value)).collect();
            for (entry, mut value) in entries.iter().zip(self.operands(&operands, &at)) {
                let mut layout = self.layout(self.ty(entry.value));
                let offset = entry.offset * 8 + u64::from(entry.bit_offset);
                if let ExprKind::Str(_) = unit.tast[entry.value].kind {
                    layout = TypeLayout::Opaque(8);
                } else if entry.bit_width > 0 {
                    layout = bit_field(&layout, entry.bit_width);
                    value = layout.int().map_or(value.clone(), |ty| {
                        apply([value], Op::Unary(interflow_ir::UnaryOp::Convert, ty, ()))
                    });
                }
                let values = self.field_values(&value, &layout);
                if values.is_empty() {
                    part(self, Field { name: "".into(), offset, layout }, Expr::new(value));
                    continue;
                }
                for (field, value) in fields(&layout).into_iter().zip(values) {
                    part(self, Field { offset: offset + field.offset, ..field }, Expr::new(value));
                }
            }
        }
        let update = Update { stores, is_fieldwise: true, ..Update::default() };
        self.node(Stmt::Update(Box::new(update)), at);
    }

    /// Whether `expr` is a number, perhaps with a sign or a cast.
    fn is_literal(&self, mut expr: rucc_sema::ExprId) -> bool {
        loop {
            expr = match self.unit.tast[expr].kind {
                ExprKind::Const(constant) => {
                    return !matches!(self.unit.tast[constant], rucc_sema::Const::Address(_));
                }
                ExprKind::Cast(operand)
                | ExprKind::Convert { operand, .. }
                | ExprKind::Unary { op: rucc_ast::UnaryOp::Minus, operand } => operand,
                _ => return false,
            };
        }
    }
}
