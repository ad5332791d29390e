//! A translation unit: the typed tree of one file, with its tokens.

use std::sync::Arc;

use hashbrown::HashSet;
use interflow_ir::SourceFile;
use rucc_base::Interner;
use rucc_sema::Tast;
use rucc_target::TargetInfo;
use rucc_types::Types;

use crate::parsing::Parser;
use crate::repairs::Attempt;
use crate::tokens::{Stretch, Tokens};

/// A file that has passed the type checker.
#[derive(Clone)]
pub(crate) struct Unit {
    pub(crate) name: String,
    pub(crate) tast: Arc<Tast>,
    pub(crate) types: Arc<Types>,
    pub(crate) target: Arc<TargetInfo>,
    pub(crate) names: Arc<Interner>,
    pub(crate) tokens: Tokens,
    /// The declarations and definitions at file scope, in order.
    pub(crate) top_level: Arc<[Stretch]>,
    /// Whether signed arithmetic wraps round.
    pub(crate) wraps: bool,
    /// Whether the compiler may rely on C's aliasing rule.
    pub(crate) strict_aliasing: bool,
    /// The lengths of the variable-length arrays that are members of structures.
    pub(crate) member_sizes: Vec<rucc_sema::ExprId>,
    /// None if the unit is complete.
    pub(crate) assumptions: Option<Arc<Assumptions>>,
}

/// What lowering must know of a unit's guesses.
#[derive(Debug, Default)]
pub(crate) struct Assumptions {
    /// The functions that may be macros.
    pub(crate) macros: HashSet<String>,
    /// The enumerators that have no known value.
    pub(crate) valueless: HashSet<String>,
    /// The names in text that was left out, which may use them in any way.
    pub(crate) shown: HashSet<String>,
    /// The names in macro calls such as `module_init(start)`, which hand them to the missing code.
    pub(crate) registered: HashSet<String>,
    /// Whether some unknown type is called a `union`, so that members of different names may overlap.
    pub(crate) has_unknown_union: bool,
}

impl Unit {
    pub(crate) fn new(
        source: &SourceFile,
        attempt: Attempt,
        parser: Parser,
        assumptions: Option<Assumptions>,
    ) -> Unit {
        let Attempt { checked, tokens, top_level, .. } = attempt;
        // A type with this attribute is exempt from the aliasing rule, and no type is marked so here.
        let may_alias = (0..tokens.list.len()).any(|index| {
            tokens.list[index].file == 0
                && tokens.name(index).is_some_and(|name| name.trim_matches('_') == "may_alias")
        });
        let mut unit = Unit {
            name: source.name().into(),
            tast: Arc::new(checked.tast),
            types: Arc::new(checked.types),
            target: Arc::new(parser.session.target),
            names: Arc::new(parser.session.interner),
            tokens,
            top_level: top_level.into(),
            wraps: parser.settings.wraps,
            strict_aliasing: parser.settings.strict_aliasing && !may_alias,
            member_sizes: Vec::new(),
            assumptions: assumptions.map(Arc::new),
        };
        let fields = unit.types.records().flat_map(|(_, record)| &record.fields);
        unit.member_sizes = fields.flat_map(|field| unit.variable_sizes(field.ty)).collect();
        unit
    }
}
