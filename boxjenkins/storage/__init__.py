"""The format of saved files, version 3. You need it only to read one from another program, or to change it.

A model is one JSON object in UTF-8. White space may change, but the order of members may not. Unknown members are
ignored. A gap in data is `null`, and any other number that is not finite is `{"number": "nan"}`, `"inf"` or `"-inf"`.
`boxjenkins/storage/schema.py` gives each member's type, and what stands for it in earlier versions; `tests/fixtures/`
has examples.

- `format` and `version` always come first: "boxjenkins model" and 3. `written_by` is the release.
- `model`: see below.
- `ensemble`, in an ensemble's file: each member's `weight`, `reason`, `counts_in_full` and `rival`. That is `null` for
  the first, which is `model`, and else a `design`, a `transform` and a `fit`.
- `sha256`: in hexadecimal, of the object without this member, as Python's `json.dumps(document, separators=(",", ":"))`
  spells it.

**The model**

- `series`: its `name`; `values` and `dates`, one for each step; `calendar`; `local_clock`; and `index`.
- `exog`: each column's `name`, `values`, those `earlier` than the series, whether it is published `late`, and `levels`:
  `null` for numbers, and else the values are positions in it.
- `design`: the `columns` in use; `terms`, each a `kind` with its arguments; `found`, the positions in `terms` of those
  that a search found; `origin`, the step at which the terms' time is 1; and `responses`, each lagged input's `lags`,
  `start`, the `delta` that its saved δ coefficients correct, and the `omega` at which their slopes are taken.
- `transform`: `lambda`, or `null` for none; `centre`; `peak`, the largest value when it was chosen; and `tangent_from`,
  the multiple of that above which a negative power's inverse goes on straight. The model describes the transform of the
  data less that of `centre`, so add the latter to a saved `mean`.
- `fit`: `orders`, `coefficients` by name, the names of those `fixed`, `sigma`, `loglik`, `nobs`, `converged`, `exact`,
  and `estimated_on`, the steps that the estimates rest on.
- `bounds`: `auto`, or else `low` and `high`. `chose_transform`: whether the data chose it. `allows_for_choice`: whether
  the interval is widened on a short series. `unfitted_shock`: whether an update met a gross shock.
- `tuning`, the constants that its forecasts depend on: `per_lacking_value` and `enough_to_choose` for that widening,
  `widest_member` and `farthest_mean` for an ensemble, `widest_bend` for bounds, and `own_stream`, whether a seed's
  paths depend on the series.
- `counts`: `null`, or `least_sales` and the `level` of their tests. `seasonal_variance`: `null`, or the scales'
  `period`, `phases` and `pooling`. `garch`: `null`, or `omega`, `alpha` and `beta`, in units of σ².
- `episodes`: each one's `terms` by position, `first` and `last` position, `worst` and `lasting` size, whether those are
  `relative`, whether it was `found`, and its `status`: "over", "lasting" or "open".
- `decisions` and `candidates`, with the chosen one first.
- `identification`, with the `length` that it saw and its own `design` and `transform`; and `options`, the arguments of
  `auto_fit`. There `auto_terms` says whether `terms` held "auto", `bounds` holds the largest orders, and `given_bounds`
  names those that were given. Both are `null` for a model from `estimate`.

Holidays are kept as days from 1970. Each of the `countries` has its `code`, `weekend`, `weekend_exceptions`, `worked`
weekend days, known `years`, `variant` and `holidays`. Those, and the user's `events`, have a `name`, `earlier` names,
`days`, `observed` days and `times`. `to_observed` is the most days between a holiday and the day off in its place.

**Dates** are whole numbers, by the calendar's `form`. For "datetime", "period" and "year" they are microseconds from
1970 to each one's start: in UTC if `unit` is "instant", and else by the local clock. For "timedelta" they are
microseconds, for "count" the index itself, and for "float" millionths. Step k falls on the tick `origin` + k·`span`;
with several `times` a day, each tick takes that many steps.

- `unit`: a tick is one of those numbers ("instant"), a day among `weekdays` ("day"; Monday is 0), a day among `days`
  ("month"; 31 is the last of any), or a fiscal period ("fiscal").
- `roll`: which way a day of the month moves to reach one of `weekdays`, past any `days_off`.
- `times` and `tolerance`, in microseconds: the times of day, and how far a date may lie from its step.
- `grain` and `zone`: the periods' frequency or the timestamps' resolution, and the time zone.
- `closed_days` and `closed_times`, which are not forecast: local days from 1970, and microseconds from the start of
  Monday. `local`: whether a time is closed on a day when the clocks skip it.
- `fiscal`: `null`, or a year that ends on the last `weekday` up to `overhang` days after the end of `month`; the
  `weeks` of each period; `long_period`, from 0, which takes a 53rd week; whether it is `dated_by` its "first" or "last"
  day; and whether the rule was `assumed` among several.

With `local_clock`, `values` and `dates` are still those of absolute time, but `exog` and the model's counts of steps go
by the local clock. `index` restores the pandas object: its `name` as a list, `dtype`, `freq`, and its `exact` numbers
where `dates` would round them.

**Many models** have one such object a line, each with its own checksum and size limit. The first has `many` in place of
`model`: the `count` of series, `n_jobs`, and the table's `layout`. Each further line has a series' `number`, `key`,
`review`, and `model` unless it failed. With totals, the `layout` ends with the ids that each level keeps, and the first
line has `totals`: the table's dates, and the keys of the totals that it `held` itself. A series that has stopped has
`ended`, and a member whose values no model holds has its `series`.
"""
