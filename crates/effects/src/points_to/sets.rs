//! Points-to sets, and the operations on them.
//!
//! In a real program thousands of pointers have nearly the same large set. So a set is two interned [lists](super::lists),
//! one of parts and one of tags, and each operation is remembered for each list and for each chunk.

use std::sync::Arc;

use hashbrown::HashMap;
use index_vec::IndexVec;
use interflow_ir::{Key, RecordId, Scope};
use smallvec::SmallVec;

use super::lists::{ChunkId, ListId, Lists};
use super::objects::{CellId, ObjectId, Objects, PartId};
use super::steps::{Group, Puns, Step};
use super::tags::{Licence, Origin, Retag, Tag};
use super::touch::{Transfer, Width};

const PARTS_PER_CHUNK: usize = 512;
const CELLS_PER_CHUNK: usize = 128;
const FEW_PARTS: usize = 16;

/// What a pointer may point to, and what it has been.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct SetId {
    pub(crate) parts: ListId,
    pub(crate) tags: ListId,
}

impl SetId {
    pub(crate) const EMPTY: SetId = SetId { parts: ListId::EMPTY, tags: ListId::EMPTY };
}

pub(super) type SetIds = SmallVec<[SetId; 2]>;

index_vec::define_index_type! {
    pub(super) struct LicenceId = u32;
}

index_vec::define_index_type! {
    pub(super) struct StepId = u32;
}

/// An access apart from its parts.
type Access = (LicenceId, Width, Transfer);

#[derive(Debug)]
pub(super) struct Sets {
    pub(super) objects: Objects,
    pub(super) lists: Lists<PartId>,
    pub(super) cells: Lists<CellId>,
    pub(super) all_steps: IndexVec<StepId, Step>,
    step_ids: HashMap<Step, StepId>,
    /// By a list of parts or of tags, and the tags that matter to it.
    steps: HashMap<(ListId, ListId, StepId), SetId>,
    chunk_steps: HashMap<(ChunkId, ListId, StepId), SetId>,
    by_type: HashMap<ChunkId, (SetId, Vec<Group>)>,
    lasting: HashMap<ListId, (ListId, ListId)>,
    with_tags: HashMap<(ListId, PartId), ListId>,
    callable: HashMap<ListId, ListId>,
    touched: Touched,
    /// What [`Tag::Mixed`] stands for.
    pub(super) mixed: ListId,
}

/// What accesses touch, as long as there is no new member or overlay.
#[derive(Debug, Default)]
struct Touched {
    licences: IndexVec<LicenceId, Licence>,
    licence_ids: HashMap<Licence, LicenceId>,
    /// By whether they are near, too.
    of_tag: HashMap<(Tag, bool), LicenceId>,
    of_tags: HashMap<(ListId, bool, Option<RecordId>), LicenceId>,
    of_lists: HashMap<(ListId, Access), ListId>,
    /// The cells, and the homes whose licensed members are touched too.
    of_chunks: HashMap<(ChunkId, Access), (ListId, Vec<ObjectId>)>,
    of_homes: HashMap<(ObjectId, LicenceId), ListId>,
}

impl Sets {
    pub(super) fn new(mut objects: Objects) -> Sets {
        objects.tag(Tag::Mixed);
        Sets {
            objects,
            lists: Lists::new(PARTS_PER_CHUNK),
            cells: Lists::new(CELLS_PER_CHUNK),
            all_steps: IndexVec::new(),
            step_ids: HashMap::new(),
            steps: HashMap::new(),
            by_type: HashMap::new(),
            chunk_steps: HashMap::new(),
            lasting: HashMap::new(),
            with_tags: HashMap::new(),
            callable: HashMap::new(),
            touched: Touched::default(),
            mixed: ListId::EMPTY,
        }
    }

    /// The set of some parts and tags.
    pub(super) fn intern(&mut self, mut parts: Vec<PartId>) -> SetId {
        let tags = parts.extract_if(.., |part| self.objects.is_tag(*part)).collect();
        SetId { parts: self.lists.intern(parts), tags: self.lists.intern(tags) }
    }

    pub(super) fn union(&mut self, sets: &[SetId]) -> SetId {
        let parts = self.lists.union(sets.iter().map(|set| set.parts));
        SetId { parts, tags: self.lists.union(sets.iter().map(|set| set.tags)) }
    }

    /// The number of `step`. A step is large, and most edges of the solver have one.
    pub(super) fn step_id(&mut self, step: Step) -> StepId {
        *self.step_ids.entry(step).or_insert_with(|| self.all_steps.push(step))
    }

    pub(super) fn step(&mut self, set: SetId, step: Step) -> SetId {
        let id = self.step_id(step);
        self.take_step(set, id)
    }

    pub(super) fn take_step(&mut self, set: SetId, id: StepId) -> SetId {
        let step = self.all_steps[id];
        if let Step::Retag(retag) = step {
            let kept = if let Retag::Add(_) = retag {
                set.tags
            } else {
                self.step_list(set.tags, ListId::EMPTY, id).tags
            };
            let parts = if retag == Retag::Only { ListId::EMPTY } else { set.parts };
            let added = retag.added().map(|tag| self.objects.tag(tag));
            return SetId { parts, tags: added.map_or(kept, |tag| self.with_tag(kept, tag)) };
        } else if let Step::Cast { from: Some(from), to } = step {
            self.objects.lay_over(from, to);
        }
        let (tags, context) = match step {
            Step::Expect(_) | Step::Field(..) => self.lasting(set.tags),
            _ => (set.tags, ListId::EMPTY),
        };
        let moved =
            [self.step_list(tags, ListId::EMPTY, id), self.step_list(set.parts, context, id)];
        self.union(&moved)
    }

    /// Those of `parts` that a call through a pointer can lead to: functions, and the memory of outside code.
    pub(super) fn callable(&mut self, parts: ListId) -> ListId {
        *self.callable.entry(parts).or_insert_with(|| {
            let is_callable = |&part: &PartId| {
                let object = self.objects.object_of(part);
                object.scope == Scope::Constant && object.proc.is_some()
                    || Some(self.objects.parts[part].object) == self.objects.outside
            };
            let callable = self.lists.items(parts).filter(is_callable).collect();
            self.lists.intern(callable)
        })
    }

    pub(super) fn with_tag(&mut self, tags: ListId, tag: PartId) -> ListId {
        *self.with_tags.entry((tags, tag)).or_insert_with(|| {
            let only = self.lists.intern(vec![tag]);
            self.lists.union([tags, only])
        })
    }

    fn step_list(&mut self, list: ListId, context: ListId, id: StepId) -> SetId {
        if list == ListId::EMPTY {
            return SetId::EMPTY;
        } else if let Some(&known) = self.steps.get(&(list, context, id)) {
            return known;
        }
        let (step, all) = (self.all_steps[id], self.lists.len(list));
        let mut results = SetIds::new();
        let mut puns = None;
        for &chunk in self.lists.chunks(list).iter() {
            if let Some(&known) = self.chunk_steps.get(&(chunk, context, id)) {
                results.push(known);
                continue;
            }
            let puns =
                puns.get_or_insert_with(|| self.objects.puns(self.lists.items(context), step));
            let (mut parts, mut common) = (self.lists.chunk(chunk), SetId::EMPTY);
            if let Step::Expect(record) = step
                && parts.len() > FEW_PARTS
                && !self.objects.aliases_any
            {
                (common, parts) = self.candidates(chunk, record, puns, all);
            }
            let moved = self.objects.step(&parts, step, puns, all);
            let moved = self.intern(moved);
            let moved = self.union(&[moved, common]);
            self.chunk_steps.insert((chunk, context, id), moved);
            results.push(moved);
        }
        let moved = self.union(&results);
        self.steps.insert((list, context, id), moved);
        moved
    }

    /// What [`Step::Expect`] makes of the parts of `chunk` whose type plays no role, and the other parts that may be a
    /// `record`. A large set meets every structure of the program, so it is sorted by type once.
    fn candidates(
        &mut self,
        chunk: ChunkId,
        record: RecordId,
        puns: &Puns,
        all: usize,
    ) -> (SetId, Arc<[PartId]>) {
        if !self.by_type.contains_key(&chunk) {
            let (typeless, typed) = self.objects.sort_by_type(&self.lists.chunk(chunk));
            let common = self.objects.step(&typeless, Step::Expect(record), puns, all);
            let common = self.intern(common);
            self.by_type.insert(chunk, (common, typed));
        }
        let (common, typed) = &self.by_type[&chunk];
        (
            *common,
            typed.iter().flat_map(|group| self.objects.candidates(group, record, puns)).collect(),
        )
    }

    /// The tags that outlast a field, and those of them that say where a part goes.
    pub(super) fn lasting(&mut self, tags: ListId) -> (ListId, ListId) {
        if tags == ListId::EMPTY {
            return (tags, tags);
        }
        *self.lasting.entry(tags).or_insert_with(|| {
            let lasting: Vec<_> =
                self.lists.items(tags).filter(|&tag| self.objects.is_lasting(tag)).collect();
            let puns = lasting
                .iter()
                .copied()
                .filter(|&tag| self.objects.as_tag(tag) != Some(Tag::Moved))
                .collect();
            (self.lists.intern(lasting), self.lists.intern(puns))
        })
    }

    /// Forgets the steps that may lead further now that more fields are joined, and tells which those are.
    pub(super) fn forget_steps(&mut self) -> IndexVec<StepId, bool> {
        let records = self.objects.rejoined_records();
        let is_stale = |step: &Step| match *step {
            Step::Expect(record) | Step::Field(Key { record, .. }, _) => {
                records.binary_search(&record).is_ok()
            }
            _ => false,
        };
        let is_stale: IndexVec<StepId, bool> = self.all_steps.iter().map(is_stale).collect();
        self.steps.retain(|&(_, _, step), _| !is_stale[step]);
        self.chunk_steps.retain(|&(_, _, step), _| !is_stale[step]);
        is_stale
    }

    /// Forgets what accesses touch, since a new member or overlay adds to that.
    pub(super) fn forget_touched(&mut self) {
        self.touched = Touched::default();
        self.objects.members.overlapping.clear();
        self.objects.overlays.closures.clear();
    }

    /// Whether `tags` has [`Tag::Mixed`]. That is made before all other tags, so it comes first.
    pub(super) fn is_mixed(&self, tags: ListId) -> bool {
        self.lists
            .items(tags)
            .next()
            .is_some_and(|tag| self.objects.as_tag(tag) == Some(Tag::Mixed))
    }

    fn intern_licence(&mut self, licence: Licence) -> LicenceId {
        let Touched { licences, licence_ids, .. } = &mut self.touched;
        *licence_ids.entry(licence).or_insert_with_key(|licence| licences.push(licence.clone()))
    }

    fn licence(&mut self, tags: ListId) -> LicenceId {
        self.licence_of(tags, Licence::default())
    }

    /// What `tags` allow with little doubt, for an access that may have `selected` a field of some structure.
    pub(super) fn near_licence(&mut self, tags: ListId, selected: Option<RecordId>) -> LicenceId {
        let tags = if self.is_mixed(tags) { ListId::EMPTY } else { tags };
        self.licence_of(tags, Licence { is_near: true, selected, ..Licence::default() })
    }

    fn licence_of(&mut self, list: ListId, mut licence: Licence) -> LicenceId {
        let (is_near, key) = (licence.is_near, (list, licence.is_near, licence.selected));
        if let Some(&known) = self.touched.of_tags.get(&key) {
            return known;
        }
        let tags: Vec<Tag> =
            self.lists.items(list).filter_map(|tag| self.objects.as_tag(tag)).collect();
        let mut parts = Vec::new();
        for &tag in &tags {
            parts.push(match (tag, self.touched.of_tag.get(&(tag, is_near))) {
                (Tag::Of(Origin::Record(record)), _)
                    if is_near && tags.contains(&Tag::Beside(record)) =>
                {
                    continue;
                }
                (Tag::Mixed, _) => self.licence(self.mixed),
                (_, Some(&known)) => known,
                (_, None) => {
                    let own = self.objects.licence(tag, is_near);
                    let id = self.intern_licence(own);
                    *self.touched.of_tag.entry((tag, is_near)).or_insert(id)
                }
            });
        }
        licence.is_any = self.objects.aliases_any;
        let id =
            self.intern_licence(licence.with(
                crate::sorted(parts).iter().map(|&part| &self.touched.licences[part]).collect(),
            ));
        *self.touched.of_tags.entry(key).or_insert(id)
    }

    pub(super) fn licenses_nothing(&mut self, tags: ListId) -> bool {
        let id = self.licence(tags);
        let licence = &self.touched.licences[id];
        !licence.is_any && licence.records.is_empty()
    }

    /// How many structures `tags` name or are overlaid with.
    pub(super) fn licensed_records(&mut self, tags: ListId) -> usize {
        let id = self.licence(tags);
        self.touched.licences[id].records.len()
    }

    /// The cells that an access through a pointer with this set may touch: those that it points to, and those that its tags license.
    pub(super) fn touched(&mut self, set: SetId, width: Width, transfer: Transfer) -> ListId {
        let licence = self.licence(set.tags);
        self.touched_by(set.parts, (licence, width, transfer))
    }

    pub(super) fn touched_by(
        &mut self,
        parts: ListId,
        access @ (id, width, transfer): Access,
    ) -> ListId {
        let Sets { objects, lists, cells, touched, .. } = self;
        let licence = &touched.licences[id];
        *touched.of_lists.entry((parts, access)).or_insert_with(|| {
            let (mut found, mut homes) = (Vec::new(), Vec::new());
            for &chunk in lists.chunks(parts).iter() {
                let (own, licensed) =
                    touched.of_chunks.entry((chunk, access)).or_insert_with(|| {
                        let (own, licensed) =
                            objects.touched(&lists.chunk(chunk), licence, width, transfer);
                        (cells.intern(own), licensed)
                    });
                found.push(*own);
                homes.extend_from_slice(licensed);
            }
            for home in crate::sorted(homes) {
                let entry = touched.of_homes.entry((home, id));
                found.push(*entry.or_insert_with(|| cells.intern(objects.licensed(home, licence))));
            }
            cells.union(found)
        })
    }
}
