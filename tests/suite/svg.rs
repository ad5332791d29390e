//! Reading the geometry back from an SVG picture, with none of the code that made it.

use roxmltree::Node;

pub(crate) type Xy = (f64, f64);

#[derive(Debug, Clone, Copy)]
pub(crate) struct Area {
    pub(crate) left: f64,
    pub(crate) top: f64,
    pub(crate) right: f64,
    pub(crate) bottom: f64,
}

/// A box, a node or an edge.
#[derive(Debug)]
pub(crate) struct Part {
    pub(crate) class: String,
    /// Its own id or, for an edge, those of its sources and its targets.
    pub(crate) id: String,
    pub(crate) ends: [Vec<String>; 2],
    /// That of its first shape.
    pub(crate) area: Option<Area>,
    pub(crate) texts: Vec<(String, Area)>,
    /// Points on its lines, at most two pixels apart.
    pub(crate) ink: Vec<Xy>,
}

#[derive(Debug)]
pub(crate) struct Drawing {
    pub(crate) size: Xy,
    pub(crate) parts: Vec<Part>,
}

impl Area {
    /// Whether the point is inside by more than a pixel, so that lines may end on the border.
    pub(crate) fn holds(self, (x, y): Xy) -> bool {
        self.left + 1.0 < x && x < self.right - 1.0 && self.top + 1.0 < y && y < self.bottom - 1.0
    }

    pub(crate) fn overlaps(self, other: Area) -> bool {
        self.left.max(other.left) < self.right.min(other.right)
            && self.top.max(other.top) < self.bottom.min(other.bottom)
    }

    pub(crate) fn contains(self, other: Area) -> bool {
        self.left <= other.left
            && other.right <= self.right
            && self.top <= other.top
            && other.bottom <= self.bottom
    }
}

impl Drawing {
    pub(crate) fn parse(svg: &str) -> Drawing {
        let document = roxmltree::Document::parse(svg).unwrap();
        let root = document.root_element();
        let parts = root.children().filter(|child| child.has_tag_name("g")).map(part).collect();
        Drawing { size: (number(root, "width"), number(root, "height")), parts }
    }

    /// The parts whose class starts so.
    pub(crate) fn all(&self, class: &str) -> Vec<&Part> {
        self.parts.iter().filter(|part| part.class.starts_with(class)).collect()
    }

    /// The first node that has this text.
    #[track_caller]
    pub(crate) fn node(&self, text: &str) -> &Part {
        let found =
            self.all("node").into_iter().find(|node| node.texts.iter().any(|(own, _)| own == text));
        found.unwrap_or_else(|| panic!("no node says `{text}`"))
    }
}

fn part(group: Node) -> Part {
    let word = |name| group.attribute(name).unwrap_or_default().to_string();
    let ends = ["data-from", "data-to"]
        .map(|name| word(name).split_whitespace().map(String::from).collect());
    let mut part = Part {
        class: word("class"),
        id: word("id"),
        ends,
        area: None,
        texts: Vec::new(),
        ink: Vec::new(),
    };
    for child in group.children() {
        match child.tag_name().name() {
            "rect" => {
                let (left, top) = (number(child, "x"), number(child, "y"));
                let (right, bottom) =
                    (left + number(child, "width"), top + number(child, "height"));
                part.area.get_or_insert(Area { left, top, right, bottom });
            }
            "polygon" => {
                let corners = points(child.attribute("points").unwrap());
                let (xs, ys) = (|| corners.iter().map(|c| c.0), || corners.iter().map(|c| c.1));
                let (left, right) = (xs().fold(f64::MAX, f64::min), xs().fold(0.0, f64::max));
                let (top, bottom) = (ys().fold(f64::MAX, f64::min), ys().fold(0.0, f64::max));
                part.area.get_or_insert(Area { left, top, right, bottom });
            }
            "path" => part.ink.extend(trace(child.attribute("d").unwrap())),
            "text" => part.texts.push((child.text().unwrap_or_default().into(), text_area(child))),
            other => panic!("unexpected `{other}`"),
        }
    }
    part
}

fn number(node: Node, name: &str) -> f64 {
    node.attribute(name).unwrap().parse().unwrap()
}

fn points(text: &str) -> Vec<Xy> {
    let pairs = text.split_whitespace().map(|pair| pair.split_once(',').unwrap());
    pairs.map(|(x, y)| (x.parse().unwrap(), y.parse().unwrap())).collect()
}

fn trace(data: &str) -> Vec<Xy> {
    let mut ink: Vec<Xy> = Vec::new();
    for command in data.replace(" L", ";").replace(" C", ";").trim_start_matches('M').split(';') {
        let controls: Vec<Xy> = ink.last().copied().into_iter().chain(points(command)).collect();
        let length: f64 =
            controls.windows(2).map(|p| (p[0].0 - p[1].0).hypot(p[0].1 - p[1].1)).sum();
        let steps = 1 + length as usize / 2;
        for t in (1..=steps).map(|step| step as f64 / steps as f64) {
            // De Casteljau's algorithm, which for two points gives a straight line.
            let mut row = controls.clone();
            while row.len() > 1 {
                let between =
                    |p: &[Xy]| (p[0].0 + t * (p[1].0 - p[0].0), p[0].1 + t * (p[1].1 - p[0].1));
                row = row.windows(2).map(between).collect();
            }
            ink.push(row[0]);
        }
    }
    ink
}

/// By Helvetica's widths, or those of a font of fixed width.
fn text_area(text: Node) -> Area {
    let em = |character: char| match character {
        _ if text.has_attribute("font-family") => 0.6,
        'i' | 'j' | 'l' | '\'' => 0.22,
        ' ' | 't' | 'f' | 'I' | '.' | ',' | ':' | ';' | '[' | ']' | '/' | '!' | '|' | '\\' => 0.28,
        'r' | '(' | ')' | '-' | '"' | '*' | '{' | '}' => 0.34,
        'c' | 'k' | 's' | 'v' | 'x' | 'y' | 'z' => 0.5,
        'm' | 'M' | 'W' | '%' | '@' => 0.88,
        'w' | 'A'..='Z' => 0.69,
        _ => 0.56,
    };
    let size = number(text, "font-size");
    let width = size * text.text().unwrap_or_default().chars().map(em).sum::<f64>();
    let left = number(text, "x")
        - match text.attribute("text-anchor") {
            Some("middle") => width / 2.0,
            Some("end") => width,
            _ => 0.0,
        };
    let baseline = number(text, "y");
    Area { left, right: left + width, top: baseline - 0.75 * size, bottom: baseline + 0.2 * size }
}
