"""What the user passed, as numbers: options, frames, cells, and the design of the sample."""
