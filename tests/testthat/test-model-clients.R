# Five clients whose levels are 10, 20, ..., 50, under any labels.
fit_with_labels <- function(labels, pass = "id") {
  k <- rep(1:5, each = 7)
  d <- data.frame(x = rep(1:7, 5))
  d$y <- 10 * k + d$x
  d$id <- labels[k]
  fspg(y ~ x, d, client = if (is.null(pass)) d[["id"]] else pass, client_effects = TRUE, lambda = 0)
}

expect_levels <- function(fit, labels, expected = 10 * seq_along(labels)) {
  expect_no_warning(found <- predict(fit, data.frame(x = rep(0, length(labels))), client = labels))
  expect_equal(found, expected, tolerance = 1e-4)
}

test_that("a number is the same client in any type, however long", {
  fit <- fit_with_labels(1:5 * 1e5)
  for (labels in list(1:2 * 100000L, c("100000", "2e5"), factor(c("0100000", "200000.0")))) {
    expect_levels(fit, labels)
  }
  long <- 1234567890123450 + 1:5
  digits <- paste0("123456789012345", 1:5)
  expect_identical(fit_with_labels(long)$clients, digits)
  for (own in list(long, digits)) {
    for (labels in list(long, digits)) expect_levels(fit_with_labels(own), labels)
  }
  expect_levels(fit_with_labels(c("7", "007", "07", "a", "b")), c("7", "007", "07"))
  expect_warning(fit_with_labels(2^60 * 1:5), class = "fspg_inexact_client")
})

test_that("an integer64 keeps every digit", {
  skip_if_not_installed("bit64")
  digits <- paste0("900719925474099300", 1:5)
  long <- bit64::as.integer64(digits)
  for (pass in list("id", NULL)) {
    fit <- fit_with_labels(long, pass)
    expect_identical(fit$clients, digits)
    expect_levels(fit, long)
    expect_levels(fit, digits[2], 20)
  }
  expect_levels(fit_with_labels(1:5 * 1e5), bit64::as.integer64(1:2 * 1e5))
})

test_that("a time is the same client in any zone, unit or spelling", {
  times <- as.POSIXct("2024-03-01", tz = "UTC") + 43200 * 0:4
  fit <- fit_with_labels(times)
  expect_levels(fit, times[1])
  expect_levels(fit, `attr<-`(times, "tzone", "Asia/Tokyo"))
  expect_levels(fit, as.POSIXlt(times))
  expect_levels(fit, c("2024-03-01", "2024-03-01T12:00"))
  expect_levels(fit, as.Date("2024-03-02"), 30)
  expect_warning(
    predict(fit, data.frame(x = 0, id = as.POSIXct("2024-03-01", tz = "Asia/Tokyo"))),
    class = "fspg_unknown_client"
  )
  expect_levels(fit_with_labels(times[1] + 1:5 / 10), times[1] + 1:5 / 10)
  expect_levels(fit_with_labels(as.Date(times[1]) + 0:4), times[1])
  expect_levels(fit_with_labels(in_hours(24 * 1:5)), in_days(24 * 1:5))
})

test_that("an unknown label gets the typical intercept with a warning, and NA without", {
  fit <- fit_with_labels(c("Oak", "Elm", "Ash", "Fir", "Yew"))
  new <- data.frame(x = 0, id = c("oak ", "Pine", NA, "Elm"))
  expect_warning(
    found <- predict(fit, new), "\"Pine\".*\"oak \" differs from \"Oak\" only in case",
    class = "fspg_unknown_client"
  )
  expect_equal(found, c(30, 30, 30, 20), tolerance = 1e-4)
  expect_levels(fit, c(NA, "Elm"), c(30, 20))
})
