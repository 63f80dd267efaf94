# Fits of the example series by R's stats::arima. From the top of the repository: Rscript tests/reference/arima.R
library(jsonlite)

H <- 12
PERIODS <- c(airline = 12, seatbelts = 12, us_accidental_deaths = 12, uk_gas = 4, presidents = 4)
BOUNDARY <- 0.97 # past this inverse root the likelihood is far from quadratic, so standard errors are not comparable

fit <- function(name, dataset, order, seasonal = c(0, 0, 0), constant = order[2] + seasonal[2] == 0, lambda = NULL,
                exog = character(), gaps = integer(), fixed = setNames(list(), character())) {
  data <- read.csv(file.path("data", paste0(dataset, ".csv")))
  column <- names(data)[2]
  m <- if (dataset %in% names(PERIODS)) PERIODS[[dataset]] else 1
  holdout <- if (length(setdiff(exog, "year"))) H else 0
  n <- nrow(data) - holdout
  y <- data[1:n, column]
  y[gaps + 1] <- NA
  if (!is.null(lambda)) y <- if (lambda == 0) log(y) else (y^lambda - 1) / lambda

  lost <- order[2] + m * seasonal[2]
  X <- matrix(0, n + H, 0)
  if (constant && lost > 0) X <- cbind(X, drift = 1:(n + H))
  for (x in exog) {
    X <- cbind(X, if (x == "year") data$date[1] + 0:(n + H - 1) - 1920 else data[[x]])
    colnames(X)[ncol(X)] <- x
  }
  rows <- function(which) if (ncol(X)) X[which, , drop = FALSE]
  counts <- c(ar = order[1], ma = order[3], sar = seasonal[1], sma = seasonal[3])
  kinds <- rep(names(counts), counts)
  labels <- c(paste0(kinds, sequence(counts)), if (constant && lost == 0) "mean", colnames(X))
  held <- setNames(rep(NA_real_, length(labels)), labels)
  held[names(fixed)] <- as.numeric(fixed)

  # At the default, R counts one start-up value of a thrice differenced monthly series in the likelihood.
  kappa <- if (order[2] + seasonal[2] > 2) 1e9 else 1e6
  attempt <- function(method) {
    tryCatch(suppressWarnings(do.call(arima, list(
      y, order, list(order = seasonal, period = m), xreg = rows(1:n), include.mean = constant, fixed = held,
      transform.pars = !length(fixed), method = method, SSinit = "Rossignol2011", kappa = kappa,
      optim.control = list(reltol = 1e-13, maxit = 5000)
    ))), error = function(e) list(loglik = -Inf))
  }
  attempts <- lapply(c("ML", "CSS-ML"), attempt)
  best <- attempts[[which.max(sapply(attempts, `[[`, "loglik"))]]
  stopifnot(best$code == 0)
  estimates <- setNames(best$coef, labels)
  radius <- function(kind, sign) max(0, 1 / Mod(polyroot(c(1, sign * estimates[which(kinds == kind)]))))
  ahead <- suppressWarnings(predict(best, H, newxreg = rows(n + 1:H)))

  ljung_box <- NULL
  if (!anyNA(y)) {
    errors <- best$residuals[(lost + 1):n]
    estimated <- sum(is.na(held[seq_along(kinds)]))
    lag <- max(estimated + 3, min(if (m > 1) 2 * m else 10, round(length(errors) / 5)))
    test <- Box.test(errors, lag, "Ljung-Box", fitdf = estimated)
    ljung_box <- list(lag = lag, df = test$parameter[[1]], statistic = test$statistic[[1]], p_value = test$p.value)
  }
  list(
    name = name, dataset = dataset, column = column, gaps = I(gaps), holdout = holdout, order = order,
    seasonal_order = c(seasonal, if (any(seasonal > 0)) m else 0), constant = constant, lambda = lambda,
    exog = I(exog), fixed = fixed, coefficients = as.list(estimates),
    std_errors = as.list(setNames(sqrt(diag(as.matrix(best$var.coef))), labels[is.na(held)])),
    boundary = max(mapply(radius, names(counts), c(-1, 1, -1, 1))) > BOUNDARY,
    sigma2 = best$sigma2, loglik = best$loglik, aic = best$aic, nobs = best$nobs,
    forecast = as.vector(ahead$pred), se = as.vector(ahead$se), ljung_box = ljung_box
  )
}

ima <- c(0, 1, 1)
belts <- c("petrol_price", "law")
fits <- list(
  fit("log_airline", "airline", ima, ima, lambda = 0),
  fit("airline_counts", "airline", ima, ima),
  fit("airline_square_root", "airline", c(2, 1, 0), ima, lambda = 0.5),
  fit("airline_negative_lambda", "airline", ima, ima, lambda = -0.3),
  fit("airline_seasonal_ar", "airline", c(1, 1, 0), c(2, 1, 0), lambda = 0),
  fit("airline_seasonal_drift", "airline", c(2, 0, 0), ima, TRUE, lambda = 0),
  fit("airline_seasonal_ar_near_1", "airline", ima, c(1, 0, 1), lambda = 0),
  fit("airline_two_differences", "airline", c(0, 2, 2), ima, lambda = 0),
  fit("airline_gaps", "airline", ima, ima, lambda = 0, gaps = c(30, 31, 77, 120)),
  fit("airline_gaps_in_first_season", "airline", ima, ima, lambda = 0, gaps = c(2, 7, 60)),
  fit("airline_fixed_sma", "airline", ima, ima, lambda = 0, fixed = list(sma1 = -0.5)),
  fit("deaths", "us_accidental_deaths", ima, ima),
  fit("deaths_seasonal_ar_with_mean", "us_accidental_deaths", c(1, 0, 0), c(1, 0, 0)),
  fit("deaths_gaps", "us_accidental_deaths", c(1, 1, 0), c(1, 1, 0), gaps = c(5, 17, 40, 70)),
  fit("log_gas", "uk_gas", ima, ima, lambda = 0),
  fit("gas_drift_and_gaps", "uk_gas", c(0, 0, 1), ima, TRUE, lambda = 0.25, gaps = c(1, 50, 51)),
  fit("huron_arma", "lake_huron_annual", c(1, 0, 1)),
  fit("huron_year", "lake_huron_annual", c(2, 0, 0), exog = "year"),
  fit("huron_fixed_mean", "lake_huron_annual", c(2, 0, 0), fixed = list(mean = 579.5)),
  fit("huron_random_walk", "lake_huron_annual", c(0, 1, 0)),
  fit("log_lynx", "lynx", c(2, 0, 0), lambda = 0),
  fit("lynx_subset_ar", "lynx", c(4, 0, 0), lambda = 0, fixed = list(ar3 = 0)),
  fit("lynx_no_constant", "lynx", c(2, 0, 0), constant = FALSE),
  fit("nile_ima", "nile", ima),
  fit("nile_white_noise", "nile", c(0, 0, 0)),
  fit("nile_over_differenced", "nile", c(0, 2, 2)),
  fit("presidents", "presidents", c(1, 0, 0)),
  fit("presidents_seasonal", "presidents", c(2, 0, 1), c(1, 0, 0)),
  fit("presidents_differenced", "presidents", ima),
  fit("sales_drift", "sales_with_lead", c(1, 1, 1), constant = TRUE),
  fit("sales_random_walk_with_drift", "sales_with_lead", c(0, 1, 0), constant = TRUE),
  fit("sales_two_differences", "sales_with_lead", c(0, 2, 1)),
  fit("sales_lead_and_drift", "sales_with_lead", ima, constant = TRUE, exog = "lead"),
  fit("sales_ar_near_1", "sales_with_lead", c(1, 0, 0)),
  fit("seatbelts_with_mean", "seatbelts", c(1, 0, 0), c(1, 0, 0), lambda = 0, exog = belts),
  fit("seatbelts_differenced", "seatbelts", ima, ima, lambda = 0, exog = belts),
  fit("seatbelts_gaps", "seatbelts", c(1, 0, 0), c(1, 1, 0), exog = belts, gaps = c(3, 90, 91)),
  fit("seatbelts_fixed_law", "seatbelts", c(2, 0, 0), ima, lambda = 0, exog = belts, fixed = list(law = -0.2)),
  fit("sunspots_arma", "sunspots", c(2, 0, 1)),
  fit("sunspots_long_ar_square_root", "sunspots", c(9, 0, 0), lambda = 0.5),
  fit("www_arima", "www_usage", c(1, 1, 1)),
  fit("www_two_differences", "www_usage", c(2, 2, 0))
)
records <- sapply(fits, toJSON, auto_unbox = TRUE, digits = I(8), null = "null")
writeLines(c("[", paste(records, collapse = ",\n"), "]"), "tests/reference/arima.json")
