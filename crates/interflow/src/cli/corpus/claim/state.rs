//! Claims about what `analyze` finds.

use serde_json::Value;

use super::Site;
use super::notation::{Checked, Unit, diff, inside_braces, same_items, same_values};
use crate::corpus::probe::{items, plain};

/// `at 8: z = 6, y = top`, `after line 3: x, a+b`, `at 8: unreached` or `kill B2: (x,1)`.
pub(super) fn state(
    site: Site<'_>,
    labels: &Value,
    blocks: &Value,
    word: &str,
    rest: &str,
) -> Checked {
    let (place, claimed) =
        rest.split_once(':').ok_or(format!("the claim is `{word} LABEL: X = VALUE`"))?;
    let key = match word {
        "at" => "entry",
        "after" => "exit",
        gen_or_kill => gen_or_kill,
    };
    let place = place.trim_start_matches("at ").trim();
    let entry = if place.starts_with('B') {
        let block = items(blocks).iter().find(|block| block["block"] == place);
        block.ok_or(format!("there is no block {place}; `--blocks` lists the blocks"))?
    } else {
        statement(site, labels, place, key == "exit")?
    };
    let state = entry.get(key).ok_or(format!("this analysis has no {word} set at {place}"))?;
    let (head, claimed) = (format!("{word} {place}:"), claimed.trim());
    match (state, claimed) {
        (Value::Null, "unreached") => Ok(()),
        (Value::Null, _) => Err(diff(&format!("{head} {claimed}"), &format!("{head} unreached"))),
        (_, "unreached") => Err(diff(&format!("{head} {claimed}"), &format!("{head} {state}"))),
        (Value::Array(set), _) => same_items(&head, claimed, set.iter().map(plain)),
        _ => same_values(state, &head, claimed),
    }
}

/// The entry for `8` or `line 3`. A line is entered at its first label, and left at its last in the
/// same procedure.
fn statement<'a>(
    site: Site<'_>,
    labels: &'a Value,
    place: &str,
    is_exit: bool,
) -> Result<&'a Value, String> {
    let (unit, number) = Unit::of(place);
    let is_there =
        |entry: &&Value| unit.number(site, entry).is_some_and(|own| Ok(own) == number.parse());
    let mut entries = items(labels).iter().filter(is_there);
    let first = entries.next().ok_or(format!("no statement has {} {number}", unit.key()))?;
    if is_exit {
        return Ok(entries.rfind(|entry| entry["proc"] == first["proc"]).unwrap_or(first));
    }
    Ok(first)
}

/// `pairs x: (1,3), (?,3)`: exactly these definition-use pairs of the variable.
pub(super) fn pairs(site: Site<'_>, pairs: &Value, rest: &str) -> Checked {
    let (var, claimed) = rest.rsplit_once(':').ok_or("the claim is `pairs X: (DEF,USE), …`")?;
    let var = var.trim();
    if inside_braces(claimed).is_empty() && !site.subject.has_variable(var) {
        return Err(format!("the program has no variable `{var}` where the command looks"));
    }
    let of_var = items(pairs).iter().filter(|pair| pair["var"] == var);
    let actual = of_var.map(|pair| format!("({},{})", plain(&pair["def"]), pair["use"]));
    same_items(&format!("pairs {var}:"), claimed, actual)
}
