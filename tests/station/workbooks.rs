//! `laris import` on `.xlsx` and `.ods` workbooks.

use std::io::{Cursor, Write};

use zip::write::{SimpleFileOptions, ZipWriter};

use crate::importing::{PLAIN, errors, import};
use crate::reading::{assert_has, understood};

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
        let state = if name.starts_with("Hidden") { "hidden" } else { "visible" };
        list += &format!(r#"<sheet name="{name}" state="{state}" sheetId="{id}" r:id="r{id}"/>"#);
        links += &link(id, "worksheet", &format!("worksheets/{id}.xml"));
        add(&format!("xl/worksheets/{id}.xml"), format!("<worksheet>{inside}</worksheet>"));
    }
    let fonts = r#"<fonts><font><strike val="0"/></font><font><strike/></font></fonts>"#;
    let formats = r#"<cellXfs><xf fontId="0"/><xf fontId="1"/></cellXfs>"#;
    add("xl/styles.xml", format!("<styleSheet>{fonts}{formats}</styleSheet>"));
    let runs = "<r><t>T1 T</t></r><r><rPr><strike/></rPr><t>9</t></r><r><t>2</t></r>";
    add("xl/sharedStrings.xml", format!("<sst><si>{runs}</si></sst>"));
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

#[test]
fn what_is_struck_out_is_not_read_and_what_is_hidden_is() {
    let table = sheet(&(PLAIN.replace("T1 T2", "<v>0</v>") + "R3,C,D,T4,"))
        .replace(r#"<c r="E4">"#, r#"<c r="E4" t="s">"#)
        .replace(r#"6" t="inlineStr""#, r#"6" s="1" t="inlineStr""#)
        .replace(r#"<row r="5">"#, r#"<row r="5" hidden="1">"#);
    let columns = r#"<cols><col min="6" max="6" hidden="true"/></cols>"#;
    let (table, warnings) = understood(workbook(&[("Routes", format!("{columns}{table}"))]), &[]);
    assert_eq!(table, PLAIN);
    assert_has(&warnings, "row 4, column E (sections): `9` is struck out, and is not read");
    assert_has(&warnings, "row 6, column B (route): `R3` is struck out");
    assert_has(&warnings, "these rows are hidden, and are read like any other: 5");
    assert_has(&warnings, "these columns are hidden, and are read like any other: F");
}

#[test]
fn the_rest_of_a_route_that_is_struck_out_does_not_join_the_one_before() {
    let table = sheet(&format!("{PLAIN}R3,C,D,T4,\n,,,T5,"))
        .replace(r#"6" t="inlineStr""#, r#"6" s="1" t="inlineStr""#);
    assert_has(
        &errors(workbook(&[("Routes", table)]), &[]),
        "row 7, column B (route): the cell is empty",
    );
}

#[test]
fn every_other_sheet_is_named_unless_it_is_remarks() {
    let with = |name, table| workbook(&[(name, sheet(table)), ("Routes", sheet(PLAIN))]);
    assert_eq!(understood(with("Revision history", "a,b"), &[]).1, "");
    assert_eq!(understood(with("Staff", "a,b"), &[]).1, "sheet `Staff` is not read");
    assert_has(
        &understood(with("Hidden", PLAIN), &[]).1,
        "the hidden sheet `Hidden` has a route table too",
    );
    for (name, table) in [("Flank protection", "a,b"), ("Sheet2", "signal,overlap\nB,T5")] {
        assert_has(&errors(with(name, table), &[]), "seems to hold safety rules");
        assert_has(&understood(with(name, table), &["--ignore", name]).1, "is not read");
    }
}

#[test]
fn a_list_may_be_spread_under_a_merged_heading_and_a_title_may_cross_the_table() {
    let table = "route,entry,exit,sections,,points\nUp line\nR1,A,B,T1,T2,W1=normal@T1 W2=reverse@T2\nR2,B,C,T3";
    let merges = r#"<mergeCells><mergeCell ref="E3:F3"/><mergeCell ref="B4:G4"/></mergeCells>"#;
    let read = understood(workbook(&[("Routes", sheet(table) + merges)]), &[]);
    assert_eq!(read, (PLAIN.to_owned(), String::new()));
}

/// A spreadsheet with these rows, each the inside of its element.
fn open_document(rows: &[String]) -> Vec<u8> {
    let style =
        r#"<s:style s:name="x"><s:text-properties s:text-line-through-style="solid"/></s:style>"#;
    let rows =
        String::from_iter(rows.iter().map(|row| format!("<t:table-row>{row}</t:table-row>")));
    let rest = r#"<t:table-row t:number-rows-repeated="1048000"><t:table-cell t:number-columns-repeated="16384"/></t:table-row>"#;
    let content = format!(
        "<o:document-content><o:automatic-styles>{style}</o:automatic-styles><o:body><o:spreadsheet>\
         <t:table>{rows}{rest}</t:table></o:spreadsheet></o:body></o:document-content>"
    );
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    archive.start_file("content.xml", SimpleFileOptions::default()).unwrap();
    archive.write_all(content.as_bytes()).unwrap();
    archive.finish().unwrap().into_inner()
}

#[test]
fn an_open_document_gives_what_its_text_gives() {
    let cell = |attributes: &str, text: &str| {
        format!("<t:table-cell {attributes}><x:p>{text}</x:p></t:table-cell>")
    };
    let row = |line: &str| String::from_iter(line.split(',').map(|text| cell("", text)));
    let merged =
        String::from_iter(["R1", "A", "B"].map(|it| cell(r#"t:number-rows-spanned="2""#, it)));
    let mut rows = vec![
        row("route,entry,exit,sections,points"),
        merged + &row(r#"T1<x:s/><x:span x:style-name="x">T9</x:span>,W1=normal@T1"#),
        r#"<t:covered-table-cell t:number-columns-repeated="3"/>"#.to_owned()
            + &row("T2,W2=reverse&#64;T2"),
        row("R2,B,C,T3"),
    ];
    let (table, warnings) = understood(open_document(&rows), &[]);
    assert_eq!(table, PLAIN);
    assert_eq!(warnings, "row 2, column D (sections): `T9` is struck out, and is not read");
    rows.push(row("R3,C,D") + &cell(r#"o:value-type="date""#, "1-2"));
    assert_has(
        &errors(open_document(&rows), &[]),
        "row 5, column D (sections): the spreadsheet has made a date",
    );
    rows.push(cell(r#"t:number-columns-repeated="16000000""#, &"x".repeat(1000)));
    assert_has(&errors(open_document(&rows), &[]), "larger than the limit of 64 MiB");
}
