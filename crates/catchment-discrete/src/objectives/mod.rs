pub(crate) mod center;
pub(crate) mod ordered;
