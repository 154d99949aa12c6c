"""Figures that others have published, to show beside crewlab's own. They are quoted, and never rerun or fitted to."""

import pandas as pd


def thesis_table_4_1() -> pd.DataFrame:
    """Chin (2021), table 4.1: one draw of Option 1."""
    metrics = ["total_buffer_hours", "tight_connections", "total_delay_hours", "npd_hours", "pd_hours"]
    rows = [
        ("Baseline", 0.25, 23012, 191, 2361, 1680, 681),
        ("BDP", 0.25, 27694, 1, 1778, 1680, 98),
        ("Baseline", 0.5, 22633, 190, 5907, 3552, 2355),
        ("BDP", 0.5, 26256, 0, 3835, 3552, 283),
        ("Baseline", 0.75, 23622, 187, 9529, 5448, 4081),
        ("BDP", 0.75, 26969, 0, 6240, 5448, 792),
        ("Baseline", 1.0, 24380, 185, 13255, 7224, 6031),
        ("BDP", 1.0, 27024, 1, 8221, 7224, 997),
    ]
    return pd.DataFrame(rows, columns=["model", "fraction", *metrics]).set_index(["model", "fraction"])


def thesis_table_4_2() -> pd.DataFrame:
    """Chin (2021), table 4.2: one draw of Option 2."""
    metrics = ["call_ups", "move_ups", "swaps", "new_active_hours", "switch_hours"]
    rows = [
        ("Baseline", 0.25, 148, 25, 1, 3280, 2323),
        ("BDP", 0.25, 8, 2, 0, 412, 280),
        ("BDP+Move-up", 0.25, 4, 5, 5, 334, 506),
        ("Baseline", 0.5, 238, 36, 1, 4968, 2823),
        ("BDP", 0.5, 12, 4, 1, 654, 379),
        ("BDP+Move-up", 0.5, 9, 14, 5, 538, 880),
    ]
    return pd.DataFrame(rows, columns=["model", "fraction", *metrics]).set_index(["model", "fraction"])


def nice_table() -> pd.DataFrame:
    """Kenworthy, Nayak, Chin and Balakrishnan (2022): seats whose pilot changes, by density and share of slips."""
    rows = {
        (1, "Their baseline IP"): (0.61, 1.16, 1.13, 1.06),
        (1, "NICE"): (0.34, 0.67, 0.66, 0.63),
        (1, "Their buffer IP"): (0, 0, 0, 0),
        (2, "Their baseline IP"): (2.99, 5.01, 6.32, 4.70),
        (2, "NICE"): (1.99, 3.17, 3.32, 2.81),
    }
    return pd.DataFrame(rows, [0.25, 0.5, 0.75, 1.0]).T.rename_axis(["density", "model"])
