//! Input and output on streams, and how far a stream is tied to the other files.
//!
//! `<files>` is all files with their descriptors. A stream is an object of its own, which points to `<files>` if it
//! is one. The standard streams stay apart from the files unless the program can make them lead there.

use interflow_ir::{Cast, Expr, Extent, Op};

use super::Builder;
use super::library::{Argument, Modelled};
use crate::library::{Length, Pointer, standard_name};

impl Builder<'_, '_> {
    /// The row for a call whose arguments or program say more than its function's name does.
    pub(super) fn special_row(
        &mut self,
        function: &str,
        args: &[Argument],
    ) -> Option<&'static str> {
        let survey = self.batch.survey;
        let mode = args.get(1).and_then(|mode| mode.literal.as_deref());
        let only_reads = mode.is_some_and(|mode| mode.starts_with('r') && !mode.contains('+'));
        match function {
            "fopen" if only_reads && !survey.descriptors.are_replaced => {
                self.batch.opens_to_read = true;
                Some("__fopen_to_read")
            }
            "tmpfile"
                if self.batch.surroundings.is_closed && !survey.forks && !self.mixes_levels() =>
            {
                Some("__private_tmpfile")
            }
            "fflush" if self.is_one_of(&["stdin", "stdout", "stderr"], args.first()?) => {
                Some("__flush_one")
            }
            "rand" | "random" | "srand" | "srandom" if survey.uses(&["initstate", "setstate"]) => {
                Some("__random_in_array")
            }
            "close" if survey.descriptors.are_replaced => Some("dup2"),
            "__acrt_iob_func" => {
                let number = usize::try_from(args.first()?.constant?).ok()?;
                ["__stdin", "__stdout", "__stderr"].get(number).copied()
            }
            _ => None,
        }
    }

    pub(super) fn input(&mut self, stream: &Pointer, call: &mut Modelled) -> Option<()> {
        let file = self.read_region(stream, &Length::Pointee, call)?;
        let mut contents = self.load(file, Extent::Rest);
        if self.batch.survey.uses(&["fopen"]) {
            contents = self.load(contents, Extent::Rest);
        }
        call.update.uses.push(Expr::new(contents));
        // Reading a stream moves the position of its descriptor.
        if self.mixes_levels() {
            self.write_state("<files>", vec![Op::Unknown], call);
        }
        self.write_region(stream, &Length::Pointee, vec![Op::Unknown], call)
    }

    pub(super) fn output(&mut self, stream: &Pointer, call: &mut Modelled) -> Option<()> {
        // Whether this output fails may depend on what is still in the buffer.
        if call.result_is_used {
            self.read_region(stream, &Length::Pointee, call)?;
        }
        self.write_region(stream, &Length::Pointee, vec![Op::Unknown], call)?;
        let is_standard = match stream {
            Pointer::Argument(index) => self.is_one_of(&["stdout", "stderr"], &call.args[*index]),
            _ => true,
        };
        if self.redirects() {
            self.read_state("<redirection>", call);
            self.write_state("<files>", vec![Op::Unknown], call);
        } else if self.batch.surroundings.is_closed {
            // What the stream points to is `<files>`, if it is a file that is open for writing.
            let stream = self.pointer(stream, call)?;
            let file = self.load(stream, Extent::Link);
            let file = self.cast(file, Cast::Forget);
            call.update.stores.push(self.weak_store(file, vec![Op::Unknown]));
        } else if !is_standard {
            self.write_state("<files>", vec![Op::Unknown], call);
        }
        Some(())
    }

    fn is_one_of(&self, names: &[&str], stream: &Argument) -> bool {
        let is_it = |name: &str| names.contains(&standard_name(name));
        matches!(*stream.value, [Op::Var(var)] | [Op::Var(var), Op::Cast(..)] if is_it(&self.proc.vars[var].name))
    }

    /// Whether the program can make a standard stream lead somewhere else.
    fn redirects(&self) -> bool {
        let survey = self.batch.survey;
        survey.uses(&["freopen", "dup", "dup2", "dup3"]) || survey.descriptors.are_replaced
    }

    /// Whether the program can have both a stream and a descriptor for one open file.
    fn mixes_levels(&self) -> bool {
        self.batch.survey.descriptors.are_taken_from_files || self.batch.survey.uses(&["fdopen"])
    }
}
