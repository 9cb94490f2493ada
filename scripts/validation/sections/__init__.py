"""One module for each section of the page. Its `write(context)` returns the Markdown under the heading.

A section's sentences compute their numbers and verdicts, so that a regeneration cannot contradict them.
"""
