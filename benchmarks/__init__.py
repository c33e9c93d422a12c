"""Measurements of speed and reliability. docs/performance.md has the results."""
