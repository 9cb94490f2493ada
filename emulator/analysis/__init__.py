"""What many runs show: estimates, figures, findings and claims. Experiments make them; reports read them."""
