test_that("rows are read again as the fit read them, whatever has changed since", {
  d <- gappy_frame()
  k <- 3
  least <- -1
  contr.mine <- function(n, ...) contr.sum(n) # nolint: object_name_linter.
  formula <- y ~ splines::ns(v, df = k) + I(u * pi) + colour
  fit <- withr::with_options(
    list(contrasts = c("contr.mine", "contr.poly"), na.action = "na.exclude"),
    fspg(formula, d, subset = v > least, lambda = 0)
  )
  results <- function() {
    list(
      fitted(fit, data = d), confint(fit, data = d), predict(fit, d), model.matrix(fit),
      model.frame(fit)[[2]], unname(coef(update(fit, data = d, subset = v > -1, contrasts = sums)))
    )
  }
  sums <- list(colour = "contr.sum")
  before <- results()
  expect_length(before[[1]], sum(d$v > -1))
  expect_equal(before[[1]][!is.na(before[[1]])], before[[3]][names(na.omit(before[[1]]))])
  expect_equal(before[[6]], unname(coef(fit)))
  k <- 5
  pi <- 3
  rm(least, contr.mine)
  withr::local_options(contrasts = c("contr.helmert", "contr.sum"))
  expect_equal(results(), before, ignore_attr = TRUE)
})

test_that("a polynomial of high degree does not make the fit's own rows look changed", {
  withr::local_seed(1)
  d <- data.frame(x = rexp(300)^2, y = rnorm(300))
  fit <- fspg(y ~ poly(x, 11), d, lambda = 0)
  expect_equal(model.matrix(fit), model.matrix(y ~ poly(x, 11), d), tolerance = 1e-14)
})

test_that("rows that have moved between clients are refused, and reordered rows are not", {
  withr::local_seed(1)
  d <- data.frame(id = rep(1:20, each = 20), x = rnorm(400), y = rpois(400, 1))
  fit <- fspg(y ~ x, d, client = "id", lambda = 0)
  tied <- c(1, 20 + match(d$y[1], d$y[-(1:20)]))
  for (ids in list(rep(1:20, 20), replace(d$id, tied, d$id[rev(tied)]))) {
    expect_error(fitted(fit, data = transform(d, id = ids)), "other clients")
    expect_error(vcov(fit, cluster = TRUE, data = transform(d, id = ids)), "other clients")
  }
  shuffled <- transform(d, id = paste("site", 21 - id), x = signif(x, 15))[sample(400), ]
  expect_equal(fitted(fit, data = shuffled), fitted(fit)[rownames(shuffled)])

  own <- fspg(x ~ y, d, client = "id", client_effects = TRUE, lambda = 0)
  expect_error(fitted(own, data = transform(d, id = 21 - id)), "other clients")
  expect_error(confint(own, data = transform(d, id = 21 - id)), "other clients")
  expect_equal(fitted(own, data = transform(d, id = as.character(id))), fitted(own))
})

test_that("a wrapper's `data = data` is not taken for the function of that name", {
  fit <- (function(data) fspg(y ~ u, data = data, lambda = 0))(toy_frame())
  expect_refusal(fitted(fit), "cannot find `data`")
})
