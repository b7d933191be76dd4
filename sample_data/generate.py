"""Write the generated samples again: `python sample_data/generate.py [FOLDER]`."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from mmpad_core.samples import k_of_n


def k_of_n_table() -> pd.DataFrame:
    series = k_of_n()
    return pd.DataFrame(series.values, columns=series.channels).round(3).assign(label=series.labels)


def repeated_anomaly() -> pd.DataFrame:
    random = np.random.default_rng(2)
    period = 80
    phase = 2 * np.pi * np.arange(30 * period) / period
    value = np.sin(phase) + 0.4 * np.sin(2 * phase + 1)
    label = np.zeros(len(value), int)
    surge = 1.6 * np.hanning(24)
    for start in (8 * period + 14, 21 * period + 14):
        value[start : start + len(surge)] += surge
        label[start : start + len(surge)] = 1
    value += random.normal(0, 0.05, len(value))
    return pd.DataFrame({"value": value.round(3), "label": label})


def pump_station() -> pd.DataFrame:
    """Three days by the minute of a pump that fills a tank every 90 minutes."""
    random = np.random.default_rng(7)
    minutes = np.arange(3 * 1440)
    cycle = minutes % 90
    running = _lag((cycle < 50).astype(float), 3)

    # The valve sticks half shut in mid-run: flow drops, pressure climbs, the motor unloads.
    valve = slice(17 * 90 + 12, 17 * 90 + 40)
    throttled = np.zeros(len(minutes))
    throttled[valve] = np.hanning(valve.stop - valve.start) ** 0.5
    # The pressure controller hunts for one run, and nothing else notices.
    hunting = slice(35 * 90 + 6, 35 * 90 + 50)
    swing = np.zeros(len(minutes))
    swing[hunting] = np.sin(2 * np.pi * np.arange(hunting.stop - hunting.start) / 11)

    def measured(signal: np.ndarray, noise: float, decimals: int) -> np.ndarray:
        return (signal + random.normal(0, noise, len(minutes))).round(decimals)

    daily = np.sin(2 * np.pi * (minutes / 1440 - 0.35))
    table = pd.DataFrame(
        {
            "timestamp": pd.date_range("2025-03-17", periods=len(minutes), freq="min"),
            "flow (m³/h)": measured(4 + 116 * running * (1 - 0.8 * throttled), 1.2, 1),
            "pressure (bar)": measured(
                2.1 + 2.4 * running + 2.6 * throttled + 1.5 * swing, 0.04, 2
            ),
            "motor current (A)": measured(1.5 + 30 * running * (1 - 0.7 * throttled), 0.4, 1),
            "bearing temperature (°C)": measured(
                41 + 14 * _lag(running, 14) + 1.5 * daily, 0.15, 1
            ),
            "tank level (%)": measured(np.interp(cycle, [0, 50, 90], [35, 80, 35]), 0.5, 1),
            "shift": np.array(["night", "early", "late"])[minutes // 480 % 3],
            "label": 0,
        }
    )
    for fault in (valve, hunting):
        table.loc[fault.start : fault.stop - 1, "label"] = 1
    table.loc[list(random.choice(len(table), 12, replace=False)), "bearing temperature (°C)"] = (
        np.nan
    )
    return table


def booster(day: str, seed: int, *, clogged: bool) -> pd.DataFrame:
    """Two days by the minute of a pump that runs at one of three speeds."""
    random, rows = np.random.default_rng(seed), 2 * 1440
    turns = np.concatenate([random.permutation([900, 1200, 1450]) for _ in range(30)])
    speed = np.repeat(turns, random.integers(40, 120, len(turns)))[:rows].astype(float)
    load, label = speed / 1450, np.zeros(rows, int)
    if clogged:  # the strainer clogs: at full speed, the flow is that of the next speed down
        start = 1500 + np.flatnonzero(np.diff((speed[1500:] == 1450) * 1) > 0)[0] + 1
        label[start : start + np.argmax(speed[start:] < 1450)] = 1
    noise = iter(random.normal(size=(4, rows)))
    return pd.DataFrame(
        {
            "timestamp": pd.date_range(day, periods=rows, freq="min"),
            "flow (m³/h)": (120 * np.where(label, 1200 / 1450, load) + 1.2 * next(noise)).round(1),
            "speed (rpm)": (speed + 2 * next(noise)).round(),
            "pressure (bar)": (1 + 4 * load**2 + 0.05 * next(noise)).round(2),
            "power (kW)": (22 * load**3 + 0.3 * next(noise)).round(1),
        }
        | ({"label": label} if clogged else {})
    )


def daily_orders() -> pd.DataFrame:
    """Four years of a growing shop's orders, with a weekly and a yearly season."""
    random, dates = np.random.default_rng(3), pd.date_range("2021-02-01", "2025-01-31")
    years, phase = np.arange(len(dates)) / 365, dates.day_of_year.to_numpy() / 365.25
    advent = 0.5 * np.exp(-(((phase - 0.94) / 0.04) ** 2))
    weekdays = np.array([1.15, 1.05, 1, 1, 0.95, 0.7, 0.8])[dates.day_of_week]
    usual = 900 * np.exp(0.2 * years + 0.15 * np.cos(2 * np.pi * phase) + advent) * weekdays
    usual[(dates.month == 12) & (dates.day == 25)] *= 0.3
    outage = dates.isin(pd.date_range("2022-08-16", periods=3))  # payments fail
    usual[outage] *= 0.25
    usual[dates >= (fall := pd.Timestamp("2024-04-08"))] *= 0.6  # a marketplace drops the shop
    orders = random.poisson(usual * random.lognormal(0, 0.04, len(dates)))
    label = outage | (dates == fall)
    return pd.DataFrame({"date": dates, "orders": orders, "label": 1 * label})


def solar_fleet() -> pd.DataFrame:
    """Two weeks of twelve inverters under one sky, of which one trips and one is weak."""
    random, times = (
        np.random.default_rng(5),
        pd.date_range("2025-06-02", periods=14 * 96, freq="15min"),
    )
    sun = np.maximum(0.25 - np.cos(2 * np.pi * np.arange(len(times)) / 96), 0) / 1.25
    clouds = _lag(random.uniform(0.35, 1, 14).repeat(96) * random.uniform(0.7, 1.2, len(times)), 3)
    gains = random.normal(1, 0.01, 12) * np.where(np.arange(12) == 8, 0.88, 1)
    power = 60 * (sun * clouds)[:, None] * gains * random.normal(1, 0.015, (len(times), 12))
    tripped = times.isin(pd.date_range("2025-06-11 10:30", "2025-06-11 13:00", freq="15min"))
    power[tripped, 3] = 0
    table = pd.DataFrame(power.round(1), columns=[f"inverter {n} (kW)" for n in range(1, 13)])
    return table.set_index(times.rename("timestamp")).reset_index().assign(label=1 * tripped)


def _lag(signal: np.ndarray, rows: float) -> np.ndarray:
    """A first-order lag on a periodic signal, already settled at the first row."""
    settled = pd.Series(np.tile(signal, 2)).ewm(alpha=1 / rows, adjust=False).mean()
    return settled.to_numpy()[len(signal) :]


def main(folder: Path) -> None:
    tables = {
        "k_of_n": k_of_n_table(),
        "repeated_anomaly": repeated_anomaly(),
        "pump_station": pump_station(),
        "daily_orders": daily_orders(),
        "solar_fleet": solar_fleet(),
        "booster_healthy": booster("2025-04-07", 11, clogged=False),
        "booster_faulty": booster("2025-05-12", 12, clogged=True),
    }
    for key, table in tables.items():
        table.to_csv(folder / f"{key}.csv", index=False, lineterminator="\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
