"""What all of a site's pages share: its theme, and what they know of each report."""

from dataclasses import dataclass, replace
from datetime import date, datetime
from pathlib import Path

from reportgen.analysis.gather import Analysis
from reportgen.config import Config
from reportgen.errors import ReportgenError
from reportgen.loading.reports import Loaded, Plan
from reportgen.report.pages.templating import folder_of_compiled
from reportgen.report.publisher.identity import Identity
from reportgen.report.words.countries import country_codes
from reportgen.report.words.language import Language
from reportgen.sources.named import is_title_of_one
from reportgen.system.resources import TEMPLATES


@dataclass(frozen=True)
class Theme:
    """The templates and languages to use. Making it early reports a wrong setting before any work is done."""

    folders: list[Path]  # the user's first
    languages: list[Language]  # the first one's pages are at the root
    compiled: Path  # where all reports, workers and builds share the compiled templates
    identity: Identity

    @classmethod
    def of(cls, config: Config) -> "Theme":
        if config.templates and not config.templates.is_dir():
            raise ReportgenError(f"The folder of templates, {config.templates}, does not exist.")
        folders = [*filter(None, [config.templates]), TEMPLATES]
        languages = [Language(code, folders) for code in dict.fromkeys(config.languages)]
        for language in languages:
            language.warn_of_missing_strings(folders)
        return cls(folders, languages, folder_of_compiled(), Identity.of(config))

    def asset(self, name: str) -> str:
        """Return the text of a file under `assets/`, for a page that cannot link to it."""
        if own := self.identity.files.get(f"assets/{name}"):
            return own.decode()
        paths = (folder / "assets" / name for folder in self.folders)
        return next(path for path in paths if path.is_file()).read_text("utf-8-sig", "replace")

    def prefix(self, language: Language) -> str:
        return "" if language is self.languages[0] else f"{language.code}/"


@dataclass(frozen=True)
class Listing:
    """What every page knows of each report."""

    plan: Plan
    disease: str  # as its publisher is known to report it
    last_date: date | None
    is_current: bool  # its data go on, and it is no look at the past
    few_places: tuple[str, ...] = ()  # where it has a named source's title, but under half of its places

    @classmethod
    def of(cls, plan: Plan, analysis: Analysis | None) -> "Listing":
        if analysis is None:
            return cls(plan, "", None, is_current=False)
        is_current = not plan.as_of and not analysis.long_view.has_ended
        dataset = analysis.dataset
        is_a_part = dataset.atlas and 2 * len(dataset.parts) < len(dataset.atlas.tiles)
        few = (
            dataset.regions[: len(dataset.parts)] if is_a_part and is_title_of_one(plan.config.title) else ()
        )
        return cls(plan, dataset.publisher.disease, dataset.last_date, is_current, few)

    @property
    def overview(self) -> str:
        """Its address within the report. At the site's root, "This week" may have taken the usual one."""
        return (
            "overview.html"
            if self.plan.config.front_page == "this-week" and not self.plan.folder
            else "index.html"
        )

    def disease_in(self, language: Language) -> str:
        return language.local(self.plan.config.disease) or self.disease

    def name_in(self, language: Language) -> str:
        """Its own name among the site's reports. The first one's `title` may be that of the whole site."""
        if not self.plan.has_sites_title:
            return self.title(language)
        disease = self.disease_in(language)
        return language.text("site.title_of", disease=disease) if disease else self.plan.name

    def title(self, language: Language) -> str:
        disease = self.disease_in(language)
        if self.few_places:
            return language.text("headline.topic", disease=disease, place=language.listed([*self.few_places]))
        if own := language.local(self.plan.config.title):
            return own
        if self.plan.config.split_by:
            return language.text("alerts.title")
        return (
            language.text("site.title_of", disease=disease)
            if disease
            else self.plan.name or language.text("site.title")
        )


@dataclass(frozen=True)
class Site:
    theme: Theme
    listings: list[Listing]
    built: datetime

    @classmethod
    def of(
        cls, theme: Theme, reports: list[Loaded], analyses: list[Analysis | None], built: datetime
    ) -> "Site":
        listings = [
            Listing.of(report.plan, analysis) for report, analysis in zip(reports, analyses, strict=True)
        ]
        countries = country_codes(each.dataset.regions for each in analyses if each)
        languages = [language.with_countries(countries) for language in theme.languages]
        return cls(replace(theme, languages=languages), listings, built)

    def more_recent_than(self, own: Listing) -> list[Listing]:
        """The reports to point to from one whose data have ended."""
        current = (
            each for each in self.listings if each.is_current and not own.is_current and not each.plan.is_part
        )
        return [each for each in current if (each.last_date or date.min) > (own.last_date or date.min)]
