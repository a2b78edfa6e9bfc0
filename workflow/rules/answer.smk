from unseen.report.plots.captions import PLAN, SURVEY_FIGURES

COUNTED = [name for name, row in project.surveys.items() if row.counts and not row.analyses]
CAPTIONS = {
    "summary.csv": "classical",
    "rarefaction.png": "rarefaction",
    "estimates.png": "estimates",
}
CLASSICAL_OUTPUTS = [
    *(shown(f"classical/{file}", caption) for file, caption in CAPTIONS.items()),
    *(f"results/{{survey}}/classical/{file}" for file in contents.CLASSIC if file not in CAPTIONS),
]


# A survey may have the name of a study, whose folder has a summary.csv too.
ruleorder: estimate > visits > communities > comparisons


rule estimate:
    """Fit the model that suits a survey, as `unseen estimate` does."""
    input:
        survey=SURVEY,
    output:
        answer="results/{survey}/answer.json",
        summary="results/{survey}/summary.csv",
    log:
        "logs/{survey}/estimate.log",
    benchmark:
        "logs/{survey}/estimate.benchmark.tsv"
    conda:
        ENVIRONMENT
    params:
        options=lambda w: project.answer_settings(w.survey),
        shared=lambda w: sorted(project.answer_settings(w.survey).keys() - row_of(w).fit.keys()),
        taken=lambda w: project.taken_names(w.survey),
        code=FITTING_CODE,
    script:
        "../scripts/estimate.py"


rule describe_survey:
    """The answer's tables, figures and report, with the survey's analyses beside it."""
    input:
        lambda w: list(analysis_files(w.survey)),
        survey=SURVEY,
        answer=rules.estimate.output.answer,
    output:
        CLASSICAL_OUTPUTS,
        shown("models.csv", "models"),
        shown("richness.png", "richness"),
        shown("checks/predictive.png", "predictive"),
        shown("checks/leave_one_out.csv", "leave_one_out"),
        multiext("results/{survey}/checks/", "predictive.csv", "predictive.pdf"),
        "results/{survey}/checks/cross_validation.csv",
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
        analyses=lambda w: row_of(w).analyses,
        further=lambda w: project.further_results(w.survey),
        taken=lambda w: project.taken_names(w.survey),
        classical=lambda w: project.classical_settings(w.survey),
        derived=project.sections["derived"].changed(),
        planning=lambda w: project.plan_settings(w.survey),
        report=lambda w: project.report_settings(w.survey),
        captions=[*SURVEY_FIGURES.values(), PLAN],
        code=CODE,
    script:
        "../scripts/describe_survey.py"


use rule describe_survey as describe_counts with:
    output:
        CLASSICAL_OUTPUTS,
        page="results/{survey}/report.html",
        chapter=f"{READ_INTO}/chapter.json",
    wildcard_constraints:
        survey=one_of(COUNTED),


rule write_report:
    """One table of all the surveys, and one page with it and with each survey's chapter."""
    input:
        get_final_output,
        chapters=expand(f"{READ_INTO}/chapter.json", survey=SURVEYS),
    output:
        multiext("results/surveys", ".png", ".pdf"),
        table="results/surveys.csv",
        page="results/report.html",
    log:
        "logs/write_report.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        surveys=SURVEYS,
        options=project.sections["report"].changed(),
        is_module=IS_MODULE,
        code=CODE,
    script:
        "../scripts/write_report.py"
