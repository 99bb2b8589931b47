import json

import pytest

from coxbo.cli import main


def test_the_default_study_and_the_local_zone_are_reported(tmp_path, capsys):
    rows = [f"2022-07-{n:02}T12:{n:02}Z,{n % 3},-87.6{n % 7},41.8{n % 9}" for n in range(1, 31)]
    path = tmp_path / "a.csv"
    path.write_text("\n".join(["time,n,lon,lat", *rows, "1922-07-01T01:00Z,1,-87.6,41.8"]))

    def inspected(*options):
        with pytest.raises(SystemExit):
            main(["inspect", str(path), "--json", *options])
        return json.loads(capsys.readouterr().out)

    facts = inspected()
    start, end, *bounds = facts["study"].values()
    assert (start, end, facts["zone"]) == ("2022-07-01T00:00:00", "2022-07-31T00:00:00", "UTC")
    assert bounds == pytest.approx([-87.66, 41.8, -87.6, 41.88], abs=0.002)
    assert "--zone America/Chicago" in facts["assumptions"][-1]
    facts = inspected("--zone", "America/Chicago", "--count", "n", "--where", "n>=2")
    assert (facts["events"], facts["time"]["start"]) == (20, "2022-07-02T07:02:00")
