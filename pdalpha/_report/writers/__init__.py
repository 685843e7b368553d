"""A small writer for each format. They lay a document out, and decide nothing that it says."""
