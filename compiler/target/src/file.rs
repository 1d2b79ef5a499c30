//! Reads the TOML file that describes a target.

use serde::Deserialize;
use toml::Spanned;

use crate::board::{Board, Exit, Interrupts, RegisterWrite, Timer};
use crate::triple::Triple;
use crate::{Error, IMAGE, Memory, Target, Uart};

const VERSION: u64 = 1;

/// Read first, since a newer file may have keys that are unknown here.
#[derive(Deserialize)]
struct Versioned {
    version: Option<Spanned<u64>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Description {
    #[allow(dead_code, reason = "`Versioned` has it")]
    version: Option<u64>,
    triple: Spanned<Triple>,
    features: Option<Spanned<Vec<String>>>,
    run: Option<Spanned<Vec<String>>>,
    memory: Option<Spanned<Memory>>,
    uart: Option<Spanned<Uart>>,
    timer: Option<Spanned<Timer>>,
    interrupts: Option<Spanned<Interrupts>>,
    exit: Option<Spanned<Exit>>,
    #[serde(default)]
    setup: Vec<Spanned<RegisterWrite>>,
}

/// What is wrong, and the offset in the file of what it is about.
struct Fault(usize, String);

impl Fault {
    fn at<T>(place: &Spanned<T>, cause: impl Into<String>) -> Fault {
        Fault(place.span().start, cause.into())
    }
}

impl From<toml::de::Error> for Fault {
    fn from(error: toml::de::Error) -> Fault {
        Fault(error.span().map_or(0, |span| span.start), error.message().trim().to_owned())
    }
}

pub(crate) fn read(name: &str, text: &str) -> Result<Target, Error> {
    // The name goes into `--version` and into a C comment.
    let is_plain = |each: char| each.is_alphanumeric() || "-_.+".contains(each);
    let name = name.chars().map(|each| if is_plain(each) { each } else { '_' }).collect();
    target(name, text).map_err(|Fault(offset, cause)| {
        let line = 1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count();
        Error::Invalid { line, cause }
    })
}

/// The value, if there is one and `check` passes it.
fn checked<T>(
    value: Option<Spanned<T>>,
    check: impl FnOnce(&T) -> Result<(), String>,
) -> Result<Option<T>, Fault> {
    let Some(value) = value else { return Ok(None) };
    check(value.get_ref()).map_err(|cause| Fault::at(&value, cause))?;
    Ok(Some(value.into_inner()))
}

fn target(name: String, text: &str) -> Result<Target, Fault> {
    checked(toml::from_str::<Versioned>(text)?.version, |&version| match version {
        VERSION => Ok(()),
        _ => Err(format!("the file has version {version}, and this laris reads {VERSION} only")),
    })?;
    let Description { triple, features, run, memory, uart, timer, interrupts, exit, setup, .. } =
        toml::from_str(text)?;
    let Triple { processor, is_bare_metal, .. } = *triple.get_ref();
    let features = checked(features, |features| processor.check_features(features))?;
    let run = checked(run, |words| match words.iter().any(|word| word.contains(IMAGE)) {
        true => Ok(()),
        false => Err(format!("`run` needs `{}` where the image's path goes", IMAGE)),
    })?;
    let board = if is_bare_metal {
        let missing = |table| Fault::at(&triple, format!("a bare-metal target needs `[{table}]`"));
        let memory = checked(memory, |memory| memory.check(processor))?;
        let memory = memory.ok_or_else(|| missing("memory"))?;
        let interrupts = checked(interrupts, |table| table.check(processor, &memory))?;
        let uart = checked(uart, |uart| {
            uart.check(processor, &memory).and(Interrupts::check_uart(interrupts, uart))
        })?;
        let setup = setup.into_iter().filter_map(|write| {
            checked(Some(write), |write| write.check(processor, &memory)).transpose()
        });
        Some(Board {
            uart: uart.ok_or_else(|| missing("uart"))?,
            setup: setup.collect::<Result<_, _>>()?,
            timer: checked(timer, |timer| timer.check(processor, &memory))?,
            exit: checked(exit, |exit| exit.check(processor, &memory))?,
            interrupts,
            memory,
        })
    } else {
        let for_boards = [
            memory.map(|table| table.span()),
            uart.map(|table| table.span()),
            timer.map(|table| table.span()),
            interrupts.map(|table| table.span()),
            exit.map(|table| table.span()),
            setup.first().map(Spanned::span),
        ];
        if let Some(span) = for_boards.into_iter().flatten().next() {
            return Err(Fault(
                span.start,
                "this is for bare metal, and the triple is Linux".into(),
            ));
        }
        None
    };
    Ok(Target {
        name,
        text: text.to_owned(),
        triple: triple.into_inner(),
        features: features.unwrap_or_default(),
        run: run.unwrap_or_default(),
        board,
    })
}
