//! Heap objects and their names.
//!
//! Each instance has its own object for each allocation in it, so `a = xmalloc(…)` and `b = xmalloc(…)` point to two.

use hashbrown::{HashMap, HashSet};
use interflow_ir::{Name, Point, Scope, VarId};

use super::InstanceId;
use super::constraints::Constraints;
use super::draft::Block;
use super::objects::{ObjectId, PartId};

/// More objects from one allocation are shown under one name. The analysis still tells them apart.
const MAX_NAMES: usize = 8;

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

    /// Names each block after the call that asks for it: `heap@12`. If line 12 is in a constructor
    /// that is called at lines 30 and 31, its blocks are `heap@12/30` and `heap@12/31`.
    pub(super) fn name_blocks(&mut self, line_of: &dyn Fn(Point) -> Option<String>) {
        let blocks = std::mem::take(&mut self.blocks);
        let mut groups: Vec<(Name, Vec<&Block>)> = Vec::new();
        let mut group_of = HashMap::new();
        for block in &blocks {
            let (allocation, calls) =
                (self.objects().objects[block.object].variable.clone(), &block.calls);
            let asker =
                calls[..block.wrappers].iter().rev().find_map(|&call| Some((call, line_of(call)?)));
            let index = *group_of.entry((allocation.clone(), asker.clone())).or_insert_with(|| {
                let name =
                    asker.map_or(allocation.clone(), |(_, line)| format!("heap@{line}").into());
                groups.push((name, Vec::new()));
                groups.len() - 1
            });
            groups[index].1.push(block);
        }

        let objects = &mut self.solver.sets.objects.objects;
        let own: HashSet<ObjectId> = blocks.iter().map(|block| block.object).collect();
        let shared =
            objects.iter_enumerated().filter(|(id, o)| o.scope == Scope::Heap && !own.contains(id));
        let mut taken: HashSet<String> =
            shared.map(|(_, object)| object.variable.to_string()).collect();
        for (name, blocks) in groups {
            let is_few = blocks.len() <= MAX_NAMES;
            let mut last: Option<Name> = None;
            for block in &blocks {
                if is_few || last.is_none() {
                    let mut name = name.to_string();
                    for call in distinguishing_calls(block, &blocks).filter(|_| is_few) {
                        let Some(place) = line_of(call) else { continue };
                        // A file is named only where it changes.
                        let last_file = name
                            .rsplit_once(':')
                            .and_then(|(before, _)| before.rsplit(['@', '/']).next());
                        let line =
                            place.split_once(':').filter(|&(file, _)| Some(file) == last_file);
                        name = format!("{name}/{}", line.map_or(&*place, |(_, line)| line));
                    }
                    while !taken.insert(name.clone()) {
                        name.push('\'');
                    }
                    last = Some(name.into());
                }
                objects[block.object].variable = last.clone().expect("it was just set");
            }
        }
    }
}

/// The calls on the way to `block` at which it parts from some of the `others`.
fn distinguishing_calls<'b>(
    block: &'b Block,
    others: &[&Block],
) -> impl Iterator<Item = Point> + use<'b> {
    let calls = &block.calls;
    let parting = |other: &&Block| calls.iter().zip(&other.calls).position(|(a, b)| a != b);
    let depths = crate::sorted(others.iter().take(MAX_NAMES).filter_map(parting));
    depths.into_iter().map(|depth| calls[depth])
}
