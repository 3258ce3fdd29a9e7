"""The ids of a report's Atom feeds. RFC 4287, 4.2.6: an id is unique, and stays when the site moves."""

import uuid
from pathlib import Path
from xml.etree import ElementTree

from reportgen.core.period import STEP
from reportgen.report.pages.renderer import Renderer
from reportgen.report.publishing import archive
from reportgen.report.publishing.addresses import slug
from reportgen.report.publishing.staging import read_manifest
from reportgen.report.words.language import Language


def feed_ids(renderer: Renderer, last_site: Path) -> dict[str, str]:
    """By language: the id in the settings, the archive or the last site, and else a new one."""
    config, theme = renderer.config, renderer.site.theme
    entries = archive.list_entries(folder).whole if (folder := archive.folder_of(renderer.report)) else []
    kept = next((entry.feed_ids for entry in entries if entry.feed_ids), {})
    ids = {}
    for language in theme.languages:
        prefix = theme.prefix(language)
        by_address = config.base_url and config.base_url + prefix
        # Entries without ids are from feeds that were named by their address or title.
        by_title = f"urn:reportgen:{slug(renderer.title(language))}:{language.code}"
        ids[language.code] = (
            (config.feed_id and config.feed_id + prefix)
            or kept.get(language.code)
            or _published_id(last_site, f"{renderer.report.plan.folder}{prefix}feed.xml", language)
            or by_address
            or (by_title if entries and not kept else _new_id(renderer, language))
        )
    return ids


def _published_id(site: Path, address: str, language: Language) -> str | None:
    try:
        feed = ElementTree.parse(site / address).getroot()
        simulated = read_manifest(site)["simulated"]
    except (OSError, ValueError, KeyError, ElementTree.ParseError):
        return None
    is_same_language = feed.get("{http://www.w3.org/XML/1998/namespace}lang") == language.code
    return feed.findtext("{*}id") if is_same_language and not simulated else None


def _new_id(renderer: Renderer, language: Language) -> str:
    """From what sets this report apart and does not change from day to day, so that builds are repeatable."""
    if not renderer.result:  # the root of a split file
        about = [
            renderer.title(language),
            language.code,
            *(source.rpartition("/")[2] for source in renderer.config.sources),
        ]
        return uuid.uuid5(uuid.NAMESPACE_URL, "\n".join(about)).urn
    dataset = renderer.analysis.dataset
    opening = dataset.reported[dataset.headline.name][:, : 2 * STEP + 1]
    facts = [
        renderer.report.plan.name,
        renderer.title(language),
        language.code,
        str(dataset.dates[0]),
        dataset.headline.name,
    ]
    facts += [
        f"{name}{values}"
        for name, values in zip(dataset.regions, opening.tolist(), strict=True)
        if any(each > 0 for each in values)
    ]
    return uuid.uuid5(uuid.NAMESPACE_URL, "\n".join(facts)).urn
