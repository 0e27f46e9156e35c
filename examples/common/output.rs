//! The JSON and the text that `decompose` and `distributed` print.

use magenergy::{EnergyDecomposition, analysis::FractionalFlux};
use serde_json::{Value, json};

pub fn as_json(energy: &EnergyDecomposition, metric: FractionalFlux, seconds: f64) -> Value {
    json!({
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
        "divergence_error": energy.divergence_error(),
        "below_potential": energy.is_below_potential(),
        "flux_imbalance": energy.flux_imbalance(),
        "mean_fractional_flux": metric.mean,
        "null_nodes": metric.null_nodes,
        "seconds": seconds,
    })
}

pub fn as_text(energy: &EnergyDecomposition, metric: FractionalFlux, seconds: f64) -> String {
    let mean = metric.mean.map_or("undefined".to_owned(), |mean| format!("{mean:.4e}"));
    let left_out = metric.null_nodes;
    format!("{energy}\n<|f_i|> {mean}, leaving out {left_out} nodes where B = 0\n{seconds:.4} s")
}
