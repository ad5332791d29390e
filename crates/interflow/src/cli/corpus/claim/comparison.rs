//! Claims about what `compare` finds.

use itertools::Itertools;
use serde_json::{Map, Value};

use super::Site;
use super::notation::{Checked, Unit, diff, is_same_value, parts, same_values};
use crate::corpus::probe::{items, plain};
use crate::format::Format;

/// `totals insensitive = 1, functional = 3`: so many constant uses, known uses or facts.
pub(super) fn totals(contexts: &Value, claimed: &str) -> Checked {
    let mut totals = Map::new();
    for row in items(contexts) {
        let total =
            ["constant_uses", "known_uses", "facts"].into_iter().find_map(|key| row.get(key));
        totals.insert(plain(&row["context"]), total.cloned().unwrap_or_default());
    }
    let checked = same_values(&Value::Object(totals), "totals", claimed);
    checked.map_err(|problem| problem.replace("no such variable", "not compared"))
}

/// `differs at 8: z = top | 6 | 6 | 6`, with one value for each policy.
pub(super) fn differs(site: Site<'_>, differences: &Value, rest: &str) -> Checked {
    let malformed = "the claim is `differs at LABEL: X = VALUE | VALUE | …`";
    let (place, claimed) = rest.split_once(':').ok_or(malformed)?;
    let found = differences_at(site, differences, place)?;
    for binding in parts(claimed) {
        let (var, values) = binding.rsplit_once('=').ok_or(malformed)?;
        let matches = |difference: &&Value| {
            let (claimed, actual) = (values.split('|').collect_vec(), values_of(difference));
            difference["var"] == var.trim()
                && claimed.len() == actual.len()
                && claimed
                    .iter()
                    .zip(&actual)
                    .all(|(claimed, actual)| is_same_value(claimed, actual))
        };
        if !found.iter().any(matches) {
            return Err(diff(&format!("differs {rest}"), &describe(place, &found)));
        }
    }
    Ok(())
}

/// `agrees` at every label, `agrees at 8` or `agrees after line 3`.
pub(super) fn agrees(
    site: Site<'_>,
    contexts: &Value,
    differences: &Value,
    place: &str,
) -> Checked {
    let policies = items(contexts).iter().map(|row| plain(&row["context"])).unique().collect_vec();
    if policies.len() < 2 {
        return Err("one policy always agrees with itself: compare two or more".into());
    }
    let found = if place.is_empty() {
        items(differences).iter().take(1).collect()
    } else {
        differences_at(site, differences, place)?
    };
    if let Some(place) = place.strip_prefix("after ") {
        agrees_after(site, &policies, place)?;
    }
    let Some(first) = found.first() else { return Ok(()) };
    let side = if first["at"] == "entry" { "at" } else { "after" };
    Err(diff(&format!("agrees {place}"), &describe(&format!("{side} {}", first["label"]), &found)))
}

/// `compare` lists a difference after a label only where no other label would show it. So this asks each policy.
fn agrees_after(site: Site<'_>, policies: &[String], place: &str) -> Checked {
    let (unit, number) = Unit::of(place);
    let number = number.parse().map_err(|_| format!("`{place}` is no label or line"))?;
    let label = unit.require(site, number)?.pop().map(|last| last["label"].clone());
    let commands = site.subject.analyses_of_comparison(policies);
    let mut states = Vec::new();
    for command in commands {
        let document = site.subject.ask_in(site.file, &command, Some(Format::Json))?.json()?;
        let entry =
            items(&document["labels"]).iter().find(|entry| Some(&entry["label"]) == label.as_ref());
        states.push(entry.ok_or("this analysis has no state after a label")?["exit"].clone());
    }
    if states.iter().all_equal() {
        return Ok(());
    }
    Err(diff(
        &format!("agrees after {place}"),
        &format!("after {place}: {}", states.iter().format(" | ")),
    ))
}

/// The differences `at 8`, `after 8` or `at line 3`.
fn differences_at<'a>(
    site: Site<'_>,
    differences: &'a Value,
    place: &str,
) -> Result<Vec<&'a Value>, String> {
    let malformed = || format!("`{place}` is no place such as `at 8` or `after line 3`");
    let (side, place) = match place.split_once(' ') {
        Some(("at", place)) => ("entry", place),
        Some(("after", place)) => ("exit", place),
        _ => return Err(malformed()),
    };
    let (unit, number) = Unit::of(place);
    let number = number.parse().map_err(|_| malformed())?;
    unit.require(site, number)?;
    let is_there = |entry: &&Value| entry["at"] == side && unit.number(site, entry) == Some(number);
    Ok(items(differences).iter().filter(is_there).collect())
}

fn values_of(difference: &Value) -> Vec<String> {
    let text = |value: &Value| if value.is_null() { "unreached".into() } else { plain(value) };
    items(&difference["values"]).iter().map(text).collect()
}

fn describe(place: &str, differences: &[&Value]) -> String {
    if differences.is_empty() {
        return format!("agrees {place}");
    }
    let binding =
        |entry: &&Value| format!("{} = {}", plain(&entry["var"]), values_of(entry).join(" | "));
    format!("differs {place}: {}", differences.iter().map(binding).format(", "))
}
