import pandas as pd
import pytest

from tests.library.driver import ASM1
from wwfmi.paths import EXAMPLES

DRY = EXAMPLES / "data" / "bsm1_dry.csv"


def test_dry_weather_has_two_weeks_of_all_species_and_its_licence():
    influent = pd.read_csv(DRY)
    assert list(influent) == ["t", *ASM1, "TSS", "Q"]
    assert len(influent) == 14 * 96
    assert influent["Q"].mean() == pytest.approx(18446, abs=1)
    assert "BSD 3-Clause" in DRY.with_suffix(".LICENSE").read_text()


@pytest.mark.shared
def test_dry_weather_equals_the_benchmark_file(shared_data):
    reference = pd.read_csv(shared_data / "bsm1" / "influent_dry.csv")
    pd.testing.assert_frame_equal(pd.read_csv(DRY), reference, check_exact=True)
