//! Objects, the parts that a pointer can point to, and the cells that hold their contents.
//!
//! An object is a tree of parts, as its shape has them. An array has one element, which stands for
//! all. Each scalar is a cell, except that a whole union is one. A pointer that no longer fits the
//! tree, after a cast or arithmetic, points *anywhere* in its object: that is what keeps telling
//! fields apart safe.

use std::ops::Range;

use hashbrown::HashMap;
use index_vec::IndexVec;
use interflow_ir::{Extent, Field, IntType, Name, Point, ProcId, Scope, Shape};

/// An object with more parts is one cell.
const MAX_PARTS: usize = 1024;

index_vec::define_index_type! {
    pub(super) struct PartId = u32;
}

index_vec::define_index_type! {
    pub(super) struct CellId = u32;
}

index_vec::define_index_type! {
    pub(super) struct ObjectId = u32;
}

#[derive(Debug, Default)]
pub(super) struct Objects {
    pub(super) objects: IndexVec<ObjectId, Object>,
    pub(super) parts: IndexVec<PartId, Part>,
    pub(super) cells: IndexVec<CellId, Cell>,
    /// The object of each call that has a [`block`](interflow_ir::Call::block).
    pub(super) blocks: HashMap<Point, ObjectId>,
    /// The [markers](super::results), in order. They come last, and have no cells.
    pub(super) markers: Vec<PartId>,
}

#[derive(Debug)]
pub(super) struct Object {
    pub(super) name: Name,
    pub(super) scope: Scope,
    /// The procedure whose activations own it, or for a constant the procedure that it is.
    pub(super) proc: Option<ProcId>,
    /// The part that stands for anywhere in it. It comes just before the root, or is the root if
    /// that has no parts.
    pub(super) anywhere: PartId,
    pub(super) root: PartId,
}

#[derive(Debug)]
pub(super) struct Part {
    pub(super) object: ObjectId,
    /// The path from the object, as in `.next[]`.
    pub(super) path: String,
    parent: Option<PartId>,
    /// The part after its last descendant.
    end: PartId,
    /// From the start of its parent.
    offset: u64,
    bits: u64,
    sort: Sort,
    pub(super) cells: Range<CellId>,
    /// Whether its cells hold more than it: it is in an array or a union, or on the heap.
    pub(super) is_partial: bool,
}

#[derive(Debug)]
pub(super) struct Cell {
    pub(super) part: PartId,
    /// Only for one integer that nothing overlaps.
    pub(super) ty: Option<IntType>,
    pub(super) may_hold_pointer: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Sort {
    Scalar,
    Array,
    Record,
}

/// What an operation does to a pointer.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Step {
    Field {
        offset: u64,
        bits: u64,
        sort: Sort,
    },
    /// By elements of so many bytes, or with 0 to anywhere.
    Offset(u32),
    /// From a callee's [result](super::results) to its caller: a fresh block becomes this part.
    Return(Option<PartId>),
}

/// An [`Extent`], as far as it matters here.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Reach {
    Bits(u64),
    Pointee,
}

impl Sort {
    pub(super) fn of(shape: &Shape) -> Sort {
        match shape {
            Shape::Array(_) => Sort::Array,
            Shape::Record(_) => Sort::Record,
            _ => Sort::Scalar,
        }
    }
}

impl From<&Field> for Step {
    fn from(field: &Field) -> Step {
        Step::Field { offset: field.offset, bits: field.shape.bits(), sort: Sort::of(&field.shape) }
    }
}

impl From<&Extent> for Reach {
    fn from(extent: &Extent) -> Reach {
        match extent {
            Extent::Value(shape) => Reach::Bits(shape.bits()),
            Extent::Bits(bits) => Reach::Bits(*bits),
            Extent::Pointee => Reach::Pointee,
            Extent::Rest => Reach::Bits(Shape::UNBOUNDED),
        }
    }
}

impl Objects {
    pub(super) fn add(
        &mut self,
        name: Name,
        scope: Scope,
        proc: Option<ProcId>,
        shape: &Shape,
    ) -> ObjectId {
        let opaque = Shape::Opaque(shape.bits());
        let mut budget = MAX_PARTS;
        let shape = if fits(shape, &mut budget) { shape } else { &opaque };
        let (object, anywhere) = (self.objects.next_idx(), self.parts.next_idx());
        let first_cell = self.cells.next_idx();
        let part = |path: &str| Part {
            object,
            path: path.into(),
            parent: None,
            end: anywhere + 1,
            offset: 0,
            bits: 0,
            sort: Sort::Scalar,
            cells: first_cell..first_cell,
            is_partial: scope == Scope::Heap,
        };
        if !shape.is_scalar() {
            self.parts.push(Part { is_partial: true, ..part(".*") });
        }
        let root = self.add_part(part(""), shape, scope != Scope::Constant);
        self.parts[anywhere].cells = self.parts[root].cells.clone();
        self.objects.push(Object { name, scope, proc, anywhere, root })
    }

    /// Adds `part` and all below it, with cells of their own or else sharing `part.cells`.
    fn add_part(&mut self, part: Part, shape: &Shape, own_cells: bool) -> PartId {
        let id = self.parts.push(Part { bits: shape.bits(), sort: Sort::of(shape), ..part });
        let first_cell = self.cells.next_idx();
        let is_union =
            matches!(shape, Shape::Record(record) if record.is_union || record.fields.is_empty());
        if own_cells && (is_union || shape.is_scalar()) {
            let ty = shape.int().filter(|_| !self.parts[id].is_partial);
            self.cells.push(Cell { part: id, ty, may_hold_pointer: shape.is_for_pointers() });
            self.parts[id].cells = first_cell..first_cell + 1;
        }
        let mut add_child = |path: &str, offset, shape: &Shape, is_element: bool| {
            let parent = &self.parts[id];
            let (path, cells) = (format!("{}{path}", parent.path), parent.cells.clone());
            let is_partial = parent.is_partial || is_union || is_element;
            let child = Part { path, parent: Some(id), offset, cells, is_partial, ..*parent };
            self.add_part(child, shape, own_cells && !is_union);
        };
        match shape {
            Shape::Array(array) => add_child("[]", 0, &array.0, true),
            Shape::Record(record) => record.fields.iter().for_each(|field| {
                let dot = if field.name.is_empty() { "" } else { "." };
                add_child(&format!("{dot}{}", field.name), field.offset, &field.shape, false);
            }),
            _ => {}
        }
        self.parts[id].end = self.parts.next_idx();
        if own_cells {
            self.parts[id].cells = first_cell..self.cells.next_idx();
        }
        id
    }

    pub(super) fn object_of(&self, part: PartId) -> &Object {
        &self.objects[self.parts[part].object]
    }

    /// Where a pointer to `part` points after `step`.
    pub(super) fn step(&self, part: PartId, step: Step) -> PartId {
        let found = match step {
            Step::Return(block) => {
                return block.filter(|_| part == self.markers[0]).unwrap_or(part);
            }
            // A pointer to a first field is one to the record too, so the search may go up.
            Step::Field { offset, bits, sort } => {
                let up = |&part: &PartId| {
                    self.parts[part].parent.filter(|_| self.parts[part].offset == 0)
                };
                let mut starts = std::iter::successors(Some(part), up);
                starts.find_map(|start| self.find(start, offset, bits, sort))
            }
            Step::Offset(bytes) => {
                let stays =
                    self.array_of(part).is_some() && self.parts[part].bits == u64::from(bytes) * 8;
                stays.then_some(part)
            }
        };
        found
            .filter(|_| part != self.object_of(part).anywhere)
            .unwrap_or(self.object_of(part).anywhere)
    }

    /// The part of this size and sort that lies `offset` bits into `part`.
    fn find(&self, part: PartId, offset: u64, bits: u64, sort: Sort) -> Option<PartId> {
        let info = &self.parts[part];
        if offset == 0 && info.sort == sort && info.bits == bits {
            return Some(part);
        }
        self.children(part).find_map(|child| {
            let inner = offset.checked_sub(self.parts[child].offset)?;
            let size = self.parts[child].bits;
            match info.sort {
                Sort::Array if offset < info.bits => {
                    self.find(child, inner % size.max(1), bits, sort)
                }
                _ if inner < size.max(1) => self.find(child, inner, bits, sort),
                _ => None,
            }
        })
    }

    fn children(&self, part: PartId) -> impl Iterator<Item = PartId> {
        let inside = move |&child: &PartId| child < self.parts[part].end;
        let first = Some(part + 1).filter(inside);
        std::iter::successors(first, move |&child| Some(self.parts[child].end).filter(inside))
    }

    fn array_of(&self, part: PartId) -> Option<PartId> {
        self.parts[part].parent.filter(|&parent| self.parts[parent].sort == Sort::Array)
    }

    /// The cells that an access through a pointer to `part` may touch.
    pub(super) fn cells(&self, part: PartId, reach: Reach) -> Range<CellId> {
        let (info, anywhere) = (&self.parts[part], self.object_of(part).anywhere);
        let Reach::Bits(bits) = reach else { return info.cells.clone() };
        // A run of unknown length stays in its array; one of a known length is taken at its word.
        let room = self.array_of(part).map_or(info.bits, |array| self.parts[array].bits);
        let in_array = self.array_of(part).is_some() || info.sort == Sort::Array;
        if part == anywhere || (bits > room && !(bits == Shape::UNBOUNDED && in_array)) {
            return self.parts[anywhere].cells.clone();
        }
        // A record's first bits are only its first fields.
        let touched = self.children(part).filter(|&child| self.parts[child].offset < bits.max(1));
        info.cells.start
            ..touched.map(|child| self.parts[child].cells.end).max().unwrap_or(info.cells.end)
    }

    /// Whether an access to `part` covers its cells in full.
    pub(super) fn is_covered(&self, part: PartId, extent: &Extent) -> bool {
        let info = &self.parts[part];
        !info.is_partial && matches!(extent, Extent::Value(shape) if shape.bits() == info.bits)
    }

    /// The name of `part`, without the element that stands for the whole of a heap object.
    pub(super) fn name(&self, part: PartId) -> String {
        let (object, path) = (self.object_of(part), &self.parts[part].path);
        let on_heap = path.strip_prefix("[]").filter(|_| object.scope == Scope::Heap);
        format!("{}{}", object.name, on_heap.unwrap_or(path))
    }
}

fn fits(shape: &Shape, budget: &mut usize) -> bool {
    *budget = budget.saturating_sub(1);
    *budget > 0
        && match shape {
            Shape::Array(array) => fits(&array.0, budget),
            Shape::Record(record) => record.fields.iter().all(|field| fits(&field.shape, budget)),
            _ => true,
        }
}
