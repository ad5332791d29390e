//! Asking the queries of all procedures on all cores.
//!
//! It only fills the database. Whole-program queries then collect the results in order, so nothing
//! depends on the number of threads.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

use crate::queries::{self, Proc};
use crate::{Database, Salsa};

/// Fewer procedures are not worth another thread.
const BATCH: usize = 32;

/// Something that each procedure has.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    /// Its control flow graph, and the outline of that.
    Cfg,
    /// What its nodes define and use.
    Effects,
    /// Its dependence graph.
    Pdg,
}

/// How far [`Database::prepare`] has come, for another thread to read.
#[derive(Debug, Default)]
pub struct Progress {
    done: AtomicUsize,
    all: AtomicUsize,
}

impl Progress {
    /// How many procedures are done, of how many. None unless some are left.
    pub fn get(&self) -> Option<(usize, usize)> {
        Some((self.done.load(Relaxed), self.all.load(Relaxed))).filter(|(done, all)| done < all)
    }
}

impl Database {
    /// Computes `stage` for every procedure. The earlier stages should have been prepared.
    pub fn prepare(&self, stage: Stage, progress: &Progress) {
        let (project, count) = (self.project, queries::procs(&self.salsa, self.project).len());
        if stage != Stage::Cfg {
            queries::mod_ref(&self.salsa, project);
        }
        let compute = |salsa: &Salsa, index: usize| {
            let proc: Proc<'_> = queries::procs(salsa, project)[index];
            match stage {
                Stage::Cfg => _ = queries::outline(salsa, proc),
                Stage::Effects => _ = queries::effects(salsa, proc),
                Stage::Pdg => _ = queries::pdg(salsa, proc),
            }
            progress.done.fetch_add(1, Relaxed);
        };
        progress.done.store(0, Relaxed);
        progress.all.store(count, Relaxed);
        if count < 2 * BATCH {
            return (0..count).for_each(|index| compute(&self.salsa, index));
        }
        (0..count)
            .into_par_iter()
            .with_min_len(BATCH)
            .for_each_with(self.salsa.clone(), |salsa, index| compute(salsa, index));
    }

    /// Prepares every stage.
    pub fn prepare_sdg(&self) {
        [Stage::Cfg, Stage::Effects, Stage::Pdg]
            .into_iter()
            .for_each(|stage| self.prepare(stage, &Progress::default()));
    }
}
