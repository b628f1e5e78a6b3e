//! Streams documents through the automaton.
