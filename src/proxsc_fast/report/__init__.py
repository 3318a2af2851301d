"""Plots, the HTML report and the paper's studies. Matplotlib loads only with a module of these."""
