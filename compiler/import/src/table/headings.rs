//! What people write above their columns and on their sheets.

use crate::options::Settings;
use crate::route::Column;

/// Words for something that an interlocking has to enforce. A word of a name may start with one.
const SAFETY_WORDS: &str = "overlap overrun flank conflict oppos exclu incompat lock interlock \
    crossing foul approach protect clear detect occup trap derail catch release section track \
    circuit point switch turnout signal normal reverse require condition tvd lx durchrutsch dweg \
    ausschl verschl weiche abschnitt freimeld gleisfrei bahnüberg enclench aiguill wissel sectie";

/// Words that head what is only for people to read.
const REMARK_WORDS: &str = "remark note comment description cover title readme legend revision \
    history change changelog author date checked by page general and bemerkung hinweis kommentar \
    remarque commentaire observation opmerking";

/// In lower case, with nothing but letters and digits, and not in the plural.
fn plainest(text: &str) -> String {
    let mut plain: String = text.to_lowercase().chars().filter(|it| it.is_alphanumeric()).collect();
    if let Some(kept) = plain.strip_suffix("ches").map(|rest| rest.len() + 2) {
        plain.truncate(kept);
    }
    plain.strip_suffix('s').map_or(plain.clone(), str::to_owned)
}

/// Other headings for a column, in their plainest form.
fn synonyms(column: Column) -> &'static str {
    match column {
        Column::Route => "routeid routename routeno routenumber routenr fahrstraße fahrstrasse",
        Column::Entry => {
            "entrysignal entrance entrancesignal start startsignal from fromsignal origin source \
             sourcesignal signalstart"
        }
        Column::Exit => {
            "exitsignal end endsignal to tosignal destination destinationsignal ziel zielsignal \
             signalend"
        }
        Column::Sections => {
            "tracksection trackcircuit track tracksclear sectionsclear trackcircuitsclear \
             tvdsection segment path abschnitte"
        }
        Column::Points => {
            "switch turnout pointposition pointsposition switchposition pointsetting pointsset weichen"
        }
        Column::Conflicts => {
            "conflictingroute conflictswith opposingroute excludedroute incompatibleroute"
        }
        Column::Fouls => "foul fouling foulsection fouledsection foulingsection foultrack",
        Column::Flank => "flankprotection flankpoint flankenschutz",
        Column::Overlap => "overlapsection overlaptrack overlaptrackcircuit",
        Column::OverlapPoints => "overlapswitch pointsinoverlap",
        Column::Signals => "signalspassed passedsignal intermediatesignal",
        Column::Crossings => "levelcrossing gradecrossing",
        Column::Approach => "approachlocking approachsection approachtrack",
        Column::Kind => "routekind routetype routeclas",
    }
}

/// How a heading was known. Where two are for one column, the earlier kind here wins.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Known {
    ByFlag,
    Exactly,
    AsSynonym,
}

pub(super) fn column(heading: &str, settings: &Settings) -> Option<(Column, Known)> {
    const MAX_HEADING_BYTES: usize = 200;
    if heading.len() > MAX_HEADING_BYTES || settings.ignores(heading) {
        return None;
    }
    let words = |text: &str| Vec::from_iter(text.split_whitespace().map(str::to_lowercase));
    if let Some(own) = settings.headings.iter().find(|it| words(&it.written) == words(heading)) {
        return Some((own.column, Known::ByFlag));
    }
    let plain = plainest(heading);
    Column::ALL.into_iter().find_map(|column| {
        let usual = column.heading();
        let is_synonym = || {
            plain == usual.replace(' ', "").trim_end_matches('s')
                || synonyms(column).split(' ').any(|synonym| synonym == plain)
        };
        match usual.eq_ignore_ascii_case(heading) {
            true => Some((column, Known::Exactly)),
            false => is_synonym().then_some((column, Known::AsSynonym)),
        }
    })
}

fn words(name: &str) -> impl Iterator<Item = String> {
    let words = name.split(|character: char| !character.is_alphabetic());
    words.filter(|word| !word.is_empty()).map(plainest)
}

pub(super) fn is_about_safety(name: &str) -> bool {
    let is_safety = |word: String| SAFETY_WORDS.split(' ').any(|start| word.starts_with(start));
    words(name).chain([plainest(name)]).any(is_safety)
}

pub(super) fn is_for_remarks(name: &str) -> bool {
    let is_remark = |word: String| {
        REMARK_WORDS.split(' ').any(|it| word == it || word.strip_suffix("en") == Some(it))
    };
    words(name).next().is_some() && words(name).all(is_remark)
}
