//! Pictures as coordinates, for the script of the HTML report to draw.

use interflow_dependence::SdgVertex;
use interflow_ir::Point;
use serde_json::{Value, json};

use super::Picture;
use super::layout::{LayoutError, Rect};
use crate::json::merged;
use crate::text::one_line;

impl Picture<'_> {
    /// The built-in layout. `identify` gives the keys that tie a node to the rest of the page.
    pub(crate) fn geometry(
        &self,
        identify: impl Fn(Point, Option<SdgVertex>) -> Value,
    ) -> Result<Value, LayoutError> {
        let layout = self.layout()?;
        let whole = |number: f64| number.round() as i64;
        let xy = |&(x, y): &(f64, f64)| [x, y].map(whole);
        let rect = |rect: &Rect| [rect.x, rect.y, rect.width, rect.height].map(whole);
        let clusters = layout.clusters.iter().zip(self.clusters()).map(|(place, cluster)| {
            json!({ "rect": rect(place), "text": one_line(&cluster.title, 120) })
        });
        let nodes = layout.nodes.iter().zip(&self.nodes).map(|(place, node)| {
            let own = json!({ "rect": rect(place), "kind": node.kind.name(), "text": self.lines(node)[0] });
            merged(own, identify(node.point, node.vertex))
        });
        let edges = layout.routes.iter().zip(&self.edges).map(|(route, edge)| {
            let points: Vec<_> = route.points.iter().map(xy).collect();
            let own = json!({ "from": edge.from, "to": edge.to, "kind": edge.kind.name(), "points": points });
            let text = edge.text.as_ref().zip(route.label);
            merged(own, text.map(|(text, at)| json!({ "text": one_line(text, 120), "at": xy(&at) })).into())
        });
        Ok(json!({
            "size": xy(&(layout.width, layout.height)),
            "clusters": Value::from_iter(clusters),
            "nodes": Value::from_iter(nodes),
            "edges": Value::from_iter(edges),
        }))
    }
}
