//! What the functions of the C library do. `table.txt` says it, and this file reads that.

use std::sync::LazyLock;

use hashbrown::HashMap;

/// All that one function does, besides using the values of its arguments.
#[derive(Debug, Default)]
pub(crate) struct Model(pub(crate) Vec<Effect>);

/// One word of the table, with its operands. The table's head explains each.
#[derive(Debug)]
pub(crate) enum Effect {
    Read(Pointer, Length),
    Write(Pointer, Length, Option<Pointer>),
    Copy(Pointer, Pointer, Length),
    Return(Pointer),
    Input(Pointer),
    Output(Pointer),
    Printf(usize),
    Call(Pointer, Vec<Pointer>),
    Errno,
    Exit,
    MayExit,
    Setjmp,
    Longjmp,
    Unknown,
    Concurrent(&'static str),
}

#[derive(Debug)]
pub(crate) enum Pointer {
    Argument(usize),
    /// Any of the arguments from this one on.
    Arguments(usize),
    Global(&'static str),
    New,
    Load(Box<Pointer>),
    Further(Box<Pointer>),
    Either(Box<Pointer>, Box<Pointer>),
}

#[derive(Debug, Clone)]
pub(crate) enum Length {
    Pointee,
    Rest,
    /// The product of these arguments, in bytes.
    Arguments(Vec<usize>),
}

static TABLE: LazyLock<(HashMap<&str, usize>, Vec<Model>)> = LazyLock::new(|| {
    let (mut names, mut models) = (HashMap::new(), Vec::new());
    let rows =
        include_str!("table.txt").lines().filter(|line| !line.is_empty() && !line.starts_with('#'));
    for row in rows {
        let (functions, effects) = row.split_once(':').expect("a row has a colon");
        for function in functions.split_whitespace() {
            assert!(
                names.insert(function, models.len()).is_none(),
                "{function} is in the table twice"
            );
        }
        let effects = effects.split(';').map(str::trim).filter(|effect| !effect.is_empty());
        models.push(Model(
            effects
                .map(|text| effect(text).unwrap_or_else(|| panic!("bad effect `{text}`")))
                .collect(),
        ));
    }
    (names, models)
});

/// The model of the function `name`, or of the one that it is a built-in or a variant of.
pub(crate) fn model(name: &str) -> Option<&'static Model> {
    let (names, models) = &*TABLE;
    let base = plain_name(name);
    let typed = base.strip_suffix(['f', 'l']).filter(|base| names.get(base) == names.get("sin"));
    let variants =
        [Some(name), Some(base), base.strip_suffix("_unlocked"), base.strip_suffix("64"), typed];
    let threads =
        ["pthread_", "thrd_", "mtx_", "cnd_"].iter().any(|prefix| name.starts_with(prefix));
    let mut variants = variants.into_iter().flatten().chain(threads.then_some("pthread_join"));
    variants.find_map(|name| names.get(name)).map(|&index| &models[index])
}

/// `memcpy` for `__builtin_memcpy`.
pub(crate) fn plain_name(name: &str) -> &str {
    name.strip_prefix("__builtin_").unwrap_or(name)
}

/// Whether a format has a conversion that writes.
pub(crate) fn has_percent_n(format: &str) -> bool {
    let is_modifier = |character: char| "0123456789$#-+ '.*hlLjztq".contains(character);
    let format = format.replace("%%", "");
    format.split('%').skip(1).any(|rest| rest.trim_start_matches(is_modifier).starts_with('n'))
}

impl Model {
    /// Whether its place among other calls can matter. `errno` aside, since no one relies on it there.
    pub(crate) fn writes(&self) -> bool {
        !self
            .0
            .iter()
            .all(|effect| matches!(effect, Effect::Read(..) | Effect::Return(_) | Effect::Errno))
    }

    /// Whether it may change memory that an expression can read, and not only streams.
    pub(crate) fn writes_memory(&self) -> bool {
        self.0.iter().any(|effect| match effect {
            Effect::Write(Pointer::Global(name), ..) => !name.starts_with('<'),
            Effect::Write(Pointer::New, ..) => false,
            _ => matches!(
                effect,
                Effect::Write(..)
                    | Effect::Copy(..)
                    | Effect::Printf(_)
                    | Effect::Call(..)
                    | Effect::Unknown
            ),
        })
    }

    pub(crate) fn calls_back(&self) -> bool {
        self.0.iter().any(|effect| matches!(effect, Effect::Call(..) | Effect::Unknown))
    }

    pub(crate) fn unwinds(&self) -> bool {
        self.0.iter().any(|effect| matches!(effect, Effect::Longjmp))
    }
}

fn effect(text: &'static str) -> Option<Effect> {
    let words: Vec<&str> = text.split_whitespace().collect();
    Some(match words[..] {
        ["read", at] => region(at).map(|(at, length)| Effect::Read(at, length))?,
        ["write", at] => region(at).map(|(at, length)| Effect::Write(at, length, None))?,
        ["write", at, "=", value] => {
            let (at, length) = region(at)?;
            Effect::Write(at, length, Some(pointer(value)?))
        }
        ["copy", to, from] => {
            let (from, length) = region(from)?;
            Effect::Copy(pointer(to)?, from, length)
        }
        ["return", value] => Effect::Return(pointer(value)?),
        ["input", stream] => Effect::Input(pointer(stream)?),
        ["output", stream] => Effect::Output(pointer(stream)?),
        ["printf", format] => Effect::Printf(format.strip_prefix('$')?.parse().ok()?),
        ["call", callee, ref args @ ..] => Effect::Call(
            pointer(callee)?,
            args.iter().map(|arg| pointer(arg)).collect::<Option<_>>()?,
        ),
        ["errno"] => Effect::Errno,
        ["exit"] => Effect::Exit,
        ["may-exit"] => Effect::MayExit,
        ["setjmp"] => Effect::Setjmp,
        ["longjmp"] => Effect::Longjmp,
        ["unknown"] => Effect::Unknown,
        ["concurrent", ..] => Effect::Concurrent(text.split_once(' ')?.1),
        _ => return None,
    })
}

fn region(text: &'static str) -> Option<(Pointer, Length)> {
    let (at, length) = match text.strip_suffix(']').and_then(|text| text.split_once('[')) {
        None => (text, Length::Pointee),
        Some((at, "")) => (at, Length::Rest),
        Some((at, product)) => {
            let factors = product.split('*').map(|factor| factor.strip_prefix('$')?.parse().ok());
            (at, Length::Arguments(factors.collect::<Option<_>>()?))
        }
    };
    Some((pointer(at)?, length))
}

fn pointer(text: &'static str) -> Option<Pointer> {
    let boxed = |text| pointer(text).map(Box::new);
    Some(match text {
        "new" => Pointer::New,
        _ if let Some((a, b)) = text.split_once('|') => Pointer::Either(boxed(a)?, boxed(b)?),
        _ if let Some(base) = text.strip_suffix('+') => Pointer::Further(boxed(base)?),
        _ if let Some(at) = text.strip_prefix('*') => Pointer::Load(boxed(at)?),
        _ if let Some(name) = text.strip_prefix('@') => Pointer::Global(name),
        _ if let Some(first) = text.strip_suffix("..") => {
            Pointer::Arguments(first.strip_prefix('$')?.parse().ok()?)
        }
        _ => Pointer::Argument(text.strip_prefix('$')?.parse().ok()?),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn variants_share_their_functions_model() {
        let same = |a, b| std::ptr::eq(model(a).unwrap(), model(b).unwrap());
        assert!(
            same("sqrtf", "sqrt") && same("__builtin_memcpy", "memcpy") && same("fopen64", "fopen")
        );
        assert!(same("getc_unlocked", "getc") && same("pthread_mutex_lock", "pthread_join"));
        assert!(model("freef").is_none() && model("my_function").is_none());
    }

    #[test]
    fn only_a_real_percent_n_writes() {
        assert_eq!(
            ["a%n", "%1$hhn", "%%n", "%d\n", "%s name"].map(has_percent_n),
            [true, true, false, false, false]
        );
    }
}
