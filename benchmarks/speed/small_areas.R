# CPU seconds that mgcv takes to fit hazards to clusters' counts: Rscript small_areas.R FOLDER [simple]
# The model has each area's level, trend and age pattern, as ours has. It lacks our curves by area, shocks and biases.
# The simple one also lacks the age patterns.
# Prints the seconds, and writes each area's level to FOLDER/levels.csv.
suppressMessages(library(mgcv))
folder <- commandArgs(TRUE)[1]
cells <- read.csv(file.path(folder, "cells.csv"))
pairs <- read.csv(file.path(folder, "neighbours.csv"))
areas <- sort(unique(pairs$area))
neighbours <- lapply(split(pairs$neighbour, factor(pairs$area, areas)), match, areas)
cells <- transform(cells, area = factor(area, areas), cluster = factor(cluster), class = factor(pmin(band, 2)),
                   band = factor(band), decades = (year - mean(range(year))) / 10)
model <- deaths ~ offset(log(months)) + band + class:urban + s(year, by = class) + s(cluster, bs = "re") +
  s(area, bs = "mrf", xt = list(nb = neighbours)) + s(area, bs = "re") +
  s(area, bs = "mrf", xt = list(nb = neighbours), by = decades) + s(area, bs = "re", by = decades)
if (is.na(commandArgs(TRUE)[2])) {
  cells$tilt <- as.integer(cells$class) - 2
  model <- update(model, ~ . + s(area, bs = "mrf", xt = list(nb = neighbours), by = tilt) + s(area, bs = "re", by = tilt))
}
seconds <- system.time(fit <- suppressWarnings(
  bam(model, quasipoisson, cells, scale = 1, discrete = TRUE, drop.unused.levels = FALSE)))
each <- transform(cells[rep(1, length(areas)), ], area = factor(areas, areas), decades = 0, tilt = 0)
write.csv(data.frame(level = predict(fit, each)), file.path(folder, "levels.csv"), row.names = FALSE)
cat(sum(seconds[1:2]), "\n")
