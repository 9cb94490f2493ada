"""What `import fogway` offers: scenarios, runs and comparisons, for scripts and notebooks."""
