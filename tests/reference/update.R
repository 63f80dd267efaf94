# Models carried on to new data by forecast::Arima(model =). From the top of the repository:
# Rscript tests/reference/update.R
suppressMessages({library(forecast); library(jsonlite)})

NEW <- 12
H <- 6

carry <- function(dataset, order, seasonal = c(0, 0, 0), m = 1, log = FALSE, drift = FALSE, exog = NULL, gaps = NULL) {
  data <- read.csv(file.path("data", paste0(dataset, ".csv")))
  n <- nrow(data) - H
  y <- replace(data[1:n, 2], n - NEW + gaps + 1, NA)
  if (log) y <- log(y)
  fit <- function(k, ...) {
    do.call(Arima, list(ts(y[1:k], frequency = m), xreg = if (length(exog)) as.matrix(data[1:k, exog]), ...))
  }
  estimated <- function(k) {
    fit(k, order = order, seasonal = seasonal, include.drift = drift, method = "ML",
        optim.control = list(reltol = 1e-13, maxit = 5000))
  }
  describe <- function(model) {
    ahead <- forecast(model, h = H, level = 95, xreg = if (length(exog)) as.matrix(data[n + 1:H, exog]))
    # The spread is in units of sigma, which Arima estimates in its own way.
    list(coefficients = I(unname(coef(model))), mean = as.numeric(ahead$mean), loglik = model$loglik,
         spread = as.numeric(ahead$upper - ahead$mean) / qnorm(0.975) / sqrt(model$sigma2),
         residuals = as.numeric(tail(residuals(model), NEW)))
  }
  list(dataset = dataset, order = order, seasonal_order = c(seasonal, m), log = log, drift = drift,
       exog = I(as.character(exog)), gaps = I(as.integer(gaps)),
       kept = describe(fit(n, model = estimated(n - NEW))), refitted = describe(estimated(n)))
}

write_json(list(
  carry("airline", c(0, 1, 1), c(0, 1, 1), 12, log = TRUE),
  carry("seatbelts", c(1, 0, 0), c(0, 1, 1), 12, log = TRUE, exog = c("petrol_price", "law")),
  carry("www_usage", c(1, 1, 1), drift = TRUE),
  carry("lake_huron_annual", c(2, 0, 0), gaps = c(3, 11)),
  carry("nile", c(0, 1, 1))
), "tests/reference/update.json", auto_unbox = TRUE, digits = 10, na = "null")
