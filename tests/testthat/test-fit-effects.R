test_that("a column that varies only between clients is named, and changes nothing", {
  rows <- level_rows()
  plain <- fspg(y ~ x + z, rows, client = site, client_effects = TRUE, lambda = 0, control = exact)
  expect_warning(fit <- update(plain, . ~ . + beds),
                 "\"beds\" is constant within every client", class = "fspg_constant_within")
  expect_equal(coef(fit), c(coef(plain), beds = 0), tolerance = 1e-6)
  expect_output(print(fit), "\"beds\" is constant within")
  expect_identical(withheld_terms(fit, "constant within every client", data = rows), "beds")
})

test_that("small clients get a warning, sooner in a tail and sooner still for intervals", {
  expect_warning(fit_levels(level_rows(40, 4)), "4 rows each", class = "fspg_small_clients")
  rows <- level_rows(12, 21)
  expect_silent(fit_levels(rows))
  expect_warning(fit_levels(rows, tau = c(0.5, 0.9)), "at tau = 0.9\\.")
  rows <- level_rows(300, 9)
  fit <- expect_silent(fspg(y ~ x, rows, client = site, client_effects = TRUE, lambda = 0))
  expect_warning(confint(fit), "intervals may miss", class = "fspg_small_clients")
})

test_that("client effects are refused where they cannot be fitted", {
  rows <- level_rows(3)
  refused <- function(code, pattern) expect_error(code, pattern, class = "fspg_error")
  refused(fit_levels(rows, intercept = FALSE), "the model needs one")
  refused(fspg(y ~ x - 1, rows, client_effects = TRUE), "the model needs one")
  refused(fspg(y ~ x, rows, client_effects = "site"), "TRUE or FALSE")
  refused(fit_levels(rows, method = "plain"), "`client_effects` belongs to")
  refused(conformal_fspg(y ~ x, rows, client_effects = TRUE), "by_client = TRUE")
  refused(private_fspg(y ~ x, rows, client_effects = TRUE), "takes no `client_effects`")
})

test_that("the criteria count every intercept, and still choose among small clients' fits", {
  expect_equal(attr(logLik(fit_levels(level_rows())), "df"), 14)
  expect_warning(path <- fit_levels(level_rows(150, 2), lambda = c(1, 0.01)), "2 rows each")
  expect_identical(select_lambda(path, "bic"), 0.01)
})
