"""Text, HTML, LaTeX and CSV for inputs and results. Plots are in ``gvmlib.plots``."""
