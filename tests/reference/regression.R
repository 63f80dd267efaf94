# R's values for regression, nested tests and backtests. From the top of the repository: Rscript tests/reference/regression.R
suppressMessages({library(jsonlite); library(nlme); library(forecast)})

column <- function(name, what = "value") read.csv(file.path("data", paste0(name, ".csv")))[[what]]
exact <- function(...) arima(..., method = "ML", optim.control = list(reltol = 1e-12))
pair <- function(estimate, std_error) list(estimate = I(unname(estimate)), std_error = I(unname(std_error)))
from_arima <- function(fit) pair(coef(fit), sqrt(diag(vcov(fit))))

# The regression's coefficients by lm and by nlme's gls, and the whole model's by arima. `ar` multiplies out the AR part.
estimators <- function(y, x, order, seasonal = list(order = c(0, 0, 0)), ar = identity) {
  at <- function(errors) {
    phi <- ar(coef(errors))
    structure <- corARMA(phi, form = ~time, p = length(phi) - order[3], q = order[3], fixed = TRUE)
    gls(y ~ x, data.frame(y, x, time = seq_along(y)), structure, na.action = na.omit)
  }
  errors <- function(fit) exact(y - coef(fit)[1] - coef(fit)[2] * x, order, seasonal, include.mean = FALSE)
  ols <- lm(y ~ x)
  last <- first <- at(errors(ols))
  for (round in 1:8) last <- at(errors(last))
  list(ols = from_arima(ols), gls = from_arima(first), iterated_gls = from_arima(last),
       residual_arma = from_arima(errors(ols)), ml = from_arima(exact(y, order, seasonal, xreg = x)))
}

huron <- column("lake_huron_annual")
time <- seq_along(huron)
presidents <- column("presidents")[-1]
airline <- ts(column("airline"), frequency = 12)
ratio <- function(small, large) 2 * (large$loglik - small$loglik)

trend <- function(order, degree) {
  large <- exact(huron, order, xreg = outer(time / 100, 1:degree, "^"))
  rows <- tail(seq_along(coef(large)), degree)
  b <- coef(large)[rows]
  list(order = order, degree = degree, coefficients = I(unname(b) / 100^(1:degree)),
       wald = sum(b * solve(vcov(large)[rows, rows], b)), ratio = ratio(exact(huron, order), large))
}

# How often the 5% tests find a trend in series simulated from the AR(1) that has none.
true_levels <- function(draws) {
  set.seed(1)
  null <- exact(huron, c(1, 0, 0))
  statistics <- replicate(draws, {
    y <- arima.sim(list(ar = coef(null)[1]), length(huron), n.start = 200)
    large <- arima(y, c(1, 0, 0), xreg = time / 100, method = "ML")
    c(coef(large)[3]^2 / vcov(large)[3, 3], ratio(arima(y, c(1, 0, 0), method = "ML"), large))
  })
  found <- rowMeans(statistics > qchisq(0.95, 1), na.rm = TRUE)
  list(wald = found[[1]], ratio = found[[2]], p_value = mean(statistics[2, ] >= trend(c(1, 0, 0), 1)$ratio))
}

# Differenced beforehand: with d = 2, arima's own approximate start-up lowers the log-likelihood by 2.9.
census <- Map(function(order, logs) {
  w <- diff(diff(if (logs) log(airline) else airline, 12), differences = order[2])
  fit <- exact(w, order * c(1, 0, 1), c(0, 0, 1), include.mean = FALSE)
  AIC(fit) + 2 * logs * sum(tail(log(airline), fit$nobs))
}, list(c(0, 1, 1), c(0, 1, 2), c(2, 1, 0), c(0, 2, 2), c(2, 1, 2)), c(1, 1, 1, 1, 0))

rolling <- function(method, width = NULL) {
  rounds <- lapply(c(128, 133, 138), function(end) {
    ahead <- method(subset(airline, start = if (is.null(width)) 1 else end - width + 1, end = end))
    actual <- subset(airline, start = end + 1, end = end + 6)
    list(forecast = as.vector(ahead$mean), upper_95 = as.vector(ahead$upper[, 2]),
         scores = accuracy(ahead, actual)[2, c("MASE", "RMSE")])
  })
  part <- function(name) sapply(rounds, `[[`, name)
  list(forecast = as.vector(part("forecast")), upper_95 = as.vector(part("upper_95")),
       mase = mean(part("scores")[1, ]), rmse = sqrt(mean(part("scores")[2, ]^2)))
}
fit <- function(y) Arima(y, c(0, 1, 1), c(0, 1, 1), lambda = 0, method = "ML")
kept <- fit(subset(airline, end = 128))

reference <- list(
  estimators = list(
    huron = estimators(huron, time, c(1, 0, 1)),
    presidents = estimators(presidents, seq_along(presidents), c(1, 0, 0)),
    seatbelts = estimators(
      log(column("seatbelts", "drivers")), column("seatbelts", "law"), c(1, 0, 0), list(order = c(1, 0, 0), period = 12),
      function(b) c(b[1], rep(0, 10), b[2], -b[1] * b[2])
    )
  ),
  differenced_ols = from_arima(lm(diff(huron) ~ diff(time^2) - 1)),
  ratios = list(
    huron = ratio(exact(huron, c(1, 0, 0)), exact(huron, c(2, 0, 0))),
    presidents = ratio(exact(presidents, c(1, 0, 0)), exact(presidents, c(3, 0, 0))),
    airline = ratio(exact(log(airline), c(0, 1, 1), c(0, 1, 0)), exact(log(airline), c(0, 1, 1), c(0, 1, 1)))
  ),
  trends = list(trend(c(1, 0, 0), 1), trend(c(2, 0, 0), 1), trend(c(2, 0, 0), 2)),
  true_levels = suppressWarnings(true_levels(2000)),
  census_aic = unlist(census),
  backtests = list(
    expanding = rolling(function(y) forecast(fit(y), 6)), sliding = rolling(function(y) forecast(fit(y), 6), 72),
    kept = rolling(function(y) forecast(Arima(y, model = kept), 6)),
    naive = rolling(function(y) naive(y, 6)), `seasonal naive` = rolling(function(y) snaive(y, 6))
  )
)
writeLines(toJSON(reference, auto_unbox = TRUE, digits = I(8)), "tests/reference/regression.json")
