sites <- plain_sites()

test_that("durations get one stated unit: bare, inside a call, and as the response", {
  mixed <- stored(sites, "x", in_days, in_hours)
  note <- 'Column "x" is in days at client "A" and in hours at client "B". The fit uses hours.'
  expect_read_as(y ~ x, mixed, y ~ x, note = note)
  expect_read_as(y ~ log(as.numeric(x)), mixed, y ~ log(x), note = note)
  expect_read_as(y ~ I(2 * x):k, mixed, y ~ I(2 * x):k)
  expect_read_as(y ~ x, stored(sites, "y", in_hours, in_days), y ~ x, note = "The fit uses hours")
})

test_that("levels and complete rows are those of the converted column", {
  formula <- y ~ cut(as.numeric(x), c(0, 60.5, 120.5, 180.5))
  expect_read_as(formula, stored(sites, "x", in_hours, in_days), formula)
})

test_that("a duration that the formula computes has one unit, at every client and in new rows", {
  sites$A$x[1] <- 2
  start <- as.POSIXct("2024-01-01", tz = "UTC")
  timed <- lapply(sites, function(site) transform(site, admit = start, leave = start + 3600 * x))
  expect_identical(units(with(timed$B, leave - admit)), "days")
  for (formula in c(y ~ I(leave - admit), y ~ as.numeric(difftime(leave, admit)))) {
    expect_read_as(formula, timed, y ~ x, sites, note = "is in hours")
  }
  expect_read_as(leave - admit ~ y, timed, x ~ y, sites, note = "is in hours")
})

test_that("a term that reads the clock uses one time zone", {
  times <- function(zone) function(x) .POSIXct(1.7e9 + 3600 * x, zone)
  plain <- stored(sites, "x", function(x) as.POSIXlt(times("Asia/Tokyo")(x))$hour)
  mixed <- stored(sites, "x", times("Asia/Tokyo"), function(x) as.POSIXlt(times("UTC")(x)))
  formula <- y ~ as.numeric(format(x, "%H"))
  expect_read_as(formula, mixed, y ~ x, plain, note = "The fit uses Asia/Tokyo")
})

test_that("quantities are converted, or refused if they measure different things", {
  withr::local_envvar(TZ = "UTC")
  skip_if_not_installed("units")
  measured <- function(unit, factor = 1) function(x) units::as_units(x * factor, unit)
  mixed <- stored(sites, "x", measured("m/s"), measured("km/h", 3.6))
  expect_read_as(y ~ x, mixed, y ~ x, note = "The fit uses m/s")
  expect_read_as(y ~ sqrt(as.numeric(x)), mixed, y ~ sqrt(x))
  expect_read_as(y ~ x, stored(sites, "y", measured("kg"), measured("g", 1000)), y ~ x)
  expect_all_refuse(y ~ x, stored(sites, "x", measured("m"), measured("kg")), '"x".*"A".*"kg".*"B"')
  expect_all_refuse(y ~ x, stored(sites, "x", measured("m"), identity), '"x".*"A".*numeric.*"B"')

  frames <- lapply(mixed, `[`, c("x", "k"))
  fit <- quietly(fspg(frames, lapply(sites, `[[`, "y"), lambda = 0, control = tight))
  right <- fspg(y ~ x + k, sites, lambda = 0, control = tight)
  expect_equal(predict(fit, frames$B), predict(right, sites$B), tolerance = 1e-6)
})

test_that("a code is one level whether it is stored as an integer or as a double", {
  codes <- stored(sites, "k", function(k) k * 100000L, function(k) k * 1e5)
  expect_read_as(y ~ factor(k), codes, y ~ factor(k))
  expect_read_as(y ~ factor(k), rev(codes), y ~ factor(k), rev(sites))
  expect_read_as(y ~ k, stored(codes, "k", factor), y ~ factor(k))
  # A holder first tries the formula on its own integers, and R warns there of the overflow.
  suppressWarnings(expect_read_as(y ~ I(k * k / 1e10), codes, y ~ I(k * k)))
  fit <- fspg(y ~ interaction(k, x > 99), codes$A, lambda = 0)
  expect_identical(predict(fit, transform(codes$A, k = as.double(k))), predict(fit, codes$A))
})

test_that("the same text is one level, whatever its encoding or Unicode form", {
  towns <- function(name) function(k) c("Bern", name, "Chur")[k]
  composed <- "Z\u00fcrich"
  plain <- stored(sites, "k", towns(composed))
  for (other in c("Zu\u0308rich", iconv(composed, "UTF-8", "latin1"))) {
    mixed <- stored(sites, "k", towns(other), function(k) factor(towns(composed)(k)))
    expect_read_as(y ~ k, mixed, y ~ k, plain)
    expect_read_as(y ~ I(k == "Zu\u0308rich"), mixed, y ~ I(k == "Z\u00fcrich"), plain)
  }
  unmarked <- stored(sites, "k", towns(composed), towns("Z\xfcrich"))
  for (route in schema_routes) {
    result <- fit_by(route, y ~ k, unmarked)
    expect_equal(coef(result$fit), coef(fspg(y ~ k, plain, lambda = 0, control = tight)))
    expect_match(result$warnings["fspg_guessed_encoding"], '"k" at client "B".*Windows-1252')
  }
})

test_that("levels that only look alike get a warning that shows the pair", {
  answers <- function(yes) function(k) c("no", yes, "no")[k]
  for (other in c("Yes", "yes ", "y es", "yes.", "yes\u00a0", "\ufeffyes")) {
    mixed <- stored(sites, "k", answers("yes"), answers(other))
    for (formula in c(y ~ k, y ~ factor(k), y ~ I(k == "yes"), y ~ I(k %in% c("yes", "oui")))) {
      for (route in schema_routes) {
        warning <- fit_by(route, formula, mixed)$warnings[["fspg_similar_levels"]]
        expect_match(warning, paste(quoted_visibly(other), 'at client "B"'), fixed = TRUE)
        expect_match(warning, '"yes"')
      }
    }
  }
  expect_identical(quoted_visibly("a\u00a0b c"), '"a\\u00a0b c"')
  misread <- stored(sites, "k", answers("s\u00ed"), answers("s\u00c3\u00ad"))
  expect_all_warn(y ~ k, misread, "fspg_similar_levels", '"A".*"B"|"B".*"A"')
  mixed <- stored(sites, "k", answers("yes"), answers("Yes "))
  expect_read_as(y ~ tolower(trimws(k)), mixed, y ~ I(k == 2))
  fit <- fspg(y ~ I(k == "yes"), mixed$A, lambda = 0)
  expect_warning(predict(fit, mixed$B), "`newdata`", class = "fspg_similar_levels")
})

test_that("an empty cell that one site reads as text gets a warning", {
  mixed <- stored(sites, "k", function(k) c("a", "b", NA)[k], function(k) c("a", "b", "")[k])
  expect_all_warn(y ~ k, mixed, "fspg_missing_level", '"k" has the level "" at client "B"')
})

test_that("a one-column matrix is a column, and a wider one is matched by its names", {
  expect_read_as(y ~ x, stored(sites, "x", cbind, identity), y ~ x)
  expect_read_as(y ~ log(x), stored(sites, "x", identity, cbind), y ~ log(x))
  expect_read_as(y ~ x, stored(sites, "y", cbind, as.array), y ~ x)
  expect_read_as(y ~ log(x[, 1]), stored(sites, "x", cbind), y ~ log(x))
  wide <- stored(sites, "x", function(x) cbind(a = x, b = x^2), function(x) cbind(b = x^2, a = x))
  expect_read_as(y ~ x, wide, y ~ x + I(x^2))
  colnames(wide$B$x) <- c("c", "a")
  expect_all_refuse(y ~ x, wide, '"x" has the columns "a" and "b" at client "A" but "c"')
})

test_that("an order that a term relies on is the same at every client", {
  grades <- c("low", "mid", "high")
  graded <- function(k) ordered(grades[k], grades)
  formula <- y ~ I(k >= "mid")
  reversed <- stored(sites, "k", graded, function(k) ordered(grades[k], rev(grades)))
  expect_all_refuse(formula, reversed, 'low < mid < high at client "A".*"B"')
  expect_read_as(formula, stored(sites, "k", graded, function(k) grades[k]), y ~ I(k >= 2))
})

test_that("types that differ are refused inside a call too", {
  days <- function(x) as.Date("2020-01-01") + x
  expect_all_refuse(
    y ~ as.numeric(x), stored(sites, "x", days, function(x) as.POSIXct(days(x))),
    '"x" is date at client "A" but date-time at client "B"'
  )
  expect_all_refuse(y ~ as.numeric(x), stored(sites, "x", in_hours, identity), "duration.*numeric")
})

test_that("text is one level under the C locale too", {
  towns <- function(name) function(k) c("Bern", name, "Chur")[k]
  unmarked <- rawToChar(charToRaw("Z\u00fcrich"))
  withr::local_locale(c(LC_CTYPE = "C"))
  mixed <- stored(sites, "k", towns(unmarked), towns("Zu\u0308rich"))
  expect_read_as(y ~ k, mixed, y ~ factor(k, c(1, 3, 2)))
  expect_read_as(y ~ I(k == "Z\u00fcrich"), mixed, y ~ I(k == 2))
})
