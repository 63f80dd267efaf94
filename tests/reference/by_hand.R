# R's values for the steps taken by hand. From the top of the repository: Rscript tests/reference/by_hand.R
library(jsonlite)

series <- function(name, m = 1) ts(read.csv(file.path("data", paste0(name, ".csv")))$value, frequency = m)
spread <- function(x, m) c(1, as.vector(rbind(matrix(0, m - 1, length(x)), x)))
times <- function(a, b) as.vector(tapply(outer(a, b), outer(seq_along(a), seq_along(b), "+"), sum))

theory <- function(ar = numeric(), ma = numeric(), sar = numeric(), sma = numeric(), m = 1, d = 0, D = 0) {
  left <- times(c(1, -ar), spread(-sar, m))
  right <- times(c(1, ma), spread(sma, m))
  for (step in c(rep(1, d), rep(m, D))) left <- times(left, spread(-1, step))
  record <- list(
    process = list(ar = I(ar), ma = I(ma), seasonal_ar = I(sar), seasonal_ma = I(sma), period = m, d = d, D = D),
    psi = c(1, ARMAtoMA(-left[-1], right[-1], 30)), pi = c(1, ARMAtoMA(-right[-1], left[-1], 30))
  )
  if (d + D > 0) return(record)
  c(record, list(
    acf = unname(ARMAacf(-left[-1], right[-1], 30)), pacf = c(1, ARMAacf(-left[-1], right[-1], 30, pacf = TRUE))
  ))
}

yule_walker <- function(name, order) {
  y <- series(name)
  fit <- ar.yw(y, aic = FALSE, order.max = order)
  # ar.yw multiplies the textbook's variance by n / (n - order - 1).
  list(dataset = name, ar = I(fit$ar), mean = fit$x.mean, sigma2 = fit$var.pred * (1 - (order + 1) / length(y)))
}

classical <- function(name, m, type) {
  parts <- decompose(series(name, m), type)
  list(dataset = name, period = m, model = type, figure = parts$figure,
       trend = head(parts$trend, 24), remainder = head(parts$random, 24))
}

loess_parts <- function(name, m, take_log) {
  y <- series(name, m)
  parts <- stl(if (take_log) log(y) else y, s.window = 11)$time.series
  strength <- function(part) 1 - var(parts[, "remainder"]) / var(parts[, part] + parts[, "remainder"])
  list(dataset = name, model = if (take_log) "multiplicative" else "additive",
       seasonal = head(parts[, "seasonal"], 24), trend = head(parts[, "trend"], 24),
       seasonal_strength = strength("seasonal"), trend_strength = strength("trend"))
}

# Tsay and Tiao's iterated regressions as they define them, one lm for each cell.
extended <- function(name, max_p, max_q) {
  y <- as.vector(series(name))
  y <- y - mean(y)
  lagged <- function(x, lags) vapply(lags, function(k) c(rep(NA, k), head(x, -k)), y)
  row <- function(p) {
    if (p == 0) return(acf(y, max_q + 1, plot = FALSE)$acf[-1])
    past <- lagged(y, 1:p)
    design <- past
    errors <- list()
    values <- numeric()
    for (j in 0:(max_q + 1)) {
      fit <- lm(y ~ design - 1, na.action = na.exclude)
      if (j > 0) values[j] <- acf(na.omit(y - past %*% coef(fit)[1:p]), j, plot = FALSE)$acf[j + 1]
      errors <- c(list(residuals(fit)), errors)
      design <- cbind(past, mapply(lagged, errors, seq_along(errors)))
    }
    values
  }
  list(dataset = name, values = t(sapply(0:max_p, row)))
}

gas <- as.vector(series("uk_gas"))
reference <- list(
  processes = list(
    theory(ar = c(1.5, -0.75)), theory(ma = c(-0.7, 0.2)), theory(ar = 0.6, ma = c(0.3, -0.2, 0.1)),
    theory(ar = 0.9, ma = 0.4, sar = 0.5, m = 12), theory(ma = -0.4, sma = -0.6, m = 12),
    theory(sar = c(0.5, 0.2), sma = 0.3, m = 4), theory(ma = -0.4, sma = -0.6, m = 12, d = 1, D = 1),
    theory(ar = 0.5, d = 2)
  ),
  yule_walker = list(yule_walker("lake_huron_annual", 2), yule_walker("sunspots", 9), yule_walker("nile", 1)),
  classical = list(
    classical("airline", 12, "multiplicative"), classical("uk_gas", 4, "additive"), classical("lynx", 9, "additive")
  ),
  stl = list(loess_parts("us_accidental_deaths", 12, FALSE), loess_parts("uk_gas", 4, TRUE)),
  extended_acf = list(extended("sunspots", 4, 5), extended("lake_huron_annual", 3, 4)),
  gas_differences = head(diff(diff(gas, 4), differences = 2), 20),
  summed = diffinv(c(3, -1, 4, 1, -5, 9), lag = 2, differences = 2, xi = c(10, 20, 12, 25))
)
writeLines(toJSON(reference, auto_unbox = TRUE, digits = I(10), na = "null"), "tests/reference/by_hand.json")
