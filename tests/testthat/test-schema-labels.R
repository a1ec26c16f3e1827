skip_if_not_installed("haven")
sites <- plain_sites()
arms <- function(codes, labels = c("control", "drug", "surgery")) {
  function(k) haven::labelled(codes[k], stats::setNames(codes, labels))
}

test_that("labels on different codes are matched by label", {
  mixed <- stored(sites, "k", arms(1:3), arms(c(7, 1, 2), c("Control", "drug", "surgery")))
  note <- '"k" has its value labels on other codes at client "B" than at client "A"'
  expect_read_as(y ~ haven::as_factor(k), mixed, y ~ factor(k), note = note)
  expect_read_as(y ~ factor(k), mixed, y ~ factor(k))
  expect_read_as(y ~ k, mixed, y ~ k)
  expect_read_as(y ~ I(k == 2), mixed, y ~ I(k == 2))
  texts <- stored(sites, "k", arms(c("a", "b", "c")), arms(c("c", "a", "b")))
  expect_read_as(y ~ k, texts, y ~ factor(k))
})

test_that("labels that cannot be matched are refused, and absent ones get a warning", {
  other <- stored(sites, "k", arms(1:3), arms(1:3, c("control", "placebo", "surgery")))
  expect_all_refuse(y ~ k, other, '"k" has 2 = "drug" at client "A" but 2 = "placebo".*"B"')
  ends <- function(labels) function(k) haven::labelled(k, labels)
  scale <- stored(sites, "k", ends(c(bad = 1L, good = 3L)), ends(c(good = 1L, bad = 3L)))
  expect_all_refuse(y ~ k, scale, '"good" at client "A" but.*"B", and values without a label')
  expect_all_refuse(y ~ k, stored(sites, "k", arms(1:3), function(k) letters[k]), "as_factor")
  bare <- stored(sites, "k", arms(1:3), identity)
  expect_all_warn(y ~ k, bare, "fspg_unchecked_column", 'labels at client "A" but none.*"B"')
})

test_that("missing codes are missing, each by its own site's, in any role", {
  coded <- function(code, ...) {
    function(x) haven::labelled_spss(replace(x, 1:5, code), c(refused = code), ...)
  }
  changes <- list(coded(999, na_values = 999), coded(-9, na_range = c(-Inf, -1.5)))
  holed <- function(column) stored(sites, column, function(x) replace(x, 1:5, NA))
  mixed <- function(column) do.call(stored, c(list(sites, column), changes))
  expect_read_as(y ~ x, mixed("x"), y ~ x, holed("x"))
  expect_read_as(y ~ log(x), mixed("x"), y ~ log(x), holed("x"))
  expect_read_as(y ~ x + offset(w), mixed("w"), y ~ x + offset(w), holed("w"))
  expect_read_as(y ~ x, mixed("y"), y ~ x, holed("y"))

  expected <- coef(fspg(y ~ x, holed("w"), weights = w, lambda = 0))
  weighted <- mixed("w")
  fits <- list(
    fspg(y ~ x, weighted, weights = w, lambda = 0),
    fspg(y ~ x, sites, weights = lapply(weighted, `[[`, "w"), lambda = 0),
    fspg(direct_clients(y ~ x, weighted, weights = "w"), lambda = 0)
  )
  for (fit in fits) expect_equal(coef(fit), expected, tolerance = 1e-6)
  expect_refusal(fspg(sites$A["x"], sites$A$y, weights = weighted$A$w), "`weights` is missing")
  expect_refusal(fspg(mixed("x")$A["x"], sites$A$y), '"x" is missing')
})

test_that("a code that one site declares missing is a value at another", {
  declared <- function(x) haven::labelled_spss(x, na_values = 2L)
  plain <- stored(sites, "k", function(k) replace(k, k == 2, NA), identity)
  expect_read_as(y ~ k, stored(sites, "k", declared, identity), y ~ k, plain)
})
