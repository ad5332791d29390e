//! What all JSON documents share.

use interflow_ir::{Guess, SourceMap};
use itertools::Itertools;
use serde_json::{Map, Value, json};

/// Raised only if a key is removed or changes its meaning.
const VERSION: u32 = 1;

/// `fields`, which must be an object, as a whole document.
pub(crate) fn document(fields: Value) -> Value {
    merged(json!({ "version": VERSION }), fields)
}

/// A document that holds a program.
pub fn source_json(text: &str) -> Value {
    document(json!({ "source": text }))
}

/// The `text` of a document, with what qualifies it: what was guessed of incomplete code, and which `budgets` were reached.
pub fn with_caveats(text: String, map: &SourceMap, budgets: &[String]) -> String {
    let describe = |guess: &Guess| {
        let file = &map.files[guess.span.file];
        let (kind, line) = (guess.kind.name(), file.line_of(guess.span.start));
        json!({ "kind": kind, "name": &*guess.name, "file": file.name(), "line": line })
    };
    let mut caveats = Map::new();
    if !map.guesses.is_empty() {
        caveats.insert("guesses".into(), map.guesses.iter().map(describe).collect());
    }
    if !budgets.is_empty() {
        caveats.insert("budgets_reached".into(), json!(budgets));
    }
    match text.strip_suffix("\n}\n").filter(|_| !caveats.is_empty()) {
        Some(open) => format!("{open},{}", json_text(&caveats.into()).trim_start_matches('{')),
        None => text,
    }
}

/// The fields of two objects.
pub(crate) fn merged(mut first: Value, second: Value) -> Value {
    if let (Value::Object(first), Value::Object(second)) = (&mut first, second) {
        first.extend(second);
    }
    first
}

/// A document as text, with each key and each object in a list on a line of its own.
pub fn json_text(document: &Value) -> String {
    let field = |(key, value): (&String, &Value)| match value {
        Value::Array(items) if items.first().is_some_and(Value::is_object) => {
            format!("  {}: [\n    {}\n  ]", json!(key), items.iter().format(",\n    "))
        }
        _ => format!("  {}: {value}", json!(key)),
    };
    let fields = document.as_object().into_iter().flat_map(Map::iter).map(field);
    format!("{{\n{}\n}}\n", fields.format(",\n"))
}
