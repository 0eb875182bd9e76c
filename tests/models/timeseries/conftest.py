import pytest


@pytest.fixture(scope="session")
def r_forecasts(reference):
    """Gives each real score series with R's form and forecasts, for one of R's methods."""
    scores, forecasts = reference("score_series"), reference("score_forecasts")

    def cases(method):
        for name, rows in forecasts[forecasts.method == method].groupby("series"):
            series = scores[scores.series == name].set_index("year").score
            yield name, series, rows.form.iloc[0], rows

    return cases
