from pathlib import Path

from unseen.derived.quantities import derive_what_can_be
from unseen.derived.tables import save_derived
from unseen.fit_file import load_fit
from unseen.job import job
from unseen.options.derived import DerivedOptions
from unseen.survey_file import load_survey

with job() as snakemake:
    folder = Path(snakemake.input.fit).parent
    fit = load_fit(folder, load_survey(snakemake.input.survey))
    derived = derive_what_can_be(fit, DerivedOptions.from_mapping(snakemake.params.options))
    save_derived(derived, folder)
    print(f"{derived.draws} draws", *derived.notes, sep="\n")
