"""One made-up survey, written in every layout and saved in every ordinary way."""

import csv
import datetime as dt
import io
from dataclasses import dataclass

import numpy as np
import openpyxl

SPECIES = ("Parus major", "Sitta europaea", "Aegithalos caudatus", "Pica pica", "Crex crex")
SITES = ("Église", "North wood", "Q7", "Moor, upper", "Fen")
FIRST_DAY = dt.date(2021, 5, 13)


@dataclass(frozen=True)
class Truth:
    """Species × sites × visits of individuals, of which each site had its first `visits`."""

    individuals: np.ndarray
    visits: tuple[int, ...]

    @property
    def species(self):
        return SPECIES[: len(self.individuals)]

    @property
    def sites(self):
        return SITES[: len(self.visits)]

    def made(self):
        return [(j, site, k) for j, site in enumerate(self.sites) for k in range(self.visits[j])]

    def records(self, zeros=False):
        cells = (
            (j, site, k, name, int(self.individuals[i, j, k]))
            for j, site, k in self.made()
            for i, name in enumerate(self.species)
        )
        return [cell for cell in cells if zeros or cell[-1]]

    def counts(self):
        made = np.arange(self.individuals.shape[2]) < np.array(self.visits)[:, None]
        return ((self.individuals > 0) & made).sum(axis=2)

    def detections(self):
        return {(name, site, k) for _, site, k, name, _ in self.records()}


def example():
    individuals = np.random.default_rng(0).poisson(0.9, (4, 4, 3))
    individuals[:, 2] = 0
    return Truth(individuals, (3, 2, 3, 3))


def day(visit):
    return FIRST_DAY + dt.timedelta(visit)


def _numbers(truth):
    return [["site", "visits"], *zip(truth.sites, truth.visits, strict=True)]


def species_by_site(truth):
    rows = zip(truth.species, truth.counts().tolist(), strict=True)
    return [["species", *truth.sites], *([name, *row] for name, row in rows)], _numbers(truth)


def site_by_species(truth):
    rows = zip(truth.sites, truth.counts().T.tolist(), strict=True)
    return [["site", *truth.species], *([name, *row] for name, row in rows)], _numbers(truth)


def visits_across(truth):
    most = max(truth.visits)
    rows = [
        [name, site, *truth.individuals[i, j, :made].tolist(), *[""] * (most - made)]
        for i, name in enumerate(truth.species)
        for j, (site, made) in enumerate(zip(truth.sites, truth.visits, strict=True))
    ]
    return [["species", "site", *(f"y.{k + 1}" for k in range(most))], *rows], None


def species_across(truth):
    rows = [[site, k + 1, *truth.individuals[:, j, k].tolist()] for j, site, k in truth.made()]
    return [["site", "visit", *truth.species], *rows], None


def long(truth):
    rows = [[site, k + 1, name, n] for _, site, k, name, n in truth.records()]
    visits = [[site, k + 1, 1.5 + k] for _, site, k in truth.made()]
    return [["site", "visit", "species", "count"], *rows], [["site", "visit", "hours"], *visits]


def long_with_zeros(truth):
    rows = [[site, k + 1, name, n] for _, site, k, name, n in truth.records(zeros=True)]
    return [["site", "visit", "species", "count"], *rows], None


def long_with_dates(truth):
    rows = [[site, day(k), name] for _, site, k, name, _ in truth.records()]
    visits = [[site, day(k)] for _, site, k in truth.made()]
    return [["site", "date", "species"], *rows], [["site", "date"], *visits]


def camtrapr(truth):
    rows = [[site, name, f"{day(k)} 21:40:00"] for _, site, k, name, _ in truth.records()]
    cameras = [
        [site, day(0), day(made + 1), day(made), day(made + 1)]
        for site, made in zip(truth.sites, truth.visits, strict=True)
    ]
    header = ["Station", "Setup_date", "Retrieval_date", "Problem1_from", "Problem1_to"]
    return [["Station", "Species", "DateTimeOriginal"], *rows], [header, *cameras]


def camtrap_dp(truth):
    # Late in the evening in UTC is the next day at the deployment.
    rows = [
        [f"d{j}", f"{day(k - 1)}T23:10:00Z", "event", "animal", name, n]
        for j, _, k, name, n in truth.records()
    ]
    deployments = [
        [f"d{j}", site, f"{day(0)}T00:30:00+02:00", f"{day(made - 1)}T18:00:00+02:00"]
        for j, (site, made) in enumerate(zip(truth.sites, truth.visits, strict=True))
    ]
    header = ["deploymentID", "eventStart", "observationLevel", "observationType"]
    return (
        [[*header, "scientificName", "count"], *rows],
        [["deploymentID", "locationID", "deploymentStart", "deploymentEnd"], *deployments],
    )


def darwin_core(truth):
    rows = [[f"e{j}:{k}", f"{name} (L., 1758)", n] for j, _, k, name, n in truth.records()]
    events = [[f"e{j}", "", site, ""] for j, site in enumerate(truth.sites)]
    events += [[f"e{j}:{k}", f"e{j}", "", day(k)] for j, _, k in truth.made()]
    return (
        [["eventID", "scientificName", "individualCount"], *rows],
        [["eventID", "parentEventID", "locationID", "eventDate"], *events],
    )


def ebird(truth):
    def checklist(j, site, k):
        return [site, day(k), f"S{j}{k}", 1, ""]

    header = ["LOCALITY ID", "OBSERVATION DATE", "SAMPLING EVENT IDENTIFIER"]
    header += ["ALL SPECIES REPORTED", "GROUP IDENTIFIER"]
    rows = [["species", name, n, *checklist(j, site, k)] for j, site, k, name, n in truth.records()]
    return (
        [["CATEGORY", "SCIENTIFIC NAME", "OBSERVATION COUNT", *header], *rows],
        [header, *(checklist(*visit) for visit in truth.made())],
    )


LAYOUTS = (
    *(species_by_site, site_by_species, visits_across, species_across),
    *(long, long_with_zeros, long_with_dates, camtrapr, camtrap_dp, darwin_core, ebird),
)


@dataclass(frozen=True)
class Style:
    """A way of saving a table."""

    separator: str = ","
    encoding: str = "utf-8"
    newline: str = "\n"
    dates: str = "%Y-%m-%d"
    quote_all: bool = False
    title: bool = False
    empty_rows: bool = False
    upper_header: bool = False
    workbook: bool = False

    def save(self, rows, stem):
        header, *body = (list(row) for row in rows)
        rows = [[text.upper() for text in header] if self.upper_header else header]
        for row in body:
            rows += [[]] * self.empty_rows + [row]
        rows = [["Spring survey, 2021"], []] * self.title + rows
        if self.workbook:
            book = openpyxl.Workbook()
            for row in rows:
                book.active.append([None if cell == "" else cell for cell in row])
            book.save(stem.with_suffix(".xlsx"))
            return stem.with_suffix(".xlsx")
        text = io.StringIO()
        quoting = csv.QUOTE_ALL if self.quote_all else csv.QUOTE_MINIMAL
        writer = csv.writer(
            text, delimiter=self.separator, lineterminator=self.newline, quoting=quoting
        )
        writer.writerows([self._typed(cell) for cell in row] for row in rows)
        stem.with_suffix(".csv").write_bytes(text.getvalue().encode(self.encoding))
        return stem.with_suffix(".csv")

    def _typed(self, cell):
        if isinstance(cell, dt.date):
            return cell.strftime(self.dates)
        if isinstance(cell, float) and self.separator == ";":
            return str(cell).replace(".", ",")
        return cell


def totals(survey):
    """Species, sites, visits and detections."""
    return tuple(survey.totals().values())


def said(survey):
    return "\n".join([*survey.notes, *survey.warnings])


def codes(result):
    """The codes of the warnings, less the one that all records without their visits get."""
    return [warning.code for warning in result.warnings if warning.code != "visits-unknown"]


def table(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n"


def lines(text):
    """A table that was written on one line, with `|` between its rows."""
    return text.replace("|", "\n") + "\n"
