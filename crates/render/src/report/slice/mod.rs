//! A slice, marked in the source, and the chains that put statements in it.

mod each;
mod overview;
mod story;

use std::ops::Range;

use index_vec::IndexVec;
use interflow_dependence::{Chain, Direction, Follow, Sdg, Slice, SliceQuery};
use interflow_ir::{FileId, Place, Point, SourceFile, Span, VisibleLines, count};
use itertools::Itertools;
use serde_json::{Value, json};

pub use self::each::EachReport;
pub use self::overview::{all_statements, line_count};
use crate::json::{document, merged};
use crate::text::{printable, width, wrap};
use crate::{Colour, View};

/// A file with more lines is shown only around the slice.
const MAX_WHOLE_FILE: usize = 200;
const CONTEXT_LINES: usize = 2;
/// A slice with more lines gets an overview, unless all of it is asked for.
const MAX_LISTED_LINES: usize = 150;
/// So many sinks get their paths as text, unless all is asked for.
const MAX_WITNESSES: usize = 3;

/// How many spans of a line are searched for one that holds another. It keeps a long line linear.
const MAX_NESTED_SPANS: usize = 16;

/// A slice.
#[derive(Debug)]
pub struct Report<'a> {
    /// The program.
    pub view: View<'a>,
    /// Its dependence graph.
    pub sdg: &'a Sdg,
    /// The slice.
    pub slice: &'a Slice,
    /// The part of it that phase 1 found, if the phases are to be told apart.
    pub first_phase: Option<&'a Slice>,
    /// The criterion, in words.
    pub criterion: &'a str,
    /// How the slice was narrowed, if it was.
    pub variant: Variant<'a>,
    /// A place that was asked about, and the chain that puts it in the slice.
    pub why: Option<(&'a Place, Option<&'a Chain>)>,
    /// Whether the criterion is a patch, so that the answer is wanted by procedure.
    pub is_of_patch: bool,
    /// Whether the text is to have everything, however much that is.
    pub lists_all: bool,
}

/// Which kind of slice it is.
#[derive(Debug, Clone, Copy)]
pub enum Variant<'a> {
    /// Of all runs.
    Static,
    /// Of one run.
    Dynamic,
    /// The part that leads to this place.
    Chop(&'a Place),
    /// The part that leads to the arguments of some calls.
    Sinks {
        /// Those arguments, in words.
        name: &'a str,
        /// How many such calls there are.
        count: usize,
        /// Those that are reached, each with a path.
        reached: &'a [(Point, Chain)],
    },
}

/// A statement, and one line on which it has text.
struct Part {
    line: u32,
    span: Span,
    in_slice: bool,
    is_criterion: bool,
    /// Which phase found it, if that is shown.
    phase: Option<u8>,
}

/// The labelled statements of a slice, in order.
pub fn statements(view: View<'_>, sdg: &Sdg, slice: &Slice) -> Vec<Point> {
    slice.points(sdg).into_iter().filter(|&point| view.map.is_written(point)).collect()
}

pub(crate) fn statements_json(view: View<'_>, points: &[Point]) -> Value {
    let by_label = points.iter().sorted_by_key(|&&point| view.map.label(point));
    by_label.map(|&point| view.point_json(point)).collect()
}

/// The keys that say which kind of slice `query` asks for.
fn kind_json(view: View<'_>, query: &SliceQuery) -> Value {
    json!({
        "direction": if query.direction == Direction::Forward { "forward" } else { "backward" },
        "insensitive": query.insensitive,
        "follow": match query.narrowing.follow {
            Follow::All => "all",
            Follow::Data => "data",
            Follow::Values => "values",
        },
        "no_halts": query.narrowing.no_halts,
        "conditional": query.narrowing.conditional,
        "within": query.within.map(|proc| view.proc_name(proc)),
        "depth": query.depth,
    })
}

/// A line that says what the slices of this kind lack, or nothing if they are whole.
fn left_out(view: View<'_>, query: &SliceQuery) -> String {
    let narrowing = query.narrowing;
    let parts = [
        (narrowing.follow != Follow::All).then(|| "control dependences".into()),
        (narrowing.follow == Follow::Values)
            .then(|| "the pointers and indices that find values".into()),
        (narrowing.no_halts && narrowing.follow == Follow::All)
            .then(|| "whether calls exit".into()),
        narrowing.conditional.then(|| "code that constants show cannot run".into()),
        query.within.map(|proc| format!("all outside {}", view.proc_name(proc))),
        query.depth.map(|depth| format!("all that is over {} away", count(depth as usize, "step"))),
    ];
    let parts: Vec<String> = parts.into_iter().flatten().collect();
    if parts.is_empty() { String::new() } else { format!("Left out: {}.\n", parts.join("; ")) }
}

impl Report<'_> {
    /// "Backward slice on label 8".
    pub fn title(&self) -> String {
        let kind = match (self.slice.query.direction, self.slice.query.insensitive) {
            (Direction::Backward, false) => "Backward",
            (Direction::Forward, false) => "Forward",
            (Direction::Backward, true) => "Insensitive backward",
            (Direction::Forward, true) => "Insensitive forward",
        };
        match self.variant {
            Variant::Static => format!("{kind} slice on {}", self.criterion),
            Variant::Dynamic => format!("{kind} dynamic slice on {}", self.criterion),
            Variant::Chop(place) if self.slice.query.insensitive => {
                format!("Insensitive chop from {} to {place}", self.criterion)
            }
            Variant::Chop(place) => format!("Chop from {} to {place}", self.criterion),
            Variant::Sinks { name, .. } => format!("From {} to {name}", self.criterion),
        }
    }

    /// The calls within the depth that only pass a value on.
    fn passing_calls(&self) -> Vec<Point> {
        let points =
            self.slice.distances().into_iter().flat_map(|distances| distances.passing.keys());
        let call = |point: &Point| {
            Some(point.with_node(self.view.model.program[point.proc].cfg.call_at(point.node)?.0))
        };
        points.filter_map(call).filter(|&call| self.view.map.is_written(call)).dedup().collect()
    }

    /// What was left out, and whether the distances are exact.
    fn left_out(&self) -> String {
        let mut text = left_out(self.view, &self.slice.query);
        let calls = self.passing_calls().len();
        if calls > 0 {
            text += &format!(
                "Not listed: {} through which a value only passes.\n",
                count(calls, "call")
            );
        }
        if self.slice.stops_at_detour(self.sdg) {
            text += "Further away: accesses to bytes of uncertain type, which may be the same memory.\n";
        }
        if self.slice.distances().is_some_and(|distances| distances.are_lower_bounds) {
            text += "Calls were too many to match with their returns, so some of it may be farther away.\n";
        }
        text
    }

    /// The title, and what was left out, on one line.
    pub fn caption(&self) -> String {
        let left_out = self.left_out();
        if left_out.is_empty() {
            self.title()
        } else {
            format!("{}. {}", self.title(), left_out.trim_end().replace('\n', " "))
        }
    }

    /// The chain if a place was asked about, the paths to sinks, or else the slice.
    pub fn text(&self, colour: Colour) -> String {
        let (view, left_out) = (self.view, self.left_out());
        match (self.why, self.variant) {
            (Some((place, None)), _) => {
                format!("{}: {place} is not in it.\n{left_out}", self.title())
            }
            (Some((place, Some(chain))), _) => {
                let (title, table) =
                    (self.title(), story::table(view, self.sdg, chain).text(colour));
                format!("{title}: {place} is in it, by this chain.\n{left_out}\n{table}")
            }
            (None, Variant::Sinks { count: all, reached, .. }) => {
                let verb = if reached.len() == 1 { "is" } else { "are" };
                let size = format!("{} of {} {verb} reached", reached.len(), count(all, "call"));
                format!(
                    "{}: {size}.\n{left_out}{}",
                    colour.bold(&self.title()),
                    self.sinks_text(reached, colour)
                )
            }
            (None, _) => {
                let points = statements(view, self.sdg, self.slice);
                let size =
                    format!("{} of {}", points.len(), count(all_statements(view).count(), "label"));
                let is_large = line_count(view, points.iter().copied()) > MAX_LISTED_LINES;
                let body =
                    if (is_large || self.is_of_patch && !points.is_empty()) && !self.lists_all {
                        self.overview(&points, colour)
                    } else {
                        self.marked_source(&points, colour)
                    };
                format!(
                    "{}: {size}\n{left_out}{}{body}",
                    colour.bold(&self.title()),
                    self.phases_text(&points)
                )
            }
        }
    }

    /// The statements, and the chains if there are any.
    pub fn json(&self) -> Value {
        let (view, query) = (self.view, &self.slice.query);
        let points = statements(view, self.sdg, self.slice);
        let phase = self.phases();
        let described = |point: Point| {
            let mut fields = view.point_json(point);
            if let Some(distances) = self.slice.distances() {
                fields["distance"] = json!(distances.steps[&point]);
            }
            if let Some(phase) = phase(point) {
                fields["phase"] = json!(phase);
            }
            fields
        };
        let by_label = points.into_iter().sorted_by_key(|&point| view.map.label(point));
        let fields = json!({
            "dynamic": matches!(self.variant, Variant::Dynamic),
            "chop": matches!(self.variant, Variant::Chop(_) | Variant::Sinks { .. }),
            "criterion": statements_json(view, &query.criterion.points),
            "statements": Value::from_iter(by_label.map(described)),
        });
        let mut fields = merged(kind_json(view, query), fields);
        if query.depth.is_some() {
            fields["passed_through"] = statements_json(view, &self.passing_calls());
            fields["stops_at_detour"] = json!(self.slice.stops_at_detour(self.sdg));
        }
        if let Some((_, chain)) = self.why {
            fields["why"] =
                chain.map(|chain| story::json(view, self.sdg, chain)).unwrap_or_default();
        }
        if let Variant::Sinks { reached, .. } = self.variant {
            let sink = |(sink, chain): &(Point, Chain)| {
                merged(
                    view.point_json(*sink),
                    json!({ "path": story::json(view, self.sdg, chain) }),
                )
            };
            fields["sinks"] = reached.iter().map(sink).collect();
        }
        document(fields)
    }

    /// Tells which phase found a statement of the slice, if the phases are shown.
    fn phases(&self) -> impl Fn(Point) -> Option<u8> {
        let first = self.first_phase.map(|slice| slice.points(self.sdg));
        move |point| Some(if first.as_ref()?.binary_search(&point).is_ok() { 1 } else { 2 })
    }

    /// A line for each phase, with its labels unless they are many.
    fn phases_text(&self, points: &[Point]) -> String {
        const MAX_LABELS: usize = 40;
        if self.first_phase.is_none() {
            return String::new();
        }
        let phase = self.phases();
        let line = |(number, what): (u8, &str)| {
            let own = points.iter().filter(|&&point| phase(point) == Some(number));
            let labels = own.filter_map(|&point| self.view.map.label(point)).sorted().collect_vec();
            let list = match labels.len() {
                0 => "nothing".into(),
                size if size > MAX_LABELS => count(size, "label"),
                _ => labels.iter().join(" "),
            };
            format!("Phase {number} {what}: {list}\n")
        };
        [
            (1, "goes up to callers and steps over calls, and finds"),
            (2, "goes down into callees, and adds"),
        ]
        .map(line)
        .concat()
    }

    /// The sinks with the shortest paths come first.
    fn sinks_text(&self, reached: &[(Point, Chain)], colour: Colour) -> String {
        let view = self.view;
        let mut text = String::new();
        let limit = if self.lists_all { usize::MAX } else { MAX_WITNESSES };
        for (index, (sink, chain)) in
            reached.iter().sorted_by_key(|(_, chain)| chain.0.len()).enumerate()
        {
            if index == limit {
                text += "\nAlso reached; `--all` shows the paths:\n";
            }
            let heading = format!("{}  {}", view.short_line(*sink), view.statement_text(*sink));
            text += &if index < limit {
                format!(
                    "\n{}\n{}",
                    colour.accent(&format!("── {heading}")),
                    story::table(view, self.sdg, chain).text(colour)
                )
            } else {
                heading + "\n"
            };
        }
        text
    }

    fn marked_source(&self, points: &[Point], colour: Colour) -> String {
        let map = self.view.map;
        let criterion = &self.slice.query.criterion.points;
        let (mut rest, phase) = (points.iter().peekable(), self.phases());
        let mut parts: IndexVec<FileId, Vec<Part>> = map.files.iter().map(|_| Vec::new()).collect();
        for (_, point) in map.labelled().filter(|&(_, point)| map.is_written(point)) {
            let (span, file) = (map.span(point), map.file(point));
            let (in_slice, is_criterion) =
                (rest.next_if_eq(&&point).is_some(), criterion.binary_search(&point).is_ok());
            let first = file.line_of(span.start);
            let lines =
                first..=first + map.text(point).bytes().filter(|&byte| byte == b'\n').count();
            parts[span.file].extend(lines.map(|line| Part {
                line: line as u32,
                span,
                in_slice,
                is_criterion,
                phase: phase(point).filter(|_| in_slice),
            }));
        }
        let mut text = String::new();
        // A narrowed slice is a few lines here and there, and the lines around them would hide that.
        let is_sparse = |file: &SourceFile| {
            file.line_count() > MAX_WHOLE_FILE && !left_out(self.view, &self.slice.query).is_empty()
        };
        for (file, mut parts) in
            map.files.iter().zip(parts).filter(|(_, parts)| parts.iter().any(|part| part.in_slice))
        {
            text.push('\n');
            if map.files.len() > 1 {
                text += &(colour.accent(file.name()) + "\n");
            }
            parts.sort_by_key(|part| part.line);
            let context = if is_sparse(file) { 0 } else { CONTEXT_LINES };
            let mut marked =
                parts.iter().filter(|part| part.in_slice).map(|part| part.line as usize).peekable();
            let mut shown = 0;
            let visible = VisibleLines::new(file);
            let mut rest = &parts[..];
            let digits = file.line_count().to_string().len();
            for number in 1..=file.line_count() {
                let here = rest.iter().take_while(|part| part.line as usize == number).count();
                let here = rest.split_off(..here).unwrap_or_default();
                while marked.next_if(|&line| line + context < number).is_some() {}
                let Some(range) = visible.range(number) else {
                    shown += usize::from(shown + 1 == number);
                    continue;
                };
                if file.line_count() <= MAX_WHOLE_FILE
                    || marked.peek().is_some_and(|&line| line <= number + context)
                {
                    text += if number > shown + 1 && context > 0 { "  ⋮\n" } else { "" };
                    text += &marked_line(file, range, (number, digits), here, colour);
                    shown = number;
                }
            }
        }
        if map.files.iter().any(is_sparse) {
            return text;
        }
        let labels = points.iter().filter_map(|&point| map.label(point)).sorted();
        let labels = wrap(labels.map(|label| label.to_string()), " ", 88);
        text + &format!("\nlabels: {}\n", labels.join("\n        "))
    }
}

/// `>` marks the criterion and `*` the slice, or else the number of the phase. Where a line is only partly in, carets say which part.
fn marked_line(
    file: &SourceFile,
    range: Range<usize>,
    (number, digits): (usize, usize),
    parts: &[Part],
    colour: Colour,
) -> String {
    let shown = |text: &str| -> String {
        let is_plain = text.bytes().all(|byte| (b' '..=b'~').contains(&byte));
        if is_plain {
            text.into()
        } else {
            text.replace('\t', "    ").chars().map(printable).collect()
        }
    };
    let source = shown(&file.text()[range.clone()]);
    let gutter = |mark: char| format!("{mark} {number:>digits$} │ ");
    let spans =
        |in_slice| parts.iter().filter(move |part| part.in_slice == in_slice).map(|part| part.span);
    if spans(true).next().is_none() {
        return colour.dim((gutter(' ') + &source).trim_end()) + "\n";
    }
    let mark = match parts.iter().filter_map(|part| part.phase).min() {
        _ if parts.iter().any(|part| part.is_criterion) => '>',
        Some(phase) => char::from(b'0' + phase),
        None => '*',
    };
    let mut text = [&colour.accent(&gutter(mark)), &colour.bold(&source), "\n"].concat();
    if spans(false).next().is_none() {
        return text;
    }
    let in_slice: Vec<Span> = spans(true).sorted().dedup().collect();
    let is_marked = |other: &Span| {
        in_slice.iter().take(MAX_NESTED_SPANS).any(|s| s.start <= other.start && other.end <= s.end)
    };
    if spans(false).any(|span| in_slice.binary_search(&span).is_err() && !is_marked(&span)) {
        let mut carets = String::new();
        let mut done = range.start;
        for span in in_slice {
            let start = span.range().start.clamp(done, range.end);
            let end = span.range().end.clamp(start, range.end);
            carets += &" ".repeat(width(&shown(&file.text()[done..start])));
            carets += &"^".repeat(width(&shown(&file.text()[start..end])));
            done = end;
        }
        text += &(colour.accent(&format!("  {:digits$} │ {carets}", "")) + "\n");
    }
    text
}
