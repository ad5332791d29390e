//! The time of each phase, on 1,000 procedures of each shape.

use std::time::Duration;

use criterion::{BatchSize, Criterion, criterion_group, criterion_main};
use interflow_dataflow::{ContextOptions, Policy};
use interflow_db::{Database, Progress, SolverOptions, Source, Stage};
use interflow_ir::{Globals, SourceFile};
use interflow_tests::workloads::{self, Shape};

const FUNCTIONAL: SolverOptions = SolverOptions {
    contexts: ContextOptions {
        policy: Policy::Functional,
        lists_contexts: false,
        max_contexts: ContextOptions::DEFAULT_MAX_CONTEXTS,
        traced_steps: 0,
    },
    conditional: false,
};

type Phase = (&'static str, fn(&Database));

/// Each phase runs on a database that holds the results of those before it.
const PHASES: [Phase; 6] = [
    ("parse", |db| _ = db.diagnostics()),
    ("cfg", |db| _ = db.program()),
    ("effects", |db| _ = db.model()),
    ("pdg", |db| db.prepare(Stage::Pdg, &Progress::default())),
    ("summaries", |db| _ = db.sdg()),
    ("constants", |db| _ = db.constants(FUNCTIONAL)),
];

fn phases(criterion: &mut Criterion) {
    for shape in Shape::ALL {
        let mut group = criterion.benchmark_group(format!("{shape:?}"));
        group
            .sample_size(10)
            .warm_up_time(Duration::from_millis(200))
            .measurement_time(Duration::from_secs(1));
        let source = SourceFile::new("workload", &workloads::in_while(shape, 1000, 1));
        for (index, (name, phase)) in PHASES.iter().enumerate() {
            let prepare = || {
                let db = Database::new(Source::While(source.clone(), Globals::Shared));
                for (_, earlier) in PHASES[..index].iter() {
                    earlier(&db);
                }
                db
            };
            group.bench_function(*name, |bencher| {
                bencher.iter_batched_ref(prepare, |db| phase(db), BatchSize::PerIteration)
            });
        }
    }
}

criterion_group!(benches, phases);
criterion_main!(benches);
