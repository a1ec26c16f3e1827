# Installs the package and fits the crime data over ten clients: Rscript tools/demo.R

source("tools/install.R")
install_fspg()
library(fspg)

set.seed(1)
x <- as.matrix(crime[3:101])
y <- crime$ViolentCrimesPerPop
train <- sample(nrow(x), round(0.8 * nrow(x)))
holdings <- split(train, rep_len(1:10, length(train)))

cv <- cv_fspg(
  x = lapply(holdings, function(rows) x[rows, ]),
  y = lapply(holdings, function(rows) y[rows]),
  tau = 0.5, penalty = "mcp"
)
print(cv)

cat("\nSelected terms, at the lambda of least held-out loss:\n")
estimate <- coef(cv)
print(round(estimate[estimate != 0], 3))

#' The check loss on the test rows, which at the median is half the absolute error
#' @param prediction (numeric) Their predicted responses.
#' @noRd
test_loss <- function(prediction) mean(abs(y[-train] - prediction)) / 2
cat(sprintf(
  "\nTest loss on %d unseen communities: %.4f (%.4f with no predictor)\n",
  nrow(x) - length(train), test_loss(predict(cv, x[-train, ])), test_loss(median(y[train]))
))
cat(sprintf("Rounds of communication, for all folds and lambdas together: %d\n", cv$rounds))

pdf("demo.pdf", width = 8, height = 5.5)
plot(cv)
plot(cv$fit)
invisible(dev.off())
cat("Plots are in demo.pdf\n")
