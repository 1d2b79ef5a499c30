//! The graph as a table, like a control table: it stays legible however many edges there are.

use std::collections::{BTreeSet, HashMap};

use super::legend::{Legend, colour_of};
use super::{Graph, Node};
use crate::canvas::{Canvas, FAINT, LINE_HEIGHT, MARGIN, Point, RULE, SHADE, width_of};

const ROW_HEIGHT: i64 = 20;

pub(super) fn draw(graph: &Graph, canvas: &mut Canvas) -> Legend {
    let mut legend = Legend::new("Each row sends to each column the telegrams with that letter.");
    let rows = axis(graph, Node::Anyone);
    let columns = axis(graph, Node::Input);
    let [row_of, column_of] =
        [&rows, &columns].map(|nodes| nodes.iter().copied().zip(0..).collect::<HashMap<_, i64>>());
    let mut cells: Vec<_> = graph.edges.iter().collect();
    cells.sort_by_key(|((from, to), _)| (row_of[from], column_of[to]));
    let keys: Vec<_> = cells.iter().map(|(_, telegrams)| legend.key(telegrams)).collect();

    let widest = |texts: &mut dyn Iterator<Item = &str>| texts.map(width_of).max().unwrap_or(0);
    let column_width = ROW_HEIGHT.max(widest(&mut keys.iter().map(String::as_str)) + 8);
    let lsc_width = widest(&mut rows.iter().filter_map(|&node| graph.lsc_name(node))) + 12;
    let [row_names, column_names] =
        [&rows, &columns].map(|nodes| widest(&mut nodes.iter().map(|&node| graph.name(node))) + 8);
    let (left, top) = (MARGIN + lsc_width + row_names, canvas.height + LINE_HEIGHT + column_names);
    let size: Point = (columns.len() as i64 * column_width, rows.len() as i64 * ROW_HEIGHT);
    let opens_group = |nodes: &[Node], at: usize| {
        at == 0 || graph.lsc_name(nodes[at - 1]) != graph.lsc_name(nodes[at])
    };

    for (position, &node) in rows.iter().enumerate() {
        let y = top + position as i64 * ROW_HEIGHT;
        if position % 2 == 1 {
            canvas.fill((left - row_names - 4, y), (size.0 + row_names + 4, ROW_HEIGHT), SHADE);
        }
        let middle = y + ROW_HEIGHT / 2;
        canvas.text((left - row_names, middle), graph.tint(node).dark, graph.name(node));
        if opens_group(&rows, position) {
            canvas.line(&[(MARGIN, y), (left + size.0, y)], FAINT);
            canvas.text((MARGIN, middle), FAINT, graph.lsc_name(node).unwrap_or_default());
        }
    }
    for (position, &node) in columns.iter().enumerate() {
        let x = left + position as i64 * column_width;
        let colour = if opens_group(&columns, position) { FAINT } else { RULE };
        canvas.line(&[(x, top - column_names), (x, top + size.1)], colour);
        let foot = (x + column_width / 2, top - 4);
        canvas.upright_text(foot, graph.tint(node).dark, graph.name(node));
    }
    let (right, bottom) = (left + size.0, top + size.1);
    canvas.line(&[(MARGIN, bottom), (right, bottom), (right, top - column_names)], FAINT);
    for (((from, to), telegrams), key) in cells.into_iter().zip(keys) {
        let (x, y) = (left + column_of[to] * column_width, top + row_of[from] * ROW_HEIGHT);
        let ends = format!("{} to {}", graph.name(*from), graph.name(*to));
        canvas.explained(&format!("{ends}: {}", telegrams.text()), |canvas| {
            canvas.fill((x + 1, y + 1), (column_width - 2, ROW_HEIGHT - 2), graph.tint(*to).light);
            let start = (x + (column_width - width_of(&key)) / 2, y + ROW_HEIGHT / 2);
            canvas.bold_text(start, colour_of(telegrams), &key);
        });
    }
    legend
}

/// The nodes but one, with the components of each LSC together and the world outside last.
fn axis(graph: &Graph, left_out: Node) -> Vec<Node> {
    let mut nodes = Vec::from_iter(graph.nodes.difference(&BTreeSet::from([left_out])).copied());
    nodes.sort_by_key(|&node| (graph.lsc_name(node).is_none(), graph.lsc_name(node)));
    nodes
}
