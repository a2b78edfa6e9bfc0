rule download_published:
    """Fetch a published table. One that is at hand is never fetched again."""
    output:
        "data/published/{file}",
    log:
        "logs/published/{file}.log",
    wildcard_constraints:
        file=one_of(published.missing_files()),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        url=lambda wildcards: f"{published.address()}/{wildcards.file}",
        sha256=lambda wildcards, missing=published.missing_files(): missing[wildcards.file],
        code=code_of("download_published.py"),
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
        table=lambda wildcards: project.surveys[wildcards.survey].table,
        options=lambda wildcards: project.surveys[wildcards.survey].read,
        sha256=lambda wildcards: project.surveys[wildcards.survey].sha256,
        data=survey_fingerprint,
        counts=lambda wildcards: project.surveys[wildcards.survey].counts,
        code=reading_code,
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
        fits=columns_used,
        reading=lambda wildcards: project.surveys[wildcards.survey].read,
        code=code_of("keep_survey.py"),
    script:
        "../scripts/keep_survey.py"
