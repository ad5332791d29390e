//! The constraints that statements put on points-to sets, and the loop that solves them.

use std::collections::VecDeque;

use hashbrown::{HashMap, HashSet};
use index_vec::{IndexVec, index_vec};
use interflow_ir::{Expr, Key, Op, Point, ProcId, Procedure, Program, Stmt, Target};

use super::InstanceId;
use super::cloning::Cloning;
use super::draft::{Block, Draft, IndirectCall, SharedParts, Site, add_shared_objects};
use super::objects::{Objects, PartId};
use super::sets::SetId;
use super::solver::{Node, Solver};
use super::tags::Origin;
use super::webs::Webs;
use crate::{Budget, Budgets};

pub(super) struct Constraints<'a> {
    pub(super) program: &'a Program,
    pub(super) solver: Solver,
    pub(super) cloning: Cloning,
    pub(super) instances: IndexVec<InstanceId, Draft>,
    /// The instances whose statements have no constraints yet.
    pub(super) unread: VecDeque<InstanceId>,
    /// The instances of the calls that get no clone, by procedure and by whether they are idle.
    pub(super) shared: HashMap<(ProcId, bool), InstanceId>,
    pub(super) has_instance: IndexVec<ProcId, bool>,
    pub(super) shared_parts: SharedParts,
    pub(super) indirect_calls: Vec<IndirectCall>,
    pub(super) webs: &'a IndexVec<ProcId, Webs>,
    pub(super) web_nodes: HashMap<(InstanceId, usize), Node>,
    pub(super) blocks: Vec<Block>,
    /// The latest block that an instance of a wrapper allocates.
    pub(super) handed_on: Option<(InstanceId, PartId)>,
    pub(super) is_allocator: IndexVec<ProcId, bool>,
    /// The field that each of some nodes is the address of.
    pub(super) selected: HashMap<Node, Key>,
    /// The number of each [`Origin::Call`].
    pub(super) origins: HashMap<(Point, usize), u32>,
}

impl<'a> Constraints<'a> {
    pub(super) fn solve(
        program: &'a Program,
        webs: &'a IndexVec<ProcId, Webs>,
        budgets: Budgets,
    ) -> Self {
        let mut objects = Objects::new(program, budgets);
        let cloning = Cloning::new(program, budgets);
        let mut fields = HashSet::new();
        for (id, proc) in program.procs().iter_enumerated() {
            for (field, record) in proc.records.iter().filter(|_| cloning.may_run[id]) {
                fields.insert((objects.fields.record(record), proc.fields[*field].offset));
            }
            for record in &proc.foreign_records {
                let record = objects.fields.record(record);
                objects.overlay(Origin::Library, record, true);
            }
        }
        objects.members.spare_homes = budgets[Budget::Blocks] / fields.len().max(1);
        let mut this = Constraints {
            program,
            shared_parts: add_shared_objects(program, &mut objects),
            solver: Solver::new(objects),
            cloning,
            instances: IndexVec::new(),
            unread: VecDeque::new(),
            shared: HashMap::new(),
            has_instance: index_vec![false; program.procs().len()],
            indirect_calls: Vec::new(),
            webs,
            web_nodes: HashMap::new(),
            blocks: Vec::new(),
            handed_on: None,
            is_allocator: super::allocators::allocators(program),
            selected: HashMap::new(),
            origins: HashMap::new(),
        };
        // In most WHILE programs nothing has an address, and so nothing points anywhere.
        if !program.procs().iter().any(|proc| proc.is_c || takes_an_address(proc)) {
            for proc in program.procs().indices() {
                this.add_instance(proc, None, false);
            }
            return this;
        }
        if let Some(main) = program.main() {
            this.shared_instance(main, false);
            this.settle();
        }
        let objects = &mut this.solver.sets.objects;
        objects.reached.extend(this.cloning.reached);
        let reached = objects.reached.clone();
        // Users ask about code that never runs, too.
        for proc in std::mem::take(&mut this.cloning.callers_first) {
            if !this.has_instance[proc] {
                this.shared_instance(proc, true);
                this.read_instances();
            }
        }
        this.settle();
        this.solver.sets.objects.reached = reached;
        this
    }

    fn settle(&mut self) {
        loop {
            self.read_instances();
            self.solver.wave();
            for index in 0..self.indirect_calls.len() {
                self.resolve(index);
            }
            if self.solver.is_settled() && self.unread.is_empty() {
                if std::mem::take(&mut self.solver.sets.objects.changes) == 0 {
                    return;
                }
                self.solver.reconsider();
            }
        }
    }

    fn read_instances(&mut self) {
        while let Some(instance) = self.unread.pop_front() {
            for node in self.procedure(instance).cfg.nodes() {
                self.stmt(Site { instance, node });
            }
        }
    }

    pub(super) fn procedure(&self, instance: InstanceId) -> &'a Procedure {
        &self.program[self.instances[instance].proc]
    }

    pub(super) fn point(&self, site: Site) -> Point {
        Point { proc: self.instances[site.instance].proc, node: site.node }
    }

    pub(super) fn objects(&self) -> &Objects {
        &self.solver.sets.objects
    }

    fn stmt(&mut self, site: Site) {
        match &self.procedure(site.instance).cfg[site.node] {
            Stmt::Assign(var, expr) => {
                let value = self.expr(site, expr);
                self.assign(site, *var, value);
            }
            Stmt::Update(update) => {
                for expr in &update.uses {
                    self.only_accesses(site, expr);
                }
                for (target, expr) in &update.stores {
                    let value = self.expr(site, expr);
                    match target {
                        Target::Var(var) => self.assign(site, *var, value),
                        // An element holds only numbers.
                        Target::Element(_, index) => self.only_accesses(site, index),
                        Target::Memory(access, address) => {
                            let address = self.expr(site, address);
                            self.store(site.instance, *access, address, value);
                        }
                    }
                }
            }
            Stmt::Call(call) => {
                let args = call.args.iter().map(|arg| self.expr(site, arg)).collect();
                self.instances[site.instance].arguments.insert(site.node, args);
                if let Some(callee) = self.program.callee(call) {
                    self.bind(site, callee, true);
                }
                let address = call.callee.address().map(|address| self.expr(site, address));
                if let Some(address) = address.and_then(|address| self.node(address)) {
                    self.indirect_calls.push(IndirectCall {
                        site,
                        address,
                        seen: SetId::EMPTY,
                        is_from_outside: false,
                        callees: HashMap::new(),
                    });
                }
            }
            stmt => {
                for expr in stmt.exprs() {
                    self.only_accesses(site, expr);
                }
            }
        }
    }

    /// The value of a test goes nowhere, but the addresses of its loads are needed.
    fn only_accesses(&mut self, site: Site, expr: &Expr) {
        if expr.loads().next().is_some() {
            self.expr(site, expr);
        }
    }
}

fn takes_an_address(proc: &Procedure) -> bool {
    let mut terms = proc.cfg.nodes().flat_map(|node| proc.cfg[node].exprs()).flat_map(Expr::terms);
    terms.any(|term| matches!(term, Op::Address(_)))
}
