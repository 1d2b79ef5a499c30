//! Goals for LARIS specifications, and every run that the language allows.
