"""Makes seats.json, from X-13ARIMA-SEATS 1.1.61: PYTHONPATH=benchmarks python tests/reference/seats.py"""

import json
from pathlib import Path

ROWS = [0, 1, 27, 40, -40, -2, -1]
AIRLINE = {"order": [0, 1, 1], "seasonal_order": [0, 1, 1, 12], "transform": "log"}
# Between them, the models have a root of each kind that SEATS tells apart.
CASES = {
    "quarterly": {"data": "uk_gas", "seasonal_order": [0, 1, 1, 4], "fixed": {"ma1": -0.9, "sma1": -0.25}},
    "a steady season": {"fixed": {"ma1": -0.4, "sma1": -0.99}},
    "a persistent root": {"order": [1, 1, 1], "fixed": {"ar1": 0.9, "ma1": -0.8, "sma1": -0.55}},
    "a passing root": {"order": [1, 1, 1], "fixed": {"ar1": 0.45, "ma1": -0.7, "sma1": -0.55}},
    "an alternating root": {"order": [1, 1, 0], "fixed": {"ar1": -0.6, "sma1": -0.55}},
    "seasonal roots": {"order": [2, 1, 1], "fixed": {"ar1": -0.618, "ar2": -0.36, "ma1": -0.3, "sma1": -0.55}},
    "nearly seasonal roots": {"order": [2, 1, 0], "fixed": {"ar1": -0.823, "ar2": -0.49, "sma1": -0.55}},
    "roots of weekdays": {
        "order": [2, 1, 0],
        "terms": [["TradingDays"]],
        "fixed": {"ar1": -0.823, "ar2": -0.49, "sma1": -0.55},
    },
    "a slow cycle": {"order": [2, 0, 1], "fixed": {"ar1": 1.576, "ar2": -0.64, "ma1": -0.6, "sma1": -0.55}},
    "a long moving average": {"order": [0, 1, 3], "fixed": {"ma1": -0.4, "ma2": 0.1, "ma3": -0.1, "sma1": -0.6}},
    "a stationary season": {"seasonal_order": [1, 0, 1, 12], "fixed": {"ma1": -0.4, "sar1": 0.9, "sma1": -0.5}},
    "the calendar and events": {
        "terms": [
            ["TradingDays", True],
            ["LeapYear"],
            ["Easter"],
            ["Pulse", "1951-05"],
            ["Step", "1953-06"],
            ["Decay", "1954-02"],
        ],
        "fixed": {"ma1": -0.2, "sma1": -0.5},
    },
}

if __name__ == "__main__":
    from seasonal import AS_GIVEN, same_model, seats

    import boxjenkins as bj

    answers = {}
    for name, case in CASES.items():
        case = AIRLINE | {"data": "airline", "terms": []} | case
        y = bj.datasets.load(case["data"])
        terms = [getattr(bj, kind)(*arguments) for kind, *arguments in case["terms"]]
        model = bj.estimate(y, case["order"], case["seasonal_order"], terms=terms, transform="log", fixed=case["fixed"])
        answer = seats(y, same_model(model), AS_GIVEN)
        answers[name] = case | {part: [round(answer[part][row], 4) for row in ROWS] for part in ("adjusted", "trend")}
    lines = [f" {json.dumps(name)}: {json.dumps(answer | {'rows': ROWS})}" for name, answer in answers.items()]
    Path(__file__).with_suffix(".json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
