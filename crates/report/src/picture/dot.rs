//! A picture for Graphviz. It carries its own layout, since `dot` cannot keep columns or labels apart.

use super::routing::Labels;
use super::svg::GROUP;
use super::{Family, Layout, Picture, Point, Rectangle};

/// A string in which neither DOT nor a label finds an escape or an entity.
fn quoted(lines: &[String]) -> String {
    let escape = |line: &String| {
        line.replace('\\', "\\\\")
            .replace('"', "\\\"")
            .replace('&', "&amp;")
            .replace(char::is_control, "\u{fffd}")
    };
    format!("\"{}\"", lines.iter().map(escape).collect::<Vec<_>>().join("\\n"))
}

fn word(text: &str) -> String {
    quoted(&[text.to_owned()])
}

/// Graphviz counts upwards.
fn position(point: Point) -> String {
    format!("{:.0},{:.0}", point.x, -point.y)
}

/// Sizes are in inches.
fn pinned(area: Rectangle) -> String {
    format!(
        "pos=\"{}\", width={:.2}, height={:.2}",
        position(area.centre()),
        area.width() / 72.0,
        area.height() / 72.0
    )
}

impl Picture {
    pub fn dot(&self) -> String {
        let Layout { caption, headings, groups, nodes, routes, .. } = self.arrange(Labels::Beside);
        let caption: Vec<_> = caption.into_iter().map(|line| line.0).collect();
        let mut lines = vec![
            "digraph G {".to_owned(),
            format!("  graph [layout=nop2, splines=true, pad=0.2, fontname=monospace, fontsize=12, labelloc=t, label={}];", quoted(&caption)),
            "  node [shape=box, style=\"rounded,filled\", fillcolor=\"#f6f6f6\", fontname=monospace, fontsize=11];".to_owned(),
            "  edge [fontname=monospace, fontsize=11, arrowsize=0.7];".to_owned(),
        ];
        for (index, (group, area)) in self.groups.iter().zip(&groups).enumerate() {
            let (name, frame, place) = (word(&group.name), pinned(area.frame), pinned(area.name));
            lines.push(format!("  group{index} [style=rounded, color=\"{GROUP}\", label=\"\", {frame}];"));
            lines.push(format!("  name{index} [shape=plain, style=solid, label={name}, {place}];"));
        }
        for (index, (heading, area)) in self.columns.iter().zip(&headings).enumerate() {
            lines.push(format!(
                "  column{index} [shape=plain, style=solid, label={}, {}];",
                word(heading),
                pinned(*area)
            ));
        }
        for (index, (node, area)) in self.nodes.iter().zip(&nodes).enumerate() {
            let look = match (node.lines.is_empty(), node.stressed) {
                (true, _) => format!("shape=point, color=\"{0}\", fillcolor=\"{0}\"", Family::Reads.colour()),
                (false, true) => format!("label={}, penwidth=2, fillcolor=\"#fffbe3\"", quoted(&node.lines)),
                (false, false) => format!("label={}", quoted(&node.lines)),
            };
            lines.push(format!("  n{index} [{look}, {}];", pinned(*area)));
        }
        for (edge, route) in self.edges.iter().zip(routes) {
            let (family, shaft) =
                (Family::of(&edge.relation), route.curve.shortened(9.0).0.map(position).join(" "));
            let mut attributes = vec![
                ("label", edge.label()),
                ("color", family.colour().to_owned()),
                ("style", ["solid", "solid", "dashed", "dotted", "dashed"][family as usize].to_owned()),
                ("penwidth", if edge.stressed { "3" } else { "1" }.to_owned()),
                ("pos", format!("e,{} {shaft}", position(route.curve.0[3]))),
                ("lp", position(route.label.centre())),
            ];
            for [_, name, value] in self.attributes.iter().filter(|[relation, ..]| *relation == edge.relation)
            {
                attributes.retain(|(known, _)| known != name);
                attributes.push((name, value.clone()));
            }
            if attributes.iter().all(|(name, _)| *name != "fontcolor") {
                attributes.extend(
                    attributes
                        .iter()
                        .find(|(name, _)| *name == "color")
                        .map(|(_, colour)| ("fontcolor", colour.clone())),
                );
            }
            let attribute = |(name, value): &(&str, String)| {
                let is_plain = !name.is_empty() && name.bytes().all(|byte| byte.is_ascii_lowercase());
                format!("{}={}", if is_plain { (*name).to_owned() } else { word(name) }, word(value))
            };
            lines.push(format!(
                "  n{} -> n{} [{}];",
                edge.from,
                edge.to,
                attributes.iter().map(attribute).collect::<Vec<_>>().join(", ")
            ));
        }
        lines.push("}\n".to_owned());
        lines.join("\n")
    }
}
