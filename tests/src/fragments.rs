//! Real programs, cut up or spoiled: what `--partial` and `check` find in them.

use std::collections::BTreeSet;
use std::sync::Arc;

use interflow_c::{Flags, Input};
use interflow_check::Kind;
use interflow_db::{Database, Source};
use interflow_ir::{
    Cfg, Direction, NodeId, Point, ProcId, Scope, SourceFile, Span, Stmt, has_errors,
};
use interflow_project::{Disk, Entry, identity};

use crate::in_process::{c_database, c_source};
use crate::packages::Package;

/// A variable, and the lines of its definition and of its use.
type Dependence = (String, usize, usize);

/// What is left of a program when each of its functions is read alone.
#[derive(Debug, Default)]
pub struct Recall {
    /// How many functions there are.
    pub functions: usize,
    /// The names of those that get no PDG.
    pub unread: Vec<String>,
    /// How many dependences through plain locals the whole program has.
    pub dependences: usize,
    /// Those that are not found, each with its function.
    pub missed: Vec<(String, Dependence)>,
}

/// A database for `text` under `--partial`, in a folder that has no headers.
pub fn partial_database(text: &str) -> Database {
    let flags = Entry::default().flags(&Flags { is_partial: true, ..Flags::default() });
    let units = vec![(SourceFile::new("no-such-folder/fragment.c", text), flags)];
    Database::new(Source::C(Input::new(units, Arc::new(Disk::default()))))
}

/// The functions that the user's files define.
fn functions(db: &Database) -> impl Iterator<Item = ProcId> {
    db.program()
        .procs()
        .indices()
        .filter(|&proc| db.source_map().is_written(db.program().entry(proc)))
}

/// The whole lines of a function's definition, and the number of the first.
fn cut_out(db: &Database, proc: ProcId) -> (String, usize) {
    let (map, [entry, exit]) =
        (db.source_map(), [db.program().entry(proc), db.program().exit(proc)]);
    let (file, first) = (map.file(entry), map.line(entry));
    let last = file.line_of(map.span(exit).end);
    (file.text()[file.line_range(first).start..file.line_range(last).end].into(), first)
}

/// The text of each function of `package`.
pub fn texts_of_functions(package: &Package) -> Vec<String> {
    let db = c_database(&package.files, &package.flags);
    functions(&db).map(|proc| cut_out(&db, proc).0).collect()
}

/// Reads each function of `package` by itself, and compares its dependences with those in the whole program.
pub fn recall(package: &Package) -> Recall {
    let (whole, mut recall) = (c_database(&package.files, &package.flags), Recall::default());
    for proc in functions(&whole) {
        let (name, (text, first)) = (whole.program()[proc].name.to_string(), cut_out(&whole, proc));
        let alone = partial_database(&text);
        let own = (!has_errors(alone.diagnostics())).then(|| functions(&alone).next()).flatten();
        let mut found = BTreeSet::new();
        match own.filter(|&own| alone.sdg().pdgs[own].edge_count() > 0) {
            Some(own) => found = dependences(&alone, own, 1, |scope| scope != Scope::Global),
            None => recall.unread.push(name.clone()),
        }
        let wanted = dependences(&whole, proc, first, |scope| scope == Scope::Local);
        recall.functions += 1;
        recall.dependences += wanted.len();
        recall
            .missed
            .extend(wanted.difference(&found).map(|missed| (name.clone(), missed.clone())));
    }
    recall
}

/// The flow dependences between different statements of `proc`, with its line `first` as line 1.
fn dependences(
    db: &Database,
    proc: ProcId,
    first: usize,
    is_wanted: impl Fn(Scope) -> bool,
) -> BTreeSet<Dependence> {
    let (map, procedure, effects) =
        (db.source_map(), &db.program()[proc], &db.model().effects[proc]);
    let line = |node| {
        let span = map.statement(Point { proc, node }).span;
        (map.files[span.file].line_of(span.start) + 1).saturating_sub(first)
    };
    let mut found = BTreeSet::new();
    for (var, variable) in procedure.vars.iter_enumerated() {
        let name = variable.name.split('#').next().unwrap_or_default();
        let [access] = *effects.vars[var].accesses else { continue };
        if variable.is_hidden || name == "return" || !is_wanted(variable.scope) {
            continue;
        }
        for (user, own) in effects.nodes.iter_enumerated() {
            if !own.uses.iter().any(|used| used.slot == access.slot) {
                continue;
            }
            procedure.cfg.first_met(user, Direction::Backward, |node| {
                let definition =
                    effects.nodes[node].defs.iter().find(|def| def.slot == access.slot);
                if definition.is_some() && line(node) != line(user) {
                    found.insert((name.to_string(), line(node), line(user)));
                }
                definition.is_some_and(|def| def.definite)
            });
        }
    }
    found
}

/// Deletes initialisations that `package` needs, one from each function in each round, and runs `check`. Gives each
/// deleted text, and the kind of the warning about its variable, if there is one then.
pub fn planted_undefined_uses(package: &Package, rounds: usize) -> Vec<(String, Option<Kind>)> {
    let whole = c_database(&package.files, &package.flags);
    let (map, mut results) = (whole.source_map(), Vec::new());
    for round in 0..rounds {
        let plants: Vec<(Point, &str, Span)> = functions(&whole)
            .filter_map(|proc| needed_initialisations(&whole, proc).into_iter().nth(round))
            .collect();
        let mut disk = Disk::default();
        for (id, file) in map.files.iter_enumerated() {
            let mut text = file.text().to_string();
            for (_, _, span) in plants.iter().filter(|(_, _, span)| span.file == id) {
                text.replace_range(span.range(), &" ".repeat(span.range().len()));
            }
            disk.0.insert(identity(file.name().as_ref()), SourceFile::new(file.name(), &text));
        }
        let spoiled = Database::new(c_source(&package.files, &package.flags, &disk));
        assert!(!has_errors(spoiled.diagnostics()), "{:?}", spoiled.diagnostics());
        let warnings = spoiled.all_warnings();
        // Only the first hundred of a kind are worded, so a round's later plants are not counted.
        let of_kind = || {
            warnings
                .iter()
                .filter(|w| matches!(Kind::of(w), Some(Kind::UndefinedUse | Kind::MaybeUndefined)))
        };
        let is_cut_short = of_kind().any(|warning| warning.labels.is_empty());
        for &(point, name, _) in plants.iter().take(if is_cut_short { 80 } else { usize::MAX }) {
            let (entry, exit) =
                (whole.program().entry(point.proc), whole.program().exit(point.proc));
            let (function, end) = (map.span(entry), map.span(exit).end as usize);
            let found = of_kind().find(|warning| {
                warning.message.starts_with(&format!("`{name}`"))
                    && warning.labels[0].file_id == function.file
                    && (function.start as usize..end).contains(&warning.labels[0].range.start)
            });
            results.push((
                format!("{}: {}", whole.program()[point.proc].name, map.text(point)),
                found.and_then(Kind::of),
            ));
        }
    }
    results
}

/// The assignments `x = …` to a plain local that come before all others, and whose value is used. Each comes with
/// the variable's name and the text from its `=` on.
fn needed_initialisations(db: &Database, proc: ProcId) -> Vec<(Point, &str, Span)> {
    let (map, procedure, effects) =
        (db.source_map(), &db.program()[proc], &db.model().effects[proc]);
    let (cfg, mut found) = (&procedure.cfg, Vec::new());
    for node in cfg.nodes() {
        let Stmt::Assign(var, _) = cfg[node] else { continue };
        let (point, variable) = (Point { proc, node }, &procedure.vars[var]);
        let (text, slot) = (map.text(point), effects.vars[var].accesses[0].slot);
        let Some((left, right)) = text.split_once('=') else { continue };
        let is_plain = variable.scope == Scope::Local
            && !variable.is_const
            && left.trim_matches([' ', '*', '\t']) == &*variable.name
            && !right.contains(['=', '\n'])
            && !right.contains("++");
        let defines = |node| effects.may_change(cfg, node, slot);
        let uses = |node: NodeId| effects.nodes[node].uses.iter().any(|used| used.slot == slot);
        if !is_plain || defines(Cfg::ENTRY) {
            continue;
        }
        let before = cfg
            .first_met(node, Direction::Backward, |n| n == Cfg::ENTRY || n != node && defines(n));
        let after = cfg.first_met(node, Direction::Forward, |n| uses(n) || defines(n));
        if before.contains(&Cfg::ENTRY) && after.into_iter().any(uses) {
            let span = map.span(point);
            found.push((
                point,
                &*variable.name,
                Span { start: span.start + left.len() as u32, ..span },
            ));
        }
    }
    found
}
