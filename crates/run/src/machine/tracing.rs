//! Recording a run, if it is traced.

use interflow_ir::Point;

use super::Machine;
use crate::{Event, EventId, Part, Source, Trace, Use};

impl<'a> Machine<'a> {
    pub(crate) fn start_tracing(&mut self, watch: Option<(&'a [Point], &'a str)>) {
        (self.trace, self.watch) = (Some(Trace::new()), watch);
        let (entry, params) = (self.frame().point, &self.program[self.setup.entry].params);
        self.copy(entry, params, params.iter().map(|&var| self.cells[self.cell(var)]).collect());
    }

    pub(super) fn record(&mut self, point: Point, part: Part) -> Option<EventId> {
        self.trace.as_mut().map(|trace| trace.push(Event { point, part, uses: Default::default() }))
    }

    pub(super) fn event(&mut self, event: Option<EventId>) -> Option<&mut Event> {
        self.trace.as_mut()?.get_mut(event?)
    }

    pub(super) fn note_use(
        &mut self,
        event: Option<EventId>,
        source: Source,
        origin: Option<EventId>,
    ) {
        if let Some((event, origin)) = self.event(event).zip(origin) {
            event.uses.push(Use { source, origin });
        }
    }

    pub(super) fn look(&mut self, point: Point) {
        if let Some((_, name)) = self.watch.filter(|(points, _)| points.contains(&point)) {
            let (event, cell) = (self.record(point, Part::Watch), self.cell_named(name));
            self.note_use(event, Source::Other, cell.and_then(|cell| self.cells[cell].origin));
        }
    }
}
