//! The kinds of warnings, their names, and the choice among them.

use interflow_ir::Diagnostic;

/// A kind of warning. Its name is the diagnostic's `code`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[allow(missing_docs, reason = "`description` says what each is")]
pub enum Kind {
    UndefinedUse,
    MaybeUndefined,
    UnassignedResult,
    CopiedBack,
    Inputs,
    UnusedAssignment,
    HarmlessAssignment,
    ConstantTest,
    ConfiguredTest,
    DivisionByZero,
    UnreachableCode,
    UncalledProcedure,
    UncalledLibraryFunction,
    FailedAssertion,
    ProvedAssertion,
    NilDereference,
    InlineAssembly,
}

impl Kind {
    /// Every kind.
    pub const ALL: [Kind; 17] = [
        Kind::UndefinedUse,
        Kind::MaybeUndefined,
        Kind::UnassignedResult,
        Kind::CopiedBack,
        Kind::Inputs,
        Kind::UnusedAssignment,
        Kind::HarmlessAssignment,
        Kind::ConstantTest,
        Kind::ConfiguredTest,
        Kind::DivisionByZero,
        Kind::UnreachableCode,
        Kind::UncalledProcedure,
        Kind::UncalledLibraryFunction,
        Kind::FailedAssertion,
        Kind::ProvedAssertion,
        Kind::NilDereference,
        Kind::InlineAssembly,
    ];

    /// What `--allow` and `--warn` call it.
    pub fn name(self) -> &'static str {
        self.words().0
    }

    /// One sentence on what it reports.
    pub fn description(self) -> &'static str {
        self.words().1
    }

    /// One sentence on what to do about it.
    pub fn help(self) -> &'static str {
        match self {
            Kind::UndefinedUse | Kind::UnassignedResult => "Assign it on every path.",
            Kind::MaybeUndefined => "See whether the tests on the way rule that path out.",
            Kind::CopiedBack => "Pass distinct variables, or change the parameter's mode.",
            Kind::Inputs => "Assign them, or give their values with `--set`.",
            Kind::UnusedAssignment | Kind::HarmlessAssignment => {
                "Use the value, or remove the assignment."
            }
            Kind::ConstantTest | Kind::ConfiguredTest => {
                "See whether another variable or operator was meant."
            }
            Kind::DivisionByZero => "Test the divisor first, or correct its value.",
            Kind::UnreachableCode => "Remove it, or correct what keeps runs away.",
            Kind::UncalledProcedure | Kind::UncalledLibraryFunction => {
                "Remove it, or add the missing call."
            }
            Kind::FailedAssertion => "Correct the assertion or the code before it.",
            Kind::ProvedAssertion => "Nothing needs to be done.",
            Kind::NilDereference => "Test the pointer first.",
            Kind::InlineAssembly => "Expect larger slices and fewer constants near it.",
        }
    }

    fn words(self) -> (&'static str, &'static str) {
        match self {
            Kind::MaybeUndefined => (
                "maybe-undefined",
                "Some path has no value for a variable or a result, but it may be one that no run takes.",
            ),
            Kind::UndefinedUse => {
                ("undefined-use", "A variable may be used before it has a value.")
            }
            Kind::UnassignedResult => {
                ("unassigned-result", "A procedure may end without a value for its result.")
            }
            Kind::CopiedBack => {
                ("copied-back", "A parameter with no mode is copied back to its argument.")
            }
            Kind::Inputs => ("inputs", "Nothing assigns some globals, so they are inputs."),
            Kind::UnusedAssignment => ("unused-assignment", "An assigned value is never used."),
            Kind::HarmlessAssignment => (
                "harmless-assignment",
                "A first value of zero, or one that a macro or a larger expression assigns, is never used.",
            ),
            Kind::ConstantTest => ("constant-test", "A test always has the same outcome."),
            Kind::ConfiguredTest => (
                "configured-test",
                "A macro, a size, a global or a library's callers decide a test, or a part of a test is constant.",
            ),
            Kind::DivisionByZero => ("division-by-zero", "A divisor is always zero."),
            Kind::UnreachableCode => ("unreachable-code", "No run comes to a statement."),
            Kind::UncalledProcedure => ("uncalled-procedure", "No run calls a procedure."),
            Kind::UncalledLibraryFunction => (
                "uncalled-library-function",
                "This program does not call a function that other programs may.",
            ),
            Kind::FailedAssertion => ("failed-assertion", "An assertion always fails."),
            Kind::ProvedAssertion => ("proved-assertion", "An assertion always holds."),
            Kind::InlineAssembly => {
                ("inline-assembly", "Assembly is taken to do all that it could.")
            }
            Kind::NilDereference => {
                ("nil-dereference", "A pointer may be nil where it is followed.")
            }
        }
    }

    /// The others are true but harmless, or else unsure. They arise only in C.
    pub fn is_default(self) -> bool {
        !matches!(
            self,
            Kind::HarmlessAssignment
                | Kind::MaybeUndefined
                | Kind::ConfiguredTest
                | Kind::UncalledLibraryFunction
                | Kind::InlineAssembly
        )
    }

    /// None for a diagnostic that is not one of `check`'s warnings.
    pub fn of(diagnostic: &Diagnostic) -> Option<Kind> {
        Kind::ALL.into_iter().find(|kind| diagnostic.code.as_deref() == Some(kind.name()))
    }
}

/// The diagnostics that are of no kind, or of one that `is_wanted`.
pub fn select(diagnostics: &[Diagnostic], is_wanted: impl Fn(Kind) -> bool) -> Vec<Diagnostic> {
    diagnostics.iter().filter(|d| Kind::of(d).is_none_or(&is_wanted)).cloned().collect()
}
