//! Loops that are written out.

/// A loop to a constant of at most 17, written out. The compiler would leave it rolled, and take its
/// values through memory.
macro_rules! unrolled {
    (for $index:ident in 0..($end:expr) $body:block) => {
        unrolled!($index, $end, $body, 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16)
    };
    ($index:ident, $end:expr, $body:block, $($value:literal)*) => {$(
        if const { $value < $end } {
            let $index = $value;
            $body
        }
    )*};
}
pub(crate) use unrolled;
