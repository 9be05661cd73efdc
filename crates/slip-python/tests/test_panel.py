"""`Panel`, and its state file."""

import fcntl
import pickle
import shutil
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from pandas.testing import assert_frame_equal

from slip_forecast import Panel, forecast
from support import ROOT, assert_same, numbers, program, shops

SALES = shops()
DAYS = np.unique(SALES.day)
ROLES = {"y": "sold", "time": "day", "by": "shop"}
EVENTS = pd.DataFrame({"date": DAYS[[20, 45, 70]].tolist() + [DAYS[-1] + np.timedelta64(2, "D")]})
EVENTS = EVENTS.assign(date=pd.to_datetime(EVENTS.date), event="fair")


def pieces(frame, *cuts):
    ends = [DAYS[0], *DAYS[list(cuts)], DAYS[-1] + 1]
    return [frame[(frame.day >= a) & (frame.day < b)] for a, b in zip(ends, ends[1:], strict=False)]


def assert_identical(found, expected):
    assert_frame_equal(found, expected, check_exact=True)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"pool": True},
        {"holidays": "US", "events": EVENTS, "components": True, "pool": True},
        {"every": "1d", "past_x": "price", "min": 0},
        {"absent": "zero", "season": 7},
    ],
)
def test_pieces_with_a_pickle_between_them_give_the_bits_of_one_run(options):
    rows, panel = SALES.drop(index=SALES.index[17::23]), Panel(**ROLES, **options)
    with warnings.catch_warnings(action="ignore"):
        for piece in pieces(rows, 1, 2, 30, 31, 80):
            panel = pickle.loads(pickle.dumps(panel.update(piece)))
        expected = forecast(rows, 9, **ROLES, **options, quantiles=[0.2])
    assert_identical(panel.forecast(9, quantiles=[0.2]), expected)


def test_rows_that_come_again_are_learned_once():
    panel = (
        Panel(**ROLES).update(pieces(SALES, 50)[0]).update(SALES).update(SALES[:0]).update(SALES)
    )
    assert_identical(panel.forecast(3), forecast(SALES, 3, **ROLES))
    assert len(panel) == SALES.shop.nunique() and "8 series" in repr(panel)


def test_a_row_that_comes_too_late_is_named():
    rows = SALES[SALES.shop == 1].assign(day=lambda it: np.arange(len(it)) * 2)
    with pytest.warns(UserWarning, match="older than the latest"):
        Panel(**ROLES).update(rows).update(rows[-1:].assign(day=rows.day.max() - 3))


@pytest.mark.parametrize("kind", [pl.from_pandas, pa.Table.from_pandas])
def test_a_forecast_is_of_the_latest_kind_of_frame_and_has_every_key(kind):
    is_late = (SALES.day > DAYS[40]) & (SALES.shop > 2)
    past = SALES.assign(shop=SALES.shop.astype("int32"))[~is_late]
    future = pd.DataFrame({"shop": np.repeat(np.arange(8), 2), "price": 1.0})
    panel = (
        Panel(**ROLES, x="price").update(past).update(kind(SALES[is_late].reset_index(drop=True)))
    )
    found = panel.forecast(2, future=future)
    assert type(found) is type(kind(SALES))
    assert_identical(found.to_pandas(), forecast(SALES, 2, **ROLES, x="price", future=future))


def test_a_new_key_starts_from_the_pool():
    new = pd.DataFrame({"day": DAYS[-3:], "shop": 99, "sold": 50.0})
    panel = pickle.loads(pickle.dumps(Panel(**ROLES, pool=True).update(SALES))).update(new)
    pooled, alone = (panel.forecast(7, pool=pool)[-7:] for pool in (None, False))
    # The others sell double on Saturdays, which it has not seen.
    assert new.day.dt.weekday.max() < 5 and np.ptp(alone.sold_pred) < 1
    assert pooled[pooled.day.dt.weekday == 5].sold_pred.item() > 1.6 * pooled.sold_pred.median()


def test_the_events_may_grow():
    first, second = pieces(SALES, 60)
    panel = Panel(**ROLES, events=EVENTS[:2]).update(first).update(second, events=EVENTS[2:3])
    assert_identical(
        panel.forecast(4, events=EVENTS[3:]), forecast(SALES, 4, **ROLES, events=EVENTS)
    )
    assert_identical(panel.forecast(4), forecast(SALES, 4, **ROLES, events=EVENTS[:3]))


def test_a_refused_update_leaves_the_panel_as_it_was():
    first, second = pieces(SALES, 60)
    panel = Panel(**ROLES, every="1h").update(first)
    before = pickle.dumps(panel)
    far = second.day.where(second.index != second.index[-1], pd.Timestamp("2262-01-01"))
    for frame, cause in [
        (second.drop(columns="sold"), "'sold'"),
        (
            second.assign(day=second.day.dt.tz_localize("Asia/Tokyo")),
            "earlier rows had dates in no",
        ),
        (second.assign(day=np.arange(len(second))), "holds plain numbers"),
        (second.assign(shop=np.where(second.shop > 3, None, "")), "null and ''"),
        (
            second.assign(day=far.astype("M8[s]") + (far - second.day).astype("m8[s]") * 9),
            "steps after",
        ),
    ]:
        with pytest.raises(ValueError, match=cause):
            panel.update(frame)
    assert pickle.dumps(panel) == before
    with pytest.raises(ValueError, match="no rows yet"):
        Panel().forecast(1)
    with pytest.raises(ValueError, match="name their key with by"):
        Panel(pool=True)


HOURS = pd.date_range("2024-10-23", periods=len(DAYS), freq="h", tz="Europe/Berlin")
TIMES = {
    "dates": (DAYS, lambda it: it.dt.strftime("%Y-%m-%d")),
    "zoned": (HOURS, lambda it: it.map(lambda time: f"{time.isoformat()}[Europe/Berlin]")),
    "offset": (HOURS.tz_convert("+05:30"), lambda it: it.map(pd.Timestamp.isoformat)),
    "numbers": (np.arange(len(DAYS)) / 4, lambda it: it.map("{:.2f}".format)),
}


@pytest.mark.parametrize("kind", TIMES)
def test_the_program_and_a_panel_take_turns_on_one_state_file(kind, tmp_path):
    (times, spell), state = TIMES[kind], tmp_path / "state"
    rows = SALES.drop(columns="price").assign(time=times[np.searchsorted(DAYS, SALES.day)])
    first, second, third = (piece.drop(columns="day") for piece in pieces(rows, 30, 60))
    options = {"y": "sold", "time": "time", "by": "shop", "pool": True, "min": 0, "season": 7}
    options |= {"holidays": "DE", "events": EVENTS} if kind != "numbers" else {}
    expected = forecast(rows, 30, **options)

    Panel(**options).update(first).save(state)
    table = second.assign(time=spell(second.time)).to_csv(index=False)
    program(*"predict --time time --by shop --min 0 --season 7 --state".split(), state, table=table)
    panel = Panel.load(state).update(third)
    assert_identical(panel.forecast(30), expected)

    panel.save(state)
    as_text = expected.assign(shop=expected.shop.astype(str))
    assert_frame_equal(Panel.load(state).forecast(30), as_text, check_exact=True, check_dtype=False)
    written = pd.DataFrame(program("forecast", "--steps", 30, "--state", state, table=""))
    written = written.sort_values("shop", kind="stable")
    assert_same(numbers(written.sold_pred), expected.sold_pred)
    assert written.time.tolist() == spell(expected.time).tolist()
    assert {path.name for path in tmp_path.iterdir()} == {"state", "state.lock"}


@pytest.mark.parametrize("case", ["v1/season", "v1/short", "v2/season", "v2/short", "v2/calendar"])
def test_the_programs_stored_states_open(case, tmp_path):
    state = shutil.copy(ROOT / f"crates/slip-cli/tests/fixtures/state-{case}.state", tmp_path)
    written = pd.DataFrame(program("forecast", "--steps", 3, "--state", state, table=""))
    found = Panel.load(state).forecast(3)
    [name] = [name for name in written if name.endswith("_pred")]
    assert_same(np.sort(found[name]), np.sort(numbers(written[name])))


def test_a_pickle_of_version_1_goes_on():
    stored = pickle.loads((Path(__file__).parent / "fixtures/panel-v1.pickle").read_bytes())
    found = stored.update(SALES).forecast(7)
    expected = forecast(SALES, 7, **ROLES, events=EVENTS, pool=True)
    assert_identical(found[["day", "shop"]], expected[["day", "shop"]])
    # A later forecaster may differ, by about the noise of a day's sales.
    np.testing.assert_allclose(found.sold_pred, expected.sold_pred, rtol=0.25)


def test_keys_that_do_not_fit_a_later_frame_become_text(tmp_path):
    Panel(**ROLES).update(SALES.assign(shop="00" + SALES.shop.astype(str))).save(tmp_path / "s")
    with pytest.warns(UserWarning, match="all are now text"):
        panel = Panel.load(tmp_path / "s").update(SALES[SALES.shop == 1])
    assert {"001", "1"} < set(panel.forecast(1).shop)


def test_what_a_state_file_cannot_be_is_named(tmp_path):
    state, rows = tmp_path / "state", SALES[:20]
    with pytest.raises(FileNotFoundError, match="state"):
        Panel.load(state)
    with pytest.raises(ValueError, match="no flag for use_filters"):
        Panel(use_filters=False).update(rows).save(state)
    Panel().update(rows).save(state)
    with open(f"{state}.lock") as lock, pytest.raises(OSError, match="in use"):
        fcntl.flock(lock, fcntl.LOCK_EX)
        Panel().update(rows).save(state)
    state.write_bytes(state.read_bytes()[:-9])
    with pytest.raises(ValueError, match="cut short"):
        Panel.load(state)
    with pytest.raises(ValueError, match="--method=naive"):
        Panel.load(ROOT / "crates/slip-cli/tests/fixtures/state-v2/naive.state")
