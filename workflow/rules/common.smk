import os
import runpy
import shlex
import sys
from pathlib import Path

from snakemake.utils import update_config

ENVIRONMENT = "../../envs/unseen.yaml"

# Each rule file adds what the default run should make.
DEFAULT_TARGETS = []

# Snakemake puts Python's path into commands unquoted, so one with a space must be found by name.
if shlex.quote(sys.executable) != sys.executable:
    python_folder, sys.executable = os.path.split(sys.executable)
    os.environ.update(PATH=os.pathsep.join([python_folder, *os.get_exec_path()]))


def fetch_script(name):
    try:
        return Path(workflow.source_path(f"../scripts/{name}")).read_bytes()
    except WorkflowError:
        return None


def open_library():
    """Make `unseen` importable, whether this workflow is a clone, a wheel or a remote module."""
    tools = runpy.run_path(workflow.source_path("../scripts/library.py"))
    rules_folder = Path(str(workflow.current_basedir))
    if rules_folder.is_dir():
        return tools["local_library"](rules_folder.parent.resolve() / "scripts")
    return tools["remote_library"](fetch_script, Path(".snakemake/unseen/library").resolve())


library = open_library()
# A rule has this among its params, so that it reruns when the code that it runs changes.
code_of = library.digest
library.files("unseen/project/project.py", "unseen/project/failures.py", "unseen/project/inputs.py")
library.files("unseen/project/scheduling.py")

from unseen.project import failures, inputs, published, scheduling
from unseen.project.config import CONFIG_FILE, read_config_file
from unseen.project.names import one_of
from unseen.project.project import load_project


def open_project():
    """Read the config as `configfile:` would, but with the care that people's files need."""
    given = [str(path) for path in workflow.overwrite_configfiles or ()]
    if workflow.modifier.skip_configfile:
        return load_project(config, "The config of the module unseen")
    replaced = workflow.config_settings.replace_workflow_config
    if not given or (Path(CONFIG_FILE).exists() and not replaced):
        overrides = dict(config)
        update_config(config, read_config_file(CONFIG_FILE))
        update_config(config, overrides)
        given = [CONFIG_FILE, *given]
    return load_project(config, " with ".join(given))


with failures.exit_on_bad_input():
    project = open_project()

SURVEYS = list(project.active)


wildcard_constraints:
    survey=one_of(project.surveys),
    analysis=one_of(project.config.analyses),


def fit_files(survey):
    """The fit.json of each of a survey's analyses."""
    analyses = project.surveys[survey].analyses
    return [f"results/{survey}/{analysis}/fit.json" for analysis in analyses]


def every_fit_output(survey):
    for analysis in project.surveys[survey].analyses:
        folder = f"results/{survey}/{analysis}"
        yield from (f"{folder}/summary.csv", f"{folder}/fit.json")
        if analysis in project.analyses_by("bayes"):
            yield f"{folder}/posterior.nc"


def fits_of(survey):
    return [project.fit_settings(survey, name) for name in project.surveys[survey].analyses]


def first_finite_fit(survey):
    return next((fit for fit in fits_of(survey) if fit.get("model") == "finite"), None)


def first_stratified_fit(survey):
    """The fit.json of the first finite analysis that has two strata or more."""
    for fit, file in zip(fits_of(survey), fit_files(survey)):
        sizes = fit.get("quadrats")
        if fit.get("model") == "finite" and isinstance(sizes, dict) and len(sizes) > 1:
            return file


def fit_to_plan_from(survey):
    """The fit.json of the first Bayesian analysis, and if possible of an occupancy model."""
    bayesian = project.analyses_by("bayes")
    models = {name: model for name, model in models_of(survey).items() if name in bayesian}
    return [f"results/{survey}/{leading_analysis(models)}/fit.json"] if models else []


def models_of(survey):
    analyses = project.surveys[survey].analyses
    return {analysis: project.fit_options(survey, analysis).model for analysis in analyses}


def captioned(folder, names, category, subcategory=None):
    """PNG figures for `--report`. Their captions are the rule's `params.captions`, in order."""
    place = {"category": category, "subcategory": subcategory}
    captions = {
        f"{folder}/{name}.png": f"../report/figure-{n}.rst" for n, name in enumerate(names, 1)
    }
    return [report(path, caption=caption, **place) for path, caption in captions.items()]


def needs_repeat_visits(wildcards):
    return any(fit.get("model") != "logistic-normal" for fit in fits_of(wildcards.survey))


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
    return [file for file in survey_files(wildcards) if "{" not in file]


def survey_fingerprint(wildcards):
    row = project.surveys[wildcards.survey]
    own = [file for file in survey_files(wildcards) if not is_made_by_a_rule(file)]
    return row.sha256 or inputs.fingerprint(own)


def logs_of_failed_jobs():
    """Jobs that never started are unfinished too, and may have logs from an earlier run."""
    logs = [Path(log) for job in workflow.dag.needrun_jobs() for log in job.log]
    return [
        log
        for log in logs
        if log.exists() and log.stat().st_mtime >= workflow.start_time.timestamp()
    ]


onstart:
    scheduling.wake_only_when_rate_limited(workflow.scheduler)
    if project.config.published and published.missing_files():
        print(published.how_to_get_them(), file=sys.stderr)


onerror:
    failures.report_failures(logs_of_failed_jobs())
