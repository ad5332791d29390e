//! The constraints of loads and stores. A pointer's parts go through the cells, and its tags through the [shadow](super::solver).

use interflow_ir::{AccessId, Extent};

use super::InstanceId;
use super::constraints::Constraints;
use super::draft::Value;
use super::objects::{PartId, PartKind};
use super::solver::Node;
use super::steps::Step;
use super::tags::{Origin, Retag, Tag};
use super::touch::{Transfer, Width};

impl Constraints<'_> {
    /// What a load from `part` itself may point to.
    pub(super) fn gather(&mut self, part: PartId, width: Width) -> Value {
        let cells = self.objects().parts[part].cells.clone();
        if cells.end == cells.start + 1 && self.is_fixed(part, width) {
            return Value::Node(self.solver.cell(cells.start));
        }
        let all = self.solver.node();
        self.connect(Transfer::Load, part, width, all);
        Value::Node(all)
    }

    /// Whether an access to `part` touches its own cells, and cannot come to touch members.
    fn is_fixed(&self, part: PartId, width: Width) -> bool {
        let (info, objects) = (&self.objects().parts[part], self.objects());
        let is_scalar = info.kind == PartKind::Scalar
            && !objects.is_scalar_element(part)
            && info.cells.end == info.cells.start + 1;
        is_scalar && !objects.object_of(part).is_block && width == Width::Value(info.bits)
    }

    /// An access that names its variable needs no licence, and may initialise a `const`.
    pub(super) fn connect(&mut self, transfer: Transfer, part: PartId, width: Width, value: Node) {
        if self.is_fixed(part, width) {
            let cell = self.solver.cell(self.objects().parts[part].cells.start);
            return self.solver.connect(transfer, cell, value);
        } else if self.objects().object_of(part).is_const {
            let parts = self.solver.sets.objects.by_name(part);
            let set = self.solver.sets.intern(parts);
            let cells = self.solver.sets.touched(set, width, Transfer::Load);
            for cell in self.solver.sets.cells.items(cells).collect::<Vec<_>>() {
                let cell = self.solver.cell(cell);
                self.solver.connect(transfer, cell, value);
            }
            return;
        }
        let (pointer, parts) = (self.solver.node(), self.solver.sets.objects.by_name(part));
        self.solver.add(pointer, parts);
        self.solver.access(transfer, width, pointer, value);
    }

    /// The width of `access`, and its `address` as the access uses it. An allocator may clear or copy any structure.
    fn prepare(
        &mut self,
        instance: InstanceId,
        access: AccessId,
        mut address: Value,
    ) -> (Width, Value) {
        let width = self.solver.sets.objects.width(&self.procedure(instance).accesses[access]);
        if self.is_allocator[self.instances[instance].proc]
            && matches!((width, address), (Width::Bytes(_), Value::Node(_)))
        {
            address = self.tagged(address, Tag::Any);
        }
        self.instances[instance].addresses[access] = address;
        (width, address)
    }

    pub(super) fn load(&mut self, instance: InstanceId, access: AccessId, address: Value) -> Value {
        let (width, address) = self.prepare(instance, access, address);
        let value = match address {
            Value::Nothing | Value::Number(_) => Value::Nothing,
            Value::Address(part, _) => self.gather(part, width),
            Value::Node(pointer) => Value::Node(self.solver.load(width, pointer)),
        };
        let value = match &self.procedure(instance).accesses[access] {
            // What a library follows has no field. It may be a structure that the library knows.
            extent @ (Extent::Pointee | Extent::Member(_) | Extent::Link) => {
                let foreign = Value::Node(self.solver.foreign_shadow());
                let value = self.either(value, foreign);
                if *extent == Extent::Link {
                    value
                } else {
                    self.tagged(value, Tag::Of(Origin::Library))
                }
            }
            _ => value,
        };
        let value = if self.moves_a_pointer(instance, access) {
            self.with_shadow(address, value)
        } else {
            value
        };
        self.loaded(instance, value)
    }

    fn moves_a_pointer(&self, instance: InstanceId, access: AccessId) -> bool {
        let proc = self.procedure(instance);
        match &proc.accesses[access] {
            Extent::Value(layout) => {
                layout.is_scalar() && layout.bits() >= proc.narrow_addresses.unwrap_or(64).into()
            }
            Extent::Bits(bits) => *bits == proc.narrow_addresses.unwrap_or(64).into(),
            Extent::Pointee | Extent::Member(_) | Extent::Link => true,
            Extent::Rest => false,
        }
    }

    /// The tag that says which field, variable or function `address` is the address of, if the text tells.
    pub(super) fn place_of(&mut self, address: Value) -> Option<Tag> {
        let objects = &mut self.solver.sets.objects;
        match address {
            Value::Node(node) => Some(Tag::At(objects.fields.id(*self.selected.get(&node)?))),
            Value::Address(part, _) => objects.place_of_part(part),
            Value::Nothing | Value::Number(_) => None,
        }
    }

    /// `value`, with the tags that the shadow has at `address`.
    pub(super) fn with_shadow(&mut self, address: Value, value: Value) -> Value {
        let place = self.place_of(address);
        let mut tags = match (place, address) {
            (Some(place), _) => self.solver.shadow(place).map_or(Value::Nothing, Value::Node),
            (None, Value::Node(pointer)) => {
                let tags = self.solver.node();
                self.solver.access_shadows(Transfer::Load, pointer, tags);
                Value::Node(tags)
            }
            _ => Value::Nothing,
        };
        if let Some(Tag::At(key)) = place {
            let objects = self.objects();
            if !objects.aliases_any && objects.fields.is_variant(objects.fields[key]) {
                tags = self.step(tags, Step::Retag(Retag::Typed));
            } else if objects.outside.is_some() {
                tags = self.step(tags, Step::Retag(Retag::Field(key)));
            }
        }
        self.either(value, tags)
    }

    pub(super) fn store_shadow(&mut self, address: Value, value: Value) {
        let Value::Node(tags) = self.through_node(value, Step::Retag(Retag::Only)) else { return };
        match (self.place_of(address), address) {
            (Some(place), _) => {
                if let Some(shadow) = self.solver.shadow(place) {
                    self.solver.copy(tags, shadow);
                }
                if matches!(place, Tag::At(key) if self.objects().is_foreign(key)) {
                    let foreign = self.solver.foreign_shadow();
                    self.solver.copy(tags, foreign);
                }
            }
            (None, Value::Node(pointer)) => {
                let own = self.solver.node();
                self.solver.copy(tags, own);
                self.solver.access_shadows(Transfer::Store, pointer, own);
            }
            _ => {}
        }
    }

    pub(super) fn store(
        &mut self,
        instance: InstanceId,
        access: AccessId,
        address: Value,
        value: Value,
    ) {
        let (width, address) = self.prepare(instance, access, address);
        if self.moves_a_pointer(instance, access) {
            self.store_shadow(address, value);
        }
        // A store of numbers has no constraint, but may still give a block new members.
        let makes_members = matches!(width, Width::Record(..));
        let value = self.node(value).or_else(|| makes_members.then(|| self.solver.node()));
        match (address, value) {
            (Value::Address(part, _), Some(value)) => {
                self.connect(Transfer::Store, part, width, value)
            }
            (Value::Node(pointer), Some(value)) => self.solver.store(width, pointer, value),
            _ => {}
        }
    }
}
