//! The claims that an expectation can make about a command's result.

mod comparison;
mod notation;
mod slice;
mod state;

use std::collections::BTreeMap;

use itertools::Itertools;
use serde_json::Value;

use self::notation::{Checked, diff, holds_whole, same_items, same_values, squeeze};
use super::probe::{Answer, Subject, describe, items, plain};
use crate::format::Format;

/// Where an expectation stands.
#[derive(Clone, Copy)]
pub(super) struct Site<'a> {
    pub(super) subject: &'a Subject,
    /// The name of its file. The lines that a claim names are in that file.
    pub(super) file: &'a str,
    pub(super) line: usize,
    /// Whether some claim says that its command fails. Otherwise none holds of a command that does.
    pub(super) may_fail: bool,
}

impl Site<'_> {
    /// Whether a statement or a diagnostic, as JSON has it, is in the expectation's file.
    fn is_in_file(self, entry: &Value) -> bool {
        self.subject.is_same_file(self.file, &plain(&entry["file"]))
    }
}

/// The claims in `text`. `says` takes the rest of the line, which may hold a `;`.
pub(super) fn split(mut text: &str) -> Vec<&str> {
    let mut claims = Vec::new();
    while let Some((first, rest)) =
        text.split_once(';').filter(|_| !text.trim().starts_with("says"))
    {
        claims.push(first);
        text = rest;
    }
    if claims.is_empty() || !text.trim().is_empty() {
        claims.push(text);
    }
    claims
}

/// Whether `claim` says that `command` fails. Those that go on with a run that has stopped give a warning.
pub(super) fn is_of_failure(command: &str, claim: &str) -> bool {
    let goes_on = command.split_whitespace().any(|word| ["coverage", "--dynamic"].contains(&word));
    match first_word(claim.trim()).0 {
        "error" => true,
        "warning" => goes_on,
        _ => false,
    }
}

/// Checks one claim about `command`.
pub(super) fn check(site: Site<'_>, command: &str, claim: &str) -> Checked {
    let (word, rest) = first_word(claim);
    let format = if word == "says" { None } else { Some(Format::Json) };
    let answer = site.subject.ask_in(site.file, &with_needed_flag(command, word), format)?;
    // The output of `check` is its errors.
    let quotes_errors =
        command.trim_start().starts_with("check") && ["says", "json"].contains(&word);
    if let Some(failure) = answer.failure()
        && !(site.may_fail || quotes_errors || word == "clean")
    {
        return Err(format!(
            "the command failed: {}\nif that is meant, claim it too",
            describe(failure)
        ));
    }
    match word {
        "error" | "warning" | "note" => diagnostic(site, &answer, word, rest),
        "clean" => match answer.diagnostics.first() {
            None if rest.is_empty() => Ok(()),
            first => Err(diff(claim, &first.map_or("clean".into(), describe))),
        },
        "says" => says(answer.text()?, rest),
        _ => check_document(site, &answer.json()?, claim),
    }
}

/// Checks a claim about a command's JSON.
fn check_document(site: Site<'_>, document: &Value, claim: &str) -> Checked {
    let (word, rest) = first_word(claim);
    let field =
        |key: &str| document.get(key).ok_or(format!("`{word}` is no claim about this command"));
    match word {
        "json" => same_values(document, word, rest),
        "state" => same_values(field("state")?, word, rest),
        "prints" => prints(field("output")?, rest),
        "at" | "after" | "gen" | "kill" => {
            state::state(site, field("labels")?, &document["blocks"], word, rest)
        }
        "pairs" => state::pairs(site, field("pairs")?, rest),
        "edges" => edges(field("nodes")?, field("edges")?, rest),
        "init" | "final" | "flow" | "interflow" => {
            let value = field(word)?;
            let all = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
            notation::same_labels(word, rest, all.iter().map(plain).collect())
        }
        "labels" | "lines" | "keeps" | "drops" => {
            slice::members(site, field("statements")?, word, rest)
        }
        "distances" => slice::distances(site, field("statements")?, rest),
        "sinks" => slice::sinks(site, field("sinks")?, rest),
        "why" => slice::chain(field("why")?, rest),
        "slice" => {
            let (number, claim) =
                rest.split_once(':').ok_or("the claim is `slice NUMBER: CLAIM`")?;
            check_document(site, slice::numbered(field("slices")?, number)?, claim.trim())
        }
        "sensitive" | "insensitive" => {
            let statements = field("slices")?.get(word).ok_or("only `compare` has both slices")?;
            let (word, rest) = first_word(rest);
            slice::members(site, statements, word, rest)
        }
        "totals" => comparison::totals(field("contexts")?, rest),
        "differs" => comparison::differs(site, field("differences")?, rest),
        "agrees" => comparison::agrees(site, field("contexts")?, field("differences")?, rest),
        _ => Err(format!("`{claim}` is no claim that interflow knows")),
    }
}

fn first_word(claim: &str) -> (&str, &str) {
    let end = claim.find([' ', ':', '{']).unwrap_or(claim.len());
    (&claim[..end], claim[end..].trim())
}

/// `command`, with the flag without which its result would lack what the claim is about.
fn with_needed_flag(command: &str, claim_word: &str) -> String {
    let mut words = command.split_whitespace();
    match (words.next(), claim_word) {
        // A claim of a warning holds whether or not its kind is on by default.
        (Some("check"), "warning") => format!("{command} --warn all"),
        (Some("analyze"), "gen" | "kill") if !words.contains("--gen-kill") => {
            format!("{command} --gen-kill")
        }
        _ => command.into(),
    }
}

/// `prints (1,2) (3)` or `prints nothing`.
fn prints(output: &Value, claimed: &str) -> Checked {
    let lines = items(output).iter().map(plain).join(" ");
    let actual = if lines.is_empty() { "nothing" } else { &lines };
    if squeeze(claimed) == squeeze(actual) {
        return Ok(());
    }
    Err(diff(&format!("prints {claimed}"), &format!("prints {actual}")))
}

/// `says TEXT`: the output holds the text, white space aside.
fn says(output: &str, text: &str) -> Checked {
    if !text.is_empty() && holds_whole(&squeeze(output), &squeeze(text)) {
        return Ok(());
    }
    Err(diff(&format!("says {text}"), &output.lines().take(40).join("\n+ ")))
}

/// `error 3: TEXT`, `error here: TEXT` or `error: TEXT`.
fn diagnostic(site: Site<'_>, answer: &Answer, severity: &str, rest: &str) -> Checked {
    let malformed = || format!("the claim is `{severity} LINE: TEXT`, where LINE may be `here`");
    let (place, text) = rest.split_once(':').ok_or_else(malformed)?;
    let line = match place.trim() {
        "" => None,
        "here" => Some(site.line),
        number => Some(number.parse().map_err(|_| malformed())?),
    };
    let matches = |diagnostic: &Value| {
        diagnostic["severity"] == severity
            && line.is_none_or(|line| diagnostic["line"] == line && site.is_in_file(diagnostic))
            && holds_whole(&plain(&diagnostic["message"]), text.trim())
    };
    if answer.diagnostics.iter().any(matches) {
        return Ok(());
    }
    let actual = answer.diagnostics.iter().map(describe).join("\n+ ");
    Err(diff(&format!("{severity} {rest}"), if actual.is_empty() { "clean" } else { &actual }))
}

/// `edges from 4: 5, 6`: exactly these targets. A node goes by its label, or else by its text.
fn edges(nodes: &Value, edges: &Value, rest: &str) -> Checked {
    let parts = rest.strip_prefix("from").and_then(|rest| rest.split_once(':'));
    let (source, claimed) = parts.ok_or("the claim is `edges from NODE: NODE, …`")?;
    let name = |node: &Value| plain(&node[if node["label"].is_null() { "text" } else { "label" }]);
    let names: BTreeMap<String, String> =
        items(nodes).iter().map(|node| (plain(&node["id"]), name(node))).collect();
    if !names.values().any(|name| name == source.trim()) {
        return Err(format!("the graph has no node `{}`", source.trim()));
    }
    let leaving = items(edges).iter().filter(|edge| names[&plain(&edge["from"])] == source.trim());
    same_items(
        &format!("edges from{source}:"),
        claimed,
        leaving.map(|edge| names[&plain(&edge["to"])].clone()),
    )
}
