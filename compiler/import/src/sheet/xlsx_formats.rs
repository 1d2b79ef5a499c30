//! Finds what an `.xlsx` workbook hides, strikes out, comments on or shows otherwise,
//! which the reader of its values does not tell.

use std::collections::HashMap;

use laris_syntax::quoted;

use super::archive::Archive;
use super::{FORMATTED, Room, Runs, Sheet, tidy, xlsx_numbers};
use crate::remark::Remark;
use crate::xml::Node;

pub(super) struct Formats {
    /// The part that holds each sheet, by the sheet's name.
    parts: HashMap<String, String>,
    /// Whether each cell format strikes its text out.
    strikes: Vec<bool>,
    /// The code of each cell format's number format.
    number_formats: Vec<String>,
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

/// The path of a part up to its last slash, with that.
fn folder_of(part: &str) -> &str {
    &part[..part.rfind('/').map_or(0, |slash| slash + 1)]
}

fn links_of(archive: &mut Archive, part: &str) -> Result<Node, Remark> {
    let (folder, file) = part.split_at(folder_of(part).len());
    archive.xml(&format!("{folder}_rels/{file}.rels"))
}

/// The path that a link of a part leads to.
fn linked_part(part: &str, mut target: &str) -> String {
    let mut folder = folder_of(part);
    while let Some(rest) = target.strip_prefix("../") {
        (folder, target) = (folder_of(folder.trim_end_matches('/')), rest);
    }
    target.strip_prefix('/').map_or(format!("{folder}{target}"), str::to_owned)
}

/// Notes the cells of the sheet in this part that have a comment.
fn find_comments(archive: &mut Archive, part: &str, sheet: &mut Sheet) -> Result<(), Remark> {
    let links = links_of(archive, part)?;
    let is_comments =
        |link: &&Node| link.attribute("Type").is_some_and(|it| it.ends_with("/comments"));
    if let Some(target) = links.elements().find(is_comments).and_then(|it| it.attribute("Target")) {
        let comments = archive.xml(&linked_part(part, target))?;
        let places = comments.descendants("comment").filter_map(|comment| {
            let reference = comment.attribute("ref")?;
            let row = reference.trim_start_matches(char::is_alphabetic).parse().ok()?;
            Some((row, column_of(reference)))
        });
        sheet.commented.extend(places);
    }
    Ok(())
}

impl Formats {
    pub(super) fn read(archive: &mut Archive) -> Result<Formats, Remark> {
        let package = archive.xml("_rels/.rels")?;
        let is_main =
            |link: &&Node| link.attribute("Type").is_some_and(|it| it.ends_with("/officeDocument"));
        let main = package.elements().find(is_main).and_then(|link| link.attribute("Target"));
        let main = main.unwrap_or("xl/workbook.xml").trim_start_matches('/');
        let (folder, links) = (folder_of(main), links_of(archive, main)?);
        let targets: HashMap<_, _> =
            links.elements().map(|link| (link.attribute("Id"), link.attribute("Target"))).collect();
        let part = |sheet: &Node| {
            let target = (*targets.get(&sheet.attribute("id"))?)?;
            Some((sheet.attribute("name")?.to_owned(), linked_part(main, target)))
        };
        let parts = archive.xml(main)?.descendants("sheet").filter_map(part).collect();

        let styles = archive.xml(&format!("{folder}styles.xml"))?;
        let list = |name| styles.children(name).flat_map(Node::elements);
        let fonts = Vec::from_iter(list("fonts").map(has_strike));
        let strikes =
            list("cellXfs").map(|it| fonts.get(index(it, "fontId").unwrap_or(0)) == Some(&true));
        let codes: HashMap<_, _> = list("numFmts")
            .filter_map(|it| index(it, "numFmtId").zip(it.attribute("formatCode")))
            .collect();
        let number_formats = list("cellXfs").map(|format| {
            let id = index(format, "numFmtId").unwrap_or(0);
            codes.get(&id).copied().unwrap_or(xlsx_numbers::built_in(id)).to_owned()
        });
        let number_formats = number_formats.collect();
        let mut shared_strings = archive.xml(&format!("{folder}sharedStrings.xml"))?.content;
        shared_strings.retain(|node| &*node.name == "si");
        Ok(Formats { parts, strikes: strikes.collect(), number_formats, shared_strings })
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
        find_comments(archive, &self.parts[&sheet.name], sheet)?;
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
                } else if value.as_deref().is_ok_and(|text| self.alters(cell, text)) {
                    sheet.put(number, column, Err(FORMATTED));
                }
            }
            sheet.rows.entry(number).and_modify(|read| read.is_hidden = row.is_set("hidden"));
        }
        Ok(())
    }

    fn alters(&self, cell: &Node, text: &str) -> bool {
        let is_number = matches!(cell.attribute("t"), None | Some("n"));
        let code = self.number_formats.get(index(cell, "s").unwrap_or(0));
        code.is_some_and(|code| xlsx_numbers::alters(code, text, is_number))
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
