//! Where lines may break: a kind for each gap between tokens, and nested groups of tokens.

/// What goes before a token. Even the first two break where nothing else keeps a line in bounds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Gap {
    Tight,
    Space,
    /// Nothing, or a break if what follows up to the group's next gap does not fit.
    TightFill,
    /// A space, or a break in the same case.
    Fill,
    /// Nothing, or a break if the group does not fit on its line.
    TightBreak,
    /// A space, or a break in the same case.
    Break,
    Line,
    /// A break, and a blank line if the source has one.
    Apart,
    /// A break and a blank line.
    Paragraph,
}

impl Gap {
    /// Its width where it does not break.
    pub(crate) fn width(self) -> usize {
        usize::from(!matches!(self, Gap::Tight | Gap::TightFill | Gap::TightBreak))
    }
}

/// Where a group's further lines start.
#[derive(Clone, Copy)]
pub(crate) enum Indent {
    /// So many columns right of its first token.
    Hanging(u8),
    /// So many columns right of the start of its line, or of the hanging group around it.
    Continued(u8),
}

pub(crate) struct Group {
    pub(crate) first_token: u32,
    pub(crate) indent: Indent,
}

pub(crate) struct Plan {
    /// For each token the gap before it, and the innermost group that holds both sides of that.
    pub(crate) gaps: Vec<(Gap, u32)>,
    /// In the order in which they open, so a group comes after those around it. The first is the
    /// whole file.
    pub(crate) groups: Vec<Group>,
    open: Vec<u32>,
    next_gap: Gap,
}

impl Plan {
    pub(crate) fn new() -> Plan {
        let file = Group { first_token: 0, indent: Indent::Hanging(0) };
        Plan { gaps: Vec::new(), groups: vec![file], open: Vec::new(), next_gap: Gap::Tight }
    }

    /// The position of the next token.
    pub(crate) fn position(&self) -> usize {
        self.gaps.len()
    }

    /// Sets the gap before the next token, which is otherwise tight.
    pub(crate) fn gap(&mut self, gap: Gap) {
        self.next_gap = gap;
    }

    pub(crate) fn token(&mut self) {
        let has_begun =
            |&group: &u32| (self.groups[group as usize].first_token as usize) < self.position();
        let group = self.open.iter().copied().rfind(has_begun).unwrap_or(0);
        self.gaps.push((std::mem::replace(&mut self.next_gap, Gap::Tight), group));
    }

    pub(crate) fn open(&mut self, indent: Indent) {
        self.open.push(self.groups.len() as u32);
        self.groups.push(Group { first_token: self.position() as u32, indent });
    }

    pub(crate) fn close(&mut self) {
        self.open.pop();
    }
}
