"""Two studies in which nothing is worth building, so that one old unit serves 100 MW."""

import experiments
from tests.support.investment import candidate, write_study
from tests.support.scenarios import unit


def test_studies_of_different_length_and_cost(tmp_path, read_page):
    for name, cost, size, years in (("cheap", 40, 150, 2), ("dear", 50, 180, 3)):
        study = write_study(
            tmp_path / f"{name}-study",
            [candidate("gas", 1e9, 90, size=10, lifetime=3)],
            units=[unit("old", size, cost, technology="coal")],
            demand=[100] * 24,
            investment={"years": years},
        )
        experiments.invest(study, tmp_path / name, report=False)
    path = experiments.report(tmp_path / "cheap", tmp_path / "dear", out=tmp_path / "both.html")
    page = read_page(path.read_text(encoding="utf-8"))
    assert ["Mean price (per MWh)", "40.00", "50.00", "+10.00 (+25.0%)"] in page.rows
    assert ["coal", "150", "180", "+30 (+20.0%)"] in page.rows
    assert ["coal", "876,000", "876,000", "0"] in page.rows
    assert ["investment.years", "2", "3"] in page.rows
    assert any("differ in their years" in text for text in page.texts["p"])
    assert not any("nan" in svg for svg in page.images.values())
