from pathlib import Path

from unseen.analysis.choice import choose_one_model
from unseen.analysis.fitting import checked_fit
from unseen.analysis.site_fit import derive_with_sites, fit_of_sites
from unseen.options.derived import DerivedOptions
from unseen.project.choosing import choose_with_shared
from unseen.project.folders import job_folder
from unseen.project.job import job
from unseen.project.placeholders import or_placeholders
from unseen.storage.answer_files import load_answer
from unseen.storage.derived_files import save_derived, save_draws
from unseen.storage.fit_file import save_fit
from unseen.storage.survey_file import load_survey

with job(snakemake):
    given, home = snakemake.params, Path(snakemake.output.fit).parent
    with (
        job_folder(home, "fit").writing() as folder,
        or_placeholders(folder / Path(file).name for file in snakemake.output),
    ):
        survey = load_survey(snakemake.input.survey)
        survey, options = choose_with_shared(choose_one_model, survey, given.options, given.shared)
        fit = load_answer(home.parent, survey, given.taken).fit if snakemake.input.answer else None
        fit = fit or checked_fit(survey, options)
        fit_of_sites(fit)
        save_fit(fit, folder)
        derived = derive_with_sites(fit, DerivedOptions(**given.derived))
        save_derived(derived, folder)
        save_draws(fit, derived.sampled, folder)
        print(fit.estimates["richness"], fit.diagnostics, *fit.warnings, *derived.notes, sep="\n")
