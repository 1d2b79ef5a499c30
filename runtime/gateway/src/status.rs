//! The gateway's exit status.

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Status {
    Success = 0,
    /// The site file has errors, or a desk could not deliver a line.
    Failed = 1,
    Usage = 2,
    /// A fault stopped the gateway, or a device may not be in the safe state.
    Halted = 3,
    /// Another gateway has the site, one of its devices or its name on the broker.
    Taken = 4,
}
