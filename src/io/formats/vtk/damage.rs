//! The errors of a file that is not whole.

use crate::io::error::{ErrorKind, malformed};

pub(super) fn damaged(reason: impl ToString) -> ErrorKind {
    malformed("the VTK file", reason)
}

pub(super) fn cut_short() -> ErrorKind {
    damaged("it is cut short (truncated); copy the file again")
}
