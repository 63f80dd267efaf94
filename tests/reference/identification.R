# Unit-root tests, correlograms and Guerrero's lambda by R. From the top of the repository:
# Rscript tests/reference/identification.R
library(jsonlite)
suppressMessages({library(forecast); library(urca)})

read <- function(name, m = 1) ts(read.csv(file.path("data", paste0(name, ".csv")))$value, frequency = m)
nile <- read("nile")
www <- read("www_usage")
airline <- read("airline", 12)
gas <- read("uk_gas", 4)
w <- diff(diff(log(airline), 12))

adf <- function(y, type, lags) ur.df(y, type, lags)@teststat[1]
ocsb <- function(y, m) {
  y <- as.vector(y)
  t <- (m + 3):length(y)
  both <- function(t) y[t] - y[t - 1] - y[t - m] + y[t - m - 1]
  fit <- lm(both(t) ~ 0 + I(y[t - m] - y[t - m - 1]) + I(y[t - 1] - y[t - m - 1]) + both(t - 1))
  coef(summary(fit))[1, "t value"]
}
box <- Box.test(nile, 10, "Ljung-Box")

write_json(list(
  adf = list(n = adf(www, "none", 3), c = adf(www, "drift", 3), ct = adf(www, "trend", 3)),
  kpss = list(c = ur.kpss(nile, "mu", use.lag = 2)@teststat, ct = ur.kpss(nile, "tau", use.lag = 2)@teststat),
  seasonal_adf = list(airline = ocsb(log(airline), 12), uk_gas = ocsb(log(gas), 4)),
  seasonal_5_percent = list(`4` = ocsb.test(gas)$critical, `12` = ocsb.test(airline)$critical),
  acf = as.vector(acf(w, 24, plot = FALSE)$acf),
  pacf = as.vector(pacf(w, 24, plot = FALSE)$acf),
  guerrero = list(airline = BoxCox.lambda(airline, lower = -2), uk_gas = BoxCox.lambda(gas, lower = -2),
                  lynx = BoxCox.lambda(read("lynx"), lower = -2)),
  ljung_box = list(statistic = box$statistic[[1]], p_value = box$p.value)
), "tests/reference/identification.json", auto_unbox = TRUE, digits = I(9), pretty = TRUE)
