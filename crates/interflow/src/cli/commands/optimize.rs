//! `interflow optimize`.

use interflow_optimize::Pass;
use interflow_render::{json_text, source_json};

use crate::args::{OptimizeArgs, PassName};
use crate::format::Format;
use crate::session::Session;

pub(super) fn optimize(session: &Session, args: &OptimizeArgs, format: Format) -> String {
    let passes = args.pass.iter().map(|name| match name {
        PassName::Fold => Pass::Fold,
        PassName::Cse => Pass::Cse,
        PassName::Hoist => Pass::Hoist,
        PassName::Dce => Pass::Dce,
    });
    let text = session.phase("rewriting", || session.db.optimized(passes.collect()));
    let text = text.expect("the program is in WHILE");
    if format == Format::Json { json_text(&source_json(text)) } else { text.into() }
}
