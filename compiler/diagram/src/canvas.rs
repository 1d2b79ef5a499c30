//! An SVG document. All text is in a font of fixed width, so that its size is known without the font.

use std::fmt::Write;

use quick_xml::escape::escape;

/// In pixels, from the top left.
pub(crate) type Point = (i64, i64);

pub(crate) const MARGIN: i64 = 16;
pub(crate) const LINE_HEIGHT: i64 = 16;

pub(crate) const INK: &str = "#1f2328";
pub(crate) const FAINT: &str = "#656d76";
pub(crate) const RULE: &str = "#d0d7de";
pub(crate) const PAPER: &str = "#ffffff";
pub(crate) const SHADE: &str = "#f3f5f7";
pub(crate) const ALARM: &str = "#cf222e";

/// A dark colour for lines and text, and a light one to fill with.
#[derive(Clone, Copy)]
pub(crate) struct Tint {
    pub(crate) dark: &'static str,
    pub(crate) light: &'static str,
}

impl Tint {
    pub(crate) const PLAIN: Tint = Tint { dark: FAINT, light: SHADE };

    /// Tints come round again after a while. None is the red of a panic.
    pub(crate) fn nth(position: usize) -> Tint {
        const TINTS: [(&str, &str); 6] = [
            ("#0550ae", "#ddf0ff"),
            ("#116329", "#dcf7e3"),
            ("#6639ba", "#f1e8ff"),
            ("#953800", "#ffeedd"),
            ("#0a6570", "#d8f5f7"),
            ("#99286e", "#ffe9f5"),
        ];
        let (dark, light) = TINTS[position % TINTS.len()];
        Tint { dark, light }
    }
}

/// Characters are 0.6 of the font's 12 pixels wide, and a little is to spare.
pub(crate) fn width_of(text: &str) -> i64 {
    (text.chars().count() as i64 * 73 + 9) / 10
}

/// Breaks text at spaces into lines of at most so many characters, but for longer words.
pub(crate) fn wrap(text: &str, most: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ') {
        match lines.last_mut() {
            Some(line) if line.len() + 1 + word.len() <= most => line.extend([" ", word]),
            _ => lines.push(word.to_owned()),
        }
    }
    lines
}

/// It grows to hold what is drawn on it.
#[derive(Default)]
pub(crate) struct Canvas {
    elements: String,
    pub(crate) width: i64,
    pub(crate) height: i64,
}

impl Canvas {
    fn add(&mut self, (right, bottom): Point, element: std::fmt::Arguments) {
        (self.width, self.height) = (self.width.max(right), self.height.max(bottom));
        writeln!(self.elements, "{element}").expect("a string takes all that is written");
    }

    /// Text that starts at a point, and has the middle of its height there.
    pub(crate) fn text(&mut self, at: Point, colour: &str, text: &str) {
        self.styled_text(at, colour, "", text);
    }

    pub(crate) fn bold_text(&mut self, at: Point, colour: &str, text: &str) {
        self.styled_text(at, colour, r#" font-weight="bold""#, text);
    }

    fn styled_text(&mut self, (x, y): Point, colour: &str, style: &str, text: &str) {
        let (corner, y) = ((x + width_of(text), y + LINE_HEIGHT / 2), y + 4);
        let text = legal(text);
        self.add(
            corner,
            format_args!(r#"<text x="{x}" y="{y}" fill="{colour}"{style}>{text}</text>"#),
        );
    }

    /// Text that runs upwards from a point.
    pub(crate) fn upright_text(&mut self, (x, y): Point, colour: &str, text: &str) {
        let (turn, text) = (format!("translate({} {y}) rotate(-90)", x + 4), legal(text));
        self.add((x, y), format_args!(r#"<text transform="{turn}" fill="{colour}">{text}</text>"#));
    }

    /// Text that hides the lines behind it.
    pub(crate) fn label(&mut self, (x, y): Point, colour: &str, text: &str) {
        self.fill((x - 2, y - 7), (width_of(text) + 4, 14), PAPER);
        self.text((x, y), colour, text);
    }

    pub(crate) fn fill(&mut self, (x, y): Point, (width, height): Point, colour: &str) {
        let place = format!(r#"x="{x}" y="{y}" width="{width}" height="{height}""#);
        self.add((x + width, y + height), format_args!(r#"<rect {place} fill="{colour}"/>"#));
    }

    pub(crate) fn frame(&mut self, (x, y): Point, (width, height): Point, tint: Tint) {
        let place = format!(r#"x="{x}" y="{y}" width="{width}" height="{height}" rx="4""#);
        let paint = format!(r#"fill="{}" stroke="{}""#, tint.light, tint.dark);
        self.add((x + width, y + height), format_args!("<rect {place} {paint}/>"));
    }

    /// A line through some points.
    pub(crate) fn line(&mut self, points: &[Point], colour: &str) {
        self.stroke(points, format!("M{}", coordinates(points)), colour, "");
    }

    pub(crate) fn dashed_line(&mut self, points: &[Point], colour: &str) {
        self.stroke(
            points,
            format!("M{}", coordinates(points)),
            colour,
            r#" stroke-dasharray="4 3""#,
        );
    }

    /// A line, a Bézier curve with two control points, and a line again.
    pub(crate) fn curve(&mut self, points: [Point; 6], colour: &str) {
        let parts = [&points[..2], &points[2..5], &points[5..]].map(coordinates);
        self.stroke(&points, format!("M{}C{}L{}", parts[0], parts[1], parts[2]), colour, "");
    }

    fn stroke(&mut self, points: &[Point], path: String, colour: &str, style: &str) {
        let corner = points.iter().fold((0, 0), |most, at| (at.0.max(most.0), at.1.max(most.1)));
        self.add(
            corner,
            format_args!(r#"<path d="{path}" fill="none" stroke="{colour}"{style}/>"#),
        );
    }

    /// An arrowhead with its tip at a point. The direction is 1 to the right, or -1 to the left.
    pub(crate) fn head(&mut self, (x, y): Point, direction: i64, colour: &str) {
        let path = coordinates(&[(x, y), (x - 9 * direction, y - 4), (x - 9 * direction, y + 4)]);
        self.add((x, y), format_args!(r#"<path d="M{path}Z" fill="{colour}"/>"#));
    }

    pub(crate) fn dot(&mut self, (x, y): Point, colour: &str) {
        self.add((x, y), format_args!(r#"<circle cx="{x}" cy="{y}" r="2.5" fill="{colour}"/>"#));
    }

    /// Draws elements that a browser explains when the pointer rests on them.
    pub(crate) fn explained(&mut self, explanation: &str, draw: impl FnOnce(&mut Canvas)) {
        self.add((0, 0), format_args!("<g><title>{}</title>", legal(explanation)));
        draw(self);
        self.add((0, 0), format_args!("</g>"));
    }

    pub(crate) fn finish(self, title: &str) -> String {
        let (width, height) = (self.width + MARGIN, self.height + MARGIN);
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="'DejaVu Sans Mono', Menlo, Consolas, monospace" font-size="12" stroke-width="1.2">
<title>{}</title>
<style>g:hover path {{ stroke-width: 3 }}</style>
<rect width="{width}" height="{height}" fill="{PAPER}"/>
{}</svg>
"#,
            legal(title),
            self.elements
        )
    }
}

fn coordinates(points: &[Point]) -> String {
    Vec::from_iter(points.iter().map(|(x, y)| format!("{x},{y}"))).join(" ")
}

/// A file's name may hold characters that XML has no way to write.
fn legal(text: &str) -> String {
    let is_illegal = |each: char| each.is_control() || matches!(each, '\u{FFFE}' | '\u{FFFF}');
    escape(text.replace(is_illegal, "\u{FFFD}")).into_owned()
}
