//! Where everything goes: a column for each process, and its events from top to bottom.
//!
//! Text is set in a fixed-width font, so its size is known without one at hand.

use super::routing::{Labels, Router};
use super::{Curve, Family, GroupBox, Picture, Point, Rectangle};

/// The font sizes of a title, and of everything else.
pub(super) const LARGE: f64 = 13.0;
pub(super) const SMALL: f64 = 11.0;
pub(super) const LINE: f64 = 15.0;
const COLUMN_GAP: f64 = 110.0;
const ROW_GAP: f64 = 54.0;
const DOT: f64 = 8.0;
const MARGIN: f64 = 14.0;
/// The narrowest that a caption is wrapped to.
const CAPTION: f64 = 460.0;

#[derive(Clone, Debug)]
pub struct Layout {
    /// Holds everything.
    pub frame: Rectangle,
    /// The caption's lines as they are wrapped, each with whether it is of the title.
    pub caption: Vec<(String, bool, Rectangle)>,
    /// These four follow the picture's columns, groups, nodes and edges.
    pub headings: Vec<Rectangle>,
    pub groups: Vec<GroupBox>,
    pub nodes: Vec<Rectangle>,
    pub routes: Vec<Route>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Route {
    pub curve: Curve,
    pub label: Rectangle,
}

/// Characters from beyond the alphabets are taken to be twice as wide.
pub(super) fn text_width(text: &str, size: f64) -> f64 {
    text.chars().map(|character| if character < '\u{1100}' { 0.61 } else { 1.22 }).sum::<f64>() * size
}

/// The first line is the title.
fn block_width(lines: &[String]) -> f64 {
    let width = |(index, line): (usize, &String)| text_width(line, if index == 0 { LARGE } else { SMALL });
    lines.iter().enumerate().map(width).fold(0.0, f64::max)
}

impl Picture {
    /// The boxes of the headings, of the groups, and of the nodes.
    fn boxes(&self) -> (Vec<Rectangle>, Vec<GroupBox>, Vec<Rectangle>) {
        // Steep edges need more room to pass each other.
        let gap =
            COLUMN_GAP + 12.0 * self.nodes.iter().map(|node| node.row).max().unwrap_or(0).min(10) as f64;
        let mut widths: Vec<_> =
            (0..self.columns.len()).map(|column| self.width_of_names(column).max(80.0)).collect();
        for node in &self.nodes {
            widths[node.column] = widths[node.column].max((block_width(&node.lines) + 18.0).ceil());
        }
        let mut left = 0.0;
        let centres: Vec<_> = (widths.iter())
            .map(|width| {
                left += width + gap;
                left - width / 2.0
            })
            .collect();
        let heading = |x: f64, width: f64| Rectangle::around(Point::new(x, -12.0 - LINE / 2.0), width, LINE);
        let headings =
            self.columns.iter().zip(&centres).map(|(name, &x)| heading(x, text_width(name, LARGE)));
        let height = LINE * self.nodes.iter().map(|node| node.lines.len()).max().unwrap_or(0) as f64 + 10.0;
        let node = |node: &super::Node| {
            let (centre, width) = (
                Point::new(centres[node.column], node.row as f64 * (height + ROW_GAP) + height / 2.0),
                widths[node.column],
            );
            if !node.lines.is_empty() {
                return Rectangle::around(centre, width, height);
            }
            let outwards = if self.outwards(node.column) > 0.0 { 1.0 } else { -1.0 };
            Rectangle::around(Point::new(centre.x + outwards * (width / 2.0 + 58.0), centre.y), DOT, DOT)
        };
        let nodes: Vec<_> = self.nodes.iter().map(node).collect();
        let bottom = nodes.iter().map(|node| node.bottom).fold(0.0, f64::max);
        let columns =
            centres.iter().zip(&widths).map(|(&x, &width)| Rectangle { bottom, ..heading(x, width) });
        (headings.collect(), self.group_boxes(&columns.collect::<Vec<_>>()), nodes)
    }

    pub fn layout(&self) -> Layout {
        self.arrange(Labels::OnEdges)
    }

    pub(super) fn arrange(&self, labels: Labels) -> Layout {
        let (headings, groups, nodes) = self.boxes();
        let words: Vec<_> = headings.iter().copied().chain(groups.iter().map(|group| group.name)).collect();
        let routes = self.routes(&nodes, &words, labels);
        let curves = routes
            .iter()
            .flat_map(|route| route.curve.points(8.0))
            .map(|point| Rectangle::around(point, 8.0, 8.0));
        let boxes = headings.iter().chain(&nodes).copied().chain(routes.iter().map(|route| route.label));
        let frames = groups.iter().map(|group| group.frame);
        let drawing = boxes.chain(frames).chain(curves).reduce(Rectangle::joined).unwrap_or_default();
        let caption = self.wrapped_caption(drawing);
        let frame = caption.iter().map(|line| line.2).fold(drawing, Rectangle::joined).grown(MARGIN);
        Layout { frame, caption, headings, groups, nodes, routes }
    }

    /// The side of a column that no other is on: -1 for left, 1 for right, and 0 for neither.
    fn outwards(&self, column: usize) -> f64 {
        if column == 0 { -1.0 } else { f64::from(column + 1 == self.columns.len()) }
    }

    /// Edges that have one natural course take it first, then the stressed ones, then the shorter.
    fn routes(&self, nodes: &[Rectangle], headings: &[Rectangle], labels: Labels) -> Vec<Route> {
        let mut order: Vec<_> = (0..self.edges.len()).collect();
        order.sort_by_key(|&index| {
            let edge = &self.edges[index];
            let (from, to) = (&self.nodes[edge.from], &self.nodes[edge.to]);
            let is_spine = from.column == to.column
                && from.row + 1 == to.row
                && (edge.stressed || Family::of(&edge.relation) == Family::Order);
            let length = nodes[edge.from].centre().distance(nodes[edge.to].centre());
            (!is_spine && !from.lines.is_empty(), !edge.stressed, length as u64)
        });
        let mut router = Router::new(nodes.iter().chain(headings).copied(), labels);
        let mut routes = vec![Route::default(); order.len()];
        for index in order {
            let edge = &self.edges[index];
            let column = self.nodes[edge.from].column;
            let outwards = if column == self.nodes[edge.to].column { self.outwards(column) } else { 0.0 };
            let label = Point::new(text_width(&edge.label(), SMALL) + 6.0, LINE);
            routes[index] = router.route(nodes[edge.from], nodes[edge.to], outwards, label);
        }
        routes
    }

    fn wrapped_caption(&self, drawing: Rectangle) -> Vec<(String, bool, Rectangle)> {
        let size = |is_title: bool| if is_title { LARGE } else { SMALL };
        let mut lines = Vec::<(String, bool)>::new();
        for (index, paragraph) in self.caption.iter().enumerate() {
            let mut line = String::new();
            for word in paragraph.split_whitespace() {
                if !line.is_empty()
                    && text_width(&format!("{line} {word}"), size(index == 0)) > drawing.width().max(CAPTION)
                {
                    lines.push((std::mem::take(&mut line), index == 0));
                }
                line = if line.is_empty() { word.to_owned() } else { format!("{line} {word}") };
            }
            lines.push((line, index == 0));
        }
        let pitch = LINE + 2.0;
        let top = drawing.top - MARGIN - pitch * lines.len() as f64;
        let place = |(index, (line, is_title)): (usize, (String, bool))| {
            let (left, top) = (drawing.left, top + pitch * index as f64);
            let area =
                Rectangle { left, top, right: left + text_width(&line, size(is_title)), bottom: top + LINE };
            (line, is_title, area)
        };
        lines.into_iter().enumerate().map(place).collect()
    }
}
