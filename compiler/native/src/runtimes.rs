//! The runtimes that `build.rs` compiled into `laris`.

use laris_target::Target;

use crate::Error;

/// The runtime, compiled for one processor and platform.
pub(crate) struct Runtime {
    processor: &'static str,
    platform: &'static str,
    pub(crate) object: &'static [u8],
    /// The most stack that it takes, above and below generated code together.
    pub(crate) stack_bytes: u64,
}

static RUNTIMES: &[Runtime] = include!(concat!(env!("OUT_DIR"), "/runtimes.rs"));

pub(crate) fn find(target: &Target, platform: &str) -> Result<&'static Runtime, Error> {
    let processor = target.triple.processor.name();
    let found = RUNTIMES.iter().find(|row| (row.processor, row.platform) == (processor, platform));
    found.ok_or_else(|| {
        Error::Refused(format!(
            "this laris was built without the runtime for {processor}, which {} needs; \
             run `targets/setup`, then `cargo build --release` again",
            target.name
        ))
    })
}
