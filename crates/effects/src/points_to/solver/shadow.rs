//! Where tags are kept while their pointers are in memory.
//!
//! In a large program some pointers may point almost anywhere. If tags went into the cells that such a pointer reaches, every
//! string would soon have been every structure. So tags have a memory of their own, the *shadow*, which is field-based: one
//! node for each field, and one for each variable and each block. A pointer to a pointer says by its own tags which of
//! those it leads to.
//!
//! A field such as `void *data` may hold pointers of [very many origins](crate::Budget::Origins), and passes them on to most of the
//! program. It hands its tags to one node, [`MIXED`], and has only [`Tag::Mixed`] in their place.

use super::super::lists::ListId;
use super::super::objects::PartId;
use super::super::tags::{Origin, Tag};
use super::super::touch::Transfer;
use super::{Edge, Holds, Node, Solver};
use crate::Budget;

/// The node with the tags of all containers of many types.
pub(super) const MIXED: Node = Node::from_raw_unchecked(1);

impl Solver {
    /// What a shadow keeps of `tags`, if it had the `old` ones.
    pub(super) fn mix(&mut self, tags: ListId, old: ListId) -> ListId {
        let (lists, objects) = (&self.sets.lists, &self.sets.objects);
        let most = objects.budgets[Budget::Origins];
        if tags == old || lists.len(tags) <= most && !self.sets.is_mixed(tags) {
            return tags;
        }
        let stays = |&tag: &PartId| {
            objects.is_lasting(tag)
                || matches!(objects.as_tag(tag), Some(Tag::Function(_) | Tag::Mixed))
        };
        let (kept, origins): (Vec<_>, Vec<_>) = lists.items(tags).partition(stays);
        if origins.len() <= most && !self.sets.is_mixed(tags) {
            return tags;
        }
        self.sets.objects.reached.insert(Budget::Origins);
        self.add(MIXED, origins);
        let (kept, mixed) = (self.sets.lists.intern(kept), self.sets.objects.tag(Tag::Mixed));
        self.sets.with_tag(kept, mixed)
    }

    /// The shadow of what a pointer with this `tag` points to, if it has one.
    pub(in crate::points_to) fn shadow(&mut self, tag: Tag) -> Option<Node> {
        let tag = match tag {
            Tag::Of(origin @ (Origin::Object(_) | Origin::Call(_) | Origin::OutsideIn(_)))
            | Tag::Reused(origin @ Origin::Object(_)) => Tag::Of(origin),
            Tag::At(_) | Tag::Variable(_) | Tag::Outside | Tag::Mixed => tag,
            _ => return None,
        };
        Some(self.shadows.get(&tag).copied().unwrap_or_else(|| {
            let node = self.node_for(Holds::Shadow);
            self.shadows.insert(tag, node);
            for transfer in
                [Transfer::Load, Transfer::Store].into_iter().filter(|_| tag == Tag::Mixed)
            {
                let tags = self.node();
                self.connect(transfer, tags, node);
                self.access_shadows(transfer, MIXED, tags);
            }
            // Outside code may have put a pointer of its own there.
            if let (Some(outside), Tag::At(_) | Tag::Outside) = (self.sets.objects.outside, tag) {
                let own = self.sets.objects.tag(Tag::Of(Origin::Object(outside)));
                self.add(node, vec![own]);
            }
            node
        }))
    }

    /// The one shadow of all fields that a library knows, and may follow without naming them.
    pub(in crate::points_to) fn foreign_shadow(&mut self) -> Node {
        let tag = Tag::Of(Origin::Library);
        let node = self.shadows.get(&tag).copied().unwrap_or_else(|| self.node_for(Holds::Shadow));
        self.shadows.insert(tag, node);
        node
    }

    /// Moves `tags` to or from the shadows that `pointer` leads to.
    pub(in crate::points_to) fn access_shadows(
        &mut self,
        transfer: Transfer,
        pointer: Node,
        tags: Node,
    ) {
        self.add_edge(pointer, Edge::Shadow(transfer, tags));
    }

    pub(super) fn connect_shadows(&mut self, of_pointer: ListId, transfer: Transfer, tags: Node) {
        if !self.shadowed.insert((of_pointer, tags)) {
            return;
        }
        for &chunk in self.sets.lists.chunks(of_pointer).iter() {
            let hub = self.shadow_hubs.get(&(chunk, transfer)).copied().unwrap_or_else(|| {
                let hub = self.node();
                self.shadow_hubs.insert((chunk, transfer), hub);
                for &tag in self.sets.lists.chunk(chunk).iter() {
                    if let Some(shadow) = self.shadow_of_part(tag) {
                        self.connect(transfer, shadow, hub);
                    }
                }
                hub
            });
            if self.linked.insert((hub, tags)) {
                self.connect(transfer, hub, tags);
            }
        }
    }

    fn shadow_of_part(&mut self, tag: PartId) -> Option<Node> {
        self.shadow(self.sets.objects.as_tag(tag)?)
    }
}
