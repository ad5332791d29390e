//! The command lines of `cl` and `clang-cl`, put into gcc's words.

/// Microsoft's flags that take a value, in the same word or the next, each with gcc's.
const WITH_VALUE: [(&str, &str); 7] = [
    ("external:I", "-isystem"),
    ("imsvc", "-isystem"),
    ("FI", "-include"),
    ("Fo", "-o"),
    ("D", "-D"),
    ("U", "-U"),
    ("I", "-I"),
];

/// The starts of those that change only the code that is made, or the messages.
const HARMLESS: &str = "nologo W w O Z7 Zi ZI Zo Zc:inline Zf MD MT MP EH RTC GS Gs Gy Gw GF GL Gd Gm GR Fd Fp FS FC \
    Fa FA Fe Yc Yu utf-8 bigobj diagnostics showIncludes external: errorReport analyze sdl guard Qspectre permissive";

/// Whether `word` names a compiler that takes Microsoft's flags.
pub(super) fn is_driver(word: &str) -> bool {
    let name = word.trim_matches('"').rsplit(['/', '\\']).next().unwrap_or(word).to_lowercase();
    let name =
        name.trim_end_matches(".exe").trim_end_matches(|c: char| c.is_ascii_digit() || c == '-');
    ["cl", "clang-cl"].contains(&name) || word == "--driver-mode=cl"
}

/// Splits a command as Windows does, where a backslash parts folders and escapes only a quotation mark.
pub(super) fn split(command: &str) -> Option<Vec<String>> {
    let command =
        command.split("\\\"").map(|part| part.replace('\\', "/")).collect::<Vec<_>>().join("\\\"");
    shlex::split(&command)
}

/// `words` as gcc would have them, and the flags that have no counterpart.
pub(super) fn translate(words: impl IntoIterator<Item = String>) -> (Vec<String>, Vec<String>) {
    let mut translated = vec!["-fms-extensions".to_string(), "-fno-strict-aliasing".to_string()];
    let mut unknown = Vec::new();
    let mut words = words.into_iter().skip_while(|word| !is_driver(word)).skip(1);
    while let Some(word) = words.next() {
        let Some(flag) = word.strip_prefix(['/', '-']).filter(|_| !word.ends_with(".c")) else {
            continue;
        };
        let with_value =
            WITH_VALUE.iter().find_map(|&(own, other)| Some((other, flag.strip_prefix(own)?)));
        match (flag, with_value) {
            (_, Some((other, ""))) => {
                translated.extend([other.into(), words.next().unwrap_or_default()])
            }
            ("c" | "-" | "TC", _) => {}
            (_, Some(("-D", value))) => {
                translated.push(format!("-D{}", value.replacen('#', "=", 1)))
            }
            (_, Some((other, value))) => {
                translated.extend([other.into(), value.replace('\\', "/")])
            }
            ("TP", _) => translated.push("-xc++".into()),
            ("J", _) => translated.push("-funsigned-char".into()),
            ("std:clatest", _) => translated.push("-std=gnu23".into()),
            _ if let Some(year) = flag.strip_prefix("std:c") => {
                translated.push(format!("-std=gnu{year}"))
            }
            _ if let Some(bytes) = flag.strip_prefix("Zp") => {
                translated.push(format!("-fpack-struct={bytes}"))
            }
            _ if HARMLESS.split_whitespace().any(|start| flag.starts_with(start)) => {}
            // clang-cl takes gcc's flags too.
            _ if ["-f", "-m", "--target"].iter().any(|start| word.starts_with(start)) => {
                translated.push(word)
            }
            _ => unknown.push(format!("/{flag}")),
        }
    }
    (translated, unknown)
}
