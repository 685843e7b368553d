"""From arrays to labelled tables, with a reason for every NaN."""
