# Forecast with R's auto.arima. Tasks come and answers go one a line, as runner.py describes.
suppressPackageStartupMessages({
  library(forecast)
  library(jsonlite)
})

answer <- function(task) {
  y <- ts(as.numeric(task$history), frequency = task$period)
  spent <- system.time(result <- forecast(auto.arima(y), h = task$horizon, level = c(80, 95)), gcFirst = FALSE)
  columns <- list(
    forecast = result$mean, lower_80 = result$lower[, 1], upper_80 = result$upper[, 1],
    lower_95 = result$lower[, 2], upper_95 = result$upper[, 2]
  )
  c(lapply(columns, as.vector), cpu = spent[["user.self"]] + spent[["sys.self"]], wall = spent[["elapsed"]])
}

tasks <- file("stdin", "r")
while (length(line <- readLines(tasks, 1))) {
  record <- tryCatch(suppressWarnings(answer(fromJSON(line))), error = function(e) list(error = conditionMessage(e)))
  writeLines(toJSON(record, auto_unbox = TRUE, digits = NA))
  flush(stdout())
}
