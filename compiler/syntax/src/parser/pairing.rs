//! The two questions that need unbounded look-ahead, answered for a whole file in one pass.

use crate::{Token, TokenKind};

/// For each token, whether it is an `if` that has an `else`, or a `{` whose `}` has a `:` after it.
pub(super) fn pair(tokens: &[Token]) -> Vec<bool> {
    let mut paired = vec![false; tokens.len()];
    // The `if`s with no `else` yet; and each open `{`, with how many of those are outside it.
    let mut ifs: Vec<usize> = Vec::new();
    let mut braces: Vec<(usize, usize)> = Vec::new();
    let mut previous = TokenKind::End;
    for (position, token) in tokens.iter().enumerate() {
        let outside = braces.last().map_or(0, |&(_, outside)| outside);
        match token.kind {
            TokenKind::If => ifs.push(position),
            TokenKind::Else if ifs.len() > outside => {
                ifs.pop().into_iter().for_each(|nearest| paired[nearest] = true);
            }
            TokenKind::OpenBrace => braces.push((position, ifs.len())),
            TokenKind::CloseBrace => {
                if let Some((open, _)) = braces.pop() {
                    paired[open] = tokens[position + 1].kind == TokenKind::Colon;
                    ifs.truncate(outside);
                }
            }
            // A label: no branch reaches from one clause of a `case` into the next.
            TokenKind::Colon if previous != TokenKind::CloseBrace => ifs.truncate(outside),
            kind if kind.ends_body() => {
                ifs.clear();
                braces.clear();
            }
            _ => {}
        }
        previous = token.kind;
    }
    paired
}
