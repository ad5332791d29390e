//! The many names of one function or variable of the C library.

use super::STANDARD;

/// A standard name, and then what glibc, musl, macOS, the BSDs, newlib or mingw call the same thing.
const SYNONYMS: &[&[&str]] = &[
    &["stdin", "__stdinp"],
    &["stdout", "__stdoutp"],
    &["stderr", "__stderrp"],
    &["environ", "__environ", "_environ"],
    &["tzname", "_tzname", "__tzname"],
    &["timezone", "_timezone", "__timezone"],
    &["daylight", "_daylight", "__daylight"],
    &["__errno_location", "__error", "__errno", "___errno", "_errno"],
    &["__assert_fail", "__assert", "__assert2", "__assert13", "__assert_rtn", "__assert_func"],
    &["__assert_fail", "__assert_perror_fail", "_assert", "_wassert"],
    &["setjmp", "_setjmp", "_setjmp3", "_setjmpex", "__intrinsic_setjmpex"],
    &["sigsetjmp", "__sigsetjmp"],
    &["longjmp", "_longjmp"],
    &["basename", "__xpg_basename"],
    &["strerror_r", "__xpg_strerror_r"],
    &["signal", "__sysv_signal", "sysv_signal", "bsd_signal"],
    &["getopt", "__posix_getopt"],
    &["getc", "__srget", "__uflow", "_IO_getc"],
    &["putc", "__swbuf", "_IO_putc"],
    &["fseek", "_fseeki64"],
    &["ftell", "_ftelli64"],
    &["lseek", "_lseeki64"],
    &["strcasecmp", "_stricmp", "stricmp"],
    &["strncasecmp", "_strnicmp", "strnicmp"],
    &["isalpha", "__maskrune", "__istype", "_isctype", "__toupper", "__tolower"],
];

/// The functions of POSIX that Windows has with an underscore in front.
const WITH_UNDERSCORE: &str = "open close read write lseek dup dup2 access unlink mkdir rmdir chdir chmod \
    getcwd isatty fileno fdopen popen pclose stat fstat strdup putenv getpid snprintf vsnprintf tzset alloca";

/// What headers put before a name to choose one version of the function.
const VERSIONS: [&str; 4] = ["__isoc99_", "__isoc23_", "__mingw_", "__ms_"];

/// `memcpy` for `__builtin_memcpy`.
pub(crate) fn plain_name(name: &str) -> &str {
    name.strip_prefix("__builtin_").unwrap_or(name)
}

/// The name under which the table knows `name`: `fopen` for `fopen64`, and `stdin` for `__stdinp`.
pub(crate) fn standard_name(name: &str) -> &str {
    let (rows, name) = (&STANDARD.rows, plain_name(name));
    if rows.contains_key(name) {
        return name;
    } else if let Some(names) = SYNONYMS.iter().find(|names| names.contains(&name)) {
        return names[0];
    }
    let is_math =
        |base: &&str| ["sin", "frexp"].iter().any(|row| rows.get(*base) == rows.get(*row));
    let is_of_windows = |base: &&str| WITH_UNDERSCORE.split(' ').any(|other| other == *base);
    let variants = [
        name.strip_suffix("_unlocked"),
        name.strip_suffix("64"),
        name.strip_suffix(['f', 'l']).filter(is_math),
        // `_FORTIFY_SOURCE` adds a last argument. Where it adds another, the table has a row.
        name.strip_prefix("__").and_then(|name| name.strip_suffix("_chk")),
        VERSIONS.iter().find_map(|version| name.strip_prefix(version)),
        name.strip_prefix('_').filter(is_of_windows),
    ];
    variants.into_iter().flatten().find(|name| rows.contains_key(*name)).unwrap_or(name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_library_s_name_leads_to_the_standard_one() {
        let names = [
            "__stdinp",
            "__errno",
            "_assert",
            "_open",
            "__isoc99_sscanf",
            "__builtin___strcpy_chk",
        ];
        let standard = ["stdin", "__errno_location", "__assert_fail", "open", "sscanf", "strcpy"];
        assert_eq!(names.map(standard_name), standard);
    }

    #[test]
    fn a_name_that_only_looks_like_a_variant_is_left_alone() {
        for name in ["_index", "_exit", "__sprintf_chk", "freef", "decode64"] {
            assert_eq!(standard_name(name), name);
        }
    }
}
