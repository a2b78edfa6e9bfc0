from unseen.report.plots.captions import FIGURES_2005, FIGURES_2006

FIGURE_NAMES = [f"figure-{number}" for number in range(1, len(FIGURES_2006) + 1)]


rule reproduce_2005:
    """Table 1 and Figures 1 to 6 of Dorazio and Royle (2005)."""
    input:
        birds="results/birds/detections.nc",
        replicates="results/simulation/replicates.csv",
        summary="results/simulation/summary.csv",
    output:
        png=captioned(
            "results/papers/dorazio-royle-2005",
            FIGURE_NAMES[:6],
            "Papers",
            "Dorazio and Royle 2005",
        ),
        pdf=expand("results/papers/dorazio-royle-2005/{name}.pdf", name=FIGURE_NAMES[:6]),
        table=report(
            "results/papers/dorazio-royle-2005/table-1.csv",
            caption="../report/table-1.rst",
            category="Papers",
            subcategory="Dorazio and Royle 2005",
        ),
        comparison="results/papers/dorazio-royle-2005/comparison.csv",
    log:
        "logs/papers/reproduce_2005.log",
    conda:
        ENVIRONMENT
    params:
        experiment=EXPERIMENT.changed(),
        captions=FIGURES_2005,
        code=STUDY_CODE,
    script:
        "../scripts/studies/scripts/reproduce_2005.py"


rule reproduce_2006:
    """Figures 1 to 8 of Dorazio, Royle, Söderström and Glimskär (2006)."""
    input:
        birds="results/birds/detections.nc",
        butterflies="results/butterflies/detections.nc",
    output:
        png=captioned("results/papers/dorazio-2006", FIGURE_NAMES, "Papers", "Dorazio et al. 2006"),
        pdf=expand("results/papers/dorazio-2006/{name}.pdf", name=FIGURE_NAMES),
        comparison="results/papers/dorazio-2006/comparison.csv",
    log:
        "logs/papers/reproduce_2006.log",
    conda:
        ENVIRONMENT
    params:
        captions=FIGURES_2006,
        code=STUDY_CODE,
    script:
        "../scripts/studies/scripts/reproduce_2006.py"


rule simulate_montech:
    """Table 1 of Dupuis and Goulard (2010), on a simulated forest."""
    output:
        report(
            "results/papers/dupuis-goulard-2010/table-1-simulated.csv",
            caption="../report/montech.rst",
            category="Papers",
            subcategory="Dupuis and Goulard 2010",
        ),
    log:
        "logs/papers/simulate_montech.log",
    conda:
        ENVIRONMENT
    params:
        code=STUDY_CODE,
    script:
        "../scripts/studies/scripts/simulate_montech.py"


rule compare_papers:
    """Every number of the three papers beside ours."""
    input:
        of_2005=rules.reproduce_2005.output.comparison,
        of_2006=rules.reproduce_2006.output.comparison,
    output:
        report(
            "results/papers/comparison.csv",
            caption="../report/papers.rst",
            category="Papers",
            subcategory="Comparison",
        ),
    log:
        "logs/papers/compare_papers.log",
    conda:
        ENVIRONMENT
    params:
        code=STUDY_CODE,
    script:
        "../scripts/studies/scripts/compare_papers.py"


rule write_papers_page:
    """The verdict, and one page with each figure and its caption."""
    input:
        of_2005=rules.reproduce_2005.output.png,
        of_2006=rules.reproduce_2006.output.png,
        table=rules.reproduce_2005.output.table,
        montech=rules.simulate_montech.output[0],
        comparison=rules.compare_papers.output[0],
    output:
        "results/papers/report.html",
    log:
        "logs/papers/write_papers_page.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        code=STUDY_CODE,
    script:
        "../scripts/studies/scripts/write_papers_page.py"


rule papers:
    """The papers' tables and figures. Downloads the two published surveys if they are missing."""
    input:
        rules.reproduce_2005.output,
        rules.reproduce_2006.output,
        rules.simulate_montech.output,
        rules.compare_papers.output,
        rules.write_papers_page.output,
