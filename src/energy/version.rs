//! The version that a serialised decomposition carries.

const CURRENT: u32 = 1;

/// Reading fails for a later version, whose numbers may mean something else.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(try_from = "u32", into = "u32")]
pub(super) struct FormatVersion;

impl From<FormatVersion> for u32 {
    fn from(_: FormatVersion) -> Self {
        CURRENT
    }
}

impl TryFrom<u32> for FormatVersion {
    type Error = String;

    fn try_from(found: u32) -> Result<Self, String> {
        match found {
            CURRENT => Ok(Self),
            _ => Err(format!("format_version is {found}, but this magenergy reads {CURRENT}")),
        }
    }
}
