//! Structures that are copied, passed and returned field by field.
//!
//! `int width_of(struct size s)` gets the parameters `s`, `s.width` and `s.height`, and each call the
//! matching arguments. The whole comes first, so a call and a function that disagree about a type
//! still pass everything. The fields come after it and overwrite it, each with its own dependences.

use interflow_ir::{
    Expr, Extent, Field, Op, Scope, Stmt, Target, TypeLayout, Update, VarId, Variable,
};

use super::place::Place;
use super::{Builder, Code};
use crate::link::{SymbolId, unique};
use crate::tokens::Stretch;
use crate::type_layouts::leaves;

/// Each field of a structure that is passed is a vertex at every call.
pub(super) const MAX_PASSED_FIELDS: usize = 64;
/// Nested structures can double the number of fields at each level.
const MAX_COPIED_FIELDS: usize = 1024;

/// The fields by which a value of this layout is passed. None unless there are several.
pub(super) fn fields(layout: &TypeLayout) -> Vec<Field> {
    Some(leaves(layout, MAX_PASSED_FIELDS)).filter(|leaves| leaves.len() > 1).unwrap_or_default()
}

impl Builder<'_, '_> {
    /// Whether every call to `function` is sure to pass its structures by fields too.
    pub(super) fn takes_fields(&self, function: SymbolId) -> bool {
        let (linked, symbol) = (self.batch.linked, &self.batch.linked.symbols[function]);
        let signature = linked.units[symbol.decl.0].signature(linked.decl(symbol.decl).ty);
        symbol.is_defined
            && signature.is_some_and(|signature| signature.prototyped && !signature.variadic)
            && !self.batch.survey.recast.contains(&function)
    }

    /// The layouts of the parameters of `function` and of its result, as its definition has them.
    pub(super) fn signature_layouts(
        &mut self,
        function: SymbolId,
    ) -> (Vec<TypeLayout>, Option<TypeLayout>) {
        let linked = self.batch.linked;
        let (index, decl) =
            (linked.symbols[function].decl.0, linked.decl(linked.symbols[function].decl));
        let unit = &linked.units[index];
        let mut layout = |ty| self.batch.type_layouts.of(index, unit, ty);
        let params =
            unit.tast[decl.params].iter().map(|&param| layout(unit.tast[param].ty)).collect();
        (params, unit.signature(decl.ty).map(|signature| layout(signature.ret)))
    }

    /// A variable for each field of each structure among `wholes`.
    pub(super) fn field_variables(&mut self, wholes: &[VarId]) -> Vec<VarId> {
        let mut variables = Vec::new();
        for &whole in wholes {
            let Variable { name, layout, is_hidden, .. } = self.proc.vars[whole].clone();
            for field in fields(&layout) {
                let name = unique(&format!("{name}.{}", field.name), &mut self.local_names);
                let variable = Variable::new(name, Scope::Frame, field.layout.clone());
                let part_of = Some(Box::new((whole, field)));
                variables.push(self.proc.vars.push(Variable { is_hidden, part_of, ..variable }));
            }
        }
        variables
    }

    /// The value of each field of `value`, if that is a structure of this `layout`.
    pub(super) fn field_values(&mut self, value: &Code, layout: &TypeLayout) -> Vec<Code> {
        let address = self.address_of_record(value, layout);
        let read = |field: Field| match &address {
            Some(address) => {
                let extent = Extent::Value(field.layout.clone());
                let address = self.field_of(address.clone(), layout, field);
                self.load(address, extent)
            }
            None => value.clone(),
        };
        fields(layout).into_iter().map(read).collect()
    }

    /// Where `value` is read from, if it is a structure of this `layout` that lies in memory.
    pub(super) fn address_of_record(&self, value: &Code, layout: &TypeLayout) -> Option<Code> {
        match **value {
            _ if !matches!(layout, TypeLayout::Record(_)) => None,
            [Op::Var(var)] if self.proc.vars[var].layout == *layout => Some(vec![Op::Address(var)]),
            [ref address @ .., Op::Load(access, ())] if matches!(&self.proc.accesses[access], Extent::Value(read) if read == layout) => {
                Some(address.to_vec())
            }
            _ => None,
        }
    }

    /// Copies a structure from one address to another, in one node.
    pub(super) fn copy_record(&mut self, to: Code, from: Code, layout: &TypeLayout, at: Stretch) {
        let uses = vec![Expr::new(from.clone())];
        let stores = self.copy_fields(&to, &from, layout);
        let update = Update { uses, stores, is_fieldwise: true, ..Update::default() };
        self.node(Stmt::Update(Box::new(update)), at);
    }

    /// The stores that copy a structure of this `layout`.
    pub(super) fn copy_fields(
        &mut self,
        to: &Code,
        from: &Code,
        layout: &TypeLayout,
    ) -> Vec<(Target, Expr)> {
        let mut stores = Vec::new();
        for leaf in leaves(layout, MAX_COPIED_FIELDS) {
            let extent = Extent::Value(leaf.layout.clone());
            let (source, target) = (
                self.field_of(from.clone(), layout, leaf.clone()),
                self.field_of(to.clone(), layout, leaf),
            );
            let value = self.load(source, extent.clone());
            stores.push((self.target(Place::Memory(target, extent)), Expr::new(value)));
        }
        stores
    }
}
