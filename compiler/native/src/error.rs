//! Why a checked specification could not be built.

use std::fmt;

/// Why a checked specification could not be built.
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// It is past a limit, or does not suit the target.
    Refused(String),
    /// The compiler caught a fault of its own.
    Internal(String),
}

impl Error {
    pub(crate) fn internal(cause: impl fmt::Debug) -> Error {
        Error::Internal(format!("{cause:?}"))
    }

    pub(crate) fn of_lir(error: laris_lir::Error) -> Error {
        match error {
            laris_lir::Error::TooLarge(error) => Error::Refused(error.to_string()),
            laris_lir::Error::Fault(text) => Error::Internal(text),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Error::Refused(text) => formatter.write_str(text),
            Error::Internal(text) => {
                write!(formatter, "a fault in laris itself, so nothing was built: {text}")
            }
        }
    }
}

impl std::error::Error for Error {}
