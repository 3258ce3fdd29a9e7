from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import reportgen
from benchmarks import skill
from reportgen.forecast.scores import summarise
from reportgen.loading import simulate_dataset
from tests.support import daily, medians, read


def gappy_outbreak():
    table = simulate_dataset().observed().query("region != 'Exampleland' and date < '2024-09-01'")
    across_origin = (table["region"] == "Ashmoor") & table["date"].between("2024-06-13", "2024-06-18")
    return table[~across_origin].drop(columns="cases").assign(population=9e6)


@pytest.mark.parametrize("later", ["deleted", "changed"])
def test_nothing_after_the_origin_matters(later):
    origin, table = pd.Timestamp("2024-06-15"), gappy_outbreak()
    expected = reportgen.backtest(read(table), "2024-05-04", "2024-08-10").forecasts
    after = table["date"] > origin
    table.loc[after, ["active", "recovered", "deaths", "population"]] *= 3
    found = reportgen.backtest(read(table[~after] if later == "deleted" else table), origin, origin).forecasts
    for model, forecasts in found.items():
        assert len(forecasts) == 9 * (3 if model == "paper" else 5) * 4 * 23
        assert forecasts.equals(expected[model].query("origin_date == @origin").reset_index(drop=True))


def test_nothing_after_the_origin_matters_in_the_feed(feed, reference):
    cut = reportgen.load_data(reference / "dpc" / "regioni.csv", as_of="2022-06-19")
    for model, expected in reportgen.backtest(feed, "2022-06-19", "2022-06-19").forecasts.items():
        assert reportgen.forecast_weeks(cut, model=model).equals(expected)


@given(
    st.lists(st.sampled_from([None, 0, 0, 1, 3, 40, -30, 900, 9000]), min_size=1, max_size=80),
    st.sampled_from([None, 5000]),
)
def test_quantiles_never_cross_or_leave_their_bounds(counts, population):
    data = daily([5, 5, *counts], [0, 0, *counts[::-1]], population)
    for table in reportgen.backtest(data, data.last_date, data.last_date).forecasts.values():
        values = table["value"].to_numpy().reshape(-1, 23)
        assert (
            (np.diff(values) >= 0).all() and (values >= 0).all() and (values <= (population or 1e300)).all()
        )


STEADY = np.full(84, 200.0)


def disturbed(changes):
    cases = STEADY.copy()
    for day, count in changes.items():
        cases[day] = count
    return cases


@pytest.mark.parametrize(
    "cases",
    [
        STEADY,
        np.tile([80, 260, 260, 260, 260, 200, 80], 12),
        np.tile([0, 0, 0, 1400, 0, 0, 0], 12),
        disturbed({-2: 6000}),
        disturbed({-3: -900}),
        disturbed({-1: 0, -2: 0, -3: 0}),
        disturbed({-1: np.nan, -2: np.nan}),
    ],
    ids=["steady", "weekdays", "once a week", "backlog", "correction", "late", "missing"],
)
def test_accidents_of_reporting_do_not_move_the_forecast(cases):
    assert medians(daily(cases)) == pytest.approx([1400] * 4, rel=0.05)


def test_growth_continues_but_fades():
    cases = (30 * 1.05 ** np.arange(70)).round()
    growth = np.diff(np.log([cases[-7:].sum(), *medians(daily(cases))]))
    assert 0 < growth[0] < 7 * np.log(1.05) and (np.diff(growth) < 0).all()


def test_deaths_are_forecast_to_turn_after_cases_have():
    cases = 2000 - 1500 * np.cos(2 * np.pi * np.arange(-16, 216) / 100)
    deaths = (0.02 * cases[:-16]).round()
    assert deaths[-7:].sum() < deaths[-14:-7].sum()
    assert (np.diff(medians(daily(cases[16:].round(), deaths), "deaths")) > 10).all()


def test_intervals_start_wide_and_narrow_with_good_results():
    def width(days):
        values = reportgen.forecast_weeks(daily([200] * days)).query("target == 'cases' and horizon == 1")[
            "value"
        ]
        return values.iloc[21] - values.iloc[1]

    assert width(10) > 1400 > 2 * width(150)


def test_without_recoveries_active_cases_are_estimated_and_say_so():
    table = reportgen.forecast_weeks(daily(STEADY), recovery_days=10)
    assert table.groupby("target")["basis"].first().to_dict() == {
        "active": "estimated",
        "cases": "reported",
        "deaths": "reported",
    }
    assert medians(daily(STEADY), "active", recovery_days=10) == pytest.approx([2000] * 4, rel=0.05)


def test_weekly_rows_forecast_weekly_counts():
    data = read(pd.DataFrame({"date": pd.date_range("2024-01-07", periods=15, freq="7D"), "new_cases": 700}))
    assert medians(data) == pytest.approx([700] * 4, rel=0.05)
    assert not len(medians(data, "deaths"))


def test_the_paper_model_is_algorithm_2():
    data = simulate_dataset(date(2024, 7, 1))
    predicted = reportgen.predict(data, "Ashmoor")["active"].to_numpy()[-61:]
    assert medians(data, "active", regions="Ashmoor", model="paper") == pytest.approx(
        predicted[7:29:7], abs=0.6
    )


def test_skill_in_italy_and_its_regions(feed):
    scores = skill.scored(feed, skill.FIRST, skill.LAST, (skill.HUB, "EuroCOVIDhub-baseline"))
    assert (skill.ratios(scores, "ensemble", skill.HUB).iloc[-1] <= 0.8).all()
    assert skill.ratios(scores, "EuroCOVIDhub-baseline", skill.HUB).iloc[-1].tolist() == pytest.approx(
        [1.26, 1.71], abs=0.006
    )
    table = summarise(scores, ["baseline", "paper"], range(20))
    table = table.query("model == 'ensemble' and target in ('cases', 'deaths', 'active')")
    assert len(table) == 15 and (table[["wis_vs_baseline", "wis_vs_paper"]] < 1).all(axis=None)
    assert table["coverage_50"].between(0.44, 0.58).all() and table["coverage_95"].between(0.90, 0.98).all()


def test_skill_in_eight_countries(reference):
    scores = skill.scored(
        reportgen.load_data(reference / "hub" / "countries.csv"), skill.FIRST, skill.LAST, (skill.HUB,)
    )
    assert (skill.geometric_mean(skill.ratios(scores, "ensemble", skill.HUB)) <= [0.8, 0.85]).all()


def test_skill_for_hospitals(feed):
    scores = skill.scored(feed, skill.HOSPITALS_FIRST, skill.HOSPITALS_LAST)
    table = summarise(scores, ["baseline"], feed.parts).query("model == 'ensemble' and horizon == 'all'")
    table = table.set_index("target").loc[["hospitalised", "intensive_care"]]
    assert (table["wis_vs_baseline"] <= 0.65).all() and table["coverage_95"].between(0.90, 0.98).all()


def test_the_diseases_settings_move_the_forecast_of_deaths():
    cases = (200 * 1.03 ** np.arange(42)).round()
    data = daily(cases, (cases / 10).round())
    assert medians(data, "deaths", fatality_drift=0.1)[-1] > 1.2 * medians(data, "deaths")[-1]
    later, sooner = (medians(data, "deaths", death_delay_days=days)[-1] for days in (30, 4))
    assert later > 1.1 * sooner
