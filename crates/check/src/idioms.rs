//! What tells a likely mistake in C from something that is true but harmless.

use hashbrown::HashSet;
use interflow_effects::Slot;
use interflow_ir::{NodeId, Point, ProcId, Stmt};

use crate::{Checker, Kind, Language};

impl Checker<'_> {
    fn statement_text(&self, point: Point) -> &str {
        self.map.text_of(self.map.statement(point).span)
    }

    /// The nodes round `point` that are parts of the same statement, or of the same macro call.
    fn parts_of_statement(&self, point: Point) -> impl Iterator<Item = Point> {
        const MAX_DISTANCE: usize = 16;
        let (first, count) = (point.node.index(), self.model.program[point.proc].cfg.node_count());
        let near = first.saturating_sub(MAX_DISTANCE)..count.min(first + MAX_DISTANCE);
        let start = self.map.statement(point).span.start;
        near.map(move |node| point.with_node(NodeId::new(node)))
            .filter(move |&part| self.map.statement(part).span.start == start)
    }

    /// The kind of the warning that the test at `point` is constant. It is a likely mistake only if it is a whole
    /// condition, and no macro or setting decides it.
    pub(crate) fn kind_of_test(&self, point: Point, configured: &HashSet<Slot>) -> Kind {
        if self.language == Language::While {
            return Kind::ConstantTest;
        }
        let is_test = |part: &Point| matches!(self.model.program.stmt(*part), Stmt::Test(_));
        let is_whole = self.parts_of_statement(point).filter(is_test).count() == 1
            && words(self.statement_text(point))
                .next()
                .is_some_and(|word| ["if", "else", "while", "for", "switch"].contains(&word));
        let uses = &self.model.effects[point.proc].nodes[point.node].uses;
        let is_own = !uses.is_empty()
            && uses.iter().all(|used| !configured.contains(&used.slot))
            && !names_macro(self.map.text(point));
        if is_whole && is_own { Kind::ConstantTest } else { Kind::ConfiguredTest }
    }

    /// The procedures in which a macro or a conditional that is not understood may set or use any local.
    pub(crate) fn incomplete_procedures(&self) -> HashSet<ProcId> {
        let guesses = self.map.guesses.iter();
        let names: HashSet<&str> = guesses.map(|guess| &*guess.name).collect();
        let is_guessed = |&point: &Point| match self.model.program.stmt(point) {
            Stmt::Update(update) => {
                update.function.is_some()
                    && words(self.map.text(point)).any(|word| names.contains(word))
            }
            Stmt::Test(_) => self.map.text(point).starts_with('#'),
            _ => false,
        };
        let points = self.written().take_while(|_| !names.is_empty());
        points.filter(is_guessed).map(|point| point.proc).collect()
    }

    /// Whether `proc` is in the file that has `main`. Any other may be a library's, of which this program uses a part.
    fn is_beside_main(&self, proc: ProcId) -> Option<bool> {
        let program = &self.model.program;
        let file = |proc| self.map.span(program.entry(proc)).file;
        Some(file(program.find_as_written("main").ok()?) == file(proc))
    }

    /// The slots of `proc` whose values may come from a global or a macro, or in a library from a caller or a callee.
    pub(crate) fn configured_slots(&self, proc: ProcId) -> HashSet<Slot> {
        let (cfg, effects) = (&self.model.program[proc].cfg, &self.model.effects[proc]);
        let is_shared =
            |&slot: &Slot| !self.model.owns(proc, slot) || effects.slots[slot].location.is_some();
        let mut slots: HashSet<Slot> = effects.slots.indices().filter(is_shared).collect();
        let is_library = self.is_beside_main(proc) != Some(true);
        loop {
            let count = slots.len();
            for (node, own) in effects.nodes.iter_enumerated() {
                let is_configured = is_library && !matches!(cfg[node], Stmt::Assign(..))
                    || own.uses.iter().any(|used| slots.contains(&used.slot))
                    || names_macro(self.map.text(Point { proc, node }));
                if is_configured {
                    slots.extend(own.defs.iter().map(|def| def.slot));
                }
            }
            if slots.len() == count {
                return slots;
            }
        }
    }

    /// The kind of the warning that what `point` assigns to `name` is not used. In `*out++ = *from++` and in a
    /// macro, the assignment only comes along with something else. `int n = 0` is a precaution.
    pub(crate) fn kind_of_assignment(&self, point: Point, name: &str) -> Kind {
        let (text, statement) = (self.map.text(point), self.statement_text(point));
        let (target, value) = text.split_once('=').unwrap_or((text, ""));
        let is_named = words(target).last() == Some(name) && !target.contains('(');
        let is_zero = matches!(self.model.program.stmt(point), Stmt::Assign(_, value) if value.literal() == Some(0));
        let is_declaration = words(statement).next() != Some(name);
        let is_precaution = is_declaration && (is_zero || matches!(value.trim(), "0" | "NULL"));
        // Where a `const` is the length of an array, the compiler has put its value there.
        let is_length = is_declaration
            && words(statement).any(|word| word == "const")
            && self.is_named_later(point, name);
        let is_operand =
            (text.ends_with("++") || text.ends_with("--") || text.starts_with(['+', '-']))
                && text != statement.trim_end_matches(';');
        match self.language {
            Language::C if !is_named || is_operand || is_precaution || is_length => {
                Kind::HarmlessAssignment
            }
            _ => Kind::UnusedAssignment,
        }
    }

    /// Whether the rest of the function has the word `name`.
    fn is_named_later(&self, point: Point, name: &str) -> bool {
        let exit = point.with_node(self.model.program[point.proc].cfg.exit());
        let (here, end) = (self.map.span(point), self.map.span(exit));
        let rest = self.map.file(point).text().get(here.end as usize..end.end as usize);
        here.file == end.file && words(rest.unwrap_or_default()).any(|word| word == name)
    }

    /// The kind of the warning that no run calls `proc`. Beside `main`, or `static` and never named, it is of no
    /// use to any other program either.
    pub(crate) fn kind_of_uncalled(&self, proc: ProcId, is_named: bool) -> Kind {
        let (map, entry) = (self.map, self.model.program.entry(proc));
        let has = |wanted: &str| words(map.text(entry)).any(|word| word == wanted);
        let is_private = has("static") && !has("inline") && !is_named;
        if self.language == Language::While
            || is_private
            || self.is_beside_main(proc) != Some(false)
        {
            Kind::UncalledProcedure
        } else {
            Kind::UncalledLibraryFunction
        }
    }

    /// Whether an unreachable statement is only there to quieten a compiler, or to guard against the impossible.
    pub(crate) fn is_filler(&self, point: Point, cause: Point) -> bool {
        let stmt = self.model.program.stmt(point);
        let follows_jump = matches!(self.model.program.stmt(cause), Stmt::Jump);
        let is_return = words(self.statement_text(point)).next() == Some("return");
        let is_decided =
            matches!(self.model.program.stmt(cause), Stmt::Test(test) if test.literal().is_none());
        matches!(stmt, Stmt::Jump | Stmt::Skip)
            || matches!(stmt, Stmt::Test(test) if test.literal().is_some())
            || crate::uninitialised::is_mere_mention(stmt)
            || is_return && !follows_jump && !is_decided
    }
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

/// Whether `text` has a `sizeof`, or a name in capitals other than `NULL`.
fn names_macro(text: &str) -> bool {
    words(text).any(|word| {
        let is_capitals = word.starts_with(|c: char| c.is_uppercase() || c == '_')
            && !word.contains(char::is_lowercase);
        word == "sizeof" || is_capitals && word.len() > 1 && word != "NULL"
    })
}
