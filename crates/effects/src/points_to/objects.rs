//! Objects, the parts that a pointer can point to, and the cells that hold their contents.
//!
//! A variable is a tree of parts, as its type has them, and each scalar is a cell. An array has one element that stands
//! for all, unless it is small and the program uses constant indices: then it is *split*, and has a part for each element.
//! A union is cut into cells wherever one of its scalars begins or ends.
//!
//! Memory with no declared type is a *block*. It starts as one cell, and gets [members](super::members) as it is used.

use std::collections::BTreeSet;
use std::ops::Range;

use hashbrown::{HashMap, HashSet};
use index_vec::IndexVec;
use interflow_ir::{
    ESCAPED, Expr, Fields, IntType, Key, KeyId, Name, OUTSIDE_MEMORY, Op, ProcId, Program,
    RecordId, Scope, Stmt, Target, TypeLayout, Variable,
};

pub(crate) use super::ids::{CellId, ObjectId, PartId};
use super::tags::{Origin, Overlays, Tag};
use crate::{Budget, Budgets, Selector};

/// An array with more elements, those of its rows included, is not split.
const MAX_SPLIT: u64 = 16;

#[derive(Debug, Default)]
pub(crate) struct Objects {
    pub(crate) objects: IndexVec<ObjectId, Object>,
    pub(crate) parts: IndexVec<PartId, Part>,
    pub(crate) cells: IndexVec<CellId, Cell>,
    pub(super) fields: Fields,
    pub(super) members: Members,
    pub(super) overlays: Overlays,
    pub(super) tags: HashMap<Tag, PartId>,
    /// The memory of code that is not seen, and the cell that points to all that such code has been shown.
    pub(super) outside: Option<ObjectId>,
    pub(super) escaped: Option<CellId>,
    /// The structures that lie in some variable.
    pub(super) declared: HashSet<RecordId>,
    /// Counts the new members and overlays. After each, an access may touch more than it did.
    pub(super) changes: usize,
    /// Whether C's aliasing rule is given up, so that any pointer may be taken for any structure.
    pub(super) aliases_any: bool,
    /// The sizes in bits of the elements that the program selects by a constant index.
    indexed_sizes: HashSet<u64>,
    pub(crate) budgets: Budgets,
    pub(crate) reached: BTreeSet<Budget>,
}

/// The [members](super::members) of all blocks.
#[derive(Debug, Default)]
pub(super) struct Members {
    pub(super) parts: HashMap<(ObjectId, KeyId), PartId>,
    /// The members of each home that have a cell.
    pub(super) of_home: HashMap<ObjectId, Vec<(KeyId, CellId)>>,
    /// The cells that overlap some keys, as long as there is no new member or join.
    pub(super) overlapping: HashMap<(ObjectId, Key), Overlapping>,
    /// How many more objects may get a home of their own.
    pub(super) spare_homes: usize,
    pub(super) of_variable: HashMap<ObjectId, Vec<CellId>>,
    pub(super) common_home: Option<ObjectId>,
}

/// The cells of the members that overlap one key.
#[derive(Debug, Default)]
pub(super) struct Overlapping {
    /// Those of its own structure, or of one that lies in it or around it.
    pub(super) nested: Vec<CellId>,
    /// Those that only a join has made overlap, and the ones among them that are [near](super::detour).
    pub(super) joined: Vec<CellId>,
    pub(super) near: Vec<CellId>,
}

/// A variable of one instance or of the whole program, or all that one instance allocates at one place.
#[derive(Debug)]
pub(crate) struct Object {
    pub(crate) variable: Name,
    pub(crate) scope: Scope,
    /// The procedure whose activations own it, or for a constant the procedure that it is.
    pub(crate) proc: Option<ProcId>,
    pub(crate) is_hidden: bool,
    pub(crate) is_const: bool,
    /// Whether it has no declared type.
    pub(crate) is_block: bool,
    /// Whether it is a block that an allocator makes.
    pub(super) is_fresh: bool,
    /// The structure that it is declared as, or as an array of.
    pub(super) record: Option<RecordId>,
    /// The block that has its members, once it has any. Mostly a block is its own.
    pub(crate) home: Option<ObjectId>,
    /// Whether a pointer to another object can lead to its cells, because one is the home of the other or it has escaped.
    pub(crate) has_other_names: bool,
    /// The part that a pointer points to if it may point anywhere in the object. It comes just before the
    /// root. If the object is a scalar or a block, it is the root.
    pub(crate) anywhere: PartId,
    pub(crate) root: PartId,
}

#[derive(Debug, Clone)]
pub(crate) struct Part {
    pub(crate) object: ObjectId,
    /// What selects it in its parent. An anonymous field has nothing.
    selector: Option<Selector>,
    pub(super) parent: Option<PartId>,
    /// The part after its last descendant.
    pub(super) end: PartId,
    /// From the start of its parent.
    pub(super) offset: u64,
    pub(super) bits: u64,
    pub(super) kind: PartKind,
    pub(crate) cells: Range<CellId>,
    /// Whether its cells also stand for other memory, so that a store to it cannot kill. That is so on the
    /// heap, in a union, and in an array that is not split.
    pub(crate) is_partial: bool,
}

#[derive(Debug)]
pub(crate) struct Cell {
    pub(crate) part: PartId,
    /// Only for one integer that nothing overlaps.
    pub(crate) ty: Option<IntType>,
    pub(crate) may_hold_pointer: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum PartKind {
    Scalar,
    Array,
    Record(RecordId),
    /// A field of a block.
    Member(KeyId),
    /// No memory. Sets hold tags as if they were parts, so that the solver need not know of them.
    Tag(Tag),
}

/// What [`Objects::add_part`] does to the parts below one.
#[derive(Clone, Copy)]
struct Division {
    /// Whether they get cells of their own. The members of a union share its cells.
    own_cells: bool,
    /// Whether small arrays are split.
    may_split: bool,
    /// For a row of an array, whether that array is split. All its rows are treated alike.
    is_row_split: Option<bool>,
}

impl Objects {
    /// No objects yet, for `program`.
    pub(super) fn new(program: &Program, budgets: Budgets) -> Objects {
        let aliases_any = program.procs().iter().any(|proc| proc.is_c && !proc.strict_aliasing);
        let mut objects = Objects { aliases_any, budgets, ..Objects::default() };
        for proc in program.procs().iter().filter(|proc| proc.is_c) {
            for node in proc.cfg.nodes() {
                for expr in proc.cfg[node].exprs() {
                    objects.note_constant_indices(expr, false);
                }
                let Stmt::Update(update) = &proc.cfg[node] else { continue };
                for (target, _) in &update.stores {
                    if let Target::Memory(_, address) = target {
                        objects.note_constant_indices(address, true);
                    }
                }
            }
        }
        objects
    }

    /// `a[2]` counts, and so does `p[2]` unless it is a character. `p + 2` and `p++` do not.
    fn note_constant_indices(&mut self, expr: &Expr, is_stored_to: bool) {
        let terms = expr.terms();
        for (position, window) in terms.windows(3).enumerate() {
            let [base, Op::Int(..), Op::Offset(bytes, ..)] = *window else { continue };
            let is_accessed = match terms.get(position + 3) {
                Some(next) => matches!(next, Op::Load(..) | Op::Field(..)),
                None => is_stored_to,
            };
            if matches!(base, Op::Field(..)) || is_accessed && bytes > 1 {
                self.indexed_sizes.insert(u64::from(bytes) * 8);
            }
        }
    }

    /// Adds an object for `variable`, and gives its root.
    pub(super) fn add(&mut self, variable: &Variable, proc: Option<ProcId>) -> PartId {
        let (declared, most) = (&variable.layout, self.budgets[Budget::Parts]);
        // The cells of WHILE's heap have no keys.
        let is_too_large = !declared.is_scalar()
            && variable.scope != Scope::Heap
            && count_parts(declared, false, most) > most;
        self.reached.extend(is_too_large.then_some(Budget::Parts));
        let block = TypeLayout::Opaque(TypeLayout::UNBOUNDED);
        let layout = if is_too_large { &block } else { declared };
        let (object, anywhere) = (self.objects.next_idx(), self.parts.next_idx());
        let first_cell = self.cells.next_idx();
        let root = Part {
            object,
            selector: None,
            parent: None,
            end: anywhere + 1,
            offset: 0,
            bits: 0,
            kind: PartKind::Scalar,
            cells: first_cell..first_cell,
            is_partial: variable.scope == Scope::Heap || is_too_large,
        };
        if !layout.is_scalar() {
            let selector = Some(Selector::Anywhere);
            self.parts.push(Part { selector, is_partial: true, ..root.clone() });
        }
        let division = Division {
            own_cells: variable.scope != Scope::Constant,
            may_split: count_parts(layout, true, most) <= most,
            is_row_split: None,
        };
        let root = self.add_part(root, layout, division);
        self.parts[anywhere].cells = self.parts[root].cells.clone();
        let Variable { name, scope, is_hidden, is_const, .. } = variable.clone();
        let record = self.fields.held_by(declared);
        if let Some(record) = record.filter(|_| is_too_large) {
            self.overlay(Origin::Object(object), record, true);
        }
        if let Some(record) = record.filter(|record| !self.declared.contains(record)) {
            self.declared.extend(self.fields.nested(record));
            self.changes += 1;
        }
        match &*name {
            OUTSIDE_MEMORY => self.outside = Some(object),
            ESCAPED => self.escaped = Some(first_cell),
            _ => {}
        }
        self.objects.push(Object {
            is_block: *layout == block && scope != Scope::Constant,
            record,
            home: self.outside.filter(|&outside| outside == object),
            has_other_names: false,
            is_fresh: false,
            variable: name,
            scope,
            proc,
            is_hidden,
            // Its initialiser reaches its members as a store through a pointer does.
            is_const: is_const && !is_too_large,
            anywhere,
            root,
        });
        root
    }

    /// Adds `part` and all below it.
    fn add_part(&mut self, part: Part, layout: &TypeLayout, division: Division) -> PartId {
        let kind = self.kind_of(layout);
        let id = self.parts.push(Part { bits: layout.bits(), kind, ..part });
        let first_cell = self.cells.next_idx();
        let is_union =
            layout.record().is_some_and(|record| record.is_union || record.fields.is_empty());
        if division.own_cells && (is_union || layout.is_scalar()) {
            let ty = layout.int().filter(|_| !self.parts[id].is_partial);
            self.cells.push(Cell { part: id, ty, may_hold_pointer: layout.is_for_pointers() });
            self.parts[id].cells = first_cell..first_cell + 1;
        }
        let parent = self.parts[id].clone();
        let child = |selector, offset, is_partial: bool| Part {
            selector,
            parent: Some(id),
            offset,
            is_partial: parent.is_partial || is_partial,
            ..parent.clone()
        };
        match layout {
            TypeLayout::Array(array) => {
                let (element, length) = (&array.0, array.1.unwrap_or(0));
                let is_split = division.is_row_split.unwrap_or_else(|| {
                    division.may_split && division.own_cells && self.is_worth_splitting(layout)
                });
                let division = Division { is_row_split: Some(is_split), ..division };
                if is_split {
                    for index in 0..length {
                        let selector = Some(Selector::Index(index as i64));
                        let part = child(selector, index * element.bits(), false);
                        self.add_part(part, element, division);
                    }
                } else {
                    self.add_part(child(Some(Selector::AnyIndex), 0, true), element, division);
                }
            }
            TypeLayout::Record(record) => {
                let own_cells = division.own_cells && !is_union;
                let division = Division { own_cells, is_row_split: None, ..division };
                for field in &record.fields {
                    let part = child(Selector::of_field(field), field.offset, is_union);
                    self.add_part(part, &field.layout, division);
                }
            }
            _ => {}
        }
        self.parts[id].end = self.parts.next_idx();
        if division.own_cells {
            if is_union {
                self.cut_union(id);
            }
            self.parts[id].cells = first_cell..self.cells.next_idx();
        }
        id
    }

    pub(super) fn kind_of(&mut self, layout: &TypeLayout) -> PartKind {
        match layout {
            TypeLayout::Array(_) => PartKind::Array,
            TypeLayout::Record(record) => PartKind::Record(self.fields.record(record)),
            _ => PartKind::Scalar,
        }
    }

    /// Cuts the one cell of a union wherever a field of one of its structures begins.
    fn cut_union(&mut self, union: PartId) {
        // The bits of each part. What is in an array has all of the array's.
        let mut spans: HashMap<_, _> = HashMap::from([(union, (0..self.parts[union].bits, false))]);
        let below = || (union.index() + 1..self.parts.len()).map(PartId::new);
        let mut starts = vec![(0, union)];
        for id in below() {
            let (part, parent) =
                (&self.parts[id], self.parts[id].parent.expect("it is in the union"));
            let (outer, is_in_array) = spans[&parent].clone();
            let is_in_array = is_in_array || self.parts[parent].kind == PartKind::Array;
            let start = outer.start + part.offset;
            if !is_in_array && !matches!(part.kind, PartKind::Record(_)) && start > 0 {
                starts.push((start, id));
            }
            spans.insert(
                id,
                (if is_in_array { outer } else { start..start + part.bits.max(1) }, is_in_array),
            );
        }
        starts.sort_unstable();
        starts.dedup_by_key(|&mut (start, _)| start);
        let first = self.parts[union].cells.start;
        for id in below().collect::<Vec<_>>() {
            let span = &spans[&id].0;
            let cell = |bit| first + starts.partition_point(|&(start, _)| start <= bit);
            self.parts[id].cells = cell(span.start) - 1..cell(span.end - 1);
        }
        self.cells.extend(starts[1..].iter().map(|&(_, part)| Cell {
            part,
            ty: None,
            may_hold_pointer: true,
        }));
    }

    /// Adds a part that is in no tree: a member, or a tag.
    pub(super) fn add_loose_part(
        &mut self,
        object: ObjectId,
        kind: PartKind,
        has_cell: bool,
    ) -> PartId {
        let (part, cell) = (self.parts.next_idx(), self.cells.next_idx());
        self.cells.extend(has_cell.then_some(Cell { part, ty: None, may_hold_pointer: true }));
        let cells = cell..self.cells.next_idx();
        let (selector, parent, end) = (None, None, part + 1);
        self.parts.push(Part {
            object,
            selector,
            parent,
            end,
            offset: 0,
            bits: 0,
            kind,
            cells,
            is_partial: true,
        })
    }

    fn is_worth_splitting(&self, mut layout: &TypeLayout) -> bool {
        let mut elements = 1_u64;
        let mut is_indexed = false;
        while let TypeLayout::Array(array) = layout {
            elements = elements.saturating_mul(array.1.unwrap_or(u64::MAX));
            layout = &array.0;
            is_indexed |= self.indexed_sizes.contains(&layout.bits());
        }
        // A last field of one element is an old way to write one of any length.
        is_indexed && (2..=MAX_SPLIT).contains(&elements) && layout.bits() > 0
    }

    /// What tells `cell` from the others of its object, and is the same in every instance.
    pub(crate) fn place_of(&self, cell: CellId) -> Result<usize, KeyId> {
        let part = self.cells[cell].part;
        match self.parts[part].kind {
            PartKind::Member(key) => Err(key),
            _ => Ok(cell.index() - self.parts[self.object_of(part).root].cells.start.index()),
        }
    }

    pub(crate) fn object_of(&self, part: PartId) -> &Object {
        &self.objects[self.parts[part].object]
    }

    pub(super) fn children(&self, part: PartId) -> impl Iterator<Item = PartId> {
        let inside = move |&child: &PartId| child < self.parts[part].end;
        let first = Some(part + 1).filter(inside);
        std::iter::successors(first, move |&child| Some(self.parts[child].end).filter(inside))
    }

    /// Whether `part` is an element that stands for all those of its array.
    pub(super) fn is_any_element(&self, part: PartId) -> bool {
        self.parts[part].selector == Some(Selector::AnyIndex)
    }

    /// The selectors from the object to `part`.
    pub(crate) fn path(&self, part: PartId) -> Vec<Selector> {
        if let PartKind::Member(key) = self.parts[part].kind {
            return self.path_of_member(self.parts[part].object, key);
        }
        let upward = std::iter::successors(Some(part), |&part| self.parts[part].parent);
        let mut path: Vec<_> =
            upward.filter_map(|part| self.parts[part].selector.clone()).collect();
        path.reverse();
        path
    }
}

/// The cells in a range, one by one.
pub(crate) fn each_cell(cells: Range<CellId>) -> impl Iterator<Item = CellId> {
    (cells.start.index()..cells.end.index()).map(CellId::new)
}

/// The number of parts of `layout`, or any larger number than `most` if it has more.
fn count_parts(layout: &TypeLayout, is_split: bool, most: usize) -> usize {
    let mut count = 0;
    let mut pending = vec![(layout, 1)];
    while let Some((layout, copies)) = pending.pop().filter(|_| count <= most) {
        count += copies;
        match layout {
            TypeLayout::Array(array) => {
                let length = array.1.filter(|&length| is_split && length <= MAX_SPLIT);
                pending.push((&array.0, copies * length.unwrap_or(1) as usize));
            }
            TypeLayout::Record(record) => {
                pending.extend(record.fields.iter().map(|field| (&field.layout, copies)));
            }
            _ => {}
        }
    }
    count
}
