//! A slice, marked in the source, and the chain that puts a statement in it.

use index_vec::IndexVec;
use interflow_dependence::{Chain, Direction, Link, Sdg, Slice};
use interflow_ir::{FileId, Place, Point, SourceFile, Span, count};
use itertools::Itertools;
use serde_json::{Value, json};

use crate::json::{document, merged};
use crate::picture::{EdgeKind, NodeKind};
use crate::table::Table;
use crate::text::{printable, width, wrap};
use crate::{Colour, View};

/// A file with more lines is shown only around the slice.
const MAX_WHOLE_FILE: usize = 200;
const CONTEXT_LINES: usize = 2;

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
    /// The criterion, in words.
    pub criterion: &'a str,
    /// How the slice was narrowed, if it was.
    pub variant: Variant<'a>,
    /// A place that was asked about, and the chain that puts it in the slice.
    pub why: Option<(&'a Place, Option<&'a Chain>)>,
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
}

/// A statement, and one line on which it has text.
struct Part {
    line: u32,
    span: Span,
    in_slice: bool,
    is_criterion: bool,
}

/// The labelled statements of a slice, in order.
pub fn statements(view: View<'_>, sdg: &Sdg, slice: &Slice) -> Vec<Point> {
    slice.points(sdg).into_iter().filter(|&point| view.map.is_written(point)).collect()
}

pub(crate) fn statements_json(view: View<'_>, points: &[Point]) -> Value {
    let by_label = points.iter().sorted_by_key(|&&point| view.map.label(point));
    by_label.map(|&point| view.point_json(point)).collect()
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
        }
    }

    /// The marked source or, if a place was asked about, the chain.
    pub fn text(&self, colour: Colour) -> String {
        match self.why {
            None => self.marked_source(colour),
            Some((place, None)) => format!("{}: {place} is not in it.\n", self.title()),
            Some((place, Some(chain))) => {
                let (title, table) = (self.title(), self.chain_table(chain).text(colour));
                format!("{title}: {place} is in it, by this chain.\n\n{table}")
            }
        }
    }

    /// The statements, and the chain if a place was asked about.
    pub fn json(&self) -> Value {
        let query = &self.slice.query;
        let mut fields = json!({
            "direction": if query.direction == Direction::Forward { "forward" } else { "backward" },
            "insensitive": query.insensitive,
            "dynamic": matches!(self.variant, Variant::Dynamic),
            "chop": matches!(self.variant, Variant::Chop(_)),
            "criterion": statements_json(self.view, &query.criterion.points),
            "statements": statements_json(self.view, &statements(self.view, self.sdg, self.slice)),
        });
        if let Some((_, chain)) = self.why {
            let link = |link: &Link| {
                let fields = json!({
                    "kind": NodeKind::of_vertex(self.sdg, link.vertex).name(),
                    "text": self.view.vertex_text(self.sdg, link.vertex),
                    "edge": link.next.map(|dependence| EdgeKind::from(dependence).name()),
                });
                merged(self.view.point_json(self.sdg.point(link.vertex)), fields)
            };
            fields["why"] =
                chain.map(|chain| chain.0.iter().map(link).collect()).unwrap_or_default();
        }
        document(fields)
    }

    fn chain_table(&self, chain: &Chain) -> Table {
        let mut table = Table::new(["label", "line", "procedure", "node", "leads to the next by"]);
        for &Link { vertex, next } in &chain.0 {
            let point = self.sdg.point(vertex);
            let mut node = self.view.vertex_text(self.sdg, vertex);
            if self.sdg[vertex].role.parameter().is_some() {
                node += &format!(" ({})", NodeKind::of_vertex(self.sdg, vertex).name());
            }
            let detail = next.and_then(|dependence| self.view.dependence_text(point, dependence));
            let kind = next.map(|dependence| EdgeKind::from(dependence).name().to_string());
            let proc = self.view.proc_name(point.proc).into();
            let edge = kind.into_iter().chain(detail).join(" ");
            table.row([self.view.label(point), self.view.line(point), proc, node, edge]);
        }
        table
    }

    fn marked_source(&self, colour: Colour) -> String {
        let map = self.view.map;
        let points = statements(self.view, self.sdg, self.slice);
        let (criterion, mut rest, mut total) =
            (&self.slice.query.criterion.points, points.iter().peekable(), 0);
        let mut parts: IndexVec<FileId, Vec<Part>> = map.files.iter().map(|_| Vec::new()).collect();
        for (_, point) in map.labelled().filter(|&(_, point)| map.is_written(point)) {
            total += 1;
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
            }));
        }
        let size = format!("{} of {}", points.len(), count(total, "label"));
        let mut text = format!("{}: {size}\n", colour.bold(&self.title()));
        for (file, mut parts) in
            map.files.iter().zip(parts).filter(|(_, parts)| parts.iter().any(|part| part.in_slice))
        {
            text.push('\n');
            if map.files.len() > 1 {
                text += &(colour.accent(file.name()) + "\n");
            }
            parts.sort_by_key(|part| part.line);
            let mut marked =
                parts.iter().filter(|part| part.in_slice).map(|part| part.line as usize).peekable();
            let (mut shown, mut rest, digits) =
                (0, &parts[..], file.line_count().to_string().len());
            for number in 1..=file.line_count() {
                let here = rest.iter().take_while(|part| part.line as usize == number).count();
                let here = rest.split_off(..here).unwrap_or_default();
                while marked.next_if(|&line| line + CONTEXT_LINES < number).is_some() {}
                if file.line_count() <= MAX_WHOLE_FILE
                    || marked.peek().is_some_and(|&line| line <= number + CONTEXT_LINES)
                {
                    text += if number > shown + 1 { "  ⋮\n" } else { "" };
                    text += &marked_line(file, (number, digits), here, colour);
                    shown = number;
                }
            }
        }
        let labels = points.iter().filter_map(|&point| map.label(point)).sorted();
        let labels = wrap(labels.map(|label| label.to_string()), " ", 88);
        text + &format!("\nlabels: {}\n", labels.join("\n        "))
    }
}

/// `>` marks the criterion and `*` the slice. Where a line is only partly in, carets say which part.
fn marked_line(
    file: &SourceFile,
    (number, digits): (usize, usize),
    parts: &[Part],
    colour: Colour,
) -> String {
    let range = file.line_range(number);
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
    let mark = if parts.iter().any(|part| part.is_criterion) { '>' } else { '*' };
    let mut text = [&colour.accent(&gutter(mark)), &colour.bold(&source), "\n"].concat();
    if spans(false).next().is_none() {
        return text;
    }
    let in_slice: Vec<Span> = spans(true).sorted().dedup().collect();
    let is_marked = |other: &Span| {
        in_slice.iter().take(MAX_NESTED_SPANS).any(|s| s.start <= other.start && other.end <= s.end)
    };
    if spans(false).any(|span| in_slice.binary_search(&span).is_err() && !is_marked(&span)) {
        let (mut carets, mut done) = (String::new(), range.start);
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
