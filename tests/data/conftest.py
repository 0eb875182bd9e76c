import pytest

TITLES = {
    "Population.txt": "Population size (abridged)",
    "Deaths_1x1.txt": "Deaths (period 1x1)",
    "Mx_1x1.txt": "Death rates (period 1x1)",
    "Exposures_1x1.txt": "Exposure to risk (period 1x1)",
}


@pytest.fixture
def write_hmd(tmp_path):
    """Writes rows of year, age, female and male as an HMD file with one of the usual names."""

    def write(name, rows):
        lines = [f"Testland, {TITLES[name]}", "", "  Year  Age  Female  Male  Total"]
        lines += ["  ".join(map(str, (*row, "."))) for row in rows]
        (tmp_path / name).write_text("\n".join(lines) + "\n")
        return tmp_path / name

    return write


@pytest.fixture
def write_hfd(tmp_path):
    """Writes rows of year, age and rate as an HFD file."""

    def write(rows):
        title = "Testland, Period fertility rates by calendar year and age (Lexis squares)"
        lines = [title, "Last modified: never", "Year  Age  ASFR"]
        lines += ["  ".join(map(str, row)) for row in rows]
        (tmp_path / "TSTasfrRR.txt").write_text("\n".join(lines) + "\n")
        return tmp_path / "TSTasfrRR.txt"

    return write
