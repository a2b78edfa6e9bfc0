import unseen.project.handover  # noqa: F401

from pathlib import Path

from unseen.analysis.site_fit import derive_with_sites
from unseen.options.derived import DerivedOptions
from unseen.project.job import job
from unseen.project.placeholders import or_placeholders
from unseen.storage.derived_files import save_derived
from unseen.storage.fit_file import load_fit
from unseen.storage.survey_file import load_survey

with job() as snakemake, or_placeholders(snakemake.output):
    folder = Path(snakemake.input.fit).parent
    fit = load_fit(folder, load_survey(snakemake.input.survey))
    derived = derive_with_sites(fit, DerivedOptions.from_mapping(snakemake.params.options))
    save_derived(derived, folder)
    print(f"{derived.draws} draws", *derived.notes, sep="\n")
