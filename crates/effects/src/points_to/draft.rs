//! What points-to analysis keeps about instances, calls and heap blocks while it solves.

use hashbrown::HashMap;
use index_vec::IndexVec;
use interflow_ir::{
    AccessId, Name, NodeId, Point, ProcId, Program, Scope, TypeLayout, VarId, Variable,
};

use super::InstanceId;
use super::objects::{ObjectId, Objects, PartId};
use super::sets::SetId;
use super::solver::Node;
use super::tags::Origin;
use crate::identity::INPUT;

/// What a value may point to.
#[derive(Debug, Clone, Copy)]
pub(super) enum Value {
    Nothing,
    /// Nothing either: it is this constant, which may be an index or an offset.
    Number(i64),
    /// This part, whatever happens at run time, and what a cast has said of it.
    Address(PartId, Option<Origin>),
    Node(Node),
}

/// A node of one instance.
#[derive(Debug, Clone, Copy)]
pub(super) struct Site {
    pub(super) instance: InstanceId,
    pub(super) node: NodeId,
}

/// An instance while the constraints are being solved.
pub(super) struct Draft {
    pub(super) proc: ProcId,
    /// The call that it was cloned for. None if all calls may share it.
    pub(super) caller: Option<Site>,
    /// Whether it is run only by code that no run reaches.
    pub(super) is_idle: bool,
    /// What the address of each variable that has one points to.
    pub(super) parts: IndexVec<VarId, Option<PartId>>,
    /// The nodes of the other variables, each for all its webs.
    pub(super) locals: IndexVec<VarId, Option<Node>>,
    /// The address of each access.
    pub(super) addresses: IndexVec<AccessId, Value>,
    pub(super) arguments: HashMap<NodeId, Vec<Value>>,
    pub(super) calls: Vec<(NodeId, InstanceId)>,
}

pub(super) struct IndirectCall {
    pub(super) site: Site,
    pub(super) address: Node,
    /// What the address pointed to when it was last looked at.
    pub(super) seen: SetId,
    /// Whether the address has been seen to come from outside code.
    pub(super) is_from_outside: bool,
    /// Each with its instance, and whether that gets the tags of the arguments.
    pub(super) callees: HashMap<ProcId, (InstanceId, bool)>,
}

/// For each procedure, the objects of the variables that all its instances share.
pub(super) type SharedParts = IndexVec<ProcId, IndexVec<VarId, Option<PartId>>>;

/// Adds the objects of the globals and constants, and of heap objects that several procedures name.
pub(super) fn add_shared_objects(program: &Program, objects: &mut Objects) -> SharedParts {
    let input = Variable::hidden(INPUT.into(), Scope::Global, TypeLayout::Opaque(0));
    objects.add(&input, None);
    let mut mentions = HashMap::<&Name, usize>::new();
    for variable in program.procs().iter().flat_map(|proc| &proc.vars) {
        if variable.scope == Scope::Heap {
            *mentions.entry(&variable.name).or_default() += 1;
        }
    }
    let mut by_name = HashMap::new();
    let mut part_of = |variable: &Variable| {
        let proc = match variable.scope {
            Scope::Local | Scope::Frame => return None,
            Scope::Heap if mentions[&variable.name] == 1 => return None,
            Scope::Constant => program.find(&variable.name),
            Scope::Global | Scope::Heap => None,
        };
        let entry = by_name.entry(variable.name.clone());
        Some(*entry.or_insert_with(|| objects.add(variable, proc)))
    };
    program.procs().iter().map(|proc| proc.vars.iter().map(&mut part_of).collect()).collect()
}

/// A heap object of one instance.
#[derive(Debug)]
pub(crate) struct Block {
    pub(crate) object: ObjectId,
    /// The calls that led to it, innermost first.
    pub(crate) calls: Vec<Point>,
    /// How many of the calls only hand the block on as `void *`.
    pub(crate) wrappers: usize,
}
