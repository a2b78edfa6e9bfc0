import sys
from itertools import filterfalse
from pathlib import Path

# An installed unseen comes first. A clone also runs without being installed.
sys.path.append(f"{workflow.current_basedir}/../scripts")

try:
    from unseen.project import (
        LIBRARY,
        WORKFLOW_ROOT,
        commands,
        failures,
        folders,
        inputs,
        published,
    )
except ModuleNotFoundError as error:
    raise WorkflowError(f"{error}. Install unseen beside Snakemake, as its README says.")

from unseen.report import contents
from unseen.report.outputs import OUTPUTS
from unseen.project.config import CONFIG_FILE, checked_config_file
from unseen.project.names import one_of
from unseen.project.project import load_project
from snakemake.utils import validate

commands.make_python_startable()
# The studies are no part of the library, and a remote module fetches only single files.
SCRIPTS = WORKFLOW_ROOT / "workflow/scripts"
sys.path.insert(0, str(SCRIPTS))

ENVIRONMENT = "../../envs/unseen.yaml"
READ_INTO = ".snakemake/unseen/read/{survey}"
# The whole survey. The copy in results/ has only the columns that its analyses use.
SURVEY = f"{READ_INTO}/detections.nc"
IS_MODULE = not workflow.modifier.is_main_snakefile()

# Each rule has one of these among its params, so that a change to the library runs it again.
CODE = inputs.code_fingerprint(LIBRARY)
FITTING_CODE = inputs.code_fingerprint(LIBRARY, without=["report"])
STUDY_CODE = CODE + inputs.code_fingerprint(SCRIPTS / "studies")

with failures.exit_on_bad_input():
    config_file = CONFIG_FILE
    if not workflow.modifier.skip_configfile and (Path(CONFIG_FILE).exists() or not config):
        config_file = checked_config_file(CONFIG_FILE)


configfile: config_file


# The options read any spelling of a value, and their messages name the remedy, so they go first.
with failures.exit_on_bad_input():
    sources = [CONFIG_FILE] * Path(CONFIG_FILE).exists() + list(workflow.overwrite_configfiles)
    project = load_project(config, "The config" if IS_MODULE else " with ".join(map(str, sources)))
validate(project.config.as_json(), "../schemas/config.schema.yaml", set_default=False)

SURVEYS = list(project.active)


wildcard_constraints:
    survey=one_of(project.surveys),
    analysis=one_of(project.config.analyses),


def row_of(wildcards):
    return project.surveys[wildcards.survey]


def is_made_by_a_rule(path):
    return any(rule.is_producer(path) for rule in workflow.rules)


def survey_files(wildcards):
    """A missing file is left out, so that it fails its own survey and not the whole run."""
    return [
        file
        for path in row_of(wildcards).paths()
        for file in ([path] if is_made_by_a_rule(path) else inputs.files_in(path))
    ]


def survey_inputs(wildcards):
    """Snakemake would take braces for wildcards. The fingerprint tracks such files all the same."""
    return [local(file) for file in survey_files(wildcards) if "{" not in file]


def survey_fingerprint(wildcards):
    given = [file for file in survey_files(wildcards) if not is_made_by_a_rule(file)]
    return row_of(wildcards).sha256 or inputs.fingerprint(given)


def prediction_files(wildcards):
    """As for `survey_files`, one that is missing is left for the job to name."""
    files = project.prediction(wildcards.survey).sources().files
    return [file for file in files if is_made_by_a_rule(file) or Path(file).is_file()]


def prediction_inputs(wildcards):
    return [local(file) for file in prediction_files(wildcards) if "{" not in file]


def outputs_of(rule, **wildcards):
    """`expand` would refuse them once a storage plugin has flagged them."""
    return [file.apply_wildcards(wildcards) for file in rule.output]


def fit_files(survey, analysis):
    is_bayesian = project.fit_options(survey, analysis).chosen_method == "bayes"
    fitting = rules.sample_posterior if is_bayesian else rules.maximise_likelihood
    return outputs_of(fitting, survey=survey, analysis=analysis)


def analysis_files(survey):
    """All that the default run makes of a survey beside its answer."""
    further = {
        "groups": rules.compare_groups,
        "strata": rules.compare_strata,
        "sensitivity": rules.vary_prior_and_size,
    }
    for name in project.further_results(survey):
        yield from outputs_of(further[name], survey=survey)
    for analysis in project.surveys[survey].analyses:
        options = project.fit_options(survey, analysis)
        yield from fit_files(survey, analysis)
        # The fit's own job writes the first.
        for name, output in list(OUTPUTS.items())[1:]:
            if output.applies(options):
                describing = getattr(rules, f"describe_{name}")
                yield from outputs_of(describing, survey=survey, analysis=analysis)


def get_final_output(wildcards):
    """All that the default run makes, but for the report.

    Every output is named, since Snakemake remakes a missing file only when it is a target.
    """
    files = []
    for survey in SURVEYS:
        describing = rules.describe_counts if survey in COUNTED else rules.describe_survey
        for step in (rules.read_survey, rules.keep_survey, rules.estimate, describing):
            files += outputs_of(step, survey=survey)
        files += analysis_files(survey)
        for analysis in project.predicting_fits(survey):
            kind = "tif" if project.prediction(survey).sources().rasters else "csv"
            predicting = rules.predict if analysis else rules.predict_from_answer
            files += outputs_of(predicting, survey=survey, analysis=analysis, kind=kind)
    if EXPERIMENT.in_default_run and EXPERIMENT.replicates:
        files += [*rules.summarise_experiment.input, *rules.summarise_experiment.output]
    return files


def shown(file, caption, subcategory=None):
    """A survey's result, for `--report`."""
    place = {"category": "{survey}", "subcategory": subcategory}
    return report(f"results/{{survey}}/{file}", caption=f"../report/{caption}.rst", **place)


def captioned(folder, names, category, subcategory=None):
    """PNG figures for `--report`. Their captions are the rule's `params.captions`, in order."""
    place = {"category": category, "subcategory": subcategory}
    captions = {
        f"{folder}/{name}.png": f"../report/figure-{n}.rst" for n, name in enumerate(names, 1)
    }
    return [report(path, caption=caption, **place) for path, caption in captions.items()]


def described(name, caption=None):
    """The files of one of an analysis's `OUTPUTS`. With a caption, `--report` has its tables."""
    output, folder = OUTPUTS[name], "results/{survey}/{analysis}"
    for file in output.files:
        is_shown = caption and file.endswith(".csv")
        yield (
            shown(f"{{analysis}}/{file}", caption, "{analysis}") if is_shown else f"{folder}/{file}"
        )
    yield from captioned(f"{folder}/figures", output.figures, "{survey}", "{analysis}")
    yield from (f"{folder}/figures/{figure}.pdf" for figure in output.figures)


def logs_of(jobs):
    return failures.logs_since(workflow.start_time, (log for job in jobs for log in job.log))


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


onsuccess:
    failures.report_answers(
        logs_of([rules.write_report, rules.write_papers_page]), logs_of(workflow.dag.jobs)
    )
    failures.report_failures(logs_of(workflow.dag.jobs))


onerror:
    failures.report_failures(logs_of(workflow.dag.jobs))
