//! Spaces, comments and line ends, none of which may change what a text means.

use crate::rng::Rng;

const SPACES: [&str; 5] = ["  ", "\t", "\u{A0}", "\u{C}", " \t "];
const COMMENTS: [&str; 6] =
    ["%", "% a note", " % if x then { ; } else", "%% à “quoted” ✓", "% C0 |> log ! T0()", "%\t% "];

/// Indents each line by the braces that are open before it.
pub(crate) fn indent(text: &str) -> String {
    let mut depth = 0;
    let indented = text.split_inclusive('\n').map(|line| {
        let margin = depth - usize::from(line.starts_with('}'));
        depth = depth + line.matches('{').count() - line.matches('}').count();
        let in_block = margin > 0 || line.starts_with('}');
        "  ".repeat(if in_block { margin + 2 } else { 0 })
            + if in_block { line.trim_start_matches(' ') } else { line }
    });
    indented.collect()
}

pub(crate) fn disturb_source(text: &str, seed: u64) -> String {
    disturb(text, &Rng::new(seed), true)
}

pub(crate) fn disturb_lines(text: &str, seed: u64) -> String {
    disturb(text, &Rng::new(seed), false)
}

fn disturb(text: &str, rng: &Rng, lines_are_free: bool) -> String {
    let line_end = rng.pick(&["\n", "\n", "\r\n", "\r"]);
    let mut disturbed = String::from(if rng.chance(15) { "\u{FEFF}" } else { "" });
    let characters: Vec<char> = text.trim_end().chars().collect();
    for (position, &character) in characters.iter().enumerate() {
        let neighbours = [position.wrapping_sub(1), position + 1].map(|at| characters.get(at));
        let beside_punctuation = neighbours.iter().flatten().any(|near| ",;(){}".contains(**near));
        match character {
            ' ' if beside_punctuation && rng.chance(30) => {}
            ' ' | '\n' if (lines_are_free || character == '\n') && rng.chance(4) => {
                disturbed += rng.pick(&COMMENTS);
                disturbed += &line_end.repeat(rng.count(1, 3));
            }
            ' ' if lines_are_free && rng.chance(3) => disturbed += line_end,
            ' ' if rng.chance(10) => disturbed += rng.pick(&SPACES),
            '\n' if lines_are_free && rng.chance(20) => disturbed.push(' '),
            '\n' => disturbed += line_end,
            _ => disturbed.push(character),
        }
    }
    disturbed + rng.pick(&["", line_end, " % the end"])
}
