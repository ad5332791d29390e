//! A new analysis: whether each variable is even or odd.

use std::fmt;

use interflow::{Analyzer, Domain, Error, Policy};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Parity {
    Even,
    Odd,
    Either,
}

impl Domain for Parity {
    const TOP: Parity = Parity::Either;

    fn int(value: i64) -> Parity {
        if value % 2 == 0 { Parity::Even } else { Parity::Odd }
    }

    fn join(self, other: Parity) -> Parity {
        if self == other { self } else { Parity::Either }
    }

    fn apply(operator: &str, left: Parity, right: Parity) -> Parity {
        use Parity::{Either, Even, Odd};
        match (operator, left, right) {
            ("*", Even, _) | ("*", _, Even) => Even,
            ("*", Odd, Odd) => Odd,
            ("+" | "-", Even, Even) | ("+" | "-", Odd, Odd) => Even,
            ("+" | "-", Even, Odd) | ("+" | "-", Odd, Even) => Odd,
            _ => Either,
        }
    }
}

impl fmt::Display for Parity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self:?}")
    }
}

fn main() -> Result<(), Error> {
    let analyzer = Analyzer::new(
        "next.while",
        "proc next(val x, res y) is y := x + 1 end;
         read(n); call next(2 * n, a); call next(a, b)",
    );
    let precise = analyzer.values::<Parity>(Policy::Functional)?;
    print!("{precise}");
    assert_eq!(precise.after(8, "b"), Some(Parity::Even));

    let merged = analyzer.values::<Parity>(Policy::Insensitive)?;
    assert_eq!(merged.after(8, "b"), Some(Parity::Either));
    Ok(())
}
