//! One set for all pointers that have [too many targets](crate::Budget::Crowd).
//!
//! Unions and copies of bytes give much of a large program nearly the same set, and each addition to it would go round
//! all those nodes again. So a node with too many targets hands them to *the crowd*, and from then on only says "the
//! crowd". It never changes again. That merges objects, and no fields: selecting a field looks at the real parts.

use interflow_ir::TypeLayout;

use super::super::lists::ListId;
use super::super::sets::{SetId, SetIds, StepId};
use super::super::steps::Step;
use super::super::tags::{Retag, Tag};
use super::super::touch::Width;
use super::{Edge, Holds, Node, Solver};
use crate::Budget;

/// The node that has the crowd's parts.
pub(super) const CROWD: Node = Node::from_raw_unchecked(0);

impl Solver {
    /// The union of `sets`, as `node` is to have it.
    pub(super) fn gather(&mut self, node: Node, sets: &[SetId]) -> SetId {
        let is_crowded = |set: &SetId| set.parts == ListId::CROWD;
        let real: SetIds = sets
            .iter()
            .map(|set| if is_crowded(set) { SetId { parts: ListId::EMPTY, ..*set } } else { *set })
            .collect();
        let union = self.sets.union(&real);
        // The result of a step is as large as what it came from, or has one field of each object.
        let is_too_large = || {
            self.nodes[node].holds != Holds::Step
                && self.sets.lists.len(union.parts) > self.sets.objects.budgets[Budget::Crowd]
        };
        if node == CROWD || !(sets.iter().any(is_crowded) || is_too_large()) {
            return union;
        }
        self.sets.objects.reached.insert(Budget::Crowd);
        let (_, puns) = self.sets.lasting(union.tags);
        self.send(SetId { tags: puns, ..union }, CROWD);
        SetId { parts: ListId::CROWD, ..union }
    }

    /// What the crowd has to pass on when it grows from `old` to `new`.
    pub(super) fn newcomers(&mut self, old: SetId, new: SetId) -> SetId {
        let old = if old.tags == new.tags { old.parts } else { ListId::EMPTY };
        let parts: Vec<_> = self.sets.lists.difference(new.parts, old).collect();
        // Steps will see only these few, and must not take them for a pointer with few targets.
        for &part in &parts {
            let objects = &mut self.sets.objects;
            if objects.object_of(part).is_block {
                objects.home(objects.parts[part].object, usize::MAX);
            }
        }
        SetId { parts: self.sets.lists.intern(parts), ..new }
    }

    /// Sends on what `step` makes of the crowd with these `tags`.
    pub(super) fn step_crowd(&mut self, tags: ListId, id: StepId, to: Node) {
        let step = self.sets.all_steps[id];
        let mut moved = self.sets.take_step(SetId { parts: ListId::EMPTY, tags }, id);
        if let Step::Expect(_) = step {
            if self.linked.insert((CROWD, to)) {
                let records = self.step(CROWD, step);
                self.copy(records, to);
            }
        } else if step != Step::Retag(Retag::Only) {
            moved.parts = ListId::CROWD;
        }
        // The crowd has all that arithmetic makes of its parts.
        if let Step::Part { .. } | Step::Elements { .. } | Step::Bytes(_) | Step::Anywhere = step {
            let step =
                if let Step::Part { .. } = step { id } else { self.sets.step_id(Step::Anywhere) };
            if self.steps.try_insert((CROWD, step), CROWD).is_ok() {
                self.add_edge(CROWD, Edge::Step(step, CROWD));
            }
            let tag = self.sets.objects.tag(Tag::Moved);
            moved.tags = self.sets.with_tag(moved.tags, tag);
        }
        self.send(moved, to);
    }

    /// An access that moves all the pointers that one of this `width` through the `crowd` may. The crowd's pointers
    /// are much alike, so two kinds of access are enough, and all accesses share their hubs.
    pub(super) fn access_to_crowd(&mut self, crowd: SetId, width: Width) -> (SetId, Width) {
        if matches!(width, Width::Value(_) | Width::Pointee)
            && self.sets.licenses_nothing(crowd.tags)
        {
            return (SetId { tags: ListId::EMPTY, ..crowd }, Width::Pointee);
        }
        let any = self.sets.objects.tag(Tag::Any);
        (
            SetId { tags: self.sets.with_tag(ListId::EMPTY, any), ..crowd },
            Width::Bytes(TypeLayout::UNBOUNDED),
        )
    }

    /// What `node` may point to.
    pub(in crate::points_to) fn set(&self, node: Node) -> SetId {
        let set = self.nodes[node].set;
        if set.parts == ListId::CROWD {
            SetId { parts: self.nodes[CROWD].set.parts, ..set }
        } else {
            set
        }
    }
}
