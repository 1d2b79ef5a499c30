//! The sorts of one system: its named values, its queues, and the world that holds its state.

use std::collections::{BTreeMap, BTreeSet};

use super::{Vocabulary, apply, section};
use crate::machine::{Home, Sort};

/// An integer that is not negative, in the constructors of `Int`.
fn digits(value: u64) -> String {
    match value {
        0 => "zero".to_owned(),
        _ => format!("digit({},{})", if value % 2 == 1 { "T" } else { "F" }, digits(value / 2)),
    }
}

/// A part of a record.
struct Field {
    getter: String,
    sort: String,
    first: String,
}

impl Vocabulary<'_> {
    /// A variable for each position, with its declaration.
    fn variables<'s>(
        &self,
        stem: char,
        sorts: impl Iterator<Item = &'s String>,
    ) -> (Vec<String>, Vec<String>) {
        let variables = sorts.enumerate().map(|(at, sort)| {
            let name = self.names.unclaimed(&format!("{stem}{}", at + 1));
            (name.clone(), format!("{name}: {sort}"))
        });
        variables.unzip()
    }

    pub(super) fn data(&self) -> String {
        let Vocabulary { problem, machine, .. } = *self;
        let arrays = problem.specification.array_types.values();
        let mut numerals: BTreeSet<u64> =
            machine.numerals.keys().map(|value| value.unsigned_abs()).collect();
        numerals.extend(arrays.map(|ty| problem.assumptions.limits.entries_of(ty)));
        numerals.extend([63, problem.assumptions.bound.into()]);
        let mut text = "\n".to_owned()
            + &section("map", numerals.iter().map(|value| format!("{value}: -> Int")));
        text +=
            &section("rew", numerals.iter().map(|&value| format!("{value} = {}", digits(value))));
        for (sort, values) in self.names.sorts() {
            let name = &self.sorts[&sort];
            text += &format!("\nsort {name}\nfunc {}: -> {name}\n", values.join(","));
            text += &format!(
                "map  eq: {name}#{name} -> Bool\n     rank: {name} -> Int\n     {}: Int -> {name}\n",
                self.unrank(sort)
            );
            let ranks = (0..).zip(values).flat_map(|(rank, value)| {
                [
                    format!("rank({value}) = {}", digits(rank)),
                    format!("{}({}) = {value}", self.unrank(sort), digits(rank)),
                ]
            });
            let equal = "eq(x_,y_) = eq(rank(x_),rank(y_))".to_owned();
            text += &format!(
                "var  x_,y_: {name}\n{}",
                section("rew", [equal].into_iter().chain(ranks))
            );
        }
        let labels = ["no_name"].into_iter().chain(self.labels.values().map(String::as_str));
        text += &format!(
            "\n% Clocks and goals.\nsort Name\nfunc {}: -> Name\n",
            labels.collect::<Vec<_>>().join(",")
        );
        let telegrams = problem.specification.telegrams.iter().map(|(id, telegram)| {
            let sorts: Vec<_> =
                telegram.signature.iter().map(|&ty| self.sorts[&ty.into()].as_str()).collect();
            format!("{}: {} -> Telegram", self.telegrams[&id], sorts.join("#")).replace(":  ", ": ")
        });
        text += "\n% External telegrams, as the outside sees them.\nsort Telegram\n";
        text +=
            &section("func", ["no_message: -> Telegram".to_owned()].into_iter().chain(telegrams));
        text + &self.layouts.keys().map(|fields| self.queue_sort(fields)).collect::<String>()
    }

    /// The function from a rank to the value of a sort.
    pub(super) fn unrank(&self, sort: Sort) -> String {
        let name = format!("as_{}", self.sorts[&sort]);
        if sort == crate::machine::BOOL { name } else { self.names.unclaimed(&name) }
    }

    /// The function that gives a field of the first telegram of a queue.
    pub(super) fn field(&self, position: usize) -> String {
        self.names.unclaimed(&format!("field{}", position + 1))
    }

    fn queue_sort(&self, fields: &[Sort]) -> String {
        let [name, empty, queue] = &self.layouts[fields];
        let sorts = || fields.iter().map(|sort| &self.sorts[sort]);
        let ((old, old_lines), (new, new_lines)) =
            (self.variables('x', sorts()), self.variables('y', sorts()));
        let (all, old_list, new_list) =
            (sorts().cloned().collect::<Vec<_>>().join("#"), old.join(","), new.join(","));
        let some = format!("{queue}({old_list},q_)");
        let maps = [
            format!("push: {name}#{all} -> {name}"),
            format!("rest: {name} -> {name}"),
            format!("size: {name} -> Int"),
        ];
        let rules = [
            format!("push({empty},{new_list}) = {queue}({new_list},{empty})"),
            format!("push({some},{new_list}) = {queue}({old_list},push(q_,{new_list}))"),
            format!("rest({some}) = q_"),
            format!("size({empty}) = zero"),
            format!("size({some}) = succ(size(q_))"),
        ];
        let getters =
            sorts().enumerate().map(|(at, sort)| format!("{}: {name} -> {sort}", self.field(at)));
        let reads = old
            .iter()
            .enumerate()
            .map(|(at, field)| format!("{}({some}) = {field}", self.field(at)));
        format!(
            "\n% A telegram is its heading, its port, and its arguments in fields of their sorts.\n\
             sort {name}\nfunc {empty}: -> {name}\n     {queue}: {all}#{name} -> {name}\n{}{}{}",
            section("map", maps.into_iter().chain(getters)),
            section("var", [format!("q_: {name}")].into_iter().chain(old_lines).chain(new_lines)),
            section("rew", rules.into_iter().chain(reads)),
        )
    }

    /// The fields of the model itself, then those of each component.
    fn records(&self) -> BTreeMap<Home, Vec<Field>> {
        let notices =
            Field { getter: "notices".into(), sort: "Notices".into(), first: "quiet".into() };
        let mut records = BTreeMap::from([(Home::Model, vec![notices])]);
        for (id, cell) in
            self.machine.cells.iter().filter(|(_, cell)| !matches!(cell.home, Home::Routine(_)))
        {
            let (getter, sort) = (self.cells[&id].clone(), self.sorts[&cell.sort].clone());
            records.entry(cell.home).or_default().push(Field {
                getter,
                sort,
                first: self.constant(cell.sort, 0),
            });
        }
        for (queue, (_, fields)) in &self.machine.queues {
            let [sort, first, _] = self.layouts[&fields[..]].clone();
            let field = Field { getter: self.names.queues[queue].clone(), sort, first };
            records.entry(Home::Component(queue.receiver)).or_default().push(field);
        }
        records
    }

    /// The sort `World` with a function to read and one to set each field, and the first world.
    pub(super) fn world(&mut self) -> (String, String) {
        let records = self.records();
        let names = records.keys().map(|home| {
            let owner = match *home {
                Home::Component(id) => &self.problem.specification.components[id].name,
                _ => "model",
            };
            (
                self.names.claim(&format!("State__{owner}")),
                self.names.claim(&format!("state__{owner}")),
            )
        });
        let (sorts, constructors): (Vec<_>, Vec<_>) = names.unzip();
        let (parts, part_lines) = self.variables('s', sorts.iter());
        let mut text = format!("\nsort World\nfunc world: {} -> World\n", sorts.join("#"));
        for (position, fields) in records.values().enumerate() {
            let (sort, constructor) = (&sorts[position], &constructors[position]);
            let all: Vec<_> = fields.iter().map(|field| field.sort.as_str()).collect();
            text += &format!("\nsort {sort}\nfunc {constructor}: {} -> {sort}\n", all.join("#"));
            let (values, value_lines) = self.variables('x', fields.iter().map(|field| &field.sort));
            let (news, new_lines) = self.variables('y', fields.iter().map(|field| &field.sort));
            let world = |values: &[String]| {
                let mut parts = parts.clone();
                parts[position] = apply(constructor, values);
                apply("world", parts)
            };
            let (mut maps, mut rules, before) = (Vec::new(), Vec::new(), world(&values));
            for (at, Field { getter, sort, .. }) in fields.iter().enumerate() {
                let setter = format!("set_{getter}");
                let setter = if getter == "notices" { setter } else { self.names.claim(&setter) };
                let mut changed = values.clone();
                changed[at] = news[at].clone();
                maps.extend([
                    format!("{getter}: World -> {sort}"),
                    format!("{setter}: World#{sort} -> World"),
                ]);
                rules.push(format!("{getter}({before}) = {}", values[at]));
                rules.push(format!("{setter}({before},{}) = {}", news[at], world(&changed)));
                self.setters.insert(getter.clone(), setter);
            }
            let declarations = part_lines.iter().cloned().chain(value_lines).chain(new_lines);
            text +=
                &(section("map", maps) + &section("var", declarations) + &section("rew", rules));
        }
        for (id, (_, term)) in &self.machine.definitions {
            let name = &self.names.definitions[&id];
            text += &format!(
                "\nmap  {name}: World -> Bool\nvar  w_: World\nrew  {name}(w_) = {}\n",
                self.term(term)
            );
        }
        let firsts = records.values().zip(&constructors).map(|(fields, constructor)| {
            format!("\n     {}", apply(constructor, fields.iter().map(|field| &field.first)))
        });
        (text, apply("world", firsts))
    }
}
