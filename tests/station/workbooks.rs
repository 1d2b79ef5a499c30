//! `laris import` on `.xlsx` workbooks.

use std::io::{Cursor, Write};

use zip::write::{SimpleFileOptions, ZipWriter};

use crate::importing::{PLAIN, errors, import};

const SCHEMAS: &str = "http://schemas.openxmlformats.org";

/// A workbook with these sheets, each a name and the inside of its `worksheet` element.
fn workbook(sheets: &[(&str, String)]) -> Vec<u8> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    let mut add = |path: &str, text: String| {
        archive.start_file(path, SimpleFileOptions::default()).unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    };
    let kinds = format!("{SCHEMAS}/officeDocument/2006/relationships");
    let link = |id: usize, kind: &str, target: &str| {
        format!(r#"<Relationship Id="r{id}" Type="{kinds}/{kind}" Target="{target}"/>"#)
    };
    let (mut list, mut links) = (String::new(), String::new());
    for (id, (name, inside)) in (1..).zip(sheets) {
        list += &format!(r#"<sheet name="{name}" sheetId="{id}" r:id="r{id}"/>"#);
        links += &link(id, "worksheet", &format!("worksheets/{id}.xml"));
        add(&format!("xl/worksheets/{id}.xml"), format!("<worksheet>{inside}</worksheet>"));
    }
    let root = link(1, "officeDocument", "xl/workbook.xml");
    add("_rels/.rels", format!("<Relationships>{root}</Relationships>"));
    add("xl/_rels/workbook.xml.rels", format!("<Relationships>{links}</Relationships>"));
    add(
        "xl/workbook.xml",
        format!(r#"<workbook xmlns:r="{kinds}"><sheets>{list}</sheets></workbook>"#),
    );
    archive.finish().unwrap().into_inner()
}

/// A table that starts in cell B3. A cell that starts with `<` or a digit is not text.
fn sheet(table: &str) -> String {
    let cell = |place: String, text: &str| match text.chars().next() {
        None => String::new(),
        Some('<') => format!(r#"<c r="{place}">{text}</c>"#),
        Some('0'..='9') => format!(r#"<c r="{place}"><v>{text}</v></c>"#),
        Some(_) => format!(r#"<c r="{place}" t="inlineStr"><is><t>{text}</t></is></c>"#),
    };
    let rows = (3..).zip(table.lines()).map(|(row, line)| {
        let cells =
            ('B'..).zip(line.split(',')).map(|(column, it)| cell(format!("{column}{row}"), it));
        format!(r#"<row r="{row}">{}</row>"#, cells.collect::<String>())
    });
    format!("<sheetData>{}</sheetData>", rows.collect::<String>())
}

#[test]
fn a_workbook_gives_what_its_text_gives() {
    let far_away = r#"<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>"#;
    let routes = sheet(&format!("Title\n\n{}", PLAIN.replace("R1", "101.0")));
    let sheets = [("Cover", sheet("Routes")), ("Routes", routes.replace("</sheetData>", far_away))];
    let expected = import(PLAIN.replace("R1", "101"), &[]).success();
    assert_eq!(import(workbook(&sheets), &[]).success(), expected);
}

#[test]
fn a_merged_cell_counts_for_each_of_its_rows() {
    let table = |points| {
        format!("route,entry,exit,sections,points\nR1,A,B,T1,W1=normal@T1\nR2,C,D,T1,{points}")
    };
    let expected = import(table("W1=normal@T1"), &[]).success();
    for covered in ["", "W1=reverse@T1"] {
        let merged =
            sheet(&table(covered)) + r#"<mergeCells><mergeCell ref="F4:F5"/></mergeCells>"#;
        assert_eq!(import(workbook(&[("Routes", merged)]), &[]).success(), expected);
    }
}

#[test]
fn a_fraction_is_not_taken_for_a_name() {
    let found = errors(workbook(&[("Routes", sheet(&PLAIN.replace("T3", "101.102")))]), &[]);
    assert!(
        found.starts_with("row 5, column E (sections): the spreadsheet has made a fr"),
        "{found}"
    );
}

#[test]
fn a_sheet_with_a_slip_in_its_header_is_named() {
    let sheets = [("East", sheet(&PLAIN.replace("points", "pionts"))), ("West", sheet(PLAIN))];
    let expected =
        "warning: table: sheet `East` has only some of the headings, and is passed over\n";
    assert_eq!(import(workbook(&sheets), &[]).stderr, expected);
}

#[test]
fn a_formula_with_no_result_is_not_taken_for_an_empty_cell() {
    for formula in ["<f>A1</f>", "<f>A1</f><v/>"] {
        let table = sheet(&PLAIN.replace("T3,", &format!("T3,{formula}")));
        let found = errors(workbook(&[("Routes", table)]), &[]);
        assert!(found.starts_with("row 5, column F (points): the formula has no saved"), "{found}");
    }
}

#[test]
fn of_two_tables_one_has_to_be_chosen() {
    let both = workbook(&[("Old", sheet(&PLAIN.replace("R1", "R9"))), ("New", sheet(PLAIN))]);
    let expected = "the sheets `Old`, `New` each have a route table; choose with --sheet";
    assert_eq!(errors(&both, &[]), expected);
    assert_eq!(errors(&both, &["--sheet", "Next"]), "there is no sheet `Next`, only `Old`, `New`");
    assert_eq!(import(&both, &["--sheet", "New"]).success(), import(PLAIN, &[]).success());
}
