//! The tg format.
