//! The notation of the table's effects. The head of `table.txt` explains it.

use super::{Effect, Length, Pointer};

pub(super) fn effect(text: &str) -> Option<Effect> {
    let words: Vec<&str> = text.split_whitespace().collect();
    Some(match words[..] {
        ["read", at] => region(at).map(|(at, length)| Effect::Read(at, length))?,
        ["write", at] => region(at).map(|(at, length)| Effect::Write(at, length, None))?,
        ["write", at, "=", value] => {
            let (at, length) = region(at)?;
            Effect::Write(at, length, Some(pointer(value)?))
        }
        ["holds", at, "=", value] => Effect::Holds(pointer(at)?, pointer(value)?),
        ["copy", to, from] => {
            let (from, length) = region(from)?;
            Effect::Copy(pointer(to)?, from, length)
        }
        ["return", value] => Effect::Return(pointer(value)?),
        ["input", stream] => Effect::Input(pointer(stream)?),
        ["output", stream] => Effect::Output(pointer(stream)?),
        ["printf", format] => Effect::Printf(argument(format)?),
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
        ["send", from] => Effect::Send(pointer(from)?),
        ["receive", to] => Effect::Receive(pointer(to)?),
        ["fork"] => Effect::Fork,
        ["flush"] => Effect::Flush,
        ["drop-output"] => Effect::DropOutput,
        ["concurrent", _, ..] => Effect::Concurrent(words[1..].join(" ")),
        ["unmodelled", _, ..] => Effect::Unmodelled(words[1..].join(" ")),
        _ => return None,
    })
}

fn region(text: &str) -> Option<(Pointer, Length)> {
    let (at, length) = match text.strip_suffix(']').and_then(|text| text.split_once('[')) {
        None => (text, Length::Pointee),
        Some((at, "")) => (at, Length::Rest),
        Some((at, product)) => {
            let factors = product.split('*').map(argument);
            (at, Length::Arguments(factors.collect::<Option<_>>()?))
        }
    };
    Some((pointer(at)?, length))
}

fn pointer(text: &str) -> Option<Pointer> {
    let boxed = |text| pointer(text).map(Box::new);
    Some(match text {
        "new" => Pointer::New,
        "result" => Pointer::Result,
        _ if let Some((a, b)) = text.split_once('|') => Pointer::Either(boxed(a)?, boxed(b)?),
        _ if let Some(base) = text.strip_suffix('+') => Pointer::Further(boxed(base)?),
        _ if let Some((base, size)) = text.rsplit_once('+') => {
            Pointer::Element(boxed(base)?, argument(size)?)
        }
        _ if let Some(at) = text.strip_prefix('*') => Pointer::Load(boxed(at)?),
        _ if let Some(name) = text.strip_prefix('@').filter(|name| !name.is_empty()) => {
            Pointer::Global(name.into())
        }
        _ if let Some(first) = text.strip_suffix("..") => Pointer::Arguments(argument(first)?),
        _ => Pointer::Argument(argument(text)?),
    })
}

fn argument(text: &str) -> Option<usize> {
    text.strip_prefix('$')?.parse::<u8>().ok().map(usize::from)
}
