"""Results hold no column that an analysis doesn't use, and no place unless a map is asked for."""

import pandas as pd
import pytest
import xarray as xr

from unseen.cli import main

SECRETS = ("warden@example.org", "The Glebe Estate", "51.73219")


def text_of(folder):
    """All that the files say, with every variable and attribute of a NetCDF file."""
    parts = {}
    for file in folder.rglob("*"):
        if file.suffix == ".nc":
            with xr.open_datatree(file, engine="h5netcdf") as tree:
                nodes = [node.to_dataset().to_dict() for node in tree.subtree]
            parts[file.name] = repr(nodes)
        elif file.suffix in (".csv", ".json", ".html"):
            parts[str(file.relative_to(folder))] = file.read_text()
    return parts


def leaks(folder, secrets=SECRETS):
    return {
        name for name, text in text_of(folder).items() if any(secret in text for secret in secrets)
    }


def write_private_survey(folder):
    """Returns the table and the reading options of a simulated survey with private columns."""
    truth = (
        "--richness 20 --sites 12 --visits 3 --detection-mean 0 --occupancy-slopes elevation=0.3"
    )
    main.unseen(["simulate", *truth.split(), "--out", str(folder)], standalone_mode=False)
    files = {name: folder / f"{name}.csv" for name in ("visits", "sites")}
    sites = pd.read_csv(files["sites"]).drop(columns=["x", "y"])
    places = {"latitude": 51.73219 + sites.index // 4, "longitude": sites.index % 4}
    sites.assign(landowner=SECRETS[1], **places).to_csv(files["sites"], index=False)
    pd.read_csv(files["visits"]).assign(email=SECRETS[0]).to_csv(files["visits"], index=False)
    return {"table": folder / "detections.csv", **files}


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("check", set()),
        ("estimate", set()),
        ("estimate --map", {"detections.nc", "predicted_richness.csv"}),
    ],
)
def test_only_what_is_used_is_stored(arguments, expected, run_unseen, tmp_path):
    files = write_private_survey(tmp_path)
    reading = [files.pop("table"), *(f"--{name}={file}" for name, file in files.items())]
    if is_fit := arguments != "check":
        arguments += " --model dr2005 --occupancy elevation --draws 200 --chains 2"
    out = tmp_path / "out"
    assert run_unseen(*arguments.split(), *reading, "--out", out)[0] == 0
    assert leaks(out) == expected and not leaks(out, SECRETS[:2])
    assert ("elevation" in text_of(out)["detections.nc"]) == is_fit
    if is_fit:
        assert ("species predicted to be at each" in text_of(out)["report.html"]) == bool(expected)


def test_sites_named_by_coordinates_are_only_in_their_key(run_unseen, tmp_path):
    rows = [
        (f"Carabus {name}", "2021-06-01", f"5{site}.73219", "4.5")
        for site, names in enumerate(["alpha beta", "alpha gamma", "delta"])
        for name in names.split()
    ]
    columns = ["scientificName", "eventDate", "decimalLatitude", "decimalLongitude"]
    table = pd.DataFrame(rows, columns=columns).rename_axis("occurrenceID")
    table.assign(basisOfRecord="HumanObservation").to_csv(tmp_path / "occurrence.csv")
    out = tmp_path / "out"
    assert run_unseen("estimate", tmp_path / "occurrence.csv", "--out", out)[0] == 0
    assert (out / "report.html").exists() and leaks(out, ["73219"]) == {"site_key.csv"}
