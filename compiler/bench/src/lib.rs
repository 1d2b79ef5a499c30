//! Latency figures for compiled LARIS handlers.
