from studies.validation.calibration import summarise_cases, summarise_ranks, verdict
from studies.validation.plots import ranks_plot
from studies.validation.study import read_batches
from unseen.core.files import write_csv, write_text
from unseen.project.job import job
from unseen.report.plots.style import save_figure

with job(snakemake):
    replicates = read_batches(snakemake.input)
    tests = summarise_ranks(replicates)
    cases = summarise_cases(replicates, tests)
    write_csv(replicates, snakemake.output.replicates)
    write_csv(tests, snakemake.output.summary)
    write_csv(cases, snakemake.output.cases)
    save_figure(ranks_plot(replicates, tests), snakemake.output.plot)
    write_text(verdict(cases), snakemake.output.verdict)
