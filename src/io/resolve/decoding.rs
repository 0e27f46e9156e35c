//! From stored numbers to values, by the attribute conventions of netCDF and CF.

use crate::io::{
    description::{Value, Variable},
    error::ErrorKind,
    number::{Kind, Number},
};

/// Fill values and the valid range apply to the packed numbers. Only a range that cannot be of
/// their type is taken to be unpacked.
#[derive(Clone)]
pub(crate) struct Decoding {
    /// What is added to a negative number that stands for an unsigned one.
    wrap: f64,
    fills: Vec<f64>,
    valid: [f64; 2],
    packing: [f64; 2],
    /// The size of the unit, with the sign of the component.
    pub(super) factor: f64,
}

impl Decoding {
    pub(super) const ATTRIBUTES: [&str; 5] =
        ["scale_factor", "add_offset", "valid_range", "valid_min", "valid_max"];

    pub(crate) fn new(variable: &Variable, number: Number, factor: f64) -> Self {
        let first = |name: &str| variable.numbers(name).first().copied();
        let range = variable.numbers("valid_range");
        let mut valid = [
            range.first().copied().or(first("valid_min")).unwrap_or(f64::NEG_INFINITY),
            range.get(1).copied().or(first("valid_max")).unwrap_or(f64::INFINITY),
        ];

        // A signed type holds unsigned values if a flag says so, or if only that fits the valid range.
        let span = 2_f64.powi(8 * number.size as i32);
        let packing = [first("scale_factor").unwrap_or(1.0), first("add_offset").unwrap_or(0.0)];
        let is_flagged =
            variable.text("_Unsigned").is_some_and(|flag| flag.eq_ignore_ascii_case("true"));
        let is_implied =
            number.size <= 2 && valid[0] >= 0.0 && (span / 2.0..span).contains(&valid[1]);
        let wrap =
            if number.kind == Kind::Signed && (is_flagged || is_implied) { span } else { 0.0 };
        let unsigned =
            |value: f64| if value < 0.0 && value.is_finite() { value + wrap } else { value };

        // The valid range is compared with the stored numbers, so one in unpacked units is packed.
        let is_unpacked =
            |bound: &f64| bound.is_finite() && (bound.fract() != 0.0 || bound.abs() >= span);
        if number.kind != Kind::Float && valid.iter().any(is_unpacked) {
            let [a, b] = valid.map(|bound| (bound - packing[1]) / packing[0]);
            valid = [a.min(b) - 0.5, a.max(b) + 0.5];
        } else if number.size == 4 && number.kind == Kind::Float {
            // An attribute in double precision may describe data in single.
            valid = [
                valid[0].min(f64::from(valid[0] as f32)),
                valid[1].max(f64::from(valid[1] as f32)),
            ];
        } else {
            valid = valid.map(unsigned);
        }

        // A fill value counts as it is given, and as single precision would round it.
        let is_fill = |(key, _): &&(String, Value)| {
            ["_FillValue", "missing_value"].iter().any(|name| key.eq_ignore_ascii_case(name))
        };
        let stated = variable
            .attributes
            .iter()
            .filter(is_fill)
            .flat_map(|(_, value)| value.numbers().unwrap_or_default());
        let rounded =
            |fill: f64| if number.kind == Kind::Float { f64::from(fill as f32) } else { fill };
        let fills = stated
            .filter(|fill| !fill.is_nan())
            .flat_map(|fill| [fill, rounded(fill)])
            .map(unsigned)
            .collect();
        Self { wrap, fills, valid, packing, factor }
    }

    /// Whether values are as they are stored, but for their sign.
    pub(super) fn is_plain(&self) -> bool {
        self.packing == [1.0, 0.0] && self.factor.abs() == 1.0
    }

    /// Whether the numbers are integers that have no sign, and no packing to give them one. FITS stores
    /// those with an offset.
    pub(super) fn lacks_sign(&self, number: Number) -> bool {
        let is_unsigned = matches!(number.kind, Kind::Unsigned | Kind::Biased) || self.wrap > 0.0;
        let offset = if is_unsigned { 0.0 } else { 2_f64.powi(8 * number.size as i32 - 1) };
        number.kind != Kind::Float && self.packing == [1.0, offset]
    }

    /// Whether any number could be missing.
    pub(super) fn is_choosy(&self) -> bool {
        !self.fills.is_empty() || self.valid != [f64::NEG_INFINITY, f64::INFINITY]
    }

    fn packed(&self, stored: f64) -> f64 {
        if stored < 0.0 { stored + self.wrap } else { stored }
    }

    pub(crate) fn is_missing(&self, stored: f64) -> bool {
        let packed = self.packed(stored);
        packed < self.valid[0] || packed > self.valid[1] || self.fills.contains(&packed)
    }

    pub(crate) fn unpack(&self, stored: f64) -> f64 {
        // Adding −0 keeps the sign of a zero.
        (self.packed(stored) * self.packing[0]
            + if self.packing[1] == 0.0 { -0.0 } else { self.packing[1] })
            * self.factor
    }

    /// The error for a number that [`is_missing`](Self::is_missing).
    pub(super) fn refusal(&self, name: String, node: [usize; 3], stored: f64) -> ErrorKind {
        match self.packed(stored) {
            value if self.fills.contains(&value) => ErrorKind::FillValue { name, node, value },
            value => ErrorKind::InvalidValue { name, node, value, range: self.valid },
        }
    }
}
