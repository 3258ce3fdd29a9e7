"""Rendering one page in every language."""

import math
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Any

from jinja2 import Environment, StrictUndefined, TemplateError, TemplateSyntaxError

from reportgen.analysis.gather import Analysis
from reportgen.catalogue import SIGNALS
from reportgen.config import Config
from reportgen.csv_output import to_csv
from reportgen.errors import ReportgenError
from reportgen.report.addresses import slug
from reportgen.report.chart import Chart
from reportgen.report.language import FALLBACK, Language
from reportgen.report.prose import ProseLoader
from reportgen.report.staging import write
from reportgen.report.wording import Wording
from reportgen.resources import TEMPLATES

_OLD_AFTER = {False: 4, True: 21}  # days, for daily and for weekly data


@dataclass(frozen=True)
class Theme:
    """The templates and languages to use. Making it early reports a wrong setting before any work is done."""

    folders: list[Path]  # the user's first
    languages: list[Language]  # the first one's pages are at the root

    @classmethod
    def of(cls, config: Config) -> "Theme":
        if config.templates and not config.templates.is_dir():
            raise ReportgenError(f"The folder of templates, {config.templates}, does not exist.")
        folders = [*filter(None, [config.templates]), TEMPLATES]
        return cls(folders, [Language(code, folders) for code in dict.fromkeys(config.languages)])

    def prefix(self, language: Language) -> str:
        return "" if language is self.languages[0] else f"{language.code}/"


@dataclass(frozen=True)
class Renderer:
    folder: Path
    theme: Theme
    config: Config
    analysis: Analysis
    built: datetime

    def __getstate__(self) -> dict[str, Any]:
        """Compiled templates cannot go to a worker that is not forked; it compiles its own."""
        return {key: value for key, value in vars(self).items() if key != "_environment"}

    def slug(self, region: str) -> str:
        return slug(region, self.analysis.dataset.italian)

    @cached_property
    def _environment(self) -> Environment:
        dataset = self.analysis.dataset
        environment = Environment(
            loader=ProseLoader(self.theme.folders, encoding="utf-8-sig"),
            autoescape=True,
            undefined=StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
            auto_reload=False,
        )
        environment.tests["known"] = math.isfinite
        environment.globals |= {
            "analysis": self.analysis,
            "dataset": dataset,
            "signals": SIGNALS,
            "headline": dataset.headline.name,
            "config": self.config,
            "theme": self.theme,
            "slug": self.slug,
            "built": self.built,
            "age": (self.built.date() - dataset.last_date).days,
            "old_after": _OLD_AFTER[dataset.weekly],
            "date_of": dataset.date_of,
            "implausible": dataset.implausible(),
        }
        return environment

    def write_charts(self, address: str, charts: dict[str, Chart]) -> None:
        for name, chart in charts.items():
            write(self.folder, f"{address}/{name}.csv", to_csv(chart.table))

    def write_page(self, template: str, address: str, **context: Any) -> None:
        dataset = self.analysis.dataset
        disease = self.config.disease or dataset.publisher.disease
        for language in self.theme.languages:
            prefix = self.theme.prefix(language)
            about = {name: Wording(language, signal, dataset.per) for name, signal in SIGNALS.items()}
            root = "../" * (prefix + address).count("/")
            default_title = (
                language.text("site.title_of", disease=disease) if disease else language.text("site.title")
            )
            page = {
                "lang": language,
                "t": about[dataset.headline.name],
                "about": about,
                "address": address,
                "root": root,
                "home": root + prefix,
                "site_title": self.config.title or default_title,
                "disease": disease,
                "prose": [f"languages/{code}/" for code in (language.code, FALLBACK)],
            }
            try:
                write(
                    self.folder,
                    prefix + address,
                    self._environment.get_template(template).render(page | context),
                )
            except TemplateSyntaxError as error:
                raise ReportgenError(f"{error.filename}, line {error.lineno}: {error.message}") from None
            except TemplateError as error:
                raise ReportgenError(
                    f"The template {template}, or one that it uses, is wrong: {error}."
                ) from None
