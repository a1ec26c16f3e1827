sites <- plain_sites()

test_that("lubridate's spans are read by their length, and pooled with other durations", {
  withr::local_envvar(TZ = "UTC")
  skip_if_not_installed("lubridate")
  seconds <- stored(sites, "x", function(x) 60 * x)
  minutes <- function(x) as.difftime(x, units = "mins")
  start <- .POSIXct(0, "UTC")
  spans <- list(
    lubridate::minutes, lubridate::dminutes, function(x) lubridate::interval(start, start + 60 * x)
  )
  for (span in spans) {
    expect_read_as(y ~ x, stored(sites, "x", span, minutes), y ~ x, seconds)
    expect_read_as(y ~ log(as.numeric(x)), stored(sites, "x", span, minutes), y ~ log(x), seconds)
    expect_read_as(y ~ I(x * 2), stored(sites, "x", span), y ~ I(x * 2), seconds)
  }
  periods <- stored(sites, "x", lubridate::minutes)
  expect_read_as(y ~ lubridate::period_to_seconds(x), periods, y ~ x, seconds)
})

test_that("an integer64 is read by its value, unless a double would lose its digits", {
  skip_if_not_installed("bit64")
  large <- stored(sites, "x", function(x) x * 1e8)
  mixed <- stored(large, "x", bit64::as.integer64, identity)
  expect_read_as(y ~ x, mixed, y ~ x, large)
  expect_read_as(y ~ I(x * 0.5), mixed, y ~ I(x * 0.5), large)
  expect_read_as(y ~ exp(as.numeric(x) / 1e10), mixed, y ~ exp(x / 1e10), large)
  expect_read_as(x ~ y, mixed, x ~ y, large)
  expect_identical(coef(fspg(mixed$A["x"], mixed$A$y)), coef(fspg(large$A["x"], large$A$y)))
  codes <- stored(sites, "k", function(k) bit64::as.integer64("9007199254740992") + k)
  expect_all_refuse(y ~ factor(k), codes, '"k".*over 15 digits')
})

test_that("an unknown class is never read by its storage", {
  cents <- stored(sites, "x", function(x) structure(100 * x, class = "cents"))
  for (formula in c(y ~ x, y ~ I(x), y ~ poly(x, 2, raw = TRUE), y ~ k + offset(x), x ~ y)) {
    expect_all_refuse(formula, cents, 'x.* class "cents"')
  }
  expect_refusal(fspg(cents$A["x"], cents$A$y), '"x"', '"cents"')
  expect_refusal(fspg(cents$A["y"], cents$A$x), "`y`", '"cents"')
  expect_refusal(predict(fspg(y ~ x, sites, lambda = 0), cents$A), '"x"', '"cents"')
  expect_read_as(y ~ I(unclass(x) / 100), cents, y ~ x)
  expect_read_as(y ~ I(as.numeric(x) / 100), cents, y ~ x)

  registerS3method("as.double", "dimes", function(x, ...) unclass(x) / 10)
  dimes <- stored(sites, "x", function(x) structure(10 * x, class = "dimes"), identity)
  expect_read_as(y ~ x, dimes, y ~ x)
  expect_read_as(y ~ log(x), dimes, y ~ log(x))
})

test_that("classes that only annotate numbers are read as numbers", {
  for (annotate in list(I, ts, function(x) structure(x, label = "Age", class = "labelled"))) {
    expect_read_as(y ~ x + log(x), stored(sites, "x", annotate, identity), y ~ x + log(x))
  }
})

test_that("lists and complex numbers can be computed with, and are otherwise refused by name", {
  listed <- stored(sites, "k", function(k) lapply(k, seq_len))
  expect_read_as(y ~ lengths(k), listed, y ~ k)
  expect_all_refuse(y ~ k, listed, '"k".*must be numeric')
  expect_read_as(y ~ Mod(x), stored(sites, "x", function(x) x * 1i), y ~ x)
  expect_refusal(fspg(y ~ x + I(1:3), sites), '"I(1:3)" has 3 values')
})
