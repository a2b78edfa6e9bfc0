from studies.validation.plots import robustness_plot
from studies.validation.robustness import summarise_by_missed, summarise_scenarios
from studies.validation.study import read_batches
from unseen.core.files import write_csv
from unseen.project.job import job
from unseen.report.plots.style import save_figure

with job(snakemake):
    replicates = read_batches(snakemake.input)
    summary = summarise_scenarios(replicates)
    write_csv(replicates, snakemake.output.replicates)
    write_csv(summary, snakemake.output.summary)
    write_csv(summarise_by_missed(replicates), snakemake.output.by_missed)
    save_figure(robustness_plot(summary), snakemake.output.plot)
