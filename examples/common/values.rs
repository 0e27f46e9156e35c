//! Parsers of the values of flags.

/// One value for all axes, or three.
pub fn per_axis<T: std::str::FromStr + Copy>(text: &str) -> Result<[T; 3], String> {
    match list(text)?[..] {
        [all] => Ok([all; 3]),
        [x, y, z] => Ok([x, y, z]),
        _ => Err("expected one number, or one for each of x, y and z".to_owned()),
    }
}

pub fn list<T: std::str::FromStr>(text: &str) -> Result<Vec<T>, String> {
    let parse = |item: &str| {
        item.trim().parse().map_err(|_| format!("{item:?} is not a valid number here"))
    };
    text.split(',').map(parse).collect()
}

/// An axis by its Cartesian or its spherical name.
pub fn axis(text: &str) -> Result<magenergy::Direction, String> {
    let names = [["x", "r"], ["y", "theta"], ["z", "phi"]];
    let index = names.iter().position(|names| names.contains(&&*text.trim().to_lowercase()));
    index
        .map(|index| magenergy::Direction::ALL[index])
        .ok_or_else(|| "expected x, y, z or phi".to_owned())
}
