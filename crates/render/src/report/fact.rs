//! States and values.

use interflow_dataflow::{Fact, Value};
use serde_json::json;

pub(crate) const UNREACHED: &str = "⊥";

pub(crate) fn value_text(value: Option<Value>) -> String {
    match value {
        None => UNREACHED.into(),
        Some(Value::Top) => "⊤".into(),
        Some(Value::Int(number)) => number.to_string(),
    }
}

pub(crate) fn value_json(value: Option<Value>) -> serde_json::Value {
    match value {
        None => json!(null),
        Some(Value::Top) => json!("top"),
        Some(Value::Int(number)) => json!(number),
    }
}

/// The parts of a state, to be listed with commas.
pub(crate) fn fact_items(fact: Option<&Fact>) -> Vec<String> {
    let items: Vec<String> = match fact {
        None => vec![UNREACHED.into()],
        Some(Fact::Values(values)) => {
            values.iter().map(|(name, v)| format!("{name}={}", value_text(Some(*v)))).collect()
        }
    };
    if items.is_empty() { vec!["∅".into()] } else { items }
}

pub(crate) fn fact_text(fact: Option<&Fact>) -> String {
    fact_items(fact).join(", ")
}

pub(crate) fn fact_json(fact: Option<&Fact>) -> serde_json::Value {
    match fact {
        None => json!(null),
        Some(Fact::Values(values)) => {
            values.iter().map(|(name, value)| (&**name, value_json(Some(*value)))).collect()
        }
    }
}
