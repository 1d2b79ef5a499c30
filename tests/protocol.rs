//! The line protocol on hostile input and failing output.
