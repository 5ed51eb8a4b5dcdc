//! Choosing between a projected system's own plane and a local one.

/// The plane in which data in a projected system is solved.
#[derive(Clone, Copy, Debug, Default, Eq, PartialEq)]
#[non_exhaustive]
pub enum Projection {
    /// The data's own, unless its distances would be off by more than 10%.
    #[default]
    Auto,
    /// A Lambert azimuthal equal-area projection centred on the demand.
    Local,
    /// The data's own, whatever its distortion.
    Own,
}
