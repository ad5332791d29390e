//! How claims write sets, values and places, and how a claim that fails is shown.

use std::collections::BTreeSet;

use itertools::Itertools;
use serde_json::Value;

use super::Site;
use crate::corpus::probe::plain;

/// Nothing if the claim holds, and otherwise what is wrong.
pub(super) type Checked = Result<(), String>;

pub(super) fn diff(expected: &str, actual: &str) -> String {
    format!("- {expected}\n+ {actual}")
}

/// `text` without white space, except where that keeps two numbers apart.
pub(super) fn squeeze(text: &str) -> String {
    let mut squeezed = String::new();
    for word in text.split_whitespace() {
        if squeezed.ends_with(is_digit) && word.starts_with(is_digit) {
            squeezed.push(' ');
        }
        squeezed += word;
    }
    squeezed
}

/// Whether `text` holds `part`, with no number cut in two: `y=66` does not hold `y=6`.
pub(super) fn holds_whole(text: &str, part: &str) -> bool {
    let cuts =
        |before: &str, after: &str| before.ends_with(is_digit) && after.starts_with(is_digit);
    let is_whole_at = |start: usize| {
        let rest = text[start..].strip_prefix(part);
        rest.is_some_and(|after| !cuts(&text[..start], part) && !cuts(part, after))
    };
    part.is_empty() || text.char_indices().any(|(start, _)| is_whole_at(start))
}

fn is_digit(character: char) -> bool {
    character.is_ascii_digit()
}

/// The elements of a set, without its braces if it has them. `none` and `∅` have no elements.
pub(super) fn inside_braces(set: &str) -> &str {
    let set = set.trim();
    let inside =
        set.strip_prefix('{').and_then(|rest| rest.strip_suffix('}')).unwrap_or(set).trim();
    if matches!(inside, "none" | "∅") { "" } else { inside }
}

/// Splits a list at the commas outside brackets.
pub(super) fn parts(list: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    list.split(move |character| {
        match character {
            '(' | '[' | '{' => depth += 1,
            ')' | ']' | '}' => depth -= 1,
            _ => {}
        }
        character == ',' && depth == 0
    })
}

/// `x, (y,2), a+b`, `{x, y}` or `none`: exactly these, in any order.
pub(super) fn same_items(
    head: &str,
    claimed: &str,
    actual: impl Iterator<Item = String>,
) -> Checked {
    let actual: BTreeSet<String> = actual.collect();
    let squeezed: BTreeSet<String> = actual.iter().map(|item| squeeze(item)).collect();
    let lists_them =
        |list: &str| squeezed == parts(list).map(squeeze).filter(|item| !item.is_empty()).collect();
    // The braces may be an element's own, as in a shape graph's node `{x}`. A claim that was left
    // unfinished must not pass for the empty set.
    let is_finished = !claimed.trim_matches([' ', ',']).is_empty();
    if is_finished && (lists_them(inside_braces(claimed)) || lists_them(claimed)) {
        return Ok(());
    }
    let actual = if actual.is_empty() { "none".into() } else { actual.iter().join(", ") };
    Err(diff(&format!("{head} {}", claimed.trim()), &format!("{head} {actual}")))
}

/// `4 7` or `{(1,2), (2,3)}`: exactly these labels or tuples of labels, in any order.
pub(super) fn same_labels(head: &str, claimed: &str, actual: Vec<String>) -> Checked {
    let list = inside_braces(claimed);
    let listed: BTreeSet<String> = if list.contains('(') {
        squeeze(list)
            .split_inclusive(')')
            .map(|tuple| tuple.trim_start_matches(',').into())
            .collect()
    } else {
        list.split([' ', ',']).filter(|word| !word.is_empty()).map(String::from).collect()
    };
    if !claimed.trim().is_empty() && listed == actual.iter().cloned().collect() {
        return Ok(());
    }
    Err(diff(&format!("{head} {claimed}"), &format!("{head} {}", actual.join(" "))))
}

/// `x = 1, y = top`, `i = [0,∞]` or `shapes.x = list`: these keys of `object` have these values.
/// Other keys may have any.
pub(super) fn same_values(object: &Value, head: &str, claimed: &str) -> Checked {
    let mut holds = true;
    let mut actual = Vec::new();
    for binding in parts(inside_braces(claimed)) {
        let (name, value) =
            binding.split_once('=').ok_or(format!("expected `X = VALUE`, found `{binding}`"))?;
        let found = look_up(object, name.trim()).map(plain);
        holds &= found.as_deref().is_some_and(|found| is_same_value(value, found));
        actual.push(format!(
            "{} = {}",
            name.trim(),
            found.as_deref().unwrap_or("no such variable")
        ));
    }
    if holds {
        return Ok(());
    }
    Err(diff(&format!("{head} {claimed}"), &format!("{head} {}", actual.join(", "))))
}

/// The value of a key, or at the end of a path such as `shapes.x` or `labels.0.line`.
fn look_up<'a>(object: &'a Value, name: &str) -> Option<&'a Value> {
    let step = |value: &'a Value, key: &str| {
        value.get(key).or_else(|| value.get(key.parse::<usize>().ok()?))
    };
    object.get(name).or_else(|| name.split('.').try_fold(object, step))
}

/// Whether a value in the book's notation is the one that JSON has.
pub(super) fn is_same_value(claimed: &str, actual: &str) -> bool {
    normal_form(claimed) == normal_form(actual)
}

fn normal_form(value: &str) -> String {
    let mut value = squeeze(value).replace('−', "-");
    // A set of signs. JSON has one sign without braces, and all three as `top`.
    if value.starts_with('{') {
        let signs: BTreeSet<&str> = inside_braces(&value).split(',').collect();
        return if signs == ["-", "0", "+"].into() { "top".into() } else { signs.iter().join(",") };
    }
    let spellings =
        [("⊤", "top"), ("[", "("), ("]", ")"), ("(-∞", "(null"), (",+∞", ",null"), (",∞", ",null")];
    for (book, json) in spellings {
        value = value.replace(book, json);
    }
    value
}

/// What the numbers of a claim count.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Unit {
    Label,
    Line,
}

impl Unit {
    /// The unit of `3 4`, `line 3` or `lines 3 4`, and the text after its name.
    pub(super) fn of(text: &str) -> (Unit, &str) {
        match text.strip_prefix("lines").or(text.strip_prefix("line")) {
            Some(rest) => (Unit::Line, rest.trim()),
            None => (Unit::Label, text.trim()),
        }
    }

    pub(super) fn key(self) -> &'static str {
        match self {
            Unit::Label => "label",
            Unit::Line => "line",
        }
    }

    /// The label or the line of a statement in JSON. The lines of other files have no number.
    pub(super) fn number(self, site: Site<'_>, statement: &Value) -> Option<u64> {
        statement[self.key()].as_u64().filter(|_| self == Unit::Label || site.is_in_file(statement))
    }

    /// The statements with this label or line, in the procedure that the command shows. It fails if there are
    /// none, since a claim that something is missing from a result would then hold whatever the result is.
    pub(super) fn require(self, site: Site<'_>, number: u64) -> Result<Vec<Value>, String> {
        let mut statements = site.subject.statements();
        let last = statements.iter().filter_map(|statement| self.number(site, statement)).max();
        statements.retain(|statement| self.number(site, statement) == Some(number));
        let (key, last) = (self.key(), last.unwrap_or(0));
        if statements.is_empty() {
            return Err(match self {
                _ if number > last => {
                    format!("there is no {key} {number} with a statement: the last is {last}")
                }
                Unit::Label => format!("no statement has label {number}"),
                Unit::Line => format!("no statement starts on line {number}"),
            });
        }
        if let Some(proc) = site.subject.shown_procedure() {
            statements.retain(|statement| statement["proc"] == *proc);
            if statements.is_empty() {
                return Err(format!(
                    "{key} {number} is not in `{proc}`, which is all that the command shows"
                ));
            }
        }
        Ok(statements)
    }
}

/// `1 3` or `{1, 3}`.
pub(super) fn numbers(list: &str) -> Option<Vec<u64>> {
    let words = inside_braces(list).split([' ', ',']).filter(|word| !word.is_empty());
    words.map(|word| word.parse().ok()).collect::<Option<_>>().filter(|_| !list.trim().is_empty())
}
