//! Finds what an `.xlsx` workbook hides or strikes out, which the reader of its values does not tell.

use std::collections::HashMap;

use laris_syntax::quoted;

use super::archive::Archive;
use super::{Room, Runs, Sheet, tidy};
use crate::remark::Remark;
use crate::xml::Node;

pub(super) struct Formats {
    /// The part that holds each sheet, by the sheet's name.
    parts: HashMap<String, String>,
    /// Whether each cell format strikes its text out.
    strikes: Vec<bool>,
    shared_strings: Vec<Node>,
}

/// Whether a font, or the properties of a run of text, strike it out.
fn has_strike(font: &Node) -> bool {
    font.child("strike").is_some_and(|it| it.attribute("val").is_none() || it.is_set("val"))
}

fn index(node: &Node, attribute: &str) -> Option<usize> {
    node.attribute(attribute)?.parse().ok()
}

/// The column of a reference such as `AB12`.
fn column_of(reference: &str) -> usize {
    let letters = reference.bytes().filter(u8::is_ascii_alphabetic).take(3);
    let digits = letters.map(|letter| usize::from(letter.to_ascii_uppercase() - b'A') + 1);
    digits.fold(0, |column, digit| column * 26 + digit).saturating_sub(1)
}

impl Formats {
    pub(super) fn read(archive: &mut Archive) -> Result<Formats, Remark> {
        let package = archive.xml("_rels/.rels")?;
        let is_main =
            |link: &&Node| link.attribute("Type").is_some_and(|it| it.ends_with("/officeDocument"));
        let main = package.elements().find(is_main).and_then(|link| link.attribute("Target"));
        let main = main.unwrap_or("xl/workbook.xml").trim_start_matches('/');
        let (folder, file) = main.split_at(main.rfind('/').map_or(0, |slash| slash + 1));

        let links = archive.xml(&format!("{folder}_rels/{file}.rels"))?;
        let targets: HashMap<_, _> =
            links.elements().map(|link| (link.attribute("Id"), link.attribute("Target"))).collect();
        let part = |sheet: &Node| {
            let target = (*targets.get(&sheet.attribute("id"))?)?;
            let path = target.strip_prefix('/').map_or(format!("{folder}{target}"), str::to_owned);
            Some((sheet.attribute("name")?.to_owned(), path))
        };
        let parts = archive.xml(main)?.descendants("sheet").filter_map(part).collect();

        let styles = archive.xml(&format!("{folder}styles.xml"))?;
        let list = |name| styles.children(name).flat_map(Node::elements);
        let fonts = Vec::from_iter(list("fonts").map(has_strike));
        let strikes =
            list("cellXfs").map(|it| fonts.get(index(it, "fontId").unwrap_or(0)) == Some(&true));
        let mut shared_strings = archive.xml(&format!("{folder}sharedStrings.xml"))?.content;
        shared_strings.retain(|node| &*node.name == "si");
        Ok(Formats { parts, strikes: strikes.collect(), shared_strings })
    }

    pub(super) fn apply(
        &self,
        archive: &mut Archive,
        sheet: &mut Sheet,
        room: &mut Room,
    ) -> Result<(), Remark> {
        let tree = self.parts.get(&sheet.name).map(|part| archive.xml(part)).transpose()?;
        let tree = tree.filter(|tree| !tree.name.is_empty()).ok_or_else(|| {
            Remark::general(format!("the formats of sheet {} cannot be found", quoted(&sheet.name)))
        })?;
        for columns in tree.descendants("col").filter(|columns| columns.is_set("hidden")) {
            let [first, last] =
                ["min", "max"].map(|end| index(columns, end).unwrap_or(1).max(1) - 1);
            sheet.hidden_columns.push(first..=last);
        }
        // A row or a cell that does not give its place follows the one before it.
        let mut number = 0_usize;
        for row in tree.children("sheetData").flat_map(|data| data.children("row")) {
            number = index(row, "r").unwrap_or(number.saturating_add(1));
            let mut next_column = 0;
            for cell in row.children("c") {
                let column = cell.attribute("r").map_or(next_column, column_of);
                next_column = column + 1;
                let value = sheet.rows.get(&number).and_then(|row| row.cells.get(&column));
                let Some(value) = value else { continue };
                let runs = self.runs(cell, value.as_deref().unwrap_or("?"));
                if !runs.struck.trim().is_empty() {
                    room.take(&runs.struck)?;
                    sheet.put(number, column, Ok(tidy(&runs.kept)));
                    sheet.struck.insert((number, column), tidy(&runs.struck));
                }
            }
            sheet.rows.entry(number).and_modify(|read| read.is_hidden = row.is_set("hidden"));
        }
        Ok(())
    }

    /// A run with properties of its own takes none from its cell.
    fn runs(&self, cell: &Node, value: &str) -> Runs {
        let is_struck = self.strikes.get(index(cell, "s").unwrap_or(0)) == Some(&true);
        let string = match cell.attribute("t") {
            Some("s") => cell.child("v").and_then(|number| {
                self.shared_strings.get(number.all_text().trim().parse::<usize>().ok()?)
            }),
            _ => cell.child("is"),
        };
        let mut runs = Runs::default();
        match string.filter(|string| string.child("r").is_some()) {
            None => runs.push(value, is_struck),
            Some(string) => {
                for run in string.elements().filter(|run| matches!(&*run.name, "r" | "t")) {
                    let text = run.child("t").unwrap_or(run).all_text().replace("_x000D_", "\n");
                    runs.push(&text, run.child("rPr").map_or(is_struck, has_strike));
                }
            }
        }
        runs
    }
}
