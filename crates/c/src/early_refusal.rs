//! Telling from the text alone that a build has several programs.

use interflow_ir::SourceFile;

use crate::products::Products;
use crate::{Input, Linking, compile, program};

impl Input {
    /// If the text of the units shows that the user must choose among several programs, says so in the remarks and
    /// drops all units. That saves compiling a large build only to refuse it.
    pub fn refuse_early(&mut self) {
        if self.linking != Linking::OnlyProgram || self.entry.is_some() {
            return;
        }
        let definitions: Vec<_> =
            self.units.iter().map(|(source, _)| main_in_text(source)).collect();
        if definitions.iter().filter(|&&is_sure| is_sure == Some(true)).count() < 2 {
            return;
        }
        let has_main = |&index: &usize| {
            let (source, flags) = &self.units[index];
            definitions[index].is_some_and(|is_sure| {
                is_sure || program::has_main(&compile::check(source, flags, &*self.headers), source)
            })
        };
        let mains: Vec<usize> = (0..self.units.len()).filter(has_main).collect();
        self.remarks.push(Products { units: &self.units, mains: &mains }.too_many());
        self.units.clear();
    }
}

/// None if the text shows no sign of `main`, and otherwise whether it surely defines it: outside all conditionals and
/// comments.
fn main_in_text(source: &SourceFile) -> Option<bool> {
    let (mut depth, mut is_in_comment, mut found) = (0, false, None);
    for line in source.text().lines() {
        let directive = line.trim_start().strip_prefix('#').unwrap_or_default().trim_start();
        depth += i32::from(directive.starts_with("if")) - i32::from(directive.starts_with("endif"));
        let header = line.strip_prefix("int ").unwrap_or(line).strip_prefix("main");
        if header.is_some_and(|rest| {
            rest.trim_start().starts_with('(') && !rest.trim_end().ends_with(';')
        }) {
            found = found.max(Some(depth == 0 && !is_in_comment));
        } else if line.contains("main(")
            || directive.starts_with("include") && line.contains(".c\"")
        {
            // A macro such as `_tmain` may stand for it, or an included file may have it.
            found = found.max(Some(false));
        }
        if line.contains("/*") || line.contains("*/") {
            is_in_comment = line.rfind("/*") > line.rfind("*/");
        }
    }
    found
}
