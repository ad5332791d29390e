//! Diagnostics as SARIF 2.1.0, which code-scanning services and editors read.

use codespan_reporting::diagnostic::{Label, LabelStyle};
use hashbrown::HashMap;
use interflow_ir::{Diagnostic, FileId, Severity, SourceFile};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

/// A kind of warning.
#[derive(Debug, Clone, Copy)]
pub struct Rule<'a> {
    /// Its name.
    pub id: &'a str,
    /// What it reports.
    pub description: &'a str,
    /// What to do about it.
    pub help: &'a str,
}

/// The rule of all that has no kind: the errors and remarks of reading the program.
const FRONT_END: Rule<'static> = Rule {
    id: "front-end",
    description: "The program cannot be read, or is read with limits.",
    help: "Pass the flags that the program is built with, and the files that define its functions.",
};

const ESCAPED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

/// One run, with a result for each diagnostic that has a place. Services refuse a result with none, so the others
/// are notifications.
pub fn diagnostics_sarif(
    files: &[SourceFile],
    diagnostics: &[Diagnostic],
    rules: &[Rule<'_>],
) -> Value {
    let rule = |rule: &Rule<'_>| {
        let description = message(rule.description);
        let help = message(&format!("{} {}", rule.description, rule.help));
        json!({ "id": rule.id, "shortDescription": description, "fullDescription": help, "help": help })
    };
    let rules: Vec<Value> = rules.iter().chain([&FRONT_END]).map(rule).collect();
    let driver =
        json!({ "name": "interflow", "version": env!("CARGO_PKG_VERSION"), "rules": rules });
    let mut results = Vec::new();
    let mut notifications = Vec::new();
    let mut occurrences = HashMap::<u64, usize>::new();
    for diagnostic in diagnostics {
        let mut result = result(files, diagnostic);
        match diagnostic.labels.iter().find(|label| label.style == LabelStyle::Primary) {
            Some(label) => {
                let hash = fingerprint(&files[label.file_id.index()], label, diagnostic);
                let number = occurrences.entry(hash).or_default();
                *number += 1;
                result["partialFingerprints"] =
                    json!({ "primaryLocationLineHash": format!("{hash:016x}:{number}") });
                results.push(result);
            }
            None => notifications.push(json!({
                "level": result["level"],
                "message": result["message"],
                "associatedRule": { "id": result["ruleId"] },
            })),
        }
    }
    let invocation = json!({
        "executionSuccessful": !interflow_ir::has_errors(diagnostics),
        "toolExecutionNotifications": notifications,
    });
    let run = json!({
        "tool": { "driver": driver },
        "invocations": [invocation],
        "columnKind": "unicodeCodePoints",
        "results": results,
    });
    json!({ "$schema": SCHEMA, "version": "2.1.0", "runs": [run] })
}

/// What tells a service that this is the result which it has seen before. It stays the same when the line moves or
/// is indented anew, and from release to release: the hash is FNV-1a.
fn fingerprint(file: &SourceFile, label: &Label<FileId>, diagnostic: &Diagnostic) -> u64 {
    let line = &file.text()[file.line_range(file.line_of(label.range.start as u32))];
    let parts = [file.name(), diagnostic.code.as_deref().unwrap_or_default(), line];
    let bytes = parts.into_iter().flat_map(str::bytes).filter(|byte| !byte.is_ascii_whitespace());
    bytes.fold(0xCBF2_9CE4_8422_2325, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01B3)
    })
}

fn result(files: &[SourceFile], diagnostic: &Diagnostic) -> Value {
    let level = match diagnostic.severity {
        Severity::Bug | Severity::Error => "error",
        Severity::Warning => "warning",
        Severity::Note | Severity::Help => "note",
    };
    let mut locations = Vec::new();
    let mut related = Vec::new();
    for label in &diagnostic.labels {
        let mut location = json!({ "physicalLocation": place(files, label) });
        if !label.message.is_empty() {
            location["message"] = message(&label.message);
        }
        if label.style == LabelStyle::Primary {
            locations.push(location);
        } else {
            location["id"] = related.len().into();
            related.push(location);
        }
    }
    let lines = [std::slice::from_ref(&diagnostic.message), &diagnostic.notes].concat();
    json!({
        "ruleId": diagnostic.code.as_deref().unwrap_or(FRONT_END.id),
        "level": level,
        "message": message(&lines.join("\n")),
        "locations": locations,
        "relatedLocations": related,
    })
}

/// In a message, braces stand for arguments and square brackets for links, unless they are escaped.
fn message(text: &str) -> Value {
    let text = text.replace('{', "{{").replace('}', "}}").replace("](", "\\](");
    json!({ "text": text })
}

fn place(files: &[SourceFile], label: &Label<FileId>) -> Value {
    let file = &files[label.file_id.index()];
    let [start, end] = [label.range.start, label.range.end].map(|offset| {
        let line = file.line_of(offset as u32);
        let before = file.text().get(file.line_range(line).start..offset).unwrap_or_default();
        (line, before.chars().count() + 1)
    });
    let name = if cfg!(windows) { file.name().replace('\\', "/") } else { file.name().into() };
    let scheme = if name.starts_with('/') { "file://" } else { "" };
    json!({
        "artifactLocation": { "uri": format!("{scheme}{}", utf8_percent_encode(&name, ESCAPED)) },
        "region": { "startLine": start.0, "startColumn": start.1, "endLine": end.0, "endColumn": end.1 },
    })
}
