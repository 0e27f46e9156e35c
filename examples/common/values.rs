//! Parsers of the values of flags.

/// One spacing for all axes, or three.
pub fn spacing(text: &str) -> Result<[f64; 3], String> {
    match list::<f64>(text)?[..] {
        [h] => Ok([h; 3]),
        [dx, dy, dz] => Ok([dx, dy, dz]),
        _ => Err("expected DX or DX,DY,DZ".to_owned()),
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
