//! Any text, as LaTeX that pdflatex sets with no package and with only its standard fonts.

/// The letters outside ASCII that those fonts can compose.
const ACCENTED: &str = "ÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜÝßàáâãäåæçèéêëìíîïñòóôõöøùúûüýÿ\
                        ĆćČčĎďĚěĞğİıŁłŃńŇňŐőŒœŘřŚśŞşŠšŤťŮůŰűŹźŻżŽž";

/// The commands for α to ω. There are two forms of sigma, and omicron is an o.
const GREEK: &str = r"\alpha \beta \gamma \delta \epsilon \zeta \eta \theta \iota \kappa \lambda
    \mu \nu \xi o \pi \rho \varsigma \sigma \tau \upsilon \phi \chi \psi \omega";

/// `text`, with a character that the fonts lack spelled as its code: `[U+4E2D]`.
pub(crate) fn escape(text: &str) -> String {
    let mut escaped = String::new();
    let mut characters = text.chars().peekable();
    while let Some(character) = characters.next() {
        match character {
            _ if let Some(math) = math(character) => escaped.extend(["$", math, "$"]),
            '#' | '%' | '&' | '_' | '{' | '}' => escaped.extend(['\\', character]),
            // After `\\`, a bare one of these would be read as an argument.
            '[' | '*' => escaped.extend(['{', character, '}']),
            '"' => escaped += r#"\texttt{"}"#,
            '`' => escaped += r"\`{}",
            // Doubled, these would become a dash and a quotation mark.
            '-' | '\'' if characters.peek() == Some(&character) => {
                escaped.extend([character, '{', '}'])
            }
            ' '..='~' | '\t' | '\n' => escaped.push(character),
            _ if ACCENTED.contains(character) => escaped.push(character),
            _ => escaped += &format!("{{[}}U+{:04X}]", u32::from(character)),
        }
    }
    escaped
}

/// How a character is written in a formula, if it needs one.
fn math(character: char) -> Option<&'static str> {
    Some(match character {
        'α'..='ω' => return GREEK.split_whitespace().nth(character as usize - 'α' as usize),
        '⊤' => r"\top",
        '⊥' => r"\bot",
        '∅' => r"\emptyset",
        '∞' => r"\infty",
        '∪' => r"\cup",
        '∩' => r"\cap",
        '⊔' => r"\sqcup",
        '∘' => r"\circ",
        '·' => r"\cdot",
        '…' => r"\ldots",
        '→' => r"\rightarrow",
        '←' => r"\leftarrow",
        '↦' => r"\mapsto",
        '⊑' => r"\sqsubseteq",
        '⟦' => r"[\![",
        '⟧' => r"]\!]",
        '¬' => r"\neg",
        '∧' => r"\wedge",
        '∨' => r"\vee",
        '≤' => r"\le",
        '≥' => r"\ge",
        '≠' => r"\ne",
        '×' => r"\times",
        '≔' => ":=",
        '′' => "'",
        '−' => "-",
        '\\' => r"\backslash",
        '~' => r"\sim",
        '^' => r"\hat{\ }",
        '$' => r"\$",
        '<' => "<",
        '>' => ">",
        '|' => "|",
        _ => return None,
    })
}
