study <- new.env()
for (file in list.files(system.file("study", package = "fspg"), "[.]R$", full.names = TRUE)) {
  sys.source(file, study)
}
tuning <- read.csv(system.file("study", "tuning.csv", package = "fspg"))

test_that("summaries give the mean, and standard errors alone and paired with the plain method", {
  keys <- data.frame(penalty = "mcp", tau = 0.5, series = c("sub", "plain"), measure = "e", at = 1)
  plain <- c(1, 3, 8, 4)
  summary <- study$summarise_draws(keys, rbind(plain + c(1, 1, 1, 5), plain))
  expect_equal(summary$mean, c(6, 4))
  expect_equal(summary$se[2], signif(t.test(plain)$stderr, 2))
  expect_equal(summary$paired_se, c(1, 0))
})

test_that("a verdict counts the comparisons that pass by two paired standard errors", {
  verdict <- function(errors) {
    rows <- data.frame(penalty = "mcp", tau = 0.5, series = c("plain", "fpg", "sub", "siad"),
                       measure = "error", at = 10, mean = c(1, errors), paired_se = 0.1)
    study$judge(study$claims[[1]], rows)$Verdict
  }
  expect_equal(verdict(c(1.3, 2, 5)), "holds")
  expect_equal(verdict(c(1.1, 2, 5)), "holds in part")
  expect_equal(verdict(c(1.1, 1, 0.2)), "does not hold")
})

test_that("a curve that needs three times the iterations has slowness 3", {
  at <- 10^(0:6)
  curve <- function(name, delay) {
    data.frame(series = name, measure = "error", at, mean = pmax(delay / at, 1e-5))
  }
  panel <- rbind(curve("plain", 1), curve("sub", 3))
  panel <- panel[panel$at <= 1e5, ]
  expect_equal(study$slowness(panel, "sub"), c(sub = 3))
  expect_equal(study$log_log_slope(at, 5 * at^-0.75), -0.75)
})

test_that("the sub-gradient of Theorem 2 is the smoothed objective's, where that has a gradient", {
  set.seed(1)
  case <- study$synthetic_cases(clients = 4, rows = 10, predictors = 3, active = 2:3)[[1]]
  case$lambda <- 0
  w <- study$iterates(case, study$series("plain"), 5:6)$w
  smoothed <- function(w) {
    r <- drop(case$y - cbind(1, case$x) %*% w)
    40 * check_loss(r, case$tau) + sum(pmax(4 / sqrt(7) - abs(r), 0)^2) / (16 / sqrt(7))
  }
  gradient <- apply(diag(1e-6, 4), 2, function(h) smoothed(w[, 2] + h) - smoothed(w[, 2] - h))
  found <- study$subgradient_norm(case, w[, 1, drop = FALSE], w[, 2, drop = FALSE], 5, 0.5)
  expect_equal(found, sqrt(sum(gradient^2)) / 2e-6, tolerance = 1e-4, ignore_attr = TRUE)
})

test_that("rerunning one method replaces its curves and keeps the others", {
  folder <- tempfile()
  run <- function(draws, methods) {
    suppressMessages(study$run_study(folder, tuning, draws, scenarios = 4, methods))
    study$read_summaries(folder)$cooperation
  }
  first <- run(1, c("accelerated", "fhpg"))
  second <- run(2, "accelerated")
  kept <- first$series != "accelerated"
  expect_setequal(first$series, c("accelerated", "plain", "fhpg_0.5", "fhpg_1", "fhpg_2"))
  expect_equal(second$mean[kept], first$mean[kept])
  expect_equal(second$draws, ifelse(kept, 1, 2))
})

test_that("UCI's file is read with or without a header, and another file is refused", {
  table <- as.data.frame(matrix(seq_len(3 * 147), 3))
  table[1, 146] <- NA
  table[2, 7] <- NA
  names(table)[146] <- "ViolentCrimesPerPop"
  expected <- as.matrix(table[2:3, c(setdiff(6:129, c(7, 88, 92)), 146)])
  file <- tempfile()
  for (header in c(TRUE, FALSE)) {
    write.table(table, file, sep = ",", na = "?", row.names = FALSE, col.names = header)
    expect_equal(study$read_crime(file), expected, ignore_attr = TRUE)
  }
  write.csv(mtcars, file)
  expect_error(study$read_crime(file), "147")
})

test_that("the stored summaries have 200 draws or more, and decide every claim", {
  results <- study$read_summaries(system.file("study", "results", package = "fspg"))
  expect_gte(min(unlist(lapply(results, `[[`, "draws"))), 200)
  verdicts <- study$judge_claims(results)$Verdict
  expect_equal(sum(verdicts != "needs more draws"), length(study$claims))
})

# The mean objective after 10, 100 and 1,000 iterations, and the mean error after the last, over
# three draws of the first scenario.
first_scenario <- function(method) {
  scores <- tuning[tuning$experiment == "curves", ]
  experiment <- study$with_tuning(study$experiments()$curves, scores)
  series <- if (method == "fhpg") study$series("fhpg", mu = 1) else experiment$series[[method]]
  cases <- do.call(c, lapply(1:3, study$draw_cases, experiment = experiment))
  rowMeans(vapply(cases, function(case) {
    w <- study$iterates(case, series, c(10, 100, 1000))$w
    gamma <- study$paper_gamma[[case$penalty]]
    c(apply(w, 2, objective, case$x, case$y, case$tau, case$lambda, case$penalty, gamma),
      study$squared_error(w, case)[3])
  }, numeric(4)))
}

test_that("no method does worse on the study's draws than it did in version 0.1.0", {
  # The accelerated method is free to spend its first iterations as it likes.
  released <- rbind(
    accelerated = c(Inf, 0.3864, 0.3864, 0.3239),
    plain = c(0.4604, 0.3912, 0.3868, 0.2436),
    fhpg = c(0.5070, 0.3956, 0.3943, 0.2171),
    fpg = c(0.4097, 0.3877, 0.3866, 0.2871),
    sub = c(0.5352, 0.4093, 0.3929, 0.3045),
    siad = c(0.4079, 0.3880, 0.3872, 0.2664)
  )
  # Rounding can lead a fit to another local minimum, whose error differs more than its objective.
  allowed <- c(1.005, 1.005, 1.005, 1.15)
  for (method in rownames(released)) {
    expect_lte(max(first_scenario(method) / released[method, ] / allowed), 1, label = method)
  }
})
