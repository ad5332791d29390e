//! The time of each phase, on programs of two sizes.

use criterion::{BatchSize, BenchmarkId, Criterion, criterion_group, criterion_main};
use interflow_dataflow::{ContextOptions, Policy};
use interflow_db::{Database, SolverOptions, Source};
use interflow_ir::{Globals, SourceFile};
use interflow_tests::shapes;

const FUNCTIONAL: SolverOptions = SolverOptions {
    contexts: ContextOptions {
        policy: Policy::Functional,
        max_contexts: ContextOptions::DEFAULT_MAX_CONTEXTS,
        traced_steps: 0,
    },
    conditional: false,
};

type Phase = (&'static str, fn(&Database));

/// Each phase runs on a database that holds the results of those before it.
const PHASES: [Phase; 4] = [
    ("parse", |db| _ = db.diagnostics()),
    ("effects", |db| _ = db.model()),
    ("sdg", |db| _ = db.sdg()),
    ("constants", |db| _ = db.constants(FUNCTIONAL)),
];

fn phases(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("chain");
    group.sample_size(10);
    for size in [1_000, 10_000] {
        let source = SourceFile::new("chain", &shapes::chain(size));
        for (index, (name, phase)) in PHASES.iter().enumerate() {
            let prepare = || {
                let db = Database::new(Source::While(source.clone(), Globals::Shared));
                PHASES[..index].iter().for_each(|(_, earlier)| earlier(&db));
                db
            };
            group.bench_function(BenchmarkId::new(*name, size), |bencher| {
                bencher.iter_batched_ref(prepare, |db| phase(db), BatchSize::PerIteration);
            });
        }
    }
}

criterion_group!(benches, phases);
criterion_main!(benches);
