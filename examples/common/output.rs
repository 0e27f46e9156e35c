//! The JSON and the text that `decompose` and `distributed` print.

use std::fmt;

use magenergy::{
    EnergyDecomposition, Reading,
    analysis::{FractionalFlux, FreeEnergy},
};
use serde_json::{Value, json};

pub struct Summary {
    pub energy: EnergyDecomposition,
    /// A spherical grid has none.
    pub metric: Option<FractionalFlux>,
    /// For planning and decomposing.
    pub seconds: f64,
    pub free_energy: Option<ErrorBar>,
}

pub struct ErrorBar {
    pub value: f64,
    pub uncertainty: f64,
    pub reading: Option<Reading>,
    pub in_words: String,
}

impl From<FreeEnergy> for ErrorBar {
    fn from(free: FreeEnergy) -> Self {
        Self {
            value: free.value,
            uncertainty: free.uncertainty,
            reading: free.reading,
            in_words: free.to_string(),
        }
    }
}

impl Summary {
    pub fn as_json(&self) -> Value {
        let Self { energy, metric, seconds, free_energy } = self;
        let mut json = json!({
            "scheme": energy.scheme().to_string(),
            "total": energy.total(),
            "potential": energy.potential(),
            "current": energy.current(),
            "potential_solenoidal": energy.potential_solenoidal(),
            "current_solenoidal": energy.current_solenoidal(),
            "potential_nonsolenoidal": energy.potential_nonsolenoidal(),
            "current_nonsolenoidal": energy.current_nonsolenoidal(),
            "mixed": energy.mixed(),
            "mixed_terms": energy.mixed_terms(),
            "mean_field": energy.mean_field(),
            "divergence_error": energy.divergence_error(),
            "below_potential": energy.is_below_potential(),
            "flux_imbalance": energy.flux_imbalance(),
            "mean_fractional_flux": metric.and_then(|metric| metric.mean),
            "null_nodes": metric.map(|metric| metric.null_nodes),
            "seconds": seconds,
            "reading": energy.reading().map(reading_as_json),
        });
        if let Some(bar) = free_energy {
            json["free_energy"] = json!({
                "value": bar.value,
                "uncertainty": bar.uncertainty,
                "reading": bar.reading.map(reading_as_json),
            });
        }
        json
    }
}

pub fn reading_as_json(reading: Reading) -> Value {
    json!({
        "sampling": reading.sampling.to_string(),
        "is_stated": reading.is_stated,
        "degrees": reading.degrees,
    })
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", self.energy)?;
        if let Some(FractionalFlux { mean, null_nodes, .. }) = self.metric {
            let mean = mean.map_or("undefined".to_owned(), |mean| format!("{mean:.4e}"));
            writeln!(f, "<|f_i|> {mean}, leaving out {null_nodes} nodes where B = 0")?;
        }
        write!(f, "{:.4} s", self.seconds)?;
        self.free_energy.iter().try_for_each(|bar| write!(f, "\n\n{}", bar.in_words))
    }
}
