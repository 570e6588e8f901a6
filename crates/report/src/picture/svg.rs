//! A picture as SVG. It has no ids, styles or scripts, so a page may hold any number of them.

use super::layout::{LARGE, LINE, SMALL};
use super::{Curve, Edge, Family, Picture, Point, Rectangle, Route};
use crate::markup::escape;

const INK: &str = "#1a1a1a";
const FAINT: &str = "#555555";
const HIGHLIGHT: &str = "#ffe97a";
pub(super) const GROUP: &str = "#9aa7b8";
const GAP: &str = "#ffc4c4";

impl Picture {
    pub fn svg(&self) -> String {
        let layout = self.layout();
        let Rectangle { left, top, .. } = layout.frame;
        let (width, height) = (layout.frame.width().ceil(), layout.frame.height().ceil());
        let mut parts = vec![
            format!(
                r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="{left:.1} {top:.1} {width} {height}" role="img" font-family="DejaVu Sans Mono, Menlo, Consolas, monospace" font-size="{SMALL}" text-anchor="middle">"#
            ),
            format!("<title>{}</title>", escape(&self.caption.join("\n"))),
            rectangle(layout.frame.grown(1.0), r#"fill="white""#),
        ];
        for (line, is_title, area) in &layout.caption {
            let at = Point::new(area.left, area.centre().y);
            parts.push(text(at, line, &format!(r#"text-anchor="start" {}"#, font(*is_title))));
        }
        for (group, area) in self.groups.iter().zip(&layout.groups) {
            let frame = rectangle(area.frame, &format!(r#"rx="8" fill="none" stroke="{GROUP}""#));
            let name = text(area.name.centre(), &group.name, &font(false));
            parts.push(format!(r#"<g class="group">{frame}{name}</g>"#));
        }
        for (heading, area) in self.columns.iter().zip(&layout.headings) {
            parts.push(text(area.centre(), heading, &font(true)));
        }
        let edges = || self.edges.iter().zip(&layout.routes);
        for (edge, route) in edges().filter(|(edge, _)| edge.stressed) {
            parts.push(path(route.curve, &format!(r#"stroke="{}" stroke-width="9""#, highlight(edge))));
        }
        for (node, area) in self.nodes.iter().zip(&layout.nodes) {
            let look = match (node.lines.is_empty(), node.stressed) {
                (true, _) => format!(r#"fill="{}""#, Family::Reads.colour()),
                (false, true) => format!(r##"fill="#fffbe3" stroke="{INK}" stroke-width="1.8""##),
                (false, false) => r##"fill="#f6f6f6" stroke="#8a8a8a""##.to_owned(),
            };
            let note = if node.lines.is_empty() { "<title>the initial write</title>" } else { "" };
            let frame = rectangle(*area, &format!(r#"rx="5" {look}"#));
            parts.push(format!(
                r#"<g class="event" data-event="{}">{note}{frame}{}</g>"#,
                node.event,
                block(&node.lines, *area)
            ));
        }
        parts.extend(edges().map(|(edge, route)| arrow(edge, route)));
        parts.extend(edges().map(|(edge, route)| label(edge, route)));
        parts.push("</svg>\n".to_owned());
        parts.join("\n")
    }
}

fn highlight(edge: &Edge) -> &'static str {
    if edge.is_gap { GAP } else { HIGHLIGHT }
}

fn font(is_title: bool) -> String {
    if is_title {
        format!(r#"font-size="{LARGE}" font-weight="bold" fill="{INK}""#)
    } else {
        format!(r#"fill="{FAINT}""#)
    }
}

/// `at` is half way up the line.
fn text(at: Point, words: &str, look: &str) -> String {
    format!(r#"<text x="{:.1}" y="{:.1}" {look}>{}</text>"#, at.x, at.y + 4.0, escape(words))
}

fn block(lines: &[String], area: Rectangle) -> String {
    let first = area.centre().y - LINE * (lines.len() as f64 - 1.0) / 2.0;
    let line = |(index, line): (usize, &String)| {
        text(Point::new(area.centre().x, first + LINE * index as f64), line, &font(index == 0))
    };
    lines.iter().enumerate().map(line).collect()
}

fn rectangle(area: Rectangle, look: &str) -> String {
    format!(
        r#"<rect x="{:.1}" y="{:.1}" width="{:.1}" height="{:.1}" {look}/>"#,
        area.left,
        area.top,
        area.width(),
        area.height()
    )
}

fn pair(point: Point) -> String {
    format!("{:.1},{:.1}", point.x, point.y)
}

fn path(curve: Curve, look: &str) -> String {
    let [start, first, second, end] = curve.0.map(pair);
    format!(r#"<path d="M{start} C{first} {second} {end}" fill="none" {look}/>"#)
}

fn group(class: &str, edge: &Edge, inside: &str) -> String {
    let stressed = if edge.stressed { " stressed" } else { "" };
    format!(r#"<g class="{class}{stressed}" data-relation="{}">{inside}</g>"#, escape(&edge.relation))
}

fn arrow(edge: &Edge, route: &Route) -> String {
    let (family, tip) = (Family::of(&edge.relation), route.curve.0[3]);
    let (width, head) =
        if edge.stressed { (2.6, 11.0) } else { (if family == Family::Order { 1.0 } else { 1.5 }, 8.0) };
    let (colour, shaft) = (family.colour(), route.curve.shortened(head - 2.0));
    let back = tip.towards(shaft.0[3]);
    let dashes = ["none", "none", "8 4", "2.5 3", "10 3 2.5 3"][family as usize];
    let neck = tip.moved(back, head);
    let look = format!(r#"stroke="{colour}" stroke-width="{width}" stroke-dasharray="{dashes}""#);
    let corners = [tip, neck.moved(back.turned(), head * 0.42), neck.moved(back.turned(), head * -0.42)]
        .map(pair)
        .join(" ");
    let line = path(shaft, &look);
    group("edge", edge, &format!(r#"{line}<polygon points="{corners}" fill="{colour}"/>"#))
}

fn label(edge: &Edge, route: &Route) -> String {
    let (paper, weight) = if edge.stressed { (highlight(edge), "bold") } else { ("white", "normal") };
    let look = format!(r#"fill="{}" font-weight="{weight}""#, Family::of(&edge.relation).colour());
    let plate = rectangle(route.label, &format!(r#"rx="4" fill="{paper}""#));
    group("label", edge, &format!("{plate}{}", text(route.label.centre(), &edge.label(), &look)))
}
