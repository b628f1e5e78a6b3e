//! What a comparison of services adds to a report: its direction, changes to whole operations, and the operations that
//! each difference is in.
