"""Figures of results and studies, in one style."""
