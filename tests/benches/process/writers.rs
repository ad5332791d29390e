//! The direct writers of a field, beside the lines that a search for its name finds.

use std::collections::{BTreeMap, BTreeSet};

use interflow_tests::packages::{self, Package};
use serde_json::Value;

use crate::run_on;

const SAMPLES: usize = 60;

/// A file, and a line of it.
type Line = (String, usize);

/// `INTERFLOW_PROJECTS` adds projects, as in `tmux=--compile-commands tmux/compile_commands.json;redis=…`.
pub(crate) fn table() {
    let more = std::env::var("INTERFLOW_PROJECTS").unwrap_or_default().leak();
    let more =
        more.split(';').filter_map(|project| project.split_once('=')).map(|(name, words)| {
            Package { name, files: Vec::new(), flags: words.split(' ').map(String::from).collect() }
        });
    println!(
        "| Program | Reads | Writers | Lines that name the field | At most those, or 20 | Depth 2 |"
    );
    println!("|{}", " --- |".repeat(6));
    for package in
        packages::real_programs().into_iter().chain(packages::large_programs()).chain(more)
    {
        row(&package);
    }
}

fn row(package: &Package) {
    let graph = json(package, "graph cfg");
    let statements: BTreeSet<Line> = lines(&graph["nodes"]).collect();
    let mut texts = BTreeMap::<&str, Vec<String>>::new();
    for (file, _) in &statements {
        texts.entry(file).or_insert_with(|| {
            let bytes = std::fs::read(file).unwrap_or_default();
            String::from_utf8_lossy(&bytes).lines().map(String::from).collect()
        });
    }
    let field = |(file, line): &Line| field_read_by(texts[&**file].get(line - 1)?);
    let mut reads: Vec<&Line> = statements.iter().filter(|line| field(line).is_some()).collect();
    fastrand::Rng::with_seed(1).shuffle(&mut reads);
    reads.truncate(SAMPLES);

    let criteria: String =
        reads.iter().map(|(file, line)| format!(" --at {file}:{line}")).collect();
    let slices = json(package, &format!("slice --each --follow values --depth 2{criteria}"));
    let (mut writers, mut mentions, mut near) = (Vec::new(), Vec::new(), Vec::new());
    for slice in slices["slices"].as_array().unwrap() {
        let read = lines(&slice["criterion"]).find_map(|line| field(&line)).unwrap();
        let mut direct = slice["statements"].as_array().unwrap().clone();
        direct.retain(|statement| statement["distance"] == 1);
        writers.push(lines(&direct.into()).collect::<BTreeSet<_>>().len());
        near.push(lines(&slice["statements"]).collect::<BTreeSet<_>>().len());
        mentions.push(texts.values().flatten().filter(|line| names_field(line, read)).count());
    }
    let good = writers.iter().zip(&mentions).filter(|&(&ours, &grep)| ours <= grep.max(20)).count();
    let count = writers.len();
    let [writers, mentions, near] = [writers, mentions, near].map(median);
    println!("| {} | {count} | {writers} | {mentions} | {good} | {near} |", package.name);
}

fn json(package: &Package, words: &str) -> Value {
    serde_json::from_str(&run_on(package, &format!("{words} --format json"))).unwrap()
}

fn lines(statements: &Value) -> impl Iterator<Item = Line> {
    let line = |statement: &Value| {
        Some((statement["file"].as_str()?.into(), statement["line"].as_u64()? as usize))
    };
    statements.as_array().unwrap().iter().filter_map(line)
}

fn median(mut numbers: Vec<usize>) -> usize {
    numbers.sort_unstable();
    numbers[numbers.len() / 2]
}

fn is_name(text: &str) -> bool {
    !text.is_empty() && text.chars().all(|c| c.is_alphanumeric() || c == '_')
}

/// The `f` of a line `x = p->f;`, which may declare its `x`.
fn field_read_by(line: &str) -> Option<&str> {
    let (target, value) = line.split_once(';')?.0.split_once(" = ")?;
    let (pointer, field) = value.split_once("->")?;
    let is_variable = target.split([' ', '\t', '*']).all(|word| word.is_empty() || is_name(word));
    (is_variable && !target.trim_start().starts_with('*') && is_name(pointer) && is_name(field))
        .then_some(field)
}

fn names_field(line: &str, field: &str) -> bool {
    line.match_indices(field).any(|(start, _)| {
        let next = line[start + field.len()..].get(..1);
        (line[..start].ends_with("->") || line[..start].ends_with('.'))
            && !next.is_some_and(is_name)
    })
}
