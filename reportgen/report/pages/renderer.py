"""Rendering one page of one report, in every language."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any

from jinja2 import Environment, TemplateError, TemplateSyntaxError

from reportgen.analysis.gather import Analysis, RegionAnalysis
from reportgen.analysis.interventions.evaluation import window_dates
from reportgen.analysis.paper import table_one
from reportgen.checks.atlas import NATIONS, atlas
from reportgen.config import Config
from reportgen.core.columns import Columns, Schemas, csv_in_parts, schema_of
from reportgen.core.measures import FEWEST_TESTED
from reportgen.core.period import WEEK
from reportgen.core.signals import BUILT_IN
from reportgen.errors import ReportgenError
from reportgen.loading.continuity import Extent
from reportgen.loading.reports import Loaded
from reportgen.maps.region_map import RegionMap
from reportgen.report.charts import legends, sketches
from reportgen.report.charts.chart import Chart
from reportgen.report.charts.season_charts import season_ahead
from reportgen.report.pages import model_figures
from reportgen.report.pages.places import Choice, grouped_choices, kind_of, place_key
from reportgen.report.pages.prose import template_loader
from reportgen.report.pages.record_page import outlooks_held, score_rows
from reportgen.report.pages.site import Listing, Site
from reportgen.report.pages.templating import new_environment
from reportgen.report.publisher.commentary import WHOLE_REPORT, Commentary, find_region
from reportgen.report.publisher.quotes import quotes_of
from reportgen.report.publishing.addresses import slug
from reportgen.report.publishing.archive import Totals, folder_of
from reportgen.report.publishing.staging import write
from reportgen.report.words.fault_texts import fault_text
from reportgen.report.words.headline import headline_of, height_of, peak_to_come
from reportgen.report.words.language import FALLBACK, Language
from reportgen.report.words.wording import Wording, unit_of, wordings
from reportgen.sources.serosurvey import survey_of

_MOST_CHOICES = 300  # places that every page of a report lists
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")

# What the templates may call, by these names.
_HELPERS: list[Callable[..., object]] = [
    legends.forecast_legend,
    legends.sketch_legend,
    legends.past_legend,
    legends.skill_legend,
    legends.seasons_legend,
    legends.level_marks,
    legends.heatmap_legend,
    legends.surface_legend,
    model_figures.everyday,
    model_figures.alpha_is_open,
    model_figures.further_figures,
    model_figures.figure_form,
    model_figures.figure_text,
    fault_text,
    score_rows,
    outlooks_held,
    season_ahead,
    headline_of,
    height_of,
    peak_to_come,
    window_dates,
    sketches.wrap,
    sketches.stretched,
]


@dataclass(frozen=True, eq=False)
class Renderer:
    site_folder: Path
    site: Site
    report: Loaded
    result: Analysis | None  # None if the report has no data
    region_map: RegionMap | None = None
    extent: Extent | None = None
    last_totals: Totals | None = None  # of a line list, in the archive's report before this one
    commentary: Commentary = field(default_factory=Commentary)

    def __getstate__(self) -> dict[str, Any]:
        """Compiled templates cannot go to a worker that is not forked; it compiles its own."""
        return {key: value for key, value in vars(self).items() if key not in ("_environment", "listing")}

    @property
    def folder(self) -> Path:
        return self.site_folder / self.report.plan.folder

    @property
    def config(self) -> Config:
        return self.report.plan.config

    @property
    def analysis(self) -> Analysis:
        assert self.result, "only the notice of its failure is written for a report without data"
        return self.result

    @cached_property
    def listing(self) -> Listing:
        own = (each for each in self.site.listings if each.plan.name == self.report.plan.name)
        return next(own, None) or Listing.of(self.report.plan, None)

    def title(self, language: Language) -> str:
        return self.listing.title(language)

    def slug(self, region: str) -> str:
        return slug(region, self.analysis.dataset.usual_names)

    def with_commentary(self, day: date) -> "Renderer":
        """Return it with the publisher's words on that data date."""
        regions = self.analysis.dataset.regions if self.result else ()
        slugs, codes = {name: self.slug(name) for name in regions}, self.config.languages
        own = replace(self, commentary=Commentary.read(self.config.commentary, day, slugs, codes[0]))
        own.commentary.warn_of_unknown_quotes(own.quotes, codes)
        return own

    def quotes(self, code: str, place: str) -> Mapping[str, str] | None:
        """Return a place's figures by name. The whole report has those of its total, if there is one."""
        language = next(each for each in self.site.theme.languages if each.code == code)
        last_date = self.listing.last_date or max(each.last_date or date.min for each in self.site.listings)
        regions = {each.name: each for each in self.result.regions} if self.result else {}
        if place == WHOLE_REPORT:
            region = self.result.lead if self.result else None
        elif not (region := regions.get(find_region(place, regions) or "")):
            return None
        dated = {"date": language.date(last_date)}
        if not region:
            return dated
        words = self.words_for(language, region.name)
        return dated | quotes_of(self.analysis, region, self.wordings[code] | {words.signal.name: words})

    def headline(self, language: Language, region: RegionAnalysis | None = None) -> str:
        """Return that of a place, and by default of the report. One without a total has its title."""
        region = region or self.analysis.lead
        return headline_of(self.words_for(language, region.name), region) if region else self.title(language)

    @property
    def former_regions(self) -> dict[str, str]:
        """By slug, the regions that have had a page and are not in today's data.

        It is unknown whether their names came from an atlas, so they have the slug of either case.
        """
        current = self.result.dataset.regions if self.result else []
        former = set(self.extent.regions if self.extent else ()).difference(current)
        usual = {name for each in NATIONS for name in atlas(each).populations} if former else set()
        taken = {self.slug(name) for name in current}
        found = {own: name for name in sorted(former) for own in (slug(name), slug(name, usual))}
        return {own: name for own, name in found.items() if own not in taken}

    @cached_property
    def _environment(self) -> Environment:
        environment = new_environment(template_loader(self.site.theme.folders), self.site.theme.compiled)
        environment.globals |= {
            "config": self.config,
            "theme": self.site.theme,
            "identity": self.site.theme.identity,
            "commentary": self.commentary,
            "quotes": self.quotes,
            "shows": lambda section: section not in self.config.hide,
            "has_editions": bool(folder_of(self.report)),
            "is_edition": False,
            "built": self.site.built,
            "signals": BUILT_IN | (self.result.dataset.catalogue if self.result else {}),
            "listing": self.listing,
            "grouped_choices": grouped_choices,
            "listings": self.site.listings,
            "current_reports": self.site.more_recent_than(self.listing),
            "failure": self.report.failure and str(self.report.failure).partition("\n")[0],
            **{helper.__name__: helper for helper in _HELPERS},
        }
        if self.result:
            environment.globals |= self._about_the_data
        return environment

    @property
    def _about_the_data(self) -> dict[str, Any]:
        dataset, calendar = self.analysis.dataset, self.analysis.long_view.calendar
        off_season = None
        if calendar and not self.report.plan.as_of:
            off_season = calendar.off_season_after(dataset.last_date)
        return {
            "analysis": self.analysis,
            "dataset": dataset,
            "headline": dataset.headline.name,
            "slug": self.slug,
            "fewest_tested": FEWEST_TESTED,
            "is_papers_day": bool(self.analysis.reproduction) and dataset.last_date == table_one.LAST_DAY,
            "unit_of": self.unit_of,
            "age": (self.site.built.date() - dataset.last_date).days,
            "old_after": dataset.period.old_after,
            "off_season": off_season,
            "is_off_season": bool(off_season and off_season[0] <= self.site.built.date() <= off_season[1]),
            "definition_changes": self.analysis.long_view.definition_changes,
            "date_of": dataset.date_of,
            "implausible": dataset.implausible(),
            "survey": survey_of(self.config.model),
        }

    def write_charts(self, address: str, charts: dict[str, Chart]) -> Schemas:
        return self.write_tables({f"{address}/{name}.csv": chart.table for name, chart in charts.items()})

    def write_tables(self, tables: dict[str, Columns]) -> Schemas:
        """Write each as CSV at its address, and return their columns' types."""
        for address, table in tables.items():
            write(self.folder, address, csv_in_parts(table))
        return {address: schema_of(table) for address, table in tables.items()}

    def write_page(self, template: str, address: str, **context: Any) -> None:
        for language in self.site.theme.languages:
            page = self.render(template, language, address, **context)
            write(self.folder, self.site.theme.prefix(language) + address, page)

    def render(self, template: str, language: Language, address: str, **context: Any) -> str:
        about = self._about_the_page(language, address)
        if (region := context.get("region")) and self.config.units:
            own = self.words_for(language, region.name)
            about |= {"t": own, "about": about["about"] | {own.signal.name: own}}
        try:
            page = self._environment.get_template(template).render(about | context)
        except TemplateSyntaxError as error:
            raise ReportgenError(f"{error.filename}, line {error.lineno}: {error.message}") from None
        except TemplateError as error:
            raise ReportgenError(
                f"The template {template}, or one that it uses, is wrong: {error}."
            ) from None
        except RecursionError:
            raise ReportgenError(
                f"The template {template}, or one that it uses, extends or includes itself. "
                f'To extend a built-in one, put "reportgen/" before its name, as in "reportgen/{template}".'
            ) from None
        return _NOT_IN_XML.sub(" ", page) if template.endswith((".xml", ".svg")) else page

    def unit_of(self, language: Language, region: str) -> str:
        return unit_of(self.config, language, region)

    def words_for(self, language: Language, region: str) -> Wording:
        """About the headline signal in that place."""
        words = self.wordings[language.code][self.analysis.dataset.headline.name]
        return words.in_unit(unit) if (unit := self.unit_of(language, region)) else words

    @cached_property
    def wordings(self) -> dict[str, dict[str, Wording]]:
        """By language and signal."""
        dataset = self.report.dataset
        about = (dataset.catalogue, dataset.period) if dataset else ({}, WEEK)
        return {
            language.code: wordings(language, *about, self.listing.disease_in(language))
            for language in self.site.theme.languages
        }

    @cached_property
    def _choices(self) -> dict[str, list[tuple[str, list[Choice]]]]:
        """By language, the report's places under their headings; none if a page could not hold them all."""
        dataset = self.result.dataset if self.result else None
        choices = (
            [
                Choice(
                    name, place_key(dataset, name), f"regions/{self.slug(name)}.html", kind_of(dataset, name)
                )
                for name in dataset.regions
            ]
            if dataset and len(dataset.regions) <= _MOST_CHOICES
            else []
        )
        return {language.code: grouped_choices(language, choices) for language in self.site.theme.languages}

    def _about_the_page(self, language: Language, address: str) -> dict[str, Any]:
        prefix, dataset = self.site.theme.prefix(language), self.report.dataset
        root = "../" * (prefix + address).count("/")
        about = self.wordings[language.code]
        return {
            "lang": language,
            "t": about[dataset.headline.name if dataset else "cases"],
            "about": about,
            "own_places": self._choices[language.code],
            "address": address,
            "root": root,  # of this report
            "site_root": root + "../" * bool(self.report.plan.folder),
            "home": root + prefix,
            "site_title": self.title(language),
            "publisher": language.local(self.config.publisher.name),
            "disease": self.listing.disease_in(language),
            "prose": [f"languages/{code}/" for code in (language.code, FALLBACK)],
        }
