test_that("car and multcomp test with the covariance that is asked for", {
  rows <- wards()
  fit <- fspg(y ~ u + g, rows, lambda = 0, client = ward)
  contrast <- c(0, 1, -1, 0)
  for (cluster in c(FALSE, TRUE)) {
    covariance <- vcov(fit, cluster = cluster)
    variance <- drop(contrast %*% covariance %*% contrast)
    test <- car::linearHypothesis(fit, "u = gb", cluster = cluster)
    expect_equal(test$Chisq[2], sum(contrast * coef(fit))^2 / variance)
    expect_equal(car::deltaMethod(fit, "u - gb", cluster = cluster)$SE, sqrt(variance))
    expect_equal(
      car::Anova(fit, cluster = cluster)["g", "Chisq"],
      drop(coef(fit)[3:4] %*% solve(covariance[3:4, 3:4], coef(fit)[3:4]))
    )
    expect_equal(c(vcov(multcomp::glht(fit, "u - gb = 0", cluster = cluster))), variance)
  }
  expect_error(car::linearHypothesis(fit, "u = 0", white.adjust = TRUE), "`white.adjust`")
  expect_error(multcomp::glht(fit, "u = 0", vcov. = vcov(fit), cluster = TRUE), "`cluster` cannot")
  expect_error(multcomp::glht(update(fit, lambda = 0.1), "u = 0"), "unpenalised")
})

test_that("a factor's levels are compared alike under any contrasts, at the tau chosen", {
  rows <- wards()
  fit <- fspg(y ~ u + g, rows, tau = 0.73, lambda = 0, control = exact)
  summed <- update(fit, contrasts = list(g = "contr.sum"))
  levels <- coef(quantreg::rq(y ~ u + g, 0.73, rows))[3:4]
  for (model in list(fit, summed)) {
    pairs <- multcomp::glht(model, multcomp::mcp(g = "Tukey"), alternative = "less")
    expect_equal(unname(coef(pairs)), unname(c(levels, diff(levels))), tolerance = 1e-4)
    expect_identical(pairs$alternative, "less")
  }
  both <- update(fit, tau = c(0.3, 0.73))
  expect_error(car::linearHypothesis(both, "u = 2"), "`tau`")
  expect_equal(car::linearHypothesis(both, "u = 2", tau = 0.73)$Chisq,
               car::linearHypothesis(fit, "u = 2")$Chisq, tolerance = 1e-4)
})

test_that("mice pools inferences by Rubin's rules, each tau apart", {
  rows <- wards()[c("y", "u", "v")]
  rows$u[1:60] <- NA
  imputed <- mice::mice(rows, m = 3, maxit = 1, printFlag = FALSE, seed = 1)
  each <- with(imputed, infer_terms(fspg(y ~ u + v, tau = c(0.3, 0.7), lambda = 0)))
  column <- function(name) vapply(each$analyses, `[[`, numeric(6), name)
  total <- rowMeans(column("std.error")^2) + 4 / 3 * apply(column("estimate"), 1, var)
  pooled <- summary(mice::pool(each))
  expect_equal(pooled$estimate, rowMeans(column("estimate")))
  expect_equal(pooled$std.error, sqrt(total))
  expect_error(mice::pool(with(imputed, fspg(y ~ u, lambda = 0))), "pool inferences")
})
