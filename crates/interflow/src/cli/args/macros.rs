//! `-D` and `-U`, in their order: of two flags on one name, the later counts.

use clap::{ArgMatches, Args, Command, FromArgMatches};
use interflow_c::Macro;
use itertools::Itertools;

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Macros(pub(crate) Vec<Macro>);

// clap keeps each flag's values apart, so their positions have to bring them together again.
#[derive(Args)]
struct Apart {
    /// Define a macro
    #[arg(short = 'D', value_name = "NAME[=VALUE]")]
    define: Vec<String>,
    /// Undefine a macro
    #[arg(short = 'U', value_name = "NAME")]
    undefine: Vec<String>,
}

impl FromArgMatches for Macros {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Macros, clap::Error> {
        let Apart { define, undefine } = Apart::from_arg_matches(matches)?;
        let positions = |flag| matches.indices_of(flag).into_iter().flatten();
        let defined = positions("define").zip(define.into_iter().map(Macro::Define));
        let undefined = positions("undefine").zip(undefine.into_iter().map(Macro::Undefine));
        let ordered = defined.merge_by(undefined, |a, b| a.0 < b.0);
        Ok(Macros(ordered.map(|(_, change)| change).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        self.0.extend(Macros::from_arg_matches(matches)?.0);
        Ok(())
    }
}

impl Args for Macros {
    fn augment_args(command: Command) -> Command {
        Apart::augment_args(command)
    }

    fn augment_args_for_update(command: Command) -> Command {
        Apart::augment_args_for_update(command)
    }
}
