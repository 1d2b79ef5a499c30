//! Arrays: a structure for each type, with the inlines that copy, read and write it.
//!
//! With no `Int` index it holds every cell. With one it holds a background and entries, as in the
//! executable, but with room only for the type's longest literal and the bound.

use laris_model::{ArrayTypeId, IndexType};
use laris_syntax::Span;
use laris_verify::Problem;

use super::scalar_type;
use crate::names::Names;
use crate::{Exported, inexpressible};

/// The most cells or entries in one array. Every state has them all.
const MAX_CELLS: u64 = 4096;

pub(super) struct Array {
    pub(super) name: String,
    /// A variable that keeps the default value.
    pub(super) default: String,
    pub(super) copy: String,
    pub(super) form: Form,
    pub(super) declarations: String,
    pub(super) scalars: u64,
}

pub(super) enum Form {
    /// The size of each index.
    Cells(Vec<u64>),
    /// The names of two inlines.
    Entries { read: String, write: String },
}

impl Array {
    pub(super) fn new(
        problem: Problem,
        names: &mut Names,
        id: ArrayTypeId,
        span: Span,
    ) -> Exported<Array> {
        let (specification, assumptions) = (problem.specification, problem.assumptions);
        let ty = &specification.array_types[id];
        let text = specification.type_text(laris_model::DataType::Array(id));
        let name = names.claim(&format!(
            "array__{}",
            text.replace(", ", "_").replace('[', "_by_").replace(']', "")
        ));
        let [default, copy, read, write] =
            ["empty", "copy", "read", "write"].map(|verb| names.claim(&format!("{verb}_{name}")));
        let element = scalar_type(specification, ty.element.into()).replace("bool", "byte");
        let sizes = ty.indices.iter().map(|index| match *index {
            IndexType::Basic(basic) => specification.cardinality(basic).map(|size| size as u64),
            IndexType::Range(size) => Some(size as u64),
        });
        let sizes: Option<Vec<u64>> = sizes.collect();
        let room = match &sizes {
            Some(sizes) => sizes.iter().copied().fold(1, u64::saturating_mul),
            None => (ty.most_literal_entries as u64 + u64::from(assumptions.bound))
                .min(assumptions.limits.entries_of(ty).saturating_add(1)),
        };
        if room > MAX_CELLS {
            return inexpressible(
                span,
                format!("Promela cannot hold `{text}`, which needs over {MAX_CELLS} cells"),
            );
        }
        let columns: Vec<_> = match sizes {
            Some(_) => vec!["cell_".to_owned()],
            None => (0..ty.indices.len())
                .map(|at| format!("key{at}_"))
                .chain(["cell_".into()])
                .collect(),
        };
        let fields = spell(&columns, " ", |column| {
            format!("{} {column}[{room}];", if column == "cell_" { &element } else { "int" })
        });
        let (head, copy_head) = match sizes {
            Some(_) => (String::new(), ""),
            None => (
                format!("short count_; {element} background_; "),
                "  to_.count_ = from_.count_;\n  to_.background_ = from_.background_;\n",
            ),
        };
        let moves =
            spell(&columns, " ", |column| format!("to_.{column}[at_] = from_.{column}[at_];"));
        let mut declarations = format!(
            "// {text}
typedef {name} {{ {head}{fields} }};

inline {copy}(to_, from_) {{
{copy_head}  do
  :: at_ < {room} -> {moves} at_++;
  :: else -> break;
  od;
  at_ = 0;
}}
"
        );
        if sizes.is_none() {
            declarations += &entry_inlines(&columns, room, &read, &write);
        }
        let scalars = room * columns.len() as u64 + if sizes.is_some() { 0 } else { 2 };
        let form = sizes.map_or(Form::Entries { read, write }, Form::Cells);
        Ok(Array { name, default, copy, form, declarations, scalars })
    }
}

fn spell(columns: &[String], between: &str, each: impl Fn(&str) -> String) -> String {
    columns.iter().map(|column| each(column)).collect::<Vec<_>>().join(between)
}

/// The newest entry is the last. With one index no two overlap, and they are kept in order so that
/// equal arrays are equal states.
fn entry_inlines(columns: &[String], room: u64, read: &str, write: &str) -> String {
    let keys = &columns[..columns.len() - 1];
    let formals = spell(keys, ", ", |key| format!("new_{key}"));
    let covers = spell(keys, " && ", |key| {
        format!("(in_.{key}[at_] == ANY || in_.{key}[at_] == new_{key})")
    });
    let covered =
        spell(keys, " && ", |key| format!("(new_{key} == ANY || in_.{key}[at_] == new_{key})"));
    let exact = spell(keys, " && ", |key| format!("new_{key} != ANY"));
    let keep = spell(columns, " ", |column| format!("in_.{column}[kept_] = in_.{column}[at_];"));
    let wipe = spell(columns, " ", |column| format!("in_.{column}[in_.count_] = 0;"));
    let shift =
        spell(columns, " ", |column| format!("in_.{column}[kept_] = in_.{column}[kept_ - 1];"));
    let put = spell(columns, " ", |column| format!("in_.{column}[kept_] = new_{column};"));
    let sinks =
        if keys.len() == 1 { "kept_ > 0 && in_.key0_[kept_ - 1] > new_key0_" } else { "kept_ < 0" };
    let search = |to: &str| {
        format!(
            "  {to} = in_.background_;
  do
  :: at_ < in_.count_ -> {to} = ({covers} -> in_.cell_[at_] : {to}); at_++;
  :: else -> break;
  od;
  at_ = 0;"
        )
    };
    let (read_body, find) = (search("to_"), search("found_"));
    format!(
        "
inline {read}(to_, in_, {formals}) {{
{read_body}
}}

inline {write}(in_, {formals}, new_cell_) {{
  do
  :: at_ < in_.count_ ->
    if
    :: {covered} -> skip;
    :: else -> {keep} kept_++;
    fi;
    at_++;
  :: else -> break;
  od;
  at_ = 0;
  do
  :: in_.count_ > kept_ -> in_.count_--; {wipe}
  :: else -> break;
  od;
{find}
  if
  :: {exact} && found_ == new_cell_ -> skip;
  :: else ->
    if
    :: kept_ == {room} -> report(1); model__lost = true;
    :: else ->
      do
      :: {sinks} -> {shift} kept_--;
      :: else -> break;
      od;
      {put} in_.count_++;
    fi;
  fi;
  kept_ = 0;
  found_ = 0;
}}
"
    )
}
