//! Which language a file is in. Its name cannot tell: many WHILE files end in `.c`.

use interflow_ir::SourceFile;

const WHILE_OPENERS: [&str; 15] = [
    "program",
    "repeat",
    "havoc",
    "begin",
    "proc",
    "procedure",
    "if",
    "while",
    "skip",
    "read",
    "print",
    "write",
    "call",
    "var",
    "assert",
];
const C_OPENERS: [&str; 16] = [
    "int", "void", "char", "long", "short", "unsigned", "signed", "float", "double", "static",
    "extern", "const", "typedef", "struct", "union", "enum",
];
const DIRECTIVES: [&str; 5] = ["include", "define", "ifdef", "ifndef", "pragma"];

/// Whether the file is in C, and not in WHILE.
pub fn looks_like_c(source: &SourceFile) -> bool {
    // What is not settled in the first megabyte will not be later.
    let text = &source.text()[..source.text().floor_char_boundary(1 << 20)];
    let code = without_comments_and_strings(text).replace("\\\n", " ");
    let (directives, lines): (Vec<&str>, Vec<&str>) =
        code.lines().map(str::trim).partition(|line| line.starts_with('#'));
    let first_word = |line: &str| {
        line.split(|c: char| !c.is_alphanumeric() && c != '_')
            .next()
            .unwrap_or_default()
            .to_string()
    };
    let first_line = lines.iter().find(|line| !line.is_empty()).unwrap_or(&"");
    let opener = first_word(first_line);
    let has_assignment = lines.iter().any(|line| line.contains(":=") || line.contains('≔'));
    let has_directive =
        directives.iter().any(|line| DIRECTIVES.contains(&&*first_word(line[1..].trim_start())));
    let has_function = || lines.concat().replace(char::is_whitespace, "").contains("){");
    // `int k; read(k)` has no function around its statement.
    let starts_statement =
        |text: &str| WHILE_OPENERS.contains(&&*first_word(text.trim_start()).to_lowercase());
    let has_bare_statement = !code.contains('{') && code.split([';', '\n']).any(starts_statement);
    // The front end for WHILE has an error for it.
    let is_tip = !has_directive && is_tip(source.name(), first_line, &code);
    let is_while = has_bare_statement && !has_directive
        || is_tip
        || first_line.starts_with(|c: char| c.is_ascii_digit())
        || WHILE_OPENERS.contains(&&*opener.to_lowercase())
        // `[[nodiscard]]` is an attribute of C23.
        || first_line.starts_with(['[', '%', '(', '{', '-']) && !first_line.starts_with("[[");
    let named_c = [".c", ".h", ".i"].iter().any(|extension| source.name().ends_with(extension));
    let is_c = || has_directive || C_OPENERS.contains(&&*opener) || named_c || has_function();
    // A header's name in quotes went with the strings.
    let header = |line: &&str| {
        line[1..]
            .trim_start()
            .strip_prefix("include")
            .is_some_and(|rest| rest.is_empty() || rest.ends_with('>'))
    };
    directives.iter().any(header) || (!has_assignment && !is_while && is_c())
}

/// Whether the code is in TIP, whose functions have no types and say `var x;` and `output x;`.
fn is_tip(name: &str, first_line: &str, code: &str) -> bool {
    let has_no_type =
        first_line.split_once('(').is_some_and(|(name, _)| !name.trim().contains([' ', '*']));
    let is_of_tip = |statement: &str| {
        let mut words = statement.split_whitespace();
        matches!(words.next(), Some("var" | "output"))
            && words.next().is_some_and(|word| word.starts_with(char::is_alphanumeric))
    };
    name.ends_with(".tip") || has_no_type && code.split(['{', ';']).any(is_of_tip)
}

/// Whether the file has the name of one in C++, or a line that only C++ has.
pub fn looks_like_cxx(source: &SourceFile) -> bool {
    let is_cxx_line = |line: &str| {
        [
            "using namespace ",
            "template <",
            "template<",
            "#include <iostream>",
            "#include <vector>",
            "#include <string>",
        ]
        .iter()
        .any(|start| line.starts_with(start))
    };
    // A file for both languages has such lines under `#ifdef __cplusplus`.
    let text = source.text();
    crate::is_cxx(source.name().as_ref())
        || text.lines().any(is_cxx_line)
            && !text.contains("__cplusplus")
            && without_comments_and_strings(text).lines().any(is_cxx_line)
}

fn without_comments_and_strings(mut text: &str) -> String {
    let mut code = String::new();
    while let Some(start) = text.find(['/', '"']) {
        code += &text[..start];
        let rest = &text[start..];
        let line = || rest.find('\n').unwrap_or(rest.len());
        let length = match rest.get(..2) {
            Some("/*") => rest.find("*/").map_or(rest.len(), |end| end + 2),
            Some("//") => line(),
            _ if rest.starts_with('"') => rest[1..line()].rfind('"').map_or(1, |end| end + 2),
            _ => 1,
        };
        code.push(' ');
        text = &rest[length..];
    }
    code + text
}
