from studies.communities.plots import communities_plot
from studies.communities.scores import summarise_communities, summarise_individuals
from studies.validation.study import read_batches
from unseen.core.errors import InputError
from unseen.core.files import write_csv
from unseen.project.job import job
from unseen.report.plots.style import save_figure

with job(snakemake):
    if not snakemake.input:
        raise InputError(
            "No real community is at hand. Set UNSEEN_DATA to a folder that holds them under "
            "'communities', as docs/validation.md describes."
        )
    forecasts = read_batches(snakemake.input.sites)
    tables = summarise_communities(forecasts) | {"forecasts": forecasts}
    tables |= summarise_individuals(read_batches(snakemake.input.counts))
    for name, table in tables.items():
        write_csv(table, snakemake.output[name])
    save_figure(communities_plot(tables["cells"]), snakemake.output.plot, snakemake.output.pdf)
