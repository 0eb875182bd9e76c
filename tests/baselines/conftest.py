from lib.display import PLOTLY


def pytest_collectstart(collector):
    """Baselines hold no pictures. nbval passes over a PNG by itself, but not a slider's chart."""
    if hasattr(collector, "skip_compare"):
        collector.skip_compare += (PLOTLY,)
