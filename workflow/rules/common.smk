import atexit
import gc
import runpy
import sys
from copy import deepcopy
from functools import partial
from pathlib import Path

from snakemake.logging import logger
from snakemake.utils import update_config

# Collecting among the libraries' lasting objects would add a second to every run.
gc.set_threshold(100_000)
atexit.register(gc.freeze)

ENVIRONMENT = "../../envs/unseen.yaml"
READ_INTO = ".snakemake/unseen/read/{survey}"
# The whole survey. The copy in results/ has only the columns that its analyses use.
SURVEY = f"{READ_INTO}/detections.nc"


def fetch_script(name):
    try:
        return Path(workflow.source_path(f"../scripts/{name}")).read_bytes()
    except WorkflowError:
        return None


def open_library():
    """Make `unseen` importable, whether this workflow is a clone, a wheel or a remote module."""
    tools = runpy.run_path(workflow.source_path("../scripts/library.py"))
    tools["make_python_startable"]()
    rules_folder = Path(str(workflow.current_basedir))
    if rules_folder.is_dir():
        return tools["local_library"](rules_folder.parent.resolve() / "scripts")
    return tools["remote_library"](fetch_script, Path(".snakemake/unseen/library").resolve())


library = open_library()
# A rule has this among its params, so that it reruns when the code that it runs changes.
code_of = library.digest
library.files("unseen/project/project.py", "unseen/project/failures.py", "unseen/project/inputs.py")
library.files("unseen/project/rereading.py", "unseen/present/contents.py")
library.files("unseen/project/folders.py", "unseen/project/screen.py", "unseen/project/starter.py")

from unseen.present import contents
from unseen.project import failures, folders, inputs, rereading, screen, starter
from unseen.project.config import CONFIG_FILE, read_config_file
from unseen.project.job import NO_RESULT
from unseen.project.names import one_of
from unseen.project.project import load_project
from unseen.studies.papers import published


def open_project():
    """Read the config as `configfile:` would, but with the care that people's files need."""
    given = [str(path) for path in workflow.overwrite_configfiles or ()]
    if workflow.modifier.skip_configfile:
        return load_project(config, "The config of the module unseen")
    replaced = workflow.config_settings.replace_workflow_config
    if not given or (Path(CONFIG_FILE).exists() and not replaced):
        overrides = deepcopy(dict(config))
        update_config(config, read_config_file(CONFIG_FILE))
        update_config(config, overrides)
        given = [CONFIG_FILE, *given]
    return load_project(config, " with ".join(given))


def drop_default_rate_limit():
    """While any limit is set, each finished job adds an idle round a second to the scheduler.

    Local jobs never reach the default one. A limit that the user chose is kept.
    """
    settings = workflow.scheduling_settings
    limit = settings and settings.max_jobs_per_timespan
    if limit and workflow.local_exec and (limit.max_jobs, limit.timespan) == (100, 1):
        settings.max_jobs_per_timespan = None


with failures.exit_on_bad_input():
    project = open_project()

SURVEYS = list(project.active)
COMPARED = [survey for survey in SURVEYS if project.surveys[survey].by]


wildcard_constraints:
    survey=one_of(project.surveys),
    analysis=one_of(project.config.analyses),


def fit_files(survey):
    """The fit.json of each of a survey's analyses."""
    analyses = project.surveys[survey].analyses
    return [f"results/{survey}/{analysis}/fit.json" for analysis in analyses]


def threads_of_fit(wildcards):
    """Other fits are over too soon to gain from a second."""
    return 2 if project.fit_options(wildcards.survey, wildcards.analysis).has_covariates else 1


def fits_of(survey):
    return [project.fit_settings(survey, name) for name in project.surveys[survey].analyses]


def presets_of(survey):
    analyses = project.surveys[survey].analyses
    return {analysis: project.fit_options(survey, analysis).preset for analysis in analyses}


def finite_fits(survey):
    """The fit.json and the options of each analysis that counts the species of a region."""
    each = zip(fit_files(survey), fits_of(survey), presets_of(survey).values())
    return {file: fit for file, fit, preset in each if preset.conditional}


def first_finite_fit(survey):
    return next(iter(finite_fits(survey).values()), None)


def first_stratified_fit(survey):
    """The fit.json of the first finite analysis that has two strata or more."""
    for file, fit in finite_fits(survey).items():
        if isinstance(fit["quadrats"], dict) and len(fit["quadrats"]) > 1:
            return file


def shared_options(wildcards):
    """Those of a fit's options that its analysis doesn't set itself."""
    own = project.fit_settings(wildcards.survey, wildcards.analysis)
    return [
        *sorted(own.keys() - project.config.analyses[wildcards.analysis].keys()),
        "species_list",
    ]


def answer_to_reuse(wildcards):
    is_same = project.repeats_answer(wildcards.survey, wildcards.analysis)
    return [f"results/{wildcards.survey}/answer.json"] * is_same


def columns_used(wildcards):
    """The options of a survey's fits that name columns."""
    fits = project.answer_settings(wildcards.survey), *fits_of(wildcards.survey)
    names = "occupancy", "detection", "spatial", "map"
    return [own for fit in fits if (own := {name: fit[name] for name in names if name in fit})]


def further_results(survey):
    wanted = {
        "groups": survey in COMPARED,
        "strata": first_stratified_fit(survey),
        "sensitivity": first_finite_fit(survey),
    }
    return [name for name in wanted if wanted[name]]


def taken_names(survey):
    """The folders that an answer would write to, if other rules didn't."""
    names = *project.surveys[survey].analyses, *further_results(survey)
    return [name for name in names if name.casefold() in ("groups", "site-effects")]


def analysis_files(survey):
    """All that the default run makes of a survey beside its answer."""
    for rule, wanted in (
        (rules.vary_prior_and_size, first_finite_fit(survey)),
        (rules.plot_sensitivity, first_finite_fit(survey)),
        (rules.compare_strata, first_stratified_fit(survey)),
        (rules.compare_groups, survey in COMPARED),
        (rules.plot_groups, survey in COMPARED),
    ):
        yield from expand(rule.output, survey=survey) if wanted else ()
    for analysis in project.surveys[survey].analyses:
        options = project.fit_options(survey, analysis)
        for rule, wanted in (
            (rules.sample_posterior, options.chosen_method == "bayes"),
            (rules.maximise_likelihood, options.chosen_method == "mle"),
            (rules.derive_tables, not options.preset.everywhere),
            (rules.describe_covariates, options.predicts),
            (rules.describe_site_effects, options.has_site_effects),
            (rules.describe_seasons, options.preset.seasonal),
        ):
            yield from expand(rule.output, survey=survey, analysis=analysis) if wanted else ()


def get_final_output(wildcards):
    """All that the default run makes, but for the report.

    Every output is named, since Snakemake remakes a missing file only when it is a target.
    """
    files = []
    for survey in SURVEYS:
        described = rules.describe_counts if survey in COUNTED else rules.describe_survey
        for step in (rules.read_survey, rules.keep_survey, rules.estimate, described):
            files += expand(step.output, survey=survey)
        files += analysis_files(survey)
    experiment = project.sections["experiment"]
    if experiment.in_default_run and experiment.replicates:
        files += [*rules.summarise_experiment.input, *rules.summarise_experiment.output]
    return files


def captioned(folder, names, category, subcategory=None):
    """PNG figures for `--report`. Their captions are the rule's `params.captions`, in order."""
    place = {"category": category, "subcategory": subcategory}
    captions = {
        f"{folder}/{name}.png": f"../report/figure-{n}.rst" for n, name in enumerate(names, 1)
    }
    return [report(path, caption=caption, **place) for path, caption in captions.items()]


def shown(file, caption):
    return report(
        f"results/{{survey}}/{file}", caption=f"../report/{caption}.rst", category="{survey}"
    )


def classical_outputs():
    captions = {
        "summary.csv": "classical",
        "rarefaction.png": "rarefaction",
        "estimates.png": "estimates",
    }
    return [
        (
            shown(f"classical/{file}", captions[file])
            if file in captions
            else f"results/{{survey}}/classical/{file}"
        )
        for file in contents.CLASSIC
    ]


def classical_settings(wildcards):
    seed = project.answer_settings(wildcards.survey).get("seed")
    return {"seed": seed} | project.sections["classical"].changed()


def is_made_by_a_rule(path):
    return any(rule.is_producer(path) for rule in workflow.rules)


def survey_files(wildcards):
    """A missing file is left out, so that it fails its own survey and not the whole run."""
    paths = project.surveys[wildcards.survey].paths()
    return [
        file
        for path in paths
        for file in ([path] if is_made_by_a_rule(path) else inputs.files_in(path))
    ]


def survey_inputs(wildcards):
    """Snakemake would take braces for wildcards. The fingerprint tracks such files all the same."""
    drop_default_rate_limit()  # The setting doesn't exist until jobs are planned.
    return [file for file in survey_files(wildcards) if "{" not in file]


def survey_fingerprint(wildcards):
    row = project.surveys[wildcards.survey]
    own = [file for file in survey_files(wildcards) if not is_made_by_a_rule(file)]
    return row.sha256 or inputs.fingerprint(own)


def reading_code(wildcards):
    row, folder = project.surveys[wildcards.survey], Path(READ_INTO.format(survey=wildcards.survey))
    read = partial(rereading.read_into, table=row.table, options=row.read, counts=row.counts)
    return rereading.code_that_matters(folder, read, code_of("read_survey.py"))


def groups_reading(wildcards):
    row = project.surveys[wildcards.survey]
    abundance = project.compare_settings(wildcards.survey).get("abundance", False)
    return {"table": row.table, "options": row.read, "by": row.by, "abundance": abundance}


def groups_reading_code(wildcards):
    folder = Path(READ_INTO.format(survey=wildcards.survey), "groups")
    read = partial(rereading.read_groups_into, **groups_reading(wildcards))
    return rereading.code_that_matters(folder, read, code_of("read_groups.py"))


def logs_of_this_run(logs):
    """Jobs that never started may have logs from an earlier run."""
    return [
        log
        for log in map(Path, logs)
        if log.exists() and log.stat().st_mtime >= workflow.start_time.timestamp()
    ]


def logs_of_jobs():
    return logs_of_this_run(log for job in workflow.dag.jobs for log in job.log)


onstart:
    with failures.exit_on_bad_input():
        waiting = (file for job in workflow.dag.needrun_jobs() for file in job.output)
        folders.check_outputs_are_ours(
            file
            for file in waiting
            if Path(file).exists() and not workflow.persistence.metadata(file)
        )
    if project.config.published and published.missing_files():
        print(published.how_to_get_them(), file=sys.stderr)
    asked = workflow.output_settings
    if not (asked.verbose or asked.printshellcmds or asked.quiet or asked.show_failed_logs):
        screen.quieten(logger)
    if workflow.local_exec and len(workflow.dag) >= starter.FEWEST_JOBS:
        starter.start()


onsuccess:
    if not workflow.output_settings.quiet:
        for answers in (reported := logs_of_this_run(rules.write_report.log)):
            print(f"\n{answers.read_text(encoding='utf-8')}", end="", file=sys.stderr)
        if not reported:
            failures.show(failures.last_lines(logs_of_jobs(), NO_RESULT))
    failures.report_failures(logs_of_jobs())


onerror:
    failures.report_failures(logs_of_jobs())
