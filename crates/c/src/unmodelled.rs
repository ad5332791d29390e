//! Warnings about what the linker and the loader do for a program, which is not modelled.

use interflow_ir::Diagnostic;
use rucc_sema::{DeclId, Linkage};

use crate::link::Linked;

/// The sections whose functions run before `main` or after it.
const STARTUP_SECTIONS: [&str; 5] =
    [".init_array", ".preinit_array", ".fini_array", ".ctors", ".dtors"];

/// Warns once of each such thing, at its first place.
pub(crate) fn warn(linked: &Linked<'_>, diagnostics: &mut Vec<Diagnostic>) {
    let mut warned = Vec::new();
    for (index, unit) in linked.units.iter().enumerate() {
        for id in (0..unit.tast.counts().decls).map(DeclId::from_usize) {
            let Some(span) = linked.span((index, id)) else { continue };
            let (decl, name) = (&unit.tast[id], unit.decl_name(id));
            let section =
                unit.tast.section(id).map(|section| unit.string(section)).unwrap_or_default();
            let is_external = decl.linkage == Linkage::External;
            let (what, effect) = match name {
                _ if unit.tast.is_ifunc(id) => {
                    ("`ifunc`", "what the function that it chooses does is missed")
                }
                _ if STARTUP_SECTIONS.iter().any(|start| section.starts_with(start)) => (
                    "a startup section",
                    "the functions in it are not seen to run; the attribute `constructor` is modelled",
                ),
                _ if is_external
                    && (name.starts_with("__start_") || name.starts_with("__stop_")) =>
                {
                    (
                        "a section as an array",
                        "the variables that the linker puts there are not seen through it",
                    )
                }
                "malloc" if is_external && decl.body.is_some() => (
                    "replacing the library's `malloc`",
                    "the calls that library functions make to it are missed",
                ),
                _ => continue,
            };
            if !warned.contains(&what) {
                warned.push(what);
                let warning = Diagnostic::warning().with_message(format!("{what} is not modelled"));
                diagnostics.push(warning.with_label(span.primary("first here")).with_note(effect));
            }
        }
    }
}
