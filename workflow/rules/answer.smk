from unseen.present.plots.captions import PLAN, SURVEY_FIGURES

PAGE_FILES = [
    f"unseen/present/report/{name}" for name in ("page.html", "blocks.html", "page.css", "page.js")
]
COUNTED = [name for name, row in project.surveys.items() if row.counts and not row.analyses]


rule estimate:
    """Fit the model that suits a survey, as `unseen estimate` does."""
    input:
        survey=SURVEY,
    output:
        answer="results/{survey}/answer.json",
        summary="results/{survey}/summary.csv",
    log:
        "logs/{survey}/estimate.log",
    conda:
        ENVIRONMENT
    params:
        options=lambda wildcards: project.answer_settings(wildcards.survey),
        shared=lambda wildcards: sorted(
            project.answer_settings(wildcards.survey).keys()
            - project.surveys[wildcards.survey].fit.keys()
        ),
        taken=lambda wildcards: taken_names(wildcards.survey),
        code=code_of("estimate.py"),
    script:
        "../scripts/estimate.py"


rule describe_survey:
    """The answer's tables, figures and report, with the survey's analyses beside it."""
    input:
        lambda wildcards: list(analysis_files(wildcards.survey)),
        survey=SURVEY,
        answer=rules.estimate.output.answer,
    output:
        classical_outputs(),
        shown("models.csv", "models"),
        shown("richness.png", "richness"),
        shown("checks/predictive.png", "predictive"),
        shown("checks/leave_one_out.csv", "leave_one_out"),
        multiext("results/{survey}/checks/predictive", ".csv", ".pdf"),
        captioned("results/{survey}/figures", SURVEY_FIGURES, "{survey}", "Figures"),
        [f"results/{{survey}}/figures/{name}.pdf" for name in SURVEY_FIGURES],
        report(
            "results/{survey}/planning/plan.png",
            caption="../report/figure-8.rst",
            category="{survey}",
            subcategory="Planning",
        ),
        multiext("results/{survey}/planning/", "plan.pdf", "plan.json", "designs.csv"),
        page="results/{survey}/report.html",
        chapter=f"{READ_INTO}/chapter.json",
    log:
        "logs/{survey}/describe_survey.log",
    wildcard_constraints:
        survey=one_of(project.surveys.keys() - COUNTED),
    conda:
        ENVIRONMENT
    params:
        analyses=lambda wildcards: project.surveys[wildcards.survey].analyses,
        further=lambda wildcards: further_results(wildcards.survey),
        taken=lambda wildcards: taken_names(wildcards.survey),
        classical=classical_settings,
        derived=project.sections["derived"].changed(),
        planning=project.sections["planning"].changed(),
        captions=[*SURVEY_FIGURES.values(), PLAN],
        code=code_of("describe_survey.py", *PAGE_FILES),
    script:
        "../scripts/describe_survey.py"


use rule describe_survey as describe_counts with:
    output:
        classical_outputs(),
        page="results/{survey}/report.html",
        chapter=f"{READ_INTO}/chapter.json",
    wildcard_constraints:
        survey=one_of(COUNTED),
