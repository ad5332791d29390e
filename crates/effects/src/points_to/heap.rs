//! Heap objects.
//!
//! Each instance has its own object for each allocation in it, so `a = xmalloc(…)` and `b = xmalloc(…)` point to two.

use interflow_ir::VarId;

use super::InstanceId;
use super::constraints::Constraints;
use super::draft::Block;
use super::objects::PartId;

impl Constraints<'_> {
    /// Adds the object that `instance` allocates as `var`, and gives what its address points to.
    pub(super) fn add_block(&mut self, instance: InstanceId, var: VarId) -> PartId {
        let (mut calls, mut wrappers) = (Vec::new(), 0);
        let mut is_handed_on = !self.procedure(instance).own_blocks.contains(&var);
        for id in self.chain(instance) {
            let Some(site) = self.instances[id].caller else { break };
            calls.push(self.point(site));
            is_handed_on &= self.procedure(id).returns_block;
            wrappers += usize::from(is_handed_on);
            is_handed_on &= !self.call_at(site).is_converted;
        }
        // A wrapper that returns `old ? realloc(…) : malloc(…)` has two allocations, but its caller gets one block.
        if let Some((_, part)) =
            self.handed_on.filter(|&(other, _)| wrappers > 0 && other == instance)
        {
            return part;
        }
        let variable = &self.procedure(instance).vars[var];
        let root = self.solver.sets.objects.add(variable, None);
        self.blocks.push(Block { object: self.objects().parts[root].object, calls, wrappers });
        let objects = &mut self.solver.sets.objects;
        objects.objects[objects.parts[root].object].is_fresh =
            self.is_allocator[self.instances[instance].proc];
        if wrappers > 0 {
            self.handed_on = Some((instance, root));
        }
        root
    }
}
