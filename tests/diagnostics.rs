//! Diagnostics and limits of the front end, through the command.
