test_that("tune scores each penalty and mixture by the held-out loss of fspg()'s own fits", {
  withr::local_envvar(TZ = "UTC")
  set.seed(1)
  rows <- data.frame(u = rnorm(200), noise = rnorm(200))
  rows$y <- 2 * rows$u + rnorm(200)
  model <- parsnip::linear_reg(penalty = tune::tune(), mixture = tune::tune()) |>
    parsnip::set_engine("fspg", penalty = "lasso") |>
    parsnip::set_mode("quantile regression", quantile_levels = c(0.25, 0.75))
  folds <- rsample::vfold_cv(rows, 2)
  tuned <- tune::tune_grid(model, y ~ u + noise, folds, grid = 4)
  scores <- tune::collect_metrics(tuned)
  expect_identical(lengths(lapply(scores[c("penalty", "mixture")], unique), FALSE), c(4L, 4L))
  held_out <- function(split, lambda, alpha) {
    fit <- fspg(y ~ ., rsample::analysis(split), c(0.25, 0.75), "lasso", lambda, alpha = alpha)
    table <- augment(fit, newdata = rsample::assessment(split))
    mean(table$.resid * (table$.tau - (table$.resid < 0)))
  }
  losses <- Map(function(...) mean(vapply(folds$splits, held_out, 0, ...)),
                scores$penalty, scores$mixture)
  # The weighted interval score is twice the mean check loss.
  expect_equal(scores$mean, 2 * unlist(losses))
})
