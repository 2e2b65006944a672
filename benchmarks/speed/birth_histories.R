# The five DHS rates for the last 60 months with jackknife errors, by the survey package.
# Usage: Rscript birth_histories.R BIRTHS.csv. Prints JSON. Reading the file and loading packages are not timed.
suppressMessages(library(survey))
births <- read.csv(commandArgs(TRUE)[1])
bounds <- c(0, 1, 3, 6, 12, 24, 36, 48, 60)

rates <- function() {
  age <- ifelse(is.na(births$b7), Inf, births$b7)
  before <- births$v008 - births$b3
  counts <- data.frame(cluster = births$v001, weight = births$v005)
  for (s in 1:8) {
    inside <- age >= bounds[s] & before > bounds[s] & before <= 60 + bounds[s + 1]
    early <- before > 60 + bounds[s]
    counts[[paste0("n", s)]] <- inside * ifelse(early | before <= bounds[s + 1], 0.5, 1)
    counts[[paste0("d", s)]] <- inside * (age < bounds[s + 1]) * ifelse(early, 0.5, 1)
  }
  counts <- counts[before <= 120, ]  # older children add nothing
  design <- as.svrepdesign(svydesign(~cluster, weights = ~weight, data = counts), type = "JK1", mse = TRUE)
  totals <- svytotal(reformulate(names(counts)[-(1:2)]), design, return.replicates = TRUE)
  survival <- function(s) paste0("(1 - d", s, " / n", s, ")", collapse = " * ")
  formulas <- c("d1 / n1", paste(survival(1), "-", survival(1:4)), paste("1 -", c(survival(1:4), survival(5:8), survival(1:8))))
  svycontrast(totals, setNames(lapply(formulas, str2lang), c("nmr", "pnmr", "imr", "cmr", "u5mr")))
}

seconds <- min(replicate(3, sum(system.time(found <<- rates())[1:2])))
cat(jsonlite::toJSON(list(seconds = seconds, rates = unname(coef(found)), se = unname(SE(found))), digits = NA, auto_unbox = TRUE))
