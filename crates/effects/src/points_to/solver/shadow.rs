//! Where tags are kept while their pointers are in memory.
//!
//! In a large program some pointers may point almost anywhere. If tags went into the cells that such a pointer reaches, every
//! string would soon have been every structure. So tags have a memory of their own, the *shadow*, which is field-based: one
//! node for each field, and one for each variable and each block. A pointer to a pointer says by its own tags which of
//! those it leads to.

use super::super::lists::ListId;
use super::super::objects::PartId;
use super::super::tags::{Origin, Tag};
use super::super::touch::Transfer;
use super::{Edge, Node, Solver};

impl Solver {
    /// The shadow of what a pointer with this `tag` points to, if it has one.
    pub(in crate::points_to) fn shadow(&mut self, tag: Tag) -> Option<Node> {
        let tag = match tag {
            Tag::Of(origin @ (Origin::Object(_) | Origin::Call(_) | Origin::OutsideIn(_)))
            | Tag::Reused(origin @ Origin::Object(_)) => Tag::Of(origin),
            Tag::At(_) | Tag::Variable(_) | Tag::Outside => tag,
            _ => return None,
        };
        Some(self.shadows.get(&tag).copied().unwrap_or_else(|| {
            let node = self.node();
            self.shadows.insert(tag, node);
            // Outside code may have put a pointer of its own there.
            if let (Some(outside), Tag::At(_) | Tag::Outside) = (self.sets.objects.outside, tag) {
                let own = self.sets.objects.tag(Tag::Of(Origin::Object(outside)));
                self.add(node, vec![own]);
            }
            node
        }))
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
