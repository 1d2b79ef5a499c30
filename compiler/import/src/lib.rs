//! Turns a station's route table into a LARIS specification.
