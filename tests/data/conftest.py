import pytest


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
