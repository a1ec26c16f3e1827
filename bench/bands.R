# The coverage and mean length of 90% prediction bands on the crime data. Each of 20 splits keeps a
# fifth of the rows for testing and halves the rest, and the response is divided by its mean.

source("bench/common.R")
options(fspg.threads = 1)

rows <- transform(crime, ViolentCrimesPerPop = ViolentCrimesPerPop / mean(ViolentCrimesPerPop))
one_split <- function(split) {
  set.seed(split)
  in_test <- sample(nrow(rows), round(nrow(rows) / 5))
  bands <- suppressMessages(
    conformal_fspg(ViolentCrimesPerPop ~ . - community, rows[-in_test, ], client = "state")
  )
  predicted <- predict(bands, rows[in_test, ])
  y <- rows$ViolentCrimesPerPop[in_test]
  c(
    coverage = mean(predicted[, "lwr"] <= y & y <= predicted[, "upr"]),
    length = mean(predicted[, "upr"] - predicted[, "lwr"])
  )
}
splits <- vapply(1:20, one_split, numeric(2))
keep(data.frame(
  figure = rownames(splits), mean = rowMeans(splits), se = apply(splits, 1, sd) / sqrt(ncol(splits))
), "bands")
