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

cat("\nSelected terms, in the smallest model within one standard error of the best:\n")
estimate <- coef(cv, lambda = "1se")
print(round(estimate[estimate != 0], 3))

#' The check loss on the test rows, which at the median is half the absolute error
#' @param prediction (numeric)
#' @noRd
test_loss <- function(prediction) mean(abs(y[-train] - prediction)) / 2
cat("\nTest loss on", nrow(x) - length(train), "unseen communities:\n")
print(round(digits = 4, c(
  lambda_min = test_loss(predict(cv, x[-train, ])),
  lambda_1se = test_loss(predict(cv, x[-train, ], lambda = "1se")),
  no_predictor = test_loss(median(y[train]))
)))
cat(sprintf("\nRounds of communication, for all folds and lambdas together: %d\n", cv$rounds))

pdf("demo.pdf", width = 8, height = 5.5)
plot(cv)
plot(cv$fit)
invisible(dev.off())
cat("Plots are in demo.pdf\n")
