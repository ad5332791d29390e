//! What objects are called.
//!
//! Points-to analysis knows a heap object by its function and the calls that led to it, so no edit elsewhere changes it. Users
//! know it by the line of the call that asks for it: `heap@12`. If line 12 is in a constructor that is called at lines 30 and 31,
//! its blocks are `heap@12/30` and `heap@12/31`.

use std::path::Path;

use hashbrown::{HashMap, HashSet};
use index_vec::IndexVec;
use interflow_ir::{Name, Point, Scope, SourceMap};

use crate::PointsTo;
use crate::points_to::{Block, ObjectId};

/// More objects from one allocation are shown under one name. The analysis still tells them apart.
const MAX_NAMES: usize = 8;

/// The name of each object of a [`PointsTo`].
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ObjectNames(pub(crate) IndexVec<ObjectId, Name>);

impl ObjectNames {
    /// The names that the objects have in the text of `map`.
    pub fn new(points_to: &PointsTo, map: &SourceMap) -> ObjectNames {
        let objects = &points_to.objects.objects;
        let label = |variable| map.allocations.get(variable).unwrap_or(variable).clone();
        let mut names: IndexVec<ObjectId, Name> =
            objects.iter().map(|object| label(&object.variable)).collect();

        let own: HashSet<ObjectId> = points_to.blocks.iter().map(|block| block.object).collect();
        let others =
            objects.indices().filter(|id| objects[*id].scope == Scope::Heap && !own.contains(id));
        let mut taken: HashSet<String> = others.map(|id| names[id].to_string()).collect();
        for (short, blocks) in groups(&points_to.blocks, &names, map) {
            let mut unique = |mut name: String| {
                while !taken.insert(name.clone()) {
                    name.push('\'');
                }
                Name::from(name)
            };
            let common = (blocks.len() > MAX_NAMES).then(|| unique(short.to_string()));
            for block in &blocks {
                names[block.object] = common
                    .clone()
                    .unwrap_or_else(|| unique(long_name(&short, block, &blocks, map)));
            }
        }
        ObjectNames(names)
    }
}

/// The blocks that one call asks for from one allocation, with the short name of that call.
fn groups<'a>(
    blocks: &'a [Block],
    names: &IndexVec<ObjectId, Name>,
    map: &SourceMap,
) -> Vec<(Name, Vec<&'a Block>)> {
    let mut groups: Vec<(Name, Vec<&Block>)> = Vec::new();
    let mut group_of = HashMap::new();
    for block in blocks {
        let allocation = &names[block.object];
        let mut wrappers = block.calls[..block.wrappers].iter().rev();
        let asker = wrappers.find_map(|&call| Some((call, place(map, call)?)));
        let index = *group_of.entry((allocation, asker.clone())).or_insert_with(|| {
            let name = asker.map_or(allocation.clone(), |(_, line)| format!("heap@{line}").into());
            groups.push((name, Vec::new()));
            groups.len() - 1
        });
        groups[index].1.push(block);
    }
    groups
}

/// The `short` name, and the calls on the way to `block` at which it parts from the `others`.
fn long_name(short: &str, block: &Block, others: &[&Block], map: &SourceMap) -> String {
    let parting = |other: &&Block| block.calls.iter().zip(&other.calls).position(|(a, b)| a != b);
    let mut name = short.to_string();
    for depth in crate::sorted(others.iter().filter_map(parting)) {
        let Some(place) = place(map, block.calls[depth]) else { continue };
        // A file is named only where it changes.
        let last_file =
            name.rsplit_once(':').and_then(|(before, _)| before.rsplit(['@', '/']).next());
        let line = place.split_once(':').filter(|&(file, _)| Some(file) == last_file);
        name = format!("{name}/{}", line.map_or(&*place, |(_, line)| line));
    }
    name
}

/// `12`, or `file:12` if there are several files. None if the user did not write the call.
fn place(map: &SourceMap, call: Point) -> Option<String> {
    if map.sites.is_empty() || !map.is_written(call) {
        return None;
    }
    let line = map.line(call);
    Some(match Path::new(map.file(call).name()).file_stem() {
        Some(stem) if map.files.len() > 1 => format!("{}:{line}", stem.display()),
        _ => line.to_string(),
    })
}
