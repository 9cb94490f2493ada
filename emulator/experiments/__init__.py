"""Many runs: comparisons, and reproductions of the papers."""
