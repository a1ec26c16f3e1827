skip_if_not_installed("ggplot2", "3.4.0")

# The rows that a ggplot's layers of one geometry draw.
drawn_by <- function(plot, geometry) {
  layers <- which(vapply(plot$layers, function(layer) inherits(layer$geom, geometry), NA))
  lapply(layers, function(k) ggplot2::layer_data(plot, k))
}

expect_draws <- function(plot) expect_silent(ggplot2::ggplotGrob(plot))

test_that("every kind of plot is drawn, also of empty models and single fits", {
  withr::local_pdf(NULL)
  d <- toy()
  traced <- fspg_control(trace = TRUE)
  models <- quietly(list(
    cv_fspg(d$xs, d$ys, tau = 1:2 / 3, lambda = c(0, 0.01, 0.1), nfolds = 2),
    cv_fspg(d$x[, 1], d$y, lambda = 0, nfolds = 2, control = traced),
    cv_fspg(d$x, d$y, tau = 1:2 / 3, lambda = c(8, 9), nfolds = 2)
  ))
  for (cv in models) {
    for (type in c("loss", "path", "tau", "convergence", "clients")) {
      expect_draws(ggplot2::autoplot(cv, type))
    }
  }
  expect_draws(ggplot2::autoplot(models[[3]]$fit, lambda = 9))
  expect_refusal(ggplot2::autoplot(models[[1]], lamda = 0), "`lambda`")
})

test_that("the plots of a fit draw its own numbers", {
  withr::local_pdf(NULL)
  d <- toy()
  cv <- quietly(cv_fspg(d$xs, d$ys, tau = 1:2 / 3, lambda = c(0.1, 0.01), nfolds = 2))
  expect_equal(drawn_by(ggplot2::autoplot(cv), "GeomPoint")[[1]]$y, as.vector(cv$loss))
  path <- ggplot2::autoplot(cv$fit, terms = "x2", standardize = FALSE)
  expect_equal(drawn_by(path, "GeomLine")[[2]]$y, unname(coef(cv$fit)["x2", ]))
  expect_equal(drawn_by(path, "GeomLine")[[2]]$x, c(1, 2, 1, 2))
  points <- drawn_by(ggplot2::autoplot(cv, "clients"), "GeomPoint")
  expect_equal(points[[1]]$x, client_loss(cv)$loss)
  expect_equal(points[[2]]$x, client_loss(cv)$coverage)
})

test_that("the plots of intervals and bands draw theirs", {
  withr::local_pdf(NULL)
  inference <- infer_terms(fspg(Ozone ~ Wind + Temp, airquality, tau = 1:3 / 4, lambda = 0))
  wind <- inference[inference$term == "Wind", ]
  spans <- drawn_by(ggplot2::autoplot(inference, terms = "Wind"), "GeomSegment")[[1]]
  expect_equal(list(spans$x, spans$xend), list(wind$conf.low, wind$conf.high))
  band <- drawn_by(ggplot2::autoplot(inference, "tau", terms = "Wind"), "GeomRibbon")[[1]]
  expect_equal(list(band$ymin, band$ymax), list(wind$conf.low, wind$conf.high))
  set.seed(1)
  bands <- quietly(conformal_fspg(weight ~ Time, ChickWeight, client = "Diet"))
  expect_setequal(drawn_by(ggplot2::autoplot(bands), "GeomPoint")[[1]]$x, bands$clients$coverage)
})

test_that("long names wrap between words, and lose nothing", {
  expect_identical(
    wrapped(c("short_name", "percent_of_children_at_home", "PctWorkMomYoungKids", strrep("a", 20))),
    c("short_name", "percent_of_\nchildren_at_\nhome", "PctWorkMom\nYoungKids", strrep("a", 20))
  )
})

test_that("a group's columns share a colour, and client effects are drawn in order", {
  withr::local_pdf(NULL)
  fit <- fspg(factor_model, factor_rows(), groups = "terms", lambda = c(0.1, 0.01))
  path <- ggplot2::autoplot(fit, terms = c("f", "idleB"), standardize = FALSE)
  lines <- drawn_by(path, "GeomLine")
  expect_equal(lines[[2]]$y, as.vector(t(coef(fit)[5:9, ])))
  expect_identical(rle(lines[[2]]$colour)$lengths, c(6L, 4L))
  for (type in c("path", "tau")) expect_silent(plot(fit, type, terms = "f"))

  fit <- fit_levels(level_rows(60, 11))
  plot <- ggplot2::autoplot(fit, "effects")
  effects <- client_effects(fit)
  points <- drawn_by(plot, "GeomPoint")[[1]]
  expect_identical(nrow(points), 50L)
  expect_equal(range(points$x), range(effects$effect))
  expect_identical(order(points$x), order(points$y))
  expect_silent(plot(fit, "effects"))
})
