//! libstarlet. Its entry points are beside the validation, in the `starlet` crate.

extern crate bindings;
