"""The built-in scenarios and the bundled map."""
