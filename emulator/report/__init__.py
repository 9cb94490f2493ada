"""One HTML file for a run, a comparison or a reproduction."""
