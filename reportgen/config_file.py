"""Reading `reportgen.toml`."""

import sys
import tomllib
from pathlib import Path

from pydantic import ValidationError

from reportgen.config import Config, Reading, Settings, as_list, explain, is_url
from reportgen.errors import ReportgenError
from reportgen.system.files import read_users_text
from reportgen.system.resources import source_names

FILE_NAME = "reportgen.toml"


def load_config(path: str | Path | None = None) -> Config:
    """Read a file of settings. Relative paths in it are taken from its own folder.

    Args:
        path: By default `reportgen.toml` in the current folder, if there is one.
    """
    if path is None and not Path(FILE_NAME).is_file():
        return Config()
    path = Path(path or FILE_NAME)
    try:
        config = Config.model_validate(tomllib.loads(read_users_text(path)))
    except OSError as error:
        raise ReportgenError(f"Cannot read {path}: {error.strerror}.") from None
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise ReportgenError(f"{path} is not valid TOML in UTF-8: {error}.") from None
    except ValidationError as error:
        raise ReportgenError(f"{path}: {explain(error)}") from None
    if any(each.model.forecaster for each in (config, *config.reports)):
        sys.path.append(str(path.parent.absolute()))  # its module may lie beside the settings
    folders = {
        key: path.parent / folder
        for key in ("templates", "archive", "cache", "pages")
        if (folder := getattr(config, key))
    }
    if logo := config.publisher.logo:
        publisher = config.publisher.model_copy(update={"logo": path.parent / logo})
        config = config.model_copy(update={"publisher": publisher})
    reports = [_with_located_files(report, path.parent) for report in config.reports]
    return _with_located_files(config, path.parent).model_copy(
        update=folders | ({"reports": reports} if reports else {})
    )


def _with_located_files(config: Config, folder: Path) -> Config:
    """Take one report's sources, map and commentary from `folder`."""

    def located(source: str) -> str:
        is_name = source in source_names() and not (folder / source).is_file()
        return source if is_url(source) or is_name else str(folder / Path(source).expanduser())

    def moved(reading: Reading) -> Settings:
        sources = [located(source) for source in as_list(reading.source)]
        return {"source": sources if isinstance(reading.source, list) else sources[0]} if sources else {}

    signals = {name: own.model_copy(update=moved(own)) for name, own in config.signals.items()}
    others = [own.model_copy(update=moved(own)) for own in config.other_publishers]
    nested: Settings = {
        "signals": signals,
        "other_publishers": others,
        "map": config.map and located(config.map),
    }
    nested["commentary"] = config.commentary and folder / config.commentary
    return config.model_copy(update=moved(config) | {key: value for key, value in nested.items() if value})
