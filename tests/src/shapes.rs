//! Large programs that are extreme in one way. Each ends by printing `x`.

/// `count` increments in a row.
pub fn sequence(count: usize) -> String {
    format!("x := 0;\n{}print(x)\n", "x := x + 1;\n".repeat(count))
}

/// `count` assignments, each to a variable of its own.
pub fn many_variables(count: usize) -> String {
    let steps: String = (0..count).map(|i| format!("v{} := v{i} + 1;\n", i + 1)).collect();
    format!("v0 := 0;\n{steps}x := v{count};\nprint(x)\n")
}

/// A sum of `count` ones.
pub fn sum(count: usize) -> String {
    format!("x := 0{};\nprint(x)\n", " + 1".repeat(count))
}

/// An `else if` chain of `count` tests, none of which holds.
pub fn else_if_chain(count: usize) -> String {
    let arms: String = (1..=count).map(|i| format!("if y = {i} then x := 0 else\n")).collect();
    format!("y := 0;\n{arms}x := {count};\nprint(x)\n")
}

/// `count` procedures, each of which adds one and calls the next.
pub fn chain(count: usize) -> String {
    let link = |i| format!("proc p{i}(val a, res r) is call p{}(a + 1, r) end;\n", i + 1);
    let links: String = (0..count).map(link).collect();
    format!("{links}proc p{count}(val a, res r) is r := a end;\ncall p0(0, x);\nprint(x)\n")
}

/// `count` mutually recursive procedures, and a run that goes round them once.
pub fn ring(count: usize) -> String {
    let link = |i| {
        let call = format!("call p{}(n - 1, r); r := r + 1", (i + 1) % count);
        format!("proc p{i}(val n, res r) is if n > 0 then ({call}) else r := 0 end;\n")
    };
    format!("{}call p0({count}, x);\nprint(x)\n", (0..count).map(link).collect::<String>())
}

/// `depth` nested `if`s with brackets, all of which hold.
pub fn nested_statements(depth: usize) -> String {
    format!("{}x := {depth}{};\nprint(x)\n", "if true then (\n".repeat(depth), ")".repeat(depth))
}

/// A sum of `depth` ones, each in a further pair of brackets.
pub fn nested_brackets(depth: usize) -> String {
    format!("x := {}0{};\nprint(x)\n", "(1 + ".repeat(depth), ")".repeat(depth))
}
