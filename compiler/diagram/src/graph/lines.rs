//! The graph as boxes and lines. Two components share one line, with a head and a label at each end
//! where telegrams arrive. Lines to `Log` and `Inf` would cross all others, so what goes to and
//! from the world outside is written in the boxes.

use std::collections::HashMap;

use super::layers::{self, Part};
use super::legend::{Legend, colour_of};
use super::{Graph, Node, Telegrams, listed};
use crate::canvas::{Canvas, FAINT, INK, LINE_HEIGHT, MARGIN, Point, width_of};

/// A letter takes the place of a label with more characters: in a small graph, and in a large one.
const LONGEST_LABEL: [usize; 2] = [48, 20];
const MAX_EDGES_OF_SMALL: usize = 40;
/// Between two lines where they meet a box.
const LINE_PITCH: i64 = 22;
const PADDING: i64 = 8;
const BOX_GAP: i64 = 16;
/// From a box to the labels beside it, which leaves room for a head.
const LABEL_GAP: i64 = 14;

pub(super) struct Drawing<'g> {
    graph: &'g Graph<'g>,
    shapes: Vec<Shape>,
    /// For each of the shapes.
    neighbours: Vec<Vec<usize>>,
    /// By the shapes of sender and receiver.
    labels: HashMap<(usize, usize), Label>,
    parts: Vec<Part>,
    legend: Legend,
}

struct Label {
    text: String,
    colour: &'static str,
    explanation: String,
}

/// A component's box.
struct Shape {
    node: Node,
    notes: Vec<String>,
    corner: Point,
    size: Point,
    /// The neighbours whose lines meet its left and its right side, from top to bottom.
    sides: [Vec<usize>; 2],
    /// How far those lines run level, below their labels.
    level: [i64; 2],
}

impl Shape {
    fn middle(&self) -> i64 {
        self.corner.1 + self.size.1 / 2
    }
}

impl<'g> Drawing<'g> {
    pub(super) fn new(graph: &'g Graph<'g>) -> Drawing<'g> {
        let nodes = Vec::from_iter(graph.nodes.iter().copied().filter(|&at| !graph.is_hub(at)));
        let blank = |&node: &Node| {
            let (notes, corner, size, sides, level) = Default::default();
            Shape { node, notes, corner, size, sides, level }
        };
        let mut drawing = Drawing {
            graph,
            shapes: nodes.iter().map(blank).collect(),
            neighbours: vec![Vec::new(); nodes.len()],
            labels: HashMap::new(),
            parts: Vec::new(),
            legend: Legend::new("A label (port ? telegrams) stands at the end where they arrive."),
        };
        for (&(from, to), telegrams) in &graph.edges {
            match [from, to].map(|node| nodes.binary_search(&node).ok()) {
                [Some(from), Some(to)] => drawing.join(from, to, telegrams),
                [Some(shape), None] => drawing.note(shape, "to", to, telegrams),
                [None, Some(shape)] => drawing.note(shape, "from", from, telegrams),
                [None, None] => unreachable!("every edge has a bound component at one end"),
            }
        }
        drawing.parts = layers::arrange(&drawing.neighbours, |at| graph.lsc_name(nodes[at]));
        drawing
    }

    pub(super) fn is_tangled(&self) -> bool {
        self.parts.iter().map(|part| part.tangles).sum::<usize>() > self.shapes.len()
    }

    fn shortened(&mut self, text: String, telegrams: &Telegrams) -> String {
        let longest = LONGEST_LABEL[usize::from(self.graph.edges.len() > MAX_EDGES_OF_SMALL)];
        // Without brackets, a letter could be the name of a telegram.
        if text.len() <= longest { text } else { format!("[{}]", self.legend.key(telegrams)) }
    }

    fn join(&mut self, from: usize, to: usize, telegrams: &Telegrams) {
        if !self.labels.contains_key(&(to, from)) {
            self.neighbours[from].push(to);
            self.neighbours[to].push(from);
        }
        let [sender, receiver] = [from, to].map(|shape| self.graph.name(self.shapes[shape].node));
        let label = Label {
            text: self.shortened(telegrams.text(), telegrams),
            colour: colour_of(telegrams),
            explanation: format!("{sender} to {receiver}: {}", telegrams.text()),
        };
        self.labels.insert((from, to), label);
    }

    fn note(&mut self, shape: usize, direction: &str, hub: Node, telegrams: &Telegrams) {
        let name = self.graph.name(hub);
        let own_port = telegrams.by_port.get(name.to_lowercase().as_str());
        let text = own_port.filter(|_| telegrams.by_port.len() == 1).map(listed);
        let text = self.shortened(text.unwrap_or_else(|| telegrams.text()), telegrams);
        self.shapes[shape].notes.push(format!("{direction} {name}: {text}"));
    }

    pub(super) fn draw(mut self, canvas: &mut Canvas) -> Legend {
        for Part { columns, .. } in std::mem::take(&mut self.parts) {
            self.measure(&columns);
            self.place_down(&columns, canvas.height + BOX_GAP);
            self.place_across(&columns);
            let shapes = columns.concat();
            for &from in &shapes {
                for &to in self.neighbours[from].iter().filter(|&&to| from < to) {
                    self.draw_line(canvas, [from, to]);
                }
            }
            shapes.iter().for_each(|&shape| self.draw_box(canvas, &self.shapes[shape]));
        }
        self.legend
    }

    fn texts<'a>(&'a self, shape: &'a Shape) -> impl Iterator<Item = &'a str> {
        let kind = self.graph.lsc_name(shape.node).unwrap_or("external");
        [self.graph.name(shape.node), kind].into_iter().chain(shape.notes.iter().map(|at| &**at))
    }

    /// Gives each line its side, and each box its size. The boxes of a column are equally wide.
    fn measure(&mut self, columns: &[Vec<usize>]) {
        let places: HashMap<_, _> = (columns.iter().enumerate())
            .flat_map(|(x, column)| (0_i64..).zip(column).map(move |(y, &shape)| (shape, (x, y))))
            .collect();
        for (x, column) in columns.iter().enumerate() {
            let texts = column.iter().flat_map(|&shape| self.texts(&self.shapes[shape]));
            let width = texts.map(width_of).max().unwrap_or(0) + 2 * PADDING;
            let mut level = [LABEL_GAP; 2];
            for &shape in column {
                let mut others = self.neighbours[shape].clone();
                // Lines within the column go outermost, where they cross no other line of this box.
                let own_row = places[&shape].1;
                others.sort_by_key(|other| match places[other] {
                    (column, row) if column == x => ((row - own_row).signum(), -row),
                    (_, row) => (0, row),
                });
                for other in others {
                    let side = usize::from(places[&other].0 >= x);
                    self.shapes[shape].sides[side].push(other);
                    let label = self.labels.get(&(other, shape)).map_or("", |label| &label.text);
                    level[side] = level[side].max(LABEL_GAP + width_of(label) + 4);
                }
                let Shape { notes, sides: [left, right], size, .. } = &mut self.shapes[shape];
                let for_text = (2 + notes.len() as i64) * LINE_HEIGHT + PADDING;
                *size = (width, for_text.max(left.len().max(right.len()) as i64 * LINE_PITCH));
            }
            column.iter().for_each(|&shape| self.shapes[shape].level = level);
        }
    }

    /// Stacks the tallest column, and from there outwards puts each box level with its neighbours.
    fn place_down(&mut self, columns: &[Vec<usize>], top: i64) {
        let height = |at: &usize| -> i64 {
            columns[*at].iter().map(|&shape| self.shapes[shape].size.1 + BOX_GAP).sum()
        };
        let tallest = (0..columns.len()).max_by_key(height).unwrap_or(0);
        let mut is_placed = HashMap::new();
        for at in (tallest..columns.len()).chain((0..tallest).rev()) {
            let (mut free, mut pushed) = (None, Vec::new());
            for &shape in &columns[at] {
                let near = self.neighbours[shape].iter().filter_map(|other| is_placed.get(other));
                let middle = mean(&Vec::from_iter(near.copied()));
                let Shape { corner, size, .. } = &mut self.shapes[shape];
                let wanted = middle.map(|middle| middle - size.1 / 2);
                corner.1 = wanted.max(free).unwrap_or(0);
                free = Some(corner.1 + size.1 + BOX_GAP);
                pushed.extend(wanted.map(|wanted| corner.1 - wanted));
            }
            let pushed = mean(&pushed).unwrap_or(0);
            for &shape in &columns[at] {
                self.shapes[shape].corner.1 -= pushed;
                is_placed.insert(shape, self.shapes[shape].middle());
            }
        }
        let shapes = columns.concat();
        let highest = shapes.iter().map(|&shape| self.shapes[shape].corner.1).min().unwrap_or(0);
        shapes.iter().for_each(|&shape| self.shapes[shape].corner.1 += top - highest);
    }

    /// Leaves room between columns for the labels, and for the steepest line to bend.
    fn place_across(&mut self, columns: &[Vec<usize>]) {
        let mut x = MARGIN;
        for (position, column) in columns.iter().enumerate() {
            x += if position == 0 { 0 } else { self.shapes[column[0]].level[0] };
            let mut steepest = 0;
            for &shape in column {
                self.shapes[shape].corner.0 = x;
                let own = &self.shapes[shape];
                let drops = own.sides[1].iter().map(|&to| self.shapes[to].middle() - own.middle());
                steepest = drops.map(i64::abs).fold(steepest, i64::max);
            }
            let first = &self.shapes[column[0]];
            x += first.size.0 + first.level[1] + (steepest / 3).clamp(60, 400);
        }
    }

    fn draw_line(&self, canvas: &mut Canvas, [from, to]: [usize; 2]) {
        let ends = [(from, to), (to, from)].map(|(shape, other)| {
            let (own, label) = (&self.shapes[shape], self.labels.get(&(other, shape)));
            let side = usize::from(self.shapes[other].corner.0 >= own.corner.0);
            let lines = &own.sides[side];
            let row = lines.iter().position(|&at| at == other).expect("each line has its side");
            let y = own.middle() + (2 * row as i64 + 1 - lines.len() as i64) * LINE_PITCH / 2;
            let (x, outward) = (own.corner.0 + side as i64 * own.size.0, 2 * side as i64 - 1);
            End { tip: (x, y), bend: (x + outward * own.level[side], y), outward, label }
        });
        let [first, second] = &ends;
        let reach = match (first.bend.0 - second.bend.0).abs() {
            0 => 24 + (first.tip.1 - second.tip.1).abs().min(300) / 6,
            across => across / 2,
        };
        let control = |end: &End| (end.bend.0 + end.outward * reach, end.bend.1);
        let path =
            [first.tip, first.bend, control(first), control(second), second.bend, second.tip];
        let explanations = ends.iter().filter_map(|end| Some(end.label?.explanation.as_str()));
        canvas.explained(&Vec::from_iter(explanations).join(". "), |canvas| {
            canvas.curve(path, FAINT);
            for End { tip: (x, y), outward, label, .. } in ends {
                let Some(Label { text, colour, .. }) = label else { continue };
                canvas.head((x, y), -outward, colour);
                let start = x + outward * LABEL_GAP - outward.min(0).abs() * width_of(text);
                canvas.text((start, y - 8), colour, text);
            }
        });
    }

    fn draw_box(&self, canvas: &mut Canvas, shape: &Shape) {
        let tint = self.graph.tint(shape.node);
        canvas.frame(shape.corner, shape.size, tint);
        let first_line = shape.middle() - (1 + shape.notes.len() as i64) * LINE_HEIGHT / 2;
        for (line, text) in (0..).zip(self.texts(shape)) {
            let at = (shape.corner.0 + PADDING, first_line + line * LINE_HEIGHT);
            match line {
                0 => canvas.bold_text(at, INK, text),
                1 => canvas.text(at, tint.dark, text),
                _ => canvas.text(at, INK, text),
            }
        }
    }
}

/// Where a line meets a box.
#[derive(Clone, Copy)]
struct End<'a> {
    tip: Point,
    /// Where it stops being level.
    bend: Point,
    /// 1 on the right of the box, -1 on its left.
    outward: i64,
    label: Option<&'a Label>,
}

fn mean(numbers: &[i64]) -> Option<i64> {
    numbers.iter().sum::<i64>().checked_div(numbers.len() as i64)
}
