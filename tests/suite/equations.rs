//! The printed solution, substituted into the printed equations. Nothing of the solver is used: the
//! equations and the functions are read as text, and evaluated here.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use interflow_tests::generate::{self, Features};
use interflow_tests::print::{Style, print};
use rstest::rstest;
use serde_json::Value;

use crate::generated::seeds;
use crate::support::{Folder, NOLL};

/// None is ⊤.
type Number = Option<i64>;

#[derive(Debug, Clone, PartialEq)]
enum State {
    Bottom,
    Values(BTreeMap<String, Number>),
    Set(BTreeSet<String>),
}

impl State {
    fn of(json: &Value) -> State {
        match json {
            Value::Object(values) => {
                State::Values(values.iter().map(|(k, v)| (k.clone(), v.as_i64())).collect())
            }
            Value::Array(items) => {
                State::Set(items.iter().map(|i| i.as_str().unwrap().into()).collect())
            }
            _ => State::Bottom,
        }
    }

    /// A state shows only the variables of its own procedure, which `shown` has.
    fn shows_as(&self, shown: &State) -> bool {
        match (self, shown) {
            (State::Values(own), State::Values(shown)) => {
                shown.iter().all(|(name, value)| own.get(name) == Some(value))
            }
            _ => self == shown,
        }
    }

    fn combine(self, operator: &str, other: State) -> State {
        match (self, operator, other) {
            (State::Set(a), "∪", State::Set(b)) => State::Set(&a | &b),
            (State::Set(a), "∩", State::Set(b)) => State::Set(&a & &b),
            (State::Set(a), "\\", State::Set(b)) => State::Set(&a - &b),
            (State::Values(mut a), "⊔", State::Values(b)) => {
                for (name, value) in &mut a {
                    *value = value.filter(|_| b.get(name) == Some(value));
                }
                State::Values(a)
            }
            (State::Bottom, _, state) | (state, _, State::Bottom) => state,
            other => panic!("{other:?}"),
        }
    }
}

/// `text`, split at the `separator`s that stand outside all brackets.
fn split<'a>(text: &'a str, separator: &str) -> Vec<&'a str> {
    let (mut parts, mut start, mut depth) = (Vec::new(), 0, 0);
    for (at, character) in text.char_indices() {
        depth += i32::from("([{".contains(character)) - i32::from(")]}".contains(character));
        if depth == 0 && at >= start && text[at..].starts_with(separator) {
            parts.push(&text[start..at]);
            start = at + separator.len();
        }
    }
    parts.push(&text[start..]);
    parts
}

/// The last of these operators outside all brackets, with what stands before and after it.
fn last_operator<'a>(
    text: &'a str,
    operators: &[&'static str],
) -> Option<(&'a str, &'static str, &'a str)> {
    let at = |&operator: &&'static str| {
        let parts = split(text, &format!(" {operator} "));
        let right = *parts.last().filter(|_| parts.len() > 1)?;
        Some((&text[..text.len() - right.len() - operator.len() - 2], operator, right))
    };
    operators.iter().filter_map(at).max_by_key(|(left, ..)| left.len())
}

/// The value of an expression of WHILE in constant propagation.
fn number(text: &str, state: &BTreeMap<String, Number>, callee: Option<&State>) -> Number {
    let value = |text| number(text, state, callee);
    let levels: [&[&str]; 6] =
        [&["or"], &["and"], &[], &["=", "!=", "<", "<=", ">", ">="], &["+", "-"], &["*", "/", "%"]];
    for level in levels {
        if let Some(operand) = text.strip_prefix("not ").filter(|_| level.is_empty()) {
            return Some((value(operand)? == 0).into());
        }
        let Some((left, operator, right)) = last_operator(text, level) else { continue };
        let (a, b) = (value(left)?, value(right)?);
        return match operator {
            "+" => a.checked_add(b),
            "-" => a.checked_sub(b),
            "*" => a.checked_mul(b),
            "/" => a.checked_div(b),
            "%" => a.checked_rem(b),
            "or" => Some((a != 0 || b != 0).into()),
            "and" => Some((a != 0 && b != 0).into()),
            "!=" => Some((a != b).into()),
            _ => Some(operator.contains(["<", "=", ">"][(a.cmp(&b) as i8 + 1) as usize]).into()),
        };
    }
    let inside = |head| text.strip_prefix(head)?.strip_suffix(')');
    match (text.parse(), callee) {
        (Ok(literal), _) => Some(literal),
        _ if let Some(operand) = text.strip_prefix('-') => value(operand)?.checked_neg(),
        _ if let Some(operand) = inside("(") => value(operand),
        _ if let Some(operand) = inside("abs(") => value(operand)?.checked_abs(),
        (_, Some(State::Values(callee))) if let Some(name) = inside("δ′(") => callee[name],
        _ if text == "⊤" || text == "read()" || text.ends_with(']') => None,
        _ => *state.get(text).unwrap_or_else(|| panic!("`{text}` is not in {state:?}")),
    }
}

/// What `analyze --equations` printed.
struct System {
    equations: Vec<String>,
    solution: HashMap<String, State>,
    /// The right-hand side of each function, by its name.
    functions: HashMap<String, String>,
    /// For the F of each procedure's end, its table.
    tables: HashMap<String, Vec<[State; 2]>>,
    initial: State,
}

impl System {
    fn read(document: &Value) -> System {
        let name = document["analysis"].as_str().unwrap().to_uppercase();
        let all = |value: &Value| value.as_array().cloned().unwrap_or_default();
        let (mut equations, mut solution, mut ends) = (Vec::new(), HashMap::new(), HashMap::new());
        let mut variables = BTreeMap::new();
        for label in all(&document["labels"]) {
            ends.insert(label["proc"].to_string(), format!("F{}", label["label"]));
            if let (true, State::Values(values)) =
                (label["proc"] == "main", State::of(&label["entry"]))
            {
                variables.extend(values.into_keys().map(|name| (name, None)));
            }
            for copy in all(&label["contexts"]).iter().chain([&label]) {
                let context =
                    copy["name"].as_str().map(|name| format!(", {name}")).unwrap_or_default();
                for side in ["entry", "exit"] {
                    let unknown = format!("{name}_{side}({}{context})", label["label"]);
                    solution.insert(unknown, State::of(&copy[side]));
                }
                equations.extend(
                    all(&copy["equations"]).iter().map(|e| e.as_str().unwrap().to_string()),
                );
            }
        }
        let mut functions = HashMap::new();
        for row in all(&document["functions"]) {
            for definition in
                all(&row["node"]).iter().chain([&row["procedure"]]).filter_map(Value::as_str)
            {
                let (name, _) = definition.split_once('(').unwrap();
                // Of an F, the last form is the closed one.
                let body = if name.starts_with('F') {
                    split(definition, " = ").pop().unwrap()
                } else {
                    definition.split_once(" = ").unwrap().1
                };
                assert_eq!(
                    functions.insert(name.to_string(), body.to_string()),
                    None,
                    "{name} has two meanings"
                );
            }
        }
        let mut tables = HashMap::<_, Vec<_>>::new();
        for row in all(&document["solved_functions"]).iter().filter(|_| name == "CP") {
            let states = [State::of(&row["from"]), State::of(&row["to"])];
            tables.entry(ends[&row["proc"].to_string()].clone()).or_default().push(states);
        }
        System { equations, solution, functions, tables, initial: State::Values(variables) }
    }

    /// The value of a right-hand side. `bound` are δ, or δ′ and δ.
    fn value(&self, text: &str, bound: &[State]) -> State {
        let own = || match bound.last() {
            Some(State::Values(values)) => values.clone(),
            other => panic!("`{text}` of {other:?}"),
        };
        if let Some((test, outcome)) =
            text.strip_prefix("δ where ").and_then(|rest| rest.rsplit_once(' '))
        {
            let is_ruled_out =
                number(test, &own(), None).is_some_and(|n| (n != 0) != (outcome == "holds"));
            return if is_ruled_out { State::Bottom } else { State::Values(own()) };
        }
        if let Some((left, operator, right)) = last_operator(text, &["⊔", "∪", "∩", "\\"]) {
            let [left, right] = [left, right].map(|side| self.value(side, bound));
            // A written set is no state of the solution: what is never reached stays so.
            let is_filter = left == State::Bottom && text.ends_with(['}', '∅']);
            return if is_filter { left } else { left.combine(operator, right) };
        }
        let inside = |open, close| text.strip_prefix(open)?.strip_suffix(close);
        match text {
            "⊥" => State::Bottom,
            "∅" => State::Set(BTreeSet::new()),
            "ι" => self.initial.clone(),
            "δ" => bound[bound.len() - 1].clone(),
            "δ′" => bound[0].clone(),
            _ if let Some(state) = self.solution.get(text) => state.clone(),
            _ if let Some(items) = inside("{", '}') => {
                State::Set(split(items, ", ").into_iter().map(String::from).collect())
            }
            _ if let Some(changes) = inside("δ[", ']') => {
                let mut values = own();
                for (name, value) in
                    split(changes, ", ").iter().map(|c| c.split_once(" ↦ ").unwrap())
                {
                    values.insert(name.into(), number(value, &own(), bound.first()));
                }
                State::Values(values)
            }
            _ if let Some(values) =
                inside("(", ')').filter(|inner| !inner.contains(['δ', '_'])) =>
            {
                let pairs = values.split(", ").map(|pair| pair.split_once('=').unwrap());
                State::Values(
                    pairs.map(|(name, value)| (name.into(), value.parse().ok())).collect(),
                )
            }
            _ if let Some(inner) = inside("(", ')') => self.value(inner, bound),
            _ => {
                let (name, arguments) = text.strip_suffix(')').unwrap().split_once('(').unwrap();
                let arguments = split(arguments, ", ").into_iter().map(|a| self.value(a, bound));
                self.apply(name, &Vec::from_iter(arguments))
            }
        }
    }

    fn apply(&self, function: &str, arguments: &[State]) -> State {
        let body =
            self.functions.get(function).unwrap_or_else(|| panic!("{function} is not defined"));
        match self.tables.get(function) {
            _ if arguments.contains(&State::Bottom) => State::Bottom,
            Some(rows) => {
                rows.iter().find(|[from, _]| arguments[0].shows_as(from)).expect("a row")[1].clone()
            }
            // With no closed form, the procedure never returns.
            None if function.starts_with('F') && body.contains('F') => State::Bottom,
            None => self.value(body, arguments),
        }
    }

    /// The first equation that does not hold.
    fn violation(&self) -> Option<String> {
        self.equations.iter().find_map(|equation| {
            let (unknown, right) = equation.split_once(" = ").unwrap();
            let (printed, computed) = (&self.solution[unknown], self.value(right, &[]));
            // Going backward, every node starts with the least set, and the least of `vb` is the full one.
            let is_least = right == "⊥" && ["LV", "VB"].contains(&&unknown[..2]);
            (!is_least && !computed.shows_as(printed))
                .then(|| format!("{equation}\n{printed:?}\n{computed:?}"))
        })
    }
}

#[rstest]
fn the_printed_solution_solves_the_printed_equations(
    #[values("cp", "cp --conditional", "cp --globals restored", "rd", "lv", "ae", "vb")]
    analysis: &str,
) {
    let (folder, mut checked) = (Folder::new(), 0);
    for seed in seeds(if analysis.starts_with("cp") { 24 } else { 60 }) {
        let program = generate::program(seed, Features::ALL);
        // A set's elements change their names where a parameter hides a global, and the evaluator goes by text.
        if !analysis.starts_with("cp")
            && program.procs.iter().any(|proc| proc.own().any(|name| name == "x"))
        {
            continue;
        }
        let text = print(&program, Style::default()).text;
        folder.write("a.while", &text);
        for policy in ["insensitive", "callstring:2", "valid-paths", "functional"] {
            let line =
                format!("analyze {analysis} a.while --context {policy} --equations --format json");
            let document = folder.run(&line).json();
            if document["capped"].as_array().unwrap().is_empty() {
                let system = System::read(&document);
                if let Some(violation) = system.violation() {
                    panic!("{line}\n{violation}\n{text}");
                }
                checked += system.equations.len();
            }
        }
    }
    assert!(checked > 2000, "only {checked} equations");
}

#[test]
fn a_wrong_solution_is_noticed() {
    let document = Folder::with(NOLL).run("analyze cp a.while --equations --format json").json();
    let mut system = System::read(&document);
    assert_eq!(system.violation(), None);
    let returned = system.solution["CP_exit(5)"].clone();
    system.solution.insert("CP_exit(4)".into(), returned);
    assert!(system.violation().is_some());
}

#[rstest]
fn latex_spells_every_symbol_of_the_equations(
    #[values("cp", "interval", "ae", "shape")] analysis: &str,
) {
    let text = Folder::with(NOLL)
        .run(&format!("analyze {analysis} a.while --equations --format latex"))
        .ok();
    assert!(text.contains(r"\phi") && !text.contains("U+"), "{text}");
    assert_eq!(text.contains(r"\mapsto"), ["cp", "interval"].contains(&analysis));
}
