# Reads a series of daily counts from each line of the input. For each, prints the median seconds
# that auto.arima takes to fit it and forecast 14 days, and then the 14 forecasts.
suppressMessages(library(forecast))

work <- function(counts) forecast(auto.arima(ts(counts, frequency = 7)), h = 14)
lines <- readLines(file("stdin"))
series <- lapply(strsplit(lines, ","), as.numeric)
invisible(work(series[[1]]))  # to warm up
for (counts in series) {
  seconds <- numeric(3)
  for (i in 1:3) seconds[i] <- system.time(made <- work(counts), gcFirst = FALSE)[["elapsed"]]
  cat(median(seconds), made$mean, "\n")
}
