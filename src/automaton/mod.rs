//! Tree automata: compiling, inclusion, the Boolean operations, determinizing and minimizing.
