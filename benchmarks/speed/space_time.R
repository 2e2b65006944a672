# CPU seconds that mgcv takes to fit the thesis's models: Rscript space_time.R FOLDER MODEL...
# Prints a line for each model: its name, the seconds, and the fitted logit of the first area in the first year.
suppressMessages({library(mgcv); library(splines)})
arguments <- commandArgs(TRUE)
data <- read.csv(file.path(arguments[1], "observations.csv"))
pairs <- read.csv(file.path(arguments[1], "neighbours.csv"))
data$area <- factor(data$area, unique(data$area))
data$y <- qlogis(data$value / 1000)
data$survey <- as.numeric(data$source_type == "survey")
neighbours <- lapply(split(pairs$neighbour, factor(pairs$area, levels(data$area))), match, levels(data$area))
first <- 1980
last <- 2010

basis <- function(model, year) {
  if (model == "linear") return(cbind(1, year - (first + last) / 2))
  if (model == "periods_5") return(diag(6)[pmin((year - first) %/% 5, 5) + 1, ])
  spacing <- as.numeric(sub("spline_", "", model))
  ns(year, knots = seq(first + spacing, last - 1, spacing), Boundary.knots = c(first, last), intercept = TRUE)
}

for (model in arguments[-1]) {
  columns <- basis(model, data$year)
  names <- paste0("b", seq_len(ncol(columns)))
  frame <- cbind(data, setNames(as.data.frame(unclass(columns)[, , drop = FALSE]), names))
  by <- ifelse(apply(columns, 2, sd) == 0, "", paste0(", by = ", names))
  # mgcv centres a smooth only when it has no `by`; with one, the smooth's mean stands in for the fixed effect.
  terms <- c(if (any(by == "")) "1" else "0", "survey", "s(area, bs = 're', by = survey)",
             sprintf("s(area, bs = 'mrf', xt = list(nb = neighbours)%s)", by), sprintf("s(area, bs = 're'%s)", by))
  seconds <- system.time(fit <- suppressWarnings(bam(reformulate(terms, "y"), data = frame, discrete = TRUE)))
  cat(model, sum(seconds[1:2]), fitted(fit)[1], "\n")
}
