//! Building the system dependence graph from the graphs of the procedures.

use std::sync::Arc;

use index_vec::{IndexVec, index_vec};
use interflow_effects::Model;
use interflow_ir::{ProcId, Program, map_on_all_cores};

use crate::summarise::summarise_all;
use crate::{Follow, Narrowing, Pdg, Sdg};

impl Sdg {
    /// The whole graph of `model`, computed at one go.
    pub fn of_model(model: &Model) -> Sdg {
        Sdg::narrowed(model, model.program.clone(), Narrowing::default())
    }

    /// Links the graphs of a program's procedures, and computes the summary edges. The graph of
    /// an `earlier` version of the program saves work, and does not change the result.
    pub fn new(model: Arc<Model>, pdgs: IndexVec<ProcId, Arc<Pdg>>, earlier: Option<&Sdg>) -> Sdg {
        Sdg::link(model, pdgs, Narrowing::default(), earlier)
    }

    /// The graph of `model` under `narrowing`. If that is conditional, `program` is the pruned one, and
    /// else the model's own.
    pub fn narrowed(model: &Model, program: Arc<Program>, narrowing: Narrowing) -> Sdg {
        let mut effects = model.effects.clone();
        if narrowing.follow == Follow::Values {
            for (effects, proc) in effects.iter_mut().zip(program.procs()) {
                *effects = Arc::new(effects.thin(proc));
            }
        }
        let procs = program.procs().iter().zip(&effects).collect();
        let pdgs = map_on_all_cores(procs, |(proc, effects)| {
            Arc::new(Pdg::narrowed(proc, effects, narrowing))
        })
        .into();
        let model = Model::from_parts(
            program,
            model.points_to.clone(),
            model.names.clone(),
            model.mod_ref.clone(),
            effects,
        );
        Sdg::link(Arc::new(model), pdgs, narrowing, None)
    }

    fn link(
        model: Arc<Model>,
        pdgs: IndexVec<ProcId, Arc<Pdg>>,
        narrowing: Narrowing,
        earlier: Option<&Sdg>,
    ) -> Sdg {
        let callers = index_vec![Vec::new(); pdgs.len()];
        let summaries = index_vec![Arc::default(); pdgs.len()];
        let is_whole =
            model.program.main().is_some_and(|main| model.program[main].starts_whole_program);
        let mut is_idle = index_vec![is_whole; pdgs.len()];
        for proc in model.call_graph().reachable() {
            is_idle[proc] = false;
        }
        let mut sdg =
            Sdg { model, pdgs, narrowing, callers, is_idle, summaries, shared: Default::default() };
        sdg.link_shared();
        for proc in sdg.pdgs.indices() {
            let is_live =
                narrowing.conditional.then(|| narrowing.live_nodes(&sdg.model.program[proc].cfg));
            for site in sdg.pdgs[proc].sites.indices() {
                let callee = sdg.callee(proc, site);
                if is_live.as_ref().is_none_or(|is_live| is_live[sdg.pdgs[proc].sites[site].node]) {
                    sdg.callers[callee].push((proc, site));
                }
            }
        }
        let same_calls = |earlier: &&Sdg| earlier.model.call_graph() == sdg.model.call_graph();
        let earlier = earlier.filter(same_calls);
        summarise_all(&mut sdg, earlier);
        sdg
    }
}
