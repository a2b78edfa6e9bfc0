rule download_published:
    """Fetch a published table. One that is at hand is never fetched again."""
    output:
        local("data/published/{file}"),
    log:
        "logs/published/{file}.log",
    wildcard_constraints:
        file=one_of(published.missing_files()),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        url=lambda w: f"{published.address()}/{w.file}",
        sha256=lambda w, missing=published.missing_files(): missing[w.file],
    script:
        "../scripts/download_published.py"


rule read_survey:
    """Read and check a survey's files, away from results/ in case they turn out to be bad."""
    input:
        survey_inputs,
    output:
        survey=SURVEY,
        left_out=f"{READ_INTO}/left_out.csv",
    log:
        "logs/{survey}/read_survey.log",
    conda:
        ENVIRONMENT
    params:
        table=lambda w: row_of(w).table,
        options=lambda w: row_of(w).read,
        sha256=lambda w: row_of(w).sha256,
        data=survey_fingerprint,
        counts=lambda w: row_of(w).counts,
        code=FITTING_CODE,
    script:
        "../scripts/read_survey.py"


rule keep_survey:
    """Store a survey that was read without fault, less the columns that no analysis uses."""
    input:
        survey=SURVEY,
        left_out=f"{READ_INTO}/left_out.csv",
    output:
        survey="results/{survey}/detections.nc",
        left_out="results/{survey}/left_out.csv",
    log:
        "logs/{survey}/keep_survey.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        fits=lambda w: project.column_settings(w.survey),
        reading=lambda w: row_of(w).read,
        code=FITTING_CODE,
    script:
        "../scripts/keep_survey.py"
