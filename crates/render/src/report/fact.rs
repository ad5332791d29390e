//! States and values.

use interflow_dataflow::{Fact, Item, Value};
use itertools::Itertools;
use serde_json::json;

use super::shape::{heap_items, heap_json};
use crate::View;

pub(crate) const UNREACHED: &str = "⊥";

/// A value as tables show it. None is that of code that is never reached.
pub fn value_text(value: Option<&Value>) -> String {
    value.map_or(UNREACHED.into(), Value::to_string)
}

pub(crate) fn value_json(value: Option<&Value>) -> serde_json::Value {
    match value {
        None => json!(null),
        Some(Value::Top) => json!("top"),
        Some(Value::Int(number)) => json!(number),
        Some(Value::Named(name)) => json!(&**name),
        Some(Value::Interval(low, high)) => json!([low, high]),
        Some(Value::Member(is_in)) => json!(is_in),
    }
}

/// The parts of a state, to be listed with commas.
pub(crate) fn fact_items(view: View<'_>, fact: Option<&Fact>) -> Vec<String> {
    let items: Vec<String> = match fact {
        None => vec![UNREACHED.into()],
        Some(Fact::Values(values)) => values
            .iter()
            .map(|(name, value)| format!("{name}={}", value_text(Some(value))))
            .collect(),
        Some(Fact::Set(items)) => set_items(view, items),
        Some(Fact::Heap(heap)) => heap_items(heap),
    };
    if items.is_empty() { vec!["∅".into()] } else { items }
}

pub(crate) fn fact_text(view: View<'_>, fact: Option<&Fact>) -> String {
    fact_items(view, fact).join(", ")
}

pub(crate) fn fact_json(view: View<'_>, fact: Option<&Fact>) -> serde_json::Value {
    match fact {
        None => json!(null),
        Some(Fact::Values(values)) => {
            values.iter().map(|(name, value)| (&**name, value_json(Some(value)))).collect()
        }
        Some(Fact::Set(items)) => set_items(view, items).into_iter().sorted().collect(),
        Some(Fact::Heap(heap)) => heap_json(heap),
    }
}

/// By name, and then by label as a number.
pub(super) fn set_items(view: View<'_>, items: &[Item]) -> Vec<String> {
    let keys = items.iter().map(|item| match item {
        Item::Text(text) => (Some(&**text), None),
        Item::Definition(name, point) => {
            (Some(&**name), Some(point.and_then(|point| view.map.label(point))))
        }
        Item::Point(point) => (None, Some(view.map.label(*point))),
    });
    let text = |(name, label): (Option<&str>, Option<Option<interflow_ir::Label>>)| {
        let label = label.map(|label| label.map_or("?".into(), |label| label.to_string()));
        match (name, label) {
            (Some(name), Some(label)) => format!("({name},{label})"),
            (name, label) => label.or(name.map(String::from)).unwrap_or_default(),
        }
    };
    keys.sorted().dedup().map(text).collect()
}
