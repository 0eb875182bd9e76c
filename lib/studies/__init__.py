"""The applied papers: one folder for each, built from the models and the demography."""
