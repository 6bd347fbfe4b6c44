"""Horizons, membership, portfolios, the tolerance and one pair's gaps, against twins on ragged prices."""

import numpy as np
import pandas as pd
import pytest

import risklattice as rl
from support.plain_violations import own_losses, plain_es, plain_gaps, plain_var
from support.scenario_twins import made_market

STUDY = {"windows": [20], "levels": [0.8], "measures": ["var"], "resamples": 0}
KEYS = ["axiom", "measure", "date"]


@pytest.fixture(scope="module")
def frames():
    made = made_market(90, ["A", "BRK-B", "C", "D"])
    prices = made["prices"].mask(np.random.default_rng(0).random((90, 4)) < 0.05)
    prices.iloc[:15, 2] = prices.iloc[-12:, 3] = np.nan
    return made | {"prices": prices}


def twin(prices):
    return plain_gaps(prices, ["var"], [20], [0.8])


def assert_counts(result, gaps):
    assert gaps["violated"].any()
    for table, keys in ((result.daily_rates, KEYS), (result.pair_rates, ["x", "y", "axiom", "measure"])):
        expected = gaps.groupby(keys)["violated"].agg(["size", "sum"])
        ours = table.set_index(keys).sort_index()
        assert ours.index.tolist() == expected.index.tolist()
        assert ours[["tests", "violations"]].to_numpy().tolist() == expected.to_numpy().tolist()


def chained(prices, horizon):
    """Return prices whose daily losses are the `horizon`-day losses of `prices`."""
    quotes = prices.dropna()
    growth = [quotes.iloc[i] / quotes.iloc[i - horizon] for i in range(horizon, len(quotes))]
    return pd.Series(np.cumprod([1, *growth]), quotes.index[horizon - 1 :]).reindex(prices.index)


def test_a_horizon_runs_from_each_series_own_earlier_quote(frames):
    prices, market = frames["prices"], frames["market"]["market"]
    study = STUDY | {"measures": ["var", "marginal_es"], "market": market, "horizon": 3}
    longer = prices.apply(chained, horizon=3)
    gaps = plain_gaps(longer, study["measures"], [20], [0.8], market=chained(market, 3))
    assert_counts(rl.violations(prices, **study), gaps)

    last = rl.pair_gaps(prices, "A", "C", **study).query("measure == 'marginal_es'").iloc[-1]
    window = pd.concat(
        map(own_losses, [longer["A"], longer["C"], chained(market, 3).rename("market")]), axis=1, sort=True
    )
    worst = window.dropna().tail(20).nlargest(4, "market")
    assert last["risk_x"] == pytest.approx(worst["A"].mean())


def test_a_pair_is_tested_only_while_both_are_members(frames):
    prices, day = frames["prices"], frames["prices"].index
    spells = [
        ("A", day[0], day[40]),
        ("a", day[55], None),
        ("BRK.B", day[30], day[70]),
        ("BRK.B", day[60], day[80]),
        ("C", day[0] - pd.Timedelta(days=900), None),
        ("D", day[-1] + pd.Timedelta(days=1), None),
        ("GONE", day[10], day[50]),
        ("LONG AGO", day[0] - pd.Timedelta(days=900), day[0]),
    ]
    table = pd.DataFrame(spells, columns=["Symbol", "Start Date", "END_DATE"])
    inside = {"A": {*day[:40], *day[55:]}, "BRK-B": set(day[30:80]), "C": set(day), "D": set()}
    gaps = twin(prices)
    gaps = gaps[[row.date in inside[row.x] & inside[row.y] for row in gaps.itertuples()]]
    result = rl.violations(prices.assign(E=prices["A"]), membership=table, **STUDY)
    assert_counts(result, gaps)

    expected = {name: [len(days), prices[name][list(days)].count()] for name, days in inside.items() if days}
    assert result.member_coverage.set_index("ticker").T.to_dict("list") == expected | {"GONE": [40, 0]}
    said = " ".join(result.warnings)
    assert "1 of the 4 members have no prices while they are members: GONE." in said
    assert "members on no reported day, and are left out: D." in said
    assert "not in membership, and are left out: E." in said

    own = rl.pair_gaps(prices, "A", "brk.b", membership=table, **STUDY)
    assert set(own["date"]) == set(gaps.query("x == 'A' and y == 'BRK-B'")["date"])
    with pytest.raises(rl.InputError, match="on which both are members"):
        rl.pair_gaps(prices, "A", "D", membership=table, **STUDY)


@pytest.mark.parametrize("horizon", [1, 2])
def test_portfolios_take_the_place_of_stocks(frames, horizon):
    books = {"Long": {"A": 0.6, "BRK-B": 0.4}, "Hedged": {"A": 1.5, "C": -0.5}, "Single": {"D": 1.0}}
    values = {}
    for name, weights in books.items():
        held = frames["prices"][list(weights)].dropna()
        value = [1.0]
        for i in range(1, len(held)):
            value.append(
                sum(value[-1] * w * held[t].iloc[i] / held[t].iloc[i - 1] for t, w in weights.items())
            )
        values[name] = pd.Series(value, held.index).reindex(frames["prices"].index)
    rows = [(name, ticker.lower(), weight) for name in books for ticker, weight in books[name].items()]
    study = STUDY | {"portfolio_table": pd.DataFrame(rows, columns=["Portfolio", "Ticker", "Weight"])}
    gaps = twin(pd.DataFrame(values).apply(chained, horizon=horizon))
    assert_counts(rl.violations(frames["prices"], horizon=horizon, **study), gaps)
    own = rl.pair_gaps(frames["prices"], "Long", "Hedged", horizon=horizon, **study)
    assert own["gap"].sum() == pytest.approx(gaps.query("x == 'Long' and y == 'Hedged'")["gap"].sum())


def test_the_tolerance_moves_the_line(frames):
    gaps = twin(frames["prices"])
    wide = gaps.assign(violated=gaps["gap"] < -0.002)
    assert wide["violated"].sum() < gaps["violated"].sum()
    assert_counts(rl.violations(frames["prices"], tolerance=0.002, **STUDY), wide)


@pytest.mark.parametrize("tolerance", [0, 1e-8])
def test_rounding_is_no_violation_when_losses_are_in_money(frames, tolerance):
    def in_money(losses):
        return 1e12 * losses.mean()

    study = STUDY | {"measures": in_money, "tolerance": tolerance}
    gaps = rl.pair_gaps(frames["prices"], "A", "C", **study)
    assert gaps["gap"].min() < -1e-8
    assert not gaps["violated"].any()
    assert not rl.violations(frames["prices"], **study).summary["violations"].any()


def test_pair_gaps_are_the_twins_and_add_up_to_the_counts(frames):
    names, axioms = ["var", "adjusted_es", "max_es", "marginal_es"], ["submodularity", "subadditivity"]
    study = {"windows": [20, 30], "levels": [0.8], "measures": names, "penalties": [0.01]}
    study |= {"vix": frames["vix"].iloc[3:], "market": frames["market"], "start": frames["prices"].index[45]}
    ours = rl.pair_gaps(frames["prices"], "A", "C", axioms=[*axioms, "convexity"], **study)

    conditions = {"vix": study["vix"]["vix"], "market": frames["market"]["market"]}
    plain = plain_gaps(frames["prices"][["A", "C"]], names, [20, 30], [0.8], **conditions)
    plain = plain[(plain["date"] >= study["start"]) & plain["axiom"].isin(axioms)]
    both = ours[ours["axiom"].isin(axioms)].merge(plain, "outer", on=[*KEYS, "window"])
    np.testing.assert_allclose(both["gap_x"], both["gap_y"], atol=1e-14, equal_nan=False)
    assert both["violated_x"].tolist() == both["violated_y"].tolist()

    counted = rl.violations(
        frames["prices"], pairs=["A:C"], axioms=[*axioms, "convexity"], **study
    ).pair_rates
    summed = ours.groupby("case_id").agg(
        tests=("gap", "size"), violations=("violated", "sum"), worst_gap=("gap", "min")
    )
    pd.testing.assert_frame_equal(summed, counted.set_index("case_id").sort_index()[summed.columns])

    losses = pd.concat([own_losses(frames["prices"][name]) for name in "AC"], axis=1, sort=True).dropna()
    for row in ours.query("axiom == 'convexity' and measure in ('var', 'adjusted_es')").itertuples():
        x, y = losses.loc[: row.date].tail(row.window).to_numpy().T
        series = x, y, np.minimum(x, y), np.maximum(x, y), x + y, (x + y) / 2
        risks = [
            plain_var(s, 0.8, "order")
            if row.measure == "var"
            else max(plain_es(s, 0.8, "order"), plain_es(s, 0.98, "order") - 0.01)
            for s in series
        ]
        found = row.risk_x, row.risk_y, row.risk_min, row.risk_max, row.risk_sum, row.risk_mean
        assert (*found, row.gap) == pytest.approx((*risks, (risks[0] + risks[1]) / 2 - risks[5]))


@pytest.mark.parametrize(
    ("x", "y", "settings", "message"),
    [
        ("A", "a", {}, "two different series, not A twice"),
        ("A", "BRK", {}, "Did you mean 'BRK-B'"),
        ("A", "C", {"windows": 80}, "no full window"),
        ("A", "C", {"membership": pd.DataFrame()}, "membership needs rows"),
        ("A", "C", {"sector_table": pd.DataFrame({"ticker": ["A"]})}, "^sector_table has no column 'sector'"),
        ("A", "C", {"horizon": 0}, "horizon"),
        ("A", "C", {"tolerance": -1}, "tolerance"),
    ],
)
def test_a_bad_pair_is_refused(frames, x, y, settings, message):
    with pytest.raises(rl.InputError, match=message):
        rl.pair_gaps(frames["prices"], x, y, **STUDY | settings)
