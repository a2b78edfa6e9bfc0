"""Reading and checking config.yaml."""

import io
import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import yaml

from unseen.core.errors import InputError
from unseen.core.files import write_text
from unseen.options.base import Options, option, option_name, unknown_key
from unseen.options.classic import ClassicOptions
from unseen.options.compare import CompareOptions
from unseen.options.derived import DerivedOptions
from unseen.options.experiment import ExperimentOptions
from unseen.options.fit import FitOptions
from unseen.options.kinds import (
    FLAG,
    NAMES,
    TEXT,
)
from unseen.options.plan import PlanOptions
from unseen.options.presets import PRESETS
from unseen.options.report import ProgrammeOptions
from unseen.options.validation import (
    CalibrationOptions,
    CommunitiesOptions,
    ComparisonsOptions,
    RobustnessOptions,
    VisitsOptions,
)
from unseen.project.analyses import Layer, combine, preset_of, read_layer, read_shared_layer
from unseen.project.names import SURVEY_FOLDERS, checked_name, known_names
from unseen.readers.files.encodings import scan
from unseen.readers.files.sources import Source

CONFIG_FILE = "config/config.yaml"
_PLAIN_COPY = ".snakemake/unseen/config.json"

# The config's other sections, by their key.
SECTIONS: dict[str, type[Options]] = {
    "classical": ClassicOptions,
    "derived": DerivedOptions,
    "compare": CompareOptions,
    "planning": PlanOptions,
    "report": ProgrammeOptions,
    "experiment": ExperimentOptions,
    "calibration": CalibrationOptions,
    "robustness": RobustnessOptions,
    "communities": CommunitiesOptions,
    "visits": VisitsOptions,
    "comparisons": ComparisonsOptions,
}


@dataclass(frozen=True)
class ProjectOptions(Options):
    """What the default run covers."""

    surveys: str = option("config/surveys.tsv", TEXT, "The survey sheet.")
    published: bool = option(
        False,
        FLAG,
        "Take in the published surveys, birds and butterflies, when their tables are at hand.",
    )
    default_analyses: tuple[str, ...] | None = option(
        None, NAMES, "The analyses of a survey whose row names none. Default: all of them."
    )


@dataclass(frozen=True)
class Config:
    source: str
    sheet: str
    published: bool
    defaults: Layer
    analyses: Mapping[str, Layer]
    default_analyses: tuple[str, ...]
    sections: Mapping[str, Options]

    def as_json(self) -> dict[str, Any]:
        """The config with each key and value in the one spelling that its schema describes."""
        content = {
            "surveys": self.sheet,
            "published": self.published,
            "defaults": self.defaults,
            "analyses": self.analyses,
            "default_analyses": self.default_analyses,
            **{key: options.changed() for key, options in self.sections.items()},
        }
        return json.loads(json.dumps(content))


def check_config(given: Mapping[Any, Any], source: str) -> Config:
    """Check every key and value. `source` names where they came from, for messages."""
    known = {*ProjectOptions.option_names(), "defaults", "analyses", *SECTIONS}
    for key in given:
        if option_name(key) not in known:
            remedy = "Move it under 'defaults', or under one analysis."
            misplaced = option_name(key) in FitOptions.option_names()
            problem = f"'{key}' is an option of a fit. {remedy}"
            raise InputError(problem if misplaced else unknown_key(key, known), source)
    values = {option_name(key): value for key, value in given.items()}

    def section(key: str) -> Mapping[Any, Any]:
        return _mapping(values.get(key), source, key)

    top = ProjectOptions.from_mapping(
        {k: values.get(k) for k in ProjectOptions.option_names()}, source
    )
    defaults = read_shared_layer(section("defaults"), source, "defaults")
    analyses = _check_analyses(section("analyses") or {"dr2005": None}, defaults, source)
    wanted = top.default_analyses or tuple(analyses)
    return Config(
        source,
        top.surveys,
        top.published,
        defaults,
        analyses,
        known_names(wanted, analyses, source, "default_analyses"),
        {key: group.from_mapping(section(key), source, key) for key, group in SECTIONS.items()},
    )


def _check_analyses(given: Mapping[Any, Any], defaults: Layer, source: str) -> dict[str, Layer]:
    analyses: dict[str, Layer] = {}
    for key, options in given.items():
        name = checked_name(key, analyses, SURVEY_FOLDERS, source, "analyses")
        place = f"analysis '{name}'"
        named_model = {"model": name.lower()} if name.lower() in PRESETS else {}
        analyses[name] = named_model | read_layer(_mapping(options, source, place), source, place)
        # A survey's row may still supply the region's size, or the prior's mean and spread.
        awaited: Layer = {"quadrats": 1} if preset_of(analyses[name]).finite else {}
        if analyses[name].get("prior") == "negbin":
            awaited |= {"prior_mean": 1, "prior_sd": 2}
        FitOptions.from_mapping(combine(analyses[name], defaults, awaited), source, place)
    return analyses


def _mapping(value: object, source: object, place: str | None) -> Mapping[Any, Any]:
    if value is None or isinstance(value, Mapping):
        return value or {}
    problem = f"'{value}' is not a set of keys. Write each as 'key: value' on a line of its own."
    raise InputError(problem, source, place)


class _Loader(yaml.BaseLoader):
    """Refuses a repeated key, of which plain YAML would keep the last without a word."""

    def construct_scalar(self, node: Any) -> Any:
        empty = node.style is None and node.value.lower() in ("", "~", "null")
        return None if empty else node.value

    def construct_mapping(self, node: Any, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if (name := option_name(key.value)) in seen:
                problem = f"'{key.value}' is given twice"
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
            seen.add(name)
        mapping = super().construct_mapping(node, deep)
        return {**_mapping(mapping.pop("<<", None), None, None), **mapping}


def checked_config_file(path: str) -> str:
    """A path for `configfile:`, once the file has been checked for faults that YAML lets pass.

    Snakemake reads only UTF-8 that holds some keys, so any other file is given as a copy.
    """
    keys, content = read_config_file(path), Path(path).read_bytes()
    as_read = io.TextIOWrapper(io.BytesIO(content), "utf-8-sig", "replace").read()
    if keys and as_read == _decode(content, path):
        return path
    write_text(json.dumps(keys), _PLAIN_COPY)
    return _PLAIN_COPY


def read_config_file(path: str) -> Mapping[Any, Any]:
    """The keys of a YAML file, however an editor has saved it."""
    try:
        content = Path(path).read_bytes()
    except OSError as error:
        remedy = "Run this from the project's folder, or start a project with 'unseen init .'."
        raise InputError(f"{error.strerror}. {remedy}", path) from None
    try:
        return _mapping(yaml.load(_decode(content, path), _Loader), path, None)
    except yaml.YAMLError as error:
        mark, problem = getattr(error, "problem_mark", None), getattr(error, "problem", None)
        raise InputError(
            f"This can't be read as YAML: {problem or 'it is not text'}. Write each key once, as "
            "'key: value', and indent with spaces, not tabs.",
            path,
            mark and f"line {mark.line + 1}",
        ) from None


def _decode(content: bytes, path: str) -> str:
    try:
        encoding = scan(Source(path, partial(io.BytesIO, content)), None).encoding
    except InputError:
        problem = "This can't be read as YAML: it is not text. Save it as plain text."
        raise InputError(problem, path) from None
    text = io.TextIOWrapper(io.BytesIO(content), encoding, "replace").read()
    # Text copied from a web page is spaced with no-break spaces, which YAML takes for letters.
    return re.sub(r"(?m)(^|:)[ \xa0]+", lambda gap: gap[0].replace("\xa0", " "), text)
