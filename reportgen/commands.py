"""What each command does. Results go to stdout, everything else to stderr.

Each imports what it alone needs, as imports take longer than a small file does.
"""

import logging
import sys
from argparse import Namespace
from datetime import date
from threading import Thread

import numpy as np

from reportgen.config import Config
from reportgen.config_file import load_config
from reportgen.core.columns import Columns, rounded, to_csv, to_frame
from reportgen.dataset.dataset import Dataset
from reportgen.dataset.history import History
from reportgen.errors import PartlyBuiltError, ReportgenError, UsageError
from reportgen.loading.reports import describe_failures, load_report, load_reports, part_named, plan_reports
from reportgen.sources import named
from reportgen.system.attention import reported_to_the_workflow
from reportgen.system.clock import now
from reportgen.system.files import write_atomically
from reportgen.system.parallel import available_cores
from reportgen.system.resources import source_names

log = logging.getLogger(__name__)

_MOST_RATIOS_SHOWN = 5  # on a terminal; among more models, the relative skill stands for them
_SETTINGS = (
    "source",
    "archive",
    "base_url",
    "accept_rollback",
    "rho",
    "alpha",
    "omega",
    "alpha_min",
    "alpha_max",
    "t0",
    "active",
)


def _configure(options: Namespace) -> Config:
    return load_config(options.config).override(**{key: getattr(options, key, None) for key in _SETTINGS})


def _load(options: Namespace) -> tuple[Dataset, Config]:
    dataset, plan = load_report(_configure(options), options.as_of, options.report, offline=options.offline)
    return dataset, plan.config


def _show(table: Columns, columns: list[str]) -> None:
    """All of `table` as CSV to a pipe; the chosen columns, aligned, to a terminal."""
    if not sys.stdout.isatty():
        sys.stdout.write(to_csv(table))
        return
    print(to_frame(table)[columns].to_string(index=False, na_rep="", float_format=_short_number))


def _short_number(value: float) -> str:
    return f"{value:.0f}" if value > 999 else f"{value:.3g}"


def build(options: Namespace) -> None:
    from reportgen.build import build_site
    from reportgen.project.asking import is_on_a_terminal, with_answers
    from reportgen.report.publishing.watching import remember_options

    if options.demo and (options.source or options.strict):
        raise UsageError("--demo simulates its data, so it goes with neither --source nor --strict.")
    if options.demo:
        log.warning(
            "--demo: the outbreak is simulated. For real data, leave it out or pass --source FILE_OR_URL."
        )
    flags = {key: getattr(options, key) for key in ("as_of", "offline", "demo", "strict")}
    config = _configure(options)
    if is_on_a_terminal() and not options.demo and not options.strict:
        config = with_answers(config, options.config, options.source, options.offline)
    given = _given(options, (*_SETTINGS, "config", "as_of", "demo", "offline"))
    try:
        with reported_to_the_workflow():
            print(build_site(config, options.out, jobs=options.jobs or available_cores(), **flags))
    except PartlyBuiltError:
        remember_options(options.out, given)
        raise
    remember_options(options.out, given)


def _given(options: Namespace, names: tuple[str, ...]) -> dict[str, str]:
    """Return those of the options that were given, by flag. A switch has an empty value."""
    values = {f"--{name.replace('_', '-')}": getattr(options, name, None) for name in names}
    return {
        flag: "" if value is True else str(value)
        for flag, value in values.items()
        if value is not None and value is not False
    }


def fit(options: Namespace) -> None:
    from reportgen.analysis.paper.fit_tables import fit_regions, parameter_table

    data, config = _load(options)
    data.warn_of_assumptions()
    data.require_plausible(strict=False)
    table = parameter_table(
        data, fit_regions(History(data, config.model), data.rows(options.region), available_cores())
    )
    if count := (table["active_basis"] == "estimated").sum():
        log.warning(
            "Active cases are missing or plainly wrong in %d of these rows, and are estimated there.", count
        )
    _show(
        table,
        ["region", "alpha", "alpha_status", "beta", "gamma", "nu_tilde", "omega", "pool", "loss", "status"],
    )


def check(options: Namespace) -> None:
    from reportgen.maps.region_map import load_map
    from reportgen.report.describe import faults_by_kind, how_it_was_read, map_lines
    from reportgen.sources.fetch import Fetcher

    options.source = options.source if len(options.source) > 1 else next(iter(options.source), None)
    data, config = _load(options)
    region_map = load_map(config, data, Fetcher(now().date(), options.offline, impatient=True))
    report = sys.stderr if options.csv else sys.stdout
    faults = [f"{fault.kind}: {fault}" for fault in data.faults] if options.all else faults_by_kind(data)
    print(
        *how_it_was_read(data, options.all),
        *map_lines(region_map),
        *(["", *faults] if faults else []),
        "",
        sep="\n",
        file=report,
    )
    size = f"regions: {len(data.parts)}; faults: {len(data.faults)}"
    print(f"Read {data.period.adjective} rows from {data.dates[0]} to {data.last_date}; {size}.", file=report)
    if options.csv:
        sys.stdout.write(to_csv(data.observed_columns()))
    data.require_plausible(strict=True)


def backtest(options: Namespace) -> None:
    from reportgen import api

    data, config = _load(options)
    settings = config.model.model_dump(exclude_unset=True)
    result = api.backtest(
        data,
        options.start,
        options.end,
        options.region,
        compare=options.compare,
        target=options.target,
        jobs=options.jobs or available_cores(),
        **settings,
    )
    for model, table in result.forecasts.items():
        write_atomically(options.out / f"{model}.csv", to_csv(table).encode())
    if not result.season.empty:
        write_atomically(options.out / "season.csv", to_csv(result.season).encode())
    if result.scores.empty:
        log.warning("No outcome of these forecasts is in the data, so there are no scores.")
    scores = {str(name): np.asarray(values) for name, values in result.scores.items()}
    is_crowded = sum(name.startswith("wis_vs") for name in scores) > _MOST_RATIOS_SHOWN
    hidden = ("log_wis_vs", "wis_vs") if is_crowded else "log_wis_vs"
    _show(rounded(scores, 4), [name for name in scores if not name.startswith(hidden)])


def alerts(options: Namespace) -> None:
    from reportgen.analysis.alerts import table
    from reportgen.analysis.alerts.bulletin import bulletin_of
    from reportgen.analysis.alerts.watch import AlertDetector

    if options.start and options.end and options.start > options.end:
        raise UsageError(f"--from {options.start} is after --to {options.end}.")
    plans = plan_reports(_configure(options), options.as_of)
    reports = load_reports(plans, now().date(), offline=options.offline, strict=False, may_simulate=False)
    reports = [part_named(reports, options.report)] if options.report else reports
    watches = [AlertDetector(dataset, plan.config, plan.name) for plan, dataset, _ in reports if dataset]
    untested = sum(not dataset for _, dataset, _ in reports)
    if options.start or options.end:
        tests = table.by_date(table.joined([each.between(options.start, options.end) for each in watches]))
    else:
        latest = [each.latest() for each in watches]
        tests = bulletin_of([each.dataset for each in watches], latest).tests if watches else table.joined([])
        untested += sum(len(each.untested(own)) for each, own in zip(watches, latest, strict=True))
    rows = table.published(tests, quiet_too=options.all)
    if len(rows["alarm"]) or not sys.stdout.isatty():
        _show(rows, list(rows))
    elif untested:
        print(f"Nothing passed its threshold, but {untested:,} series could not be tested.")
    else:
        print(f"No alert, in {len(tests['alarm']):,} tests.")
    if failures := describe_failures(reports):
        raise PartlyBuiltError(failures)


def scenarios(options: Namespace) -> None:
    from reportgen.analysis.gather import Analysis
    from reportgen.analysis.scenarios.tables import obstacles, scenario_tables

    data, config = _load(options)
    data.require_plausible(strict=False)
    engine, rows = Analysis(data, config, jobs=available_cores()).scenario_engine, data.rows(options.region)
    if all(map(engine.today.obstacle, rows)):
        raise ReportgenError(" ".join(obstacles(engine, rows)))
    for warning in obstacles(engine, rows):
        log.warning("%s", warning)
    tables = scenario_tables(engine, config.scenarios, rows)
    shown = [name for name in tables.summary if not name.endswith(("_low", "_high"))]
    _show(tables.summary if options.summary or sys.stdout.isatty() else tables.quantiles, shown)


def interventions(options: Namespace) -> None:
    from reportgen.analysis.gather import Analysis
    from reportgen.analysis.interventions.table import intervention_table

    data, config = _load(options)
    if not (evaluations := Analysis(data, config).interventions):
        log.warning("The settings have no [[interventions]] from %s to %s.", data.dates[0], data.last_date)
    for each in evaluations:
        if each.obstacle:
            log.warning("The intervention of %s has no figures: %s.", each.intervention.date, each.why_not)
    table = intervention_table(evaluations, data, data.rows(options.region))
    _show(table, [name for name in table if not name.startswith(("before_", "after_"))])


def submit(options: Namespace) -> None:
    from reportgen.hubs.submitting.submission import write_submission
    from reportgen.hubs.tasks import read_hub

    hub = read_hub(options.hub, options.model_id)
    round_ = hub.round_on(options.round) if options.round else None
    if round_:
        options.as_of = min(options.as_of or date.max, round_.as_of)
    data, config = _load(options)
    if round_ and data.last_date > round_.last_observed:
        options.as_of = round_.last_observed
        data, config = _load(options)
    data.require_plausible(strict=False)
    if not round_:
        published = data.source_rows[""].published
        round_ = hub.round_after(data.last_date, None if published is None else published.max().item())
        if round_.closes and round_.closes < (options.as_of or now().date()):
            log.warning("The first round after the data, %s, closed on %s.", round_.day, round_.closes)
    history = History(data, config.model)
    print(write_submission(history, hub, round_, options.model_id, options.target, options.out))


def sources(options: Namespace) -> None:
    from reportgen.loading.source_check import check_named_sources

    if not options.check:
        for name in source_names():
            print(f"{name:19}{named.summary(name)}")
        return
    checks = check_named_sources(options.offline)
    for each in checks:
        print(f"{each.name:19}{each.summary}")
    if failed := [each.name for each in checks if each.has_failed]:
        raise ReportgenError(f"These sources could not be read: {', '.join(failed)}.")


def serve(options: Namespace) -> None:
    from reportgen.report.publishing.preview import make_server
    from reportgen.report.publishing.staging import read_manifest
    from reportgen.report.publishing.watching import watch

    of_the_last_build = read_manifest(options.out).get("options", {})
    given = _given(options, ("config", "source", "archive", "as_of", "offline"))
    with make_server(options.out, options.port) as server:
        if of_the_last_build is None and not given.keys() - {"--offline"}:
            log.warning(
                "The site was built with a full path or an address among its options, which it does not "
                "keep. To have it built again on changes, give `serve` the same options."
            )
        else:
            Thread(target=watch, args=(options.out, (of_the_last_build or {}) | given), daemon=True).start()
        print(f"http://127.0.0.1:{server.server_port}/", flush=True)
        print("Press Ctrl-C to stop.", file=sys.stderr)
        server.serve_forever()


def init(options: Namespace) -> None:
    from reportgen.project.asking import is_on_a_terminal
    from reportgen.project.new_project import create

    config = load_config(options.config) if options.config else None
    for path in create(
        options.folder, options.source, options.requirement, config, options.offline, is_on_a_terminal()
    ):
        print(path)
    print(f"Next: run `reportgen build` in {options.folder}, and see its README.md.", file=sys.stderr)
