//! From a use to the definitions that reach it, and from a definition to the uses that it reaches.

use interflow_dataflow::{ContextOptions, DefUse, Policy};
use interflow_effects::Slot;
use interflow_ir::{Point, Span};
use interflow_render::{Listing, Mention, View};
use itertools::Itertools;
use lsp_types::{Location, Position};

use crate::context::Context;

type Place = (Point, Slot);

impl Context<'_> {
    /// For a procedure's name, the procedure.
    pub(crate) fn definitions(&self, position: Position) -> Option<Vec<Location>> {
        let view = self.view()?;
        let Some(mention) = self.mention(position) else {
            return Some(
                self.procedures_at(position)?
                    .into_iter()
                    .filter_map(|proc| self.location(self.name_span(proc)?))
                    .collect(),
            );
        };
        let places = if mention.uses.is_empty() { mention.defs } else { self.reaching(&mention) };
        Some(self.locations(view, places.into_iter().map(|place| (place, true))))
    }

    /// For a use, all the uses that its definitions reach. For a procedure's name, its calls.
    pub(crate) fn references(
        &self,
        position: Position,
        with_definitions: bool,
    ) -> Option<Vec<Location>> {
        let view = self.view()?;
        let Some(mention) = self.mention(position) else {
            let procs = self.procedures_at(position)?;
            let names =
                procs.iter().filter(|_| with_definitions).filter_map(|&proc| self.name_span(proc));
            let calls = self
                .calls(view)
                .filter(|(_, callee)| procs.contains(callee))
                .map(|(call, _)| view.map.span(call));
            return Some(
                names.chain(calls).dedup().filter_map(|span| self.location(span)).collect(),
            );
        };
        let is_use = mention.defs.is_empty() || self.is_use(view, &mention);
        let definitions = if is_use { self.reaching(&mention) } else { mention.defs };
        let reached = self
            .pairs()
            .iter()
            .filter(|pair| pair.definition.is_some_and(|place| definitions.contains(&place)));
        let uses = reached.map(|pair| ((pair.usage, pair.slot), false));
        let definitions =
            definitions.iter().filter(|_| with_definitions).map(|&place| (place, true));
        Some(self.locations(view, definitions.chain(uses)))
    }

    fn pairs(&self) -> &[DefUse] {
        self.db.def_use(ContextOptions::new(Policy::Functional))
    }

    fn reaching(&self, mention: &Mention) -> Vec<Place> {
        let pairs =
            self.pairs().iter().filter(|pair| mention.uses.contains(&(pair.usage, pair.slot)));
        pairs.filter_map(|pair| pair.definition).collect()
    }

    /// Each place comes with whether it is a definition. One that does not name its variable, as
    /// through a pointer, is its whole statement.
    fn locations(
        &self,
        view: View<'_>,
        places: impl Iterator<Item = (Place, bool)>,
    ) -> Vec<Location> {
        let spans = places.filter(|&((point, _), _)| view.map.is_written(point)).flat_map(
            |(place, defines)| {
                let listing = Listing::new(view, [place.0].into_iter());
                let mentions = listing.runs.iter().flat_map(|&run| listing.mentions(view, run));
                let mentions = mentions
                    .filter(|m| if defines { &m.defs } else { &m.uses }.contains(&place))
                    .collect_vec();
                let fitting =
                    mentions.iter().filter(|mention| self.is_use(view, mention) != defines);
                let mut spans: Vec<Span> = fitting.map(|mention| mention.span).collect();
                // A call's results come after its arguments.
                spans.drain(..if defines { spans.len().saturating_sub(1) } else { 0 });
                let fallback =
                    mentions.first().map_or(view.map.span(place.0), |mention| mention.span);
                if spans.is_empty() { vec![fallback] } else { spans }
            },
        );
        spans.sorted().dedup().filter_map(|span| self.location(span)).collect()
    }
}
