import unseen.project.handover  # noqa: F401

from pathlib import Path

from unseen.analysis.derived.quantities import derive_what_can_be
from unseen.options.derived import DerivedOptions
from unseen.project.job import job
from unseen.storage.derived_files import save_derived
from unseen.storage.fit_file import load_fit
from unseen.storage.survey_file import load_survey

with job() as snakemake:
    folder = Path(snakemake.input.fit).parent
    fit = load_fit(folder, load_survey(snakemake.input.survey))
    derived = derive_what_can_be(fit, DerivedOptions.from_mapping(snakemake.params.options))
    save_derived(derived, folder)
    print(f"{derived.draws} draws", *derived.notes, sep="\n")
