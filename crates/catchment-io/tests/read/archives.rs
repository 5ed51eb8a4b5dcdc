//! Archives, and the layers and members of a file.
