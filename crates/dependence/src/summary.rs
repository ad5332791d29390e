//! Summary edges: which outputs of a procedure depend on which of its inputs.
//!
//! A summary is the same at every call, so it is stored once, with the callee. Procedures are
//! summarised bottom-up, and those of one recursive component again until none changes.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use fixedbitset::FixedBitSet;
use hashbrown::HashMap;
use interflow_ir::ProcId;

use smallvec::SmallVec;

use crate::{Direction, Parameter, Role, Sdg, SiteId, VertexId};

/// A relation from the positions of formal-ins to those of formal-outs.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Summary {
    /// Each output of a group depends on each of its inputs. Outputs mostly depend on the same
    /// inputs, and on their own location, so a few groups stand for a great many edges.
    groups: Vec<Group>,
    groups_of_out: Vec<SmallVec<[u32; 2]>>,
    groups_of_in: Vec<SmallVec<[u32; 2]>>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
struct Group {
    ins: Vec<u32>,
    outs: Vec<u32>,
}

impl Summary {
    /// The groups that hold an output, or going forward an input, each with its other side.
    pub(crate) fn groups(
        &self,
        position: usize,
        direction: Direction,
    ) -> impl Iterator<Item = (u32, &[u32])> {
        let forward = direction == Direction::Forward;
        let groups = if forward { &self.groups_of_in } else { &self.groups_of_out }.get(position);
        groups.into_iter().flatten().map(move |&index| {
            let group = &self.groups[index as usize];
            (index, if forward { &group.outs[..] } else { &group.ins[..] })
        })
    }

    fn add_group(&mut self, ins: impl IntoIterator<Item = usize>) -> u32 {
        let group = self.groups.len() as u32;
        let ins = ins.into_iter().inspect(|&input| self.groups_of_in[input].push(group));
        self.groups.push(Group { ins: ins.map(|input| input as u32).collect(), outs: Vec::new() });
        group
    }

    fn add_output(&mut self, group: u32, out: usize) {
        self.groups[group as usize].outs.push(out as u32);
        self.groups_of_out[out].push(group);
    }

    /// The number of summary edges at one call.
    pub(crate) fn edge_count(&self) -> usize {
        self.groups.iter().map(|group| group.ins.len() * group.outs.len()).sum()
    }
}

/// Fills in the summaries of `sdg`.
pub(crate) fn summarise_all(sdg: &mut Sdg) {
    let model = sdg.model.clone();
    let call_graph = model.call_graph();
    let mut queued = FixedBitSet::with_capacity(sdg.pdgs.len());
    for component in call_graph.components() {
        let mut worklist: VecDeque<ProcId> = component.iter().copied().collect();
        component.iter().for_each(|proc| queued.insert(proc.index()));
        while let Some(proc) = worklist.pop_front() {
            queued.remove(proc.index());
            if sdg.callers[proc].is_empty() {
                continue;
            }
            let summary = summarise(sdg, proc);
            if summary != sdg.summaries[proc] {
                sdg.summaries[proc] = summary;
                let callers = sdg.callers[proc].iter().map(|&(caller, _)| caller);
                let recursive = callers.filter(|&caller| call_graph.same_component(caller, proc));
                worklist.extend(recursive.filter(|caller| !queued.put(caller.index())));
            }
        }
    }
}

/// Propagates to each vertex the set of formal-ins that reach it, across calls by their summaries.
fn summarise(sdg: &Sdg, proc: ProcId) -> Summary {
    let pdg = &sdg.pdgs[proc];
    let mut reach = Reach::new(sdg, proc);
    for (position, vertex) in pdg.formals.ins.clone().enumerate() {
        reach.row.fill(0);
        reach.row[position / 64] = 1 << (position % 64);
        reach.add_row_to(vertex);
    }
    while let Some(Reverse((_, item))) = reach.worklist.pop() {
        reach.queued.remove(item);
        match item.checked_sub(pdg.vertex_count()) {
            Some(site) => reach.cross_call(SiteId::new(site)),
            None => reach.follow_edges(VertexId::new(item)),
        }
    }

    // An output whose inputs no other has may well share them, once its own location is set aside.
    let mut counts = HashMap::<&[u64], usize>::new();
    pdg.formals.outs.clone().for_each(|vertex| *counts.entry(reach.of(vertex)).or_default() += 1);
    let slot =
        |vertex: usize| pdg[VertexId::new(vertex)].role.parameter().and_then(Parameter::slot);
    let own_inputs: HashMap<_, _> =
        pdg.formals.ins.clone().zip(0..).filter_map(|(v, i)| Some((slot(v)?, i))).collect();
    let mut summary = Summary {
        groups: Vec::new(),
        groups_of_out: vec![SmallVec::new(); pdg.formals.outs.len()],
        groups_of_in: vec![SmallVec::new(); pdg.formals.ins.len()],
    };
    let mut groups = HashMap::new();
    for (out, vertex) in pdg.formals.outs.clone().enumerate() {
        let mut row = reach.of(vertex).to_vec();
        let own = slot(vertex).and_then(|slot| own_inputs.get(&slot).copied());
        if let Some(own) = own.filter(|&own| has(&row, own) && counts[&*row] == 1) {
            row[own / 64] ^= 1 << (own % 64);
            let group = summary.add_group([own]);
            summary.add_output(group, out);
        }
        let ins = |row: &Vec<u64>| {
            summary.add_group((0..pdg.formals.ins.len()).filter(|&input| has(row, input)))
        };
        let group = *groups.entry(row).or_insert_with_key(ins);
        summary.add_output(group, out);
    }
    summary
}

fn has(row: &[u64], position: usize) -> bool {
    row[position / 64] >> (position % 64) & 1 == 1
}

/// A bit set of formal-ins for each vertex, in one allocation.
struct Reach<'a> {
    sdg: &'a Sdg,
    proc: ProcId,
    bits: Vec<u64>,
    /// The set that is being passed on.
    row: Vec<u64>,
    /// Vertices and, numbered after them, call sites. The order of the text lets most sets be
    /// complete before they are passed on.
    worklist: BinaryHeap<Reverse<(usize, usize)>>,
    queued: FixedBitSet,
}

impl<'a> Reach<'a> {
    fn new(sdg: &'a Sdg, proc: ProcId) -> Self {
        let pdg = &sdg.pdgs[proc];
        let words = pdg.formals.ins.len().div_ceil(64);
        Reach {
            sdg,
            proc,
            bits: vec![0; words * pdg.vertex_count()],
            row: vec![0; words],
            worklist: BinaryHeap::new(),
            queued: FixedBitSet::with_capacity(pdg.vertex_count() + pdg.sites.len()),
        }
    }

    fn of(&self, vertex: usize) -> &[u64] {
        &self.bits[vertex * self.row.len()..][..self.row.len()]
    }

    fn follow_edges(&mut self, vertex: VertexId) {
        self.row.fill(0);
        self.add_to_row(vertex.index());
        for (next, _) in self.sdg.pdgs[self.proc].neighbours(vertex, Direction::Forward) {
            self.add_row_to(next.index());
        }
    }

    fn cross_call(&mut self, site: SiteId) {
        let sdg = self.sdg;
        let actuals = &sdg.pdgs[self.proc].sites[site].actuals;
        for group in &sdg.summaries[sdg.callee(self.proc, site)].groups {
            self.row.fill(0);
            group.ins.iter().for_each(|&i| self.add_to_row(actuals.ins.start + i as usize));
            group.outs.iter().for_each(|&i| self.add_row_to(actuals.outs.start + i as usize));
        }
    }

    fn add_to_row(&mut self, vertex: usize) {
        let words = &self.bits[vertex * self.row.len()..];
        self.row.iter_mut().zip(words).for_each(|(word, more)| *word |= more);
    }

    fn add_row_to(&mut self, vertex: usize) {
        let mut added = 0;
        for (word, more) in self.bits[vertex * self.row.len()..].iter_mut().zip(&self.row) {
            added |= more & !*word;
            *word |= more;
        }
        let pdg = &self.sdg.pdgs[self.proc];
        let info = pdg[VertexId::new(vertex)];
        let item = match info.role {
            Role::ActualIn(site, _) => pdg.vertex_count() + site.index(),
            _ => vertex,
        };
        if added != 0 && !self.queued.put(item) {
            self.worklist.push(Reverse((info.node.index(), item)));
        }
    }
}
