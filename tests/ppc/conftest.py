import pytest


@pytest.fixture
def gmlc_renewables(records):
    """RTS-GMLC's hourly hydro, solar, rooftop solar and wind, from beside the records."""
    files = sorted((records.parent / "systems/rts-gmlc").glob("DAY_AHEAD_*.csv"))
    if not files:
        pytest.skip("needs systems/rts-gmlc beside the folder HYDROLAB_RECORDS")
    return files
