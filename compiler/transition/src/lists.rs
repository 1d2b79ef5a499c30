//! How the array parameters of an LSC are filled, in all of its bindings.

use std::collections::BTreeSet;

use laris_model::{
    BasicType, Constant, DataType, IndexType, LscId, ParameterId, Scalar, Specification,
};
use rustc_hash::FxHashMap;

use crate::Context;

/// For each array with one `Int` index, the other parameters that go with it.
pub(crate) struct Lists(FxHashMap<(LscId, ParameterId), Companions>);

struct Companions {
    /// The arrays that have entries at the same indices wherever this one has any.
    beside: Vec<ParameterId>,
    /// The integers `n` such that its entries are for 0 to `n - 1`, and none has the default value.
    lengths: Vec<ParameterId>,
}

impl Lists {
    pub(crate) fn of(specification: &Specification) -> Lists {
        let mut lists = FxHashMap::<_, Companions>::default();
        for (_, binding) in specification.bindings() {
            let parameters = &specification.lscs[binding.lsc].parameters;
            let is_list = |id: &ParameterId| {
                matches!(parameters[*id].ty, DataType::Array(array)
                    if specification.array_types[array].indices[..] == [IndexType::Basic(BasicType::Int)])
            };
            let is_int = |id: &ParameterId| parameters[*id].ty == DataType::Basic(BasicType::Int);
            let entries = |id: ParameterId| match &binding.arguments[id] {
                Constant::Array(entries) => &entries[..],
                Constant::Scalar(_) => &[],
            };
            let indices = |id| BTreeSet::from_iter(entries(id).iter().map(|it| it.indices[0]));
            let all: FxHashMap<_, _> =
                parameters.keys().filter(is_list).map(|id| (id, indices(id))).collect();
            for (&id, own) in &all {
                let companions = lists.entry((binding.lsc, id)).or_insert_with(|| Companions {
                    beside: parameters.keys().filter(is_list).collect(),
                    lengths: parameters.keys().filter(is_int).collect(),
                });
                companions.beside.retain(|other| own.is_empty() || all[other] == *own);
                let length = own.len() as Scalar;
                let is_full = own.iter().copied().eq((0..length).map(Some))
                    && entries(id).iter().all(|entry| entry.value != 0);
                companions
                    .lengths
                    .retain(|&it| is_full && binding.arguments[it] == Constant::Scalar(length));
            }
        }
        Lists(lists)
    }
}

impl Context<'_> {
    /// Whether an array parameter is either empty or has entries at the same indices as another.
    pub(crate) fn runs_beside(&self, lsc: LscId, id: ParameterId, other: ParameterId) -> bool {
        self.lists.0.get(&(lsc, id)).is_some_and(|it| it.beside.contains(&other))
    }

    /// The parameters below which an array parameter has no default value, from index 0 on.
    pub(crate) fn lengths(&self, lsc: LscId, id: ParameterId) -> &[ParameterId] {
        self.lists.0.get(&(lsc, id)).map_or(&[], |it| &it.lengths)
    }
}
