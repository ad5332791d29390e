//! What an expression may point to, and the constraints that its loads and stores make.
//!
//! An address survives being copied as any type, bytes included, and arithmetic as wide as a pointer.

use interflow_ir::{BinaryOp, Cast, CastId, Expr, Field, FieldId, Mix, Op, Scope, UnaryOp, VarId};

use super::InstanceId;
use super::constraints::Constraints;
use super::draft::{Draft, Site, Value};
use super::solver::Node;
use super::steps::Step;
use super::tags::{Origin, Retag, Tag};
use super::touch::{Transfer, Width};

impl Constraints<'_> {
    pub(super) fn expr(&mut self, site: Site, expr: &Expr) -> Value {
        let proc = self.procedure(site.instance);
        let address_bits = proc.narrow_addresses.unwrap_or(64);
        expr.fold(|op| match op {
            Op::Int(_, number) => Value::Number(number),
            Op::Unary(op, ty, Value::Number(a)) => {
                op.apply(ty, a).map_or(Value::Nothing, Value::Number)
            }
            Op::Binary(op, ty, Value::Number(a), Value::Number(b)) => {
                op.apply(ty, a, b).map_or(Value::Nothing, Value::Number)
            }
            // The usual definition of `offsetof` takes the address of a field of the null pointer.
            Op::Field(field, Value::Number(0)) => {
                Value::Number((proc.fields[field].offset / 8) as i64)
            }
            Op::Cast(_, Value::Number(number)) => Value::Number(number),
            Op::Var(var) => self.read(site, var),
            Op::Address(var) => Value::Address(
                self.instances[site.instance].parts[var].expect("a local has no address"),
                None,
            ),
            Op::Field(field, base) => self.field(site, field, base),
            Op::Cast(cast, pointer) => self.cast(site, cast, pointer),
            Op::Offset(bytes, base, index) => match (bytes, small_number(index)) {
                (0, Some(distance)) => self.step(base, Step::Bytes(distance)),
                (0, None) => self.step(base, Step::Anywhere),
                (_, count) => self.step(base, Step::Elements { bytes, count }),
            },
            Op::Load(access, address) => self.load(site.instance, access, address),
            Op::Unary(UnaryOp::Convert, _, operand) => operand,
            Op::Unary(UnaryOp::Neg | UnaryOp::BitNot, ty, operand) if ty.bits >= address_bits => {
                self.step(operand, Step::Anywhere)
            }
            // `container_of` may be written with integers.
            Op::Binary(BinaryOp::Sub, ty, address, distance)
                if let Some(distance) = small_number(distance).and_then(i32::checked_neg)
                    && ty.bits >= address_bits
                    && proc.is_c =>
            {
                self.step(address, Step::Bytes(distance))
            }
            Op::Binary(op, ty, a, b) if ty.bits >= address_bits && op.is_arithmetic() => {
                self.anywhere(a, b)
            }
            Op::Mix(Mix::Anywhere, a, b) => self.anywhere(a, b),
            Op::Mix(Mix::Either, a, b) | Op::Select(_, a, b) => self.either(a, b),
            _ => Value::Nothing,
        })
    }

    fn field(&mut self, site: Site, id: FieldId, base: Value) -> Value {
        let proc = self.procedure(site.instance);
        let (field, objects) = (&proc.fields[id], &mut self.solver.sets.objects);
        let Some(record) = proc.record_of(id) else {
            let step = self.step_to_part(field);
            return self.step(base, step);
        };
        let record = objects.fields.record(record);
        let (key, kind) = (
            objects.fields.key_of(record, field.offset, &field.layout),
            objects.kind_of(&field.layout),
        );
        let base = self.step(base, Step::Expect(record));
        let mut address = self.step(base, Step::Field(key, kind));
        if matches!(address, Value::Node(_)) && key.is_array && key.holds.is_none() {
            address = self.tagged(address, Tag::Of(Origin::ArrayIn(record)));
            let id = self.solver.sets.objects.fields.id(key);
            address = self.tagged(address, Tag::At(id));
        }
        if let Value::Node(node) = address {
            self.selected.insert(node, key);
        }
        address
    }

    pub(super) fn step_to_part(&mut self, field: &Field) -> Step {
        let kind = self.solver.sets.objects.kind_of(&field.layout);
        Step::Part { offset: field.offset, bits: field.layout.bits(), kind }
    }

    fn cast(&mut self, site: Site, id: CastId, pointer: Value) -> Value {
        let cast = &self.procedure(site.instance).casts[id];
        let objects = &mut self.solver.sets.objects;
        match (cast, pointer) {
            (Cast::From(from) | Cast::After(from) | Cast::Member(from), _) => {
                let from = objects.fields.record(from);
                match (cast, pointer) {
                    (Cast::Member(_), Value::Address(part, _)) => {
                        Value::Address(part, Some(Origin::FieldIn(from)))
                    }
                    (Cast::Member(_), _) => {
                        let place = self.place_of(pointer);
                        let pointer = self.tagged(pointer, Tag::Of(Origin::FieldIn(from)));
                        place.map_or(pointer, |place| self.tagged(pointer, place))
                    }
                    (_, Value::Address(part, _)) if !objects.object_of(part).is_block => {
                        Value::Address(part, Some(Origin::Record(from)))
                    }
                    _ => {
                        let bytes = self.through_node(pointer, Step::Retag(Retag::From(from)));
                        if let Cast::After(_) = cast {
                            let bytes = self.tagged(bytes, Tag::Beside(from));
                            self.tagged(bytes, Tag::Of(Origin::After(from)))
                        } else {
                            bytes
                        }
                    }
                }
            }
            (Cast::To(to) | Cast::Between(_, to), _) => {
                let from = if let Cast::Between(from, _) = cast {
                    Some(objects.fields.record(from))
                } else {
                    None
                };
                let to = objects.fields.record(to);
                let cast = Step::Cast { from, to };
                match pointer {
                    Value::Address(part, _) if let Some(found) = objects.record_at(part, to) => {
                        Value::Address(found, None)
                    }
                    // Where the text itself takes a variable for what it is not, no rule is appealed to.
                    Value::Address(part, _)
                        if from.is_none()
                            && !objects.object_of(part).is_block
                            && !objects.is_storage(part) =>
                    {
                        let punned = Tag::Punned(objects.parts[part].object, to);
                        let pointer = self.through_node(pointer, cast);
                        self.tagged(pointer, punned)
                    }
                    _ => self.through_node(pointer, cast),
                }
            }
            (Cast::Untyped, Value::Address(..)) => pointer,
            (Cast::Untyped, _) => self.tagged(pointer, Tag::Any),
            (Cast::Foreign, _) => {
                let pointer = self.through_node(pointer, Step::Retag(Retag::Forget));
                self.tagged(pointer, Tag::Of(Origin::Library))
            }
            (Cast::Forget, _) => self.through_node(pointer, Step::Retag(Retag::Typed)),
            (Cast::FromOutside, _) => {
                let origin = self.origin_of_call(self.point(site), id.index() + 1);
                let pointer = self.through_node(pointer, Step::Retag(Retag::Forget));
                let pointer = self.tagged(pointer, Tag::Of(origin));
                self.tagged(pointer, Tag::Outside)
            }
        }
    }

    pub(super) fn tagged(&mut self, pointer: Value, tag: Tag) -> Value {
        self.through_node(pointer, Step::Retag(Retag::Add(tag)))
    }

    pub(super) fn step(&mut self, value: Value, step: Step) -> Value {
        if let Value::Address(part, from) = value
            && !matches!(step, Step::Retag(_))
            && !self.objects().object_of(part).is_block
            && let Some(only) = self.solver.sets.objects.sure_step(part, step)
        {
            return Value::Address(only, from);
        }
        self.through_node(value, step)
    }

    pub(super) fn through_node(&mut self, value: Value, step: Step) -> Value {
        self.node(value).map_or(Value::Nothing, |node| Value::Node(self.solver.step(node, step)))
    }

    fn anywhere(&mut self, a: Value, b: Value) -> Value {
        let both = self.either(a, b);
        self.step(both, Step::Anywhere)
    }

    /// Never a [`Value::Address`], since that would make an access through it a sure one.
    pub(super) fn either(&mut self, a: Value, b: Value) -> Value {
        match (self.node(a), self.node(b)) {
            (None, None) => Value::Nothing,
            (Some(only), None) | (None, Some(only)) => Value::Node(only),
            (Some(a), Some(b)) => {
                let both = self.solver.node();
                self.solver.copy(a, both);
                self.solver.copy(b, both);
                Value::Node(both)
            }
        }
    }

    pub(super) fn node(&mut self, value: Value) -> Option<Node> {
        match value {
            Value::Nothing | Value::Number(_) => None,
            Value::Node(node) => Some(node),
            Value::Address(part, from) => {
                let tags = self
                    .objects()
                    .origins_of(part)
                    .into_iter()
                    .chain(
                        self.place_of(value).filter(|_| !self.objects().object_of(part).is_fresh),
                    )
                    .chain(from.map(Tag::Of));
                let parts =
                    tags.map(|tag| self.solver.sets.objects.tag(tag)).chain([part]).collect();
                let node = self.solver.node();
                self.solver.add(node, parts);
                Some(node)
            }
        }
    }

    /// `value`, where `instance` gets it from memory or from a call.
    pub(super) fn loaded(&mut self, instance: InstanceId, value: Value) -> Value {
        if self.is_allocator[self.instances[instance].proc] {
            self.step(value, Step::Retag(Retag::Load))
        } else {
            value
        }
    }

    /// The value of `var` at `site`.
    fn read(&mut self, site: Site, var: VarId) -> Value {
        match self.webs[self.instances[site.instance].proc].uses.get(&(site.node, var)) {
            Some(&web) => Value::Node(self.web_node(site.instance, web)),
            None if self.procedure(site.instance).vars[var].scope == Scope::Global => {
                let value = self.var(site.instance, var);
                self.loaded(site.instance, value)
            }
            None => self.var(site.instance, var),
        }
    }

    fn web_node(&mut self, instance: InstanceId, web: usize) -> Node {
        *self.web_nodes.entry((instance, web)).or_insert_with(|| self.solver.node())
    }

    /// The value of `var` anywhere in `instance`.
    pub(super) fn var(&mut self, instance: InstanceId, var: VarId) -> Value {
        let draft = &mut self.instances[instance];
        match draft.parts[var] {
            Some(part) => {
                let value = self.gather(part, Width::Value(self.objects().parts[part].bits));
                self.with_shadow(Value::Address(part, None), value)
            }
            None => Value::Node(*draft.locals[var].get_or_insert_with(|| self.solver.node())),
        }
    }

    pub(super) fn assign(&mut self, site: Site, var: VarId, value: Value) {
        let Some(from) = self.node(value) else { return };
        let Draft { proc, parts, .. } = &self.instances[site.instance];
        let web = self.webs[*proc].definitions.get(&(site.node, var));
        if let Some(part) = parts[var] {
            self.connect(
                Transfer::Store,
                part,
                Width::Value(self.objects().parts[part].bits),
                from,
            );
            self.store_shadow(Value::Address(part, None), value);
        } else if let Value::Node(to) = self.var(site.instance, var) {
            self.solver.copy(from, to);
            if let Some(&web) = web {
                let to = self.web_node(site.instance, web);
                self.solver.copy(from, to);
            }
        }
    }
}

fn small_number(value: Value) -> Option<i32> {
    match value {
        Value::Number(number) => number.try_into().ok(),
        _ => None,
    }
}
