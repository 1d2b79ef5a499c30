//! The kinds of telegram, and the structs of their arguments.
//!
//! The external telegrams come first, with the model's numbers. Then each internal flow is a kind.

use std::collections::HashMap;

use cranelift_entity::EntityRef;
use laris_model::{Body, DataType, FlowId, Limits, LscId, Specification, TelegramId};

use crate::names::{Globals, own};
use crate::text::{Code, comment, emit};
use crate::types::{Types, bytes_to_count, unsigned_type};
use crate::usage::Usage;

/// How far a telegram's arguments ever get.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Room {
    /// Nobody sends it and nobody has a flow for it.
    None,
    /// It is sent, but nobody has a flow for it, so its arguments never enter the queue.
    Draft,
    /// It has arrays, and waits only as the input that is being settled.
    Input,
    Slot,
}

pub(crate) struct Kind<'a> {
    pub(crate) name: &'a str,
    /// The macro for its number.
    pub(crate) number: String,
    /// Its member in a union, and that member's type.
    pub(crate) member: String,
    pub(crate) structure: String,
    pub(crate) fields: Vec<(String, DataType)>,
    pub(crate) room: Room,
}

impl Kind<'_> {
    pub(crate) fn has_flow(&self) -> bool {
        matches!(self.room, Room::Input | Room::Slot)
    }

    pub(crate) fn has_struct(&self) -> bool {
        self.room != Room::None && !self.fields.is_empty()
    }

    pub(crate) fn bytes(&self, types: &Types) -> u64 {
        types.struct_bytes(self.fields.iter().map(|&(_, ty)| ty))
    }

    /// Such as `X04(Bool, Int)`, for a comment.
    pub(crate) fn heading(&self, specification: &Specification) -> String {
        let types = Vec::from_iter(self.fields.iter().map(|&(_, ty)| specification.type_text(ty)));
        comment(&format!("{}({})", self.name, types.join(", ")))
    }
}

pub(crate) struct Telegrams<'a> {
    pub(crate) kinds: Vec<Kind<'a>>,
    pub(crate) external_count: usize,
    of_flow: HashMap<(LscId, FlowId), usize>,
}

fn parameters(body: &Body) -> Vec<(String, DataType)> {
    body.locals.values().take(body.parameter_count).map(|at| (own(&at.name), at.ty)).collect()
}

impl<'a> Telegrams<'a> {
    pub(crate) fn new(
        specification: &'a Specification,
        limits: Limits,
        usage: &Usage,
        globals: &mut Globals,
    ) -> Telegrams<'a> {
        let mut kinds = Vec::from_iter(specification.telegrams.iter().map(|(id, telegram)| {
            let (name, types) = (&*telegram.name.text, telegram.signature.iter());
            Kind {
                name,
                number: globals.fresh(&[name, "kind"]),
                member: own(&telegram.name),
                structure: globals.fresh(&[name, "arguments"]),
                fields: (1..).zip(types).map(|(nth, &ty)| (format!("argument{nth}"), ty)).collect(),
                room: if usage.sent.contains(&id) { Room::Draft } else { Room::None },
            }
        }));
        let mut of_flow = HashMap::new();
        for &lsc_id in usage.lscs.keys() {
            let lsc = &specification.lscs[lsc_id];
            for (flow_id, flow) in &lsc.flows {
                let (name, fields) = (&*flow.name.text, parameters(&flow.body));
                let position = flow.external.map_or(kinds.len(), |(_, id)| id.index());
                of_flow.insert((lsc_id, flow_id), position);
                match flow.external {
                    None => kinds.push(Kind {
                        name,
                        number: globals.fresh(&[&lsc.name.text, name, "kind"]),
                        member: globals.fresh(&[&lsc.name.text, name]),
                        structure: globals.fresh(&[&lsc.name.text, name, "arguments"]),
                        fields,
                        room: Room::Slot,
                    }),
                    Some((_, id)) if !kinds[position].has_flow() => {
                        let is_large = fields.iter().any(|at| matches!(at.1, DataType::Array(_)));
                        let is_alone = !usage.queued.contains(&id) && limits.burst >= limits.queue;
                        let room = if is_large && is_alone { Room::Input } else { Room::Slot };
                        (kinds[position].fields, kinds[position].room) = (fields, room);
                    }
                    Some(_) => {}
                }
            }
        }
        Telegrams { kinds, external_count: specification.telegrams.len(), of_flow }
    }

    pub(crate) fn external(&self, id: TelegramId) -> &Kind<'a> {
        &self.kinds[id.index()]
    }

    pub(crate) fn externals(&self) -> &[Kind<'a>] {
        &self.kinds[..self.external_count]
    }

    /// The kind that a flow handles.
    pub(crate) fn of_flow(&self, lsc: LscId, flow: FlowId) -> &Kind<'a> {
        &self.kinds[self.of_flow[&(lsc, flow)]]
    }

    /// The largest of the kinds that `counts` accepts, and its size.
    pub(crate) fn largest(&self, types: &Types, counts: fn(Room) -> bool) -> (u64, &'a str) {
        let kinds = self.kinds.iter().filter(|kind| counts(kind.room));
        kinds.map(|kind| (kind.bytes(types), kind.name)).max().unwrap_or((0, ""))
    }

    pub(crate) fn define(&self, code: &mut Code, types: &mut Types, globals: &mut Globals) {
        code.line("/* The kinds of telegram: the external ones, then each internal flow. */");
        emit!(code, "typedef {} Kind;", unsigned_type(bytes_to_count(self.kinds.len())));
        emit!(code, "#define EXTERNAL_KINDS UINT32_C({})", self.external_count);
        for (position, kind) in self.kinds.iter().enumerate().filter(|at| at.1.room != Room::None) {
            emit!(code, "#define {} {position}u", kind.number);
        }
        for kind in self.kinds.iter().filter(|kind| kind.has_struct()) {
            code.blank();
            code.line("typedef struct {");
            for (name, ty) in &kind.fields {
                emit!(code, "{} {name};", types.stored(*ty, globals));
            }
            emit!(code, "}} {};", kind.structure);
        }
        let unions = [
            ("Arguments", "Of any telegram.", None),
            ("WaitingArguments", "Of a telegram in the queue.", Some(Room::Slot)),
            ("InputArguments", "Of a large one that is only input.", Some(Room::Input)),
        ];
        for (name, remark, room) in unions {
            code.blank();
            emit!(code, "/* {remark} */");
            code.line("typedef union {");
            union_members(
                code,
                self.kinds.iter().filter(|kind| room.is_none_or(|at| at == kind.room)),
            );
            emit!(code, "}} {name};");
        }
        code.blank();
        code.line(
            "/* What the queue keeps of each kind. Only a flow has any use for arguments. */",
        );
        let size = |kind: &Kind| match kind.has_flow() && kind.has_struct() {
            true => format!("sizeof({})", kind.structure),
            false => "0u".to_owned(),
        };
        let sizes = self.kinds.iter().map(size).chain(self.kinds.is_empty().then(|| "0u".into()));
        code.table("static const size_t argumentBytes[]", sizes);
    }
}

/// C has no empty union, so where no kind has arguments there is a stand-in.
pub(crate) fn union_members<'a>(code: &mut Code, kinds: impl Iterator<Item = &'a Kind<'a>>) {
    let mut kinds = kinds.filter(|kind| kind.has_struct()).peekable();
    if kinds.peek().is_none() {
        code.line("bool nothing;");
    }
    for kind in kinds {
        emit!(code, "{} {};", kind.structure, kind.member);
    }
}
