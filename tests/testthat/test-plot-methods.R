# The text that a plot draws, with where it starts, read back from an uncompressed PDF.
drawn_text <- function(code, ...) {
  path <- withr::local_tempfile()
  withr::with_pdf(path, code, compress = FALSE, useKerning = FALSE, ...)
  lines <- grep(" Tj$", readLines(path, warn = FALSE), value = TRUE, useBytes = TRUE)
  strcapture("(\\S+) \\S+ (\\S+) Tm \\((.*)\\) Tj", lines, data.frame(size = 0, y = 0, text = ""))
}

test_that("every plot draws every kind of model, and restores the graphical parameters", {
  d <- toy(p = 6)
  traced <- fspg_control(trace = TRUE)
  models <- quietly(list(
    cv_fspg(cbind(d$x, constant = 1), d$y, client = d$client, nlambda = 6),
    cv_fspg(d$xs, d$ys, tau = 1:9 / 10, lambda = c(0, 0.01, 0.1), nfolds = 2, control = traced),
    cv_fspg(d$x[, 1], d$y, lambda = 0, control = traced),
    cv_fspg(d$x, d$y, tau = 1:2 / 3, lambda = c(8, 9), client = 1:90),
    cv_fspg(d$y ~ 1), cv_fspg(d$x, rep(1, 90)),
    cv_fspg(d$x, d$y, method = "plain", nlambda = 2, control = fspg_control(0, 5, trace_at = 9))
  ))
  withr::local_pdf(NULL, width = 5, height = 4)
  par(cex = 0.9)
  kept <- c("mfrow", "mar", "mgp", "las", "tcl", "cex", "xpd", "oma")
  before <- par(kept)
  for (cv in models) {
    for (type in c("loss", "path", "tau", "convergence", "clients")) {
      expect_silent(expect_identical(plot(cv, type), cv))
    }
    expect_silent(plot(cv$fit, main = quote(alpha), col = "black", ylim = c(-3, 3)))
    expect_silent(plot(cv$fit, "tau"))
    expect_identical(par(kept), before)
  }
})

# The coordinates of each set of lines or points that a plot draws, from the device's own record.
drawn_series <- function(code) {
  withr::local_pdf(NULL)
  dev.control("enable")
  force(code)
  calls <- lapply(recordPlot()[[1]], function(entry) as.list(entry[[2]]))
  calls <- Filter(function(call) identical(call[[1]]$name, "C_plotXY"), calls)
  lapply(calls, function(call) lapply(call[[2]][c("x", "y")], unname))
}

expect_drawn <- function(series, x, y) {
  wanted <- list(x = unname(x), y = unname(y))
  expect_true(any(vapply(series, function(drawn) isTRUE(all.equal(drawn, wanted)), NA)))
}

test_that("each plot draws the numbers of its model, where they belong", {
  d <- toy()
  cv <- quietly(cv_fspg(d$xs, d$ys, tau = 1:3 / 4, penalty = "lasso", nlambda = 5, nfolds = 3))
  at <- -log10(cv$lambda)
  path <- drawn_series(plot(cv, "path", tau = 0.25, standardize = FALSE))
  for (term in c("x1", "x2")) expect_drawn(path, at, coef(cv$fit, tau = 0.25)[term, ])
  scaled <- coef(cv$fit, tau = 0.75)["x1", ] * cv$fit$column_scale[[1]] / cv$fit$response_scale
  expect_drawn(drawn_series(plot(cv, "path", tau = 0.75)), at, scaled)
  for (k in 1:3) expect_drawn(drawn_series(plot(cv)), at, cv$loss[, k])
  expect_drawn(drawn_series(plot(cv, "tau")), cv$tau, coef(cv)["x2", ])
  expect_drawn(drawn_series(plot(cv, "convergence")), at, cv$fit$iterations[, 2] + 0)
  losses <- sort(client_loss(cv, tau = 0.5)$loss)
  dots <- Filter(function(drawn) length(drawn$x) == 3, drawn_series(plot(cv, "clients", tau = 0.5)))
  expect_equal(dots[[1]]$x[order(dots[[1]]$y)], losses)
  inference <- infer_terms(cv, c("x1", "x2"))
  expect_drawn(drawn_series(plot(inference, "tau")), cv$tau, inference$estimate[c(1, 3, 5)])
})

test_that("a path labels its leading terms, and the labels do not overlap", {
  d <- toy(n = 200, p = 60)
  fit <- fspg(d$x, d$y, penalty = "lasso", nlambda = 10)
  labels <- subset(drawn_text(plot(fit, terms = 25)), grepl("^x", text))
  expect_identical(nrow(labels), 25L)
  expect_identical(labels$text[order(labels$y)][c(1, 25)], c("x2", "x1"))
  expect_gte(min(diff(sort(labels$y))), max(labels$size))
  named <- drawn_text(plot(fit, terms = c("x7", "x9"), main = "Mine"))$text
  expect_setequal(grep("^x|Mine", named, value = TRUE), c("x7", "x9", "Mine"))
})

test_that("labels move as little as they can", {
  expect_equal(spread(c(5, 0, 9), 1, c(0, 10)), c(5, 0, 9))
  expect_equal(spread(c(5.1, 4.9, 5), 1, c(0, 10)), c(6, 4, 5))
  expect_equal(spread(c(10, 9.9), 1, c(0, 10)), c(10, 9))
})

test_that("the other plots show what they promise", {
  d <- toy()
  cv <- quietly(cv_fspg(d$xs, d$ys, tau = 1:3 / 4, nlambda = 5))
  shows <- function(code, text) expect_identical(setdiff(text, drawn_text(code)$text), character())
  shows(plot(cv), c("Held-out check loss", "Top axes: terms selected", "min", "1se"))
  shows(plot(cv, tau = 0.5), "Terms selected")
  shows(plot(cv, "tau", terms = 2), c("x1", "x2"))
  shows(plot(cv, "clients"), c("a", "b", "c"))
  shows(plot(update(cv$fit, control = fspg_control(trace = TRUE)), "convergence"), "Iteration")
  expect_refusal(plot(cv$fit, "loss"), "`type`")
  expect_refusal(plot(cv, "tau", lambda = cv$lambda), "one `lambda`")
  expect_refusal(plot(cv, "path", terms = "x11"), '"x11"')
})

test_that("names that are not valid UTF-8 are drawn, and R's own errors become the package's", {
  withr::local_pdf(NULL)
  d <- toy()
  colnames(d$x)[1] <- "gr\xf6\xdfe"
  xs <- stats::setNames(by_rows(d$x, d$client), c("Z\xfcrich", "b", "c"))
  cv <- quietly(cv_fspg(xs, unname(d$ys), nlambda = 4, nfolds = 3))
  for (type in c("path", "tau", "clients")) expect_silent(plot(cv, type = type))
  expect_refusal(plot(cv, xlim = "wide"), "cannot be drawn")
})

test_that("several taus share their titles and a key, and an empty panel says why", {
  d <- toy(n = 200)
  colnames(d$x)[1] <- "households_with_two_parents"
  fit <- fspg(d$x, d$y, tau = c(0.02, 0.5, 0.6), lambda = c(0.25, 0.2, 0.15))
  expect_identical(unname(colSums(fit$df) > 0), c(FALSE, TRUE, TRUE))
  text <- drawn_text(plot(fit, main = "Mine"), width = 7, height = 5)$text
  for (once in c("Standardised coefficient", "Mine", colnames(d$x)[1], "No term is selected")) {
    expect_identical(sum(text == once), 1L, label = once)
  }
})

test_that("a name that must be cut keeps its start, or its end if only that tells it apart", {
  names <- c("short", "income_after_housing_costs", "region_of_birthNorth", "region_of_birthSouth")
  expect_identical(shortened(names, 12), c("short", "income_af...", "...irthNorth", "...irthSouth"))
})

test_that("panels are laid out to be as near square as the page allows", {
  expect_equal(best_layout(3, c(9, 3)), c(1, 3))
  expect_equal(best_layout(3, c(7, 6)), c(2, 2))
  expect_equal(best_layout(3, c(3, 9)), c(3, 1))
})

test_that("the vertical ticks are those of R's own axis", {
  withr::local_pdf(NULL)
  for (limits in list(c(0, 1), c(-0.0123, 0.004), c(9e4, 1.3e5), c(0.0046, 0.00472))) {
    plot(0:1, limits)
    expect_equal(unname(vertical_ticks(limits, FALSE)), axTicks(2))
  }
})

test_that("a long axis title shrinks until it is on the page", {
  d <- toy(p = 6)
  inference <- infer_terms(fspg(d$x, d$y, lambda = 0.05))
  size <- function(width) {
    text <- drawn_text(plot(inference, standardize = TRUE), width = width)
    text$size[startsWith(text$text, "Standardised")]
  }
  expect_identical(size(7), 12)
  # At 12 points the title is 4.7 inches long.
  expect_lt(4.7 * size(4) / 12, 4)
})
