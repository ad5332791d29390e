//! Ending a question early, from another thread. What was finished by then stays in the database.

use std::panic::AssertUnwindSafe;

use salsa::Database as _;

use crate::Database;

/// A handle on one database's running question.
#[derive(Debug, Clone)]
pub struct Canceller(salsa::CancellationToken);

impl Canceller {
    /// Ends the query that is running, or else the next one.
    pub fn cancel(&self) {
        self.0.cancel();
    }
}

impl Database {
    /// A handle with which another thread can end [`Database::cancellable`] work.
    pub fn canceller(&self) -> Canceller {
        // salsa itself looks only between queries, and a fixpoint is one query.
        interflow_ir::on_checkpoint(|| {
            _ = salsa::with_attached_database(|db| db.unwind_if_revision_cancelled())
        });
        Canceller(self.salsa.cancellation_token())
    }

    /// The result of `work`, unless it was cancelled.
    pub fn cancellable<T>(&self, work: impl FnOnce() -> T) -> Option<T> {
        let attached = || salsa::attach(&self.salsa, work);
        salsa::Cancelled::catch(AssertUnwindSafe(attached)).ok()
    }
}
